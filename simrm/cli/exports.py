"""These are the arguments and guards of the commands that read a booking export."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

import simrm

History = Annotated[
    list[Path],
    typer.Argument(
        metavar="HISTORY",
        help="An export of your bookings, with a row for each booking: CSV, spreadsheet or "
        "Parquet files, or archives of them.",
    ),
]
LeftOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Write the export's rows that were not used to this CSV file, each with the reason.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace a file that exists.")]
Mapping = Annotated[
    Path | None,
    typer.Option(
        "--map",
        metavar="FILE",
        help="A mapping: a file that says which column of the export holds what. simrm map "
        "suggests one.",
    ),
]
Capacity = Annotated[
    list[str] | None,
    typer.Option(
        metavar="N|NAME=N",
        help="How many rooms or seats there are, such as 30. Repeat it to give a type of "
        "room, a leg or a night its own number, such as DBL=20 or 2025-08-01=12. "
        "[default: the most ever used]",
    ),
]
Service = Annotated[
    str | None, typer.Option(metavar="NAME", help="The train or flight, if a date has several.")
]
Events = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A table of holidays and events, past and coming. Its columns are name and "
        "date; or name, from and to.",
    ),
]


def date_option(flag: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="DATE", help=text)
    return option


def protect(output: Path | None, flag: str, others: Sequence[Path | None], force: bool) -> None:
    """Refuse an output that is among the command's other files, or that exists."""
    if output is None:
        return
    if any(_is_same_file(output, path) for path in others if path):
        raise simrm.InputError(f"{output} is in use by this command; choose another {flag}")
    if output.exists() and not force:
        raise simrm.InputError(f"{output} exists already; choose another {flag}, or add --force")


def _is_same_file(one: Path, other: Path) -> bool:
    """Some disks take two spellings for one name, which only an existing file can show."""
    with contextlib.suppress(OSError):
        return one.samefile(other)
    return one.resolve() == other.resolve()


def files_of_policies(specs: list[str] | None) -> list[Path]:
    """Return the parts of these specs that may be files, as in `mine.py:Class` or `limits.csv`."""
    parts = (part for spec in specs or () for part in re.split(r"[,=]|:(?![\\/])", spec))
    return [Path(part.strip()) for part in parts if Path(part).suffix]


def capacity_of(given: list[str] | None) -> int | dict[str, int] | None:
    parts = [text.rpartition("=") for text in given or ()]
    named = {name.strip() or "*": units.strip() for name, _, units in parts}
    if not all(map(str.isdecimal, named.values())):
        raise simrm.InputError("--capacity takes a whole number, or NAME=N for each of several")
    earlier: dict[str, str] = {}
    for text, (name, _, _) in zip(given or (), parts, strict=True):
        key = name.strip().casefold() or "*"
        if key in earlier:
            raise simrm.InputError(
                f"--capacity is given twice for the same resources, as {earlier[key]} and {text}; "
                "keep one, or say what each is for, as in NAME=N"
            )
        earlier[key] = text
    if named.keys() == {"*"}:
        return int(named["*"])
    return {name: int(units) for name, units in named.items()} or None


@contextlib.contextmanager
def suggesting(history: Sequence[Path]) -> Iterator[None]:
    """Where a mapping is needed, write the suggested one into this folder. None is written over."""
    from simrm.history.fitting import NeedsMappingError

    try:
        yield
    except NeedsMappingError as error:
        path = Path(f"{history[0].name.partition('.')[0]}-mapping.yaml")
        if path.exists():
            raise simrm.InputError(
                f"{error.cause}. {path} exists already; add --map {path}"
            ) from None
        error.suggestion.save(path)
        raise simrm.InputError(
            f"{error.cause}. One is suggested in {path}; check it, then add --map "
            f"{path}\n\n{error.suggestion}"
        ) from None
