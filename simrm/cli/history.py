"""These are the commands `simrm init`, `simrm map`, `simrm fit` and `simrm backtest`."""

import contextlib
import functools
import shutil
from collections.abc import Callable, Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import answer, fitting_the_terminal, working
from simrm.errors import printable

_History = Annotated[
    list[Path],
    typer.Argument(
        metavar="HISTORY...",
        help="Bookings: CSV, spreadsheet or Parquet files, or archives of them.",
    ),
]
_LeftOut = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the rows that were not used here, as CSV."),
]
_Force = Annotated[bool, typer.Option("--force", help="Replace a file that exists.")]
_Mapping = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="Which column holds what; see simrm map."),
]
_Capacity = Annotated[
    list[str] | None,
    typer.Option(
        metavar="N|NAME=N",
        help="Of each resource; or, repeated, of a resource, night or type of room. [default: the "
        "most ever used]",
    ),
]
_Classes = Annotated[int, typer.Option(metavar="N", help="Fare classes, if rows name no product.")]


def _date(flag: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="DATE", help=text)
    return option


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")]) -> None:
    """Write a commented starter scenario with its tables, and sample bookings and offers."""
    with working():
        files = sorted(Path(str(resources.files("simrm_scenarios")), "starter").glob("*.*"))
        for target in (folder / file.name for file in files):
            if target.exists():
                raise simrm.InputError(f"{target} exists already; choose another folder")
        if folder.exists() and not folder.is_dir():
            raise simrm.InputError(f"{folder} is a file; choose a folder")
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    names = ", ".join(file.name for file in files)
    print(printable(f"Wrote {names}.\nNext: simrm run {folder / 'scenario.yaml'}"))


def suggest(
    history: _History,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here too.")] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A workbook's sheet; repeat it, or give * for all."),
    ] = None,
    force: _Force = False,
) -> None:
    """Suggest a mapping for a booking export, to check and edit."""
    with working():
        _protect(out, "--out", history, force)
        suggestion = simrm.suggest_mapping(history, sheet=sheet or None)
        if out:
            suggestion.save(out)
    answer(suggestion.text.rstrip(), {}, as_json=False)


def fit(
    history: _History,
    mapping: _Mapping = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path(
        "fitted.yaml"
    ),
    first: Annotated[
        str | None, _date("--from", "The first departure or arrival to fit on.")
    ] = None,
    last: Annotated[str | None, _date("--to", "The last one.")] = None,
    arrivals: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="DATE DATE", help="A hotel's dates to plan for. [default: the next 14]"
        ),
    ] = None,
    capacity: _Capacity = None,
    classes: _Classes = 3,
    left_out: _LeftOut = None,
    force: _Force = False,
    as_json: flags.Json = False,
) -> None:
    """Fit a scenario to a booking history."""
    with working(), _suggesting(history):
        _protect(out, "--out", [*history, mapping], force)
        _protect(left_out, "--left-out", [*history, mapping, out], force)
        fitted = simrm.fit(
            history,
            mapping,
            first=first,
            last=last,
            arrivals=arrivals,
            capacity=_capacity(capacity),
            classes=classes,
        )
        fitted.save(out)
        if left_out:
            fitted.save_left_out(left_out)
    with fitting_the_terminal():
        text = printable(f"{fitted}\nNext: simrm run {out}")
    answer(text, fitted.to_dict(), as_json)


def backtest(
    history: _History,
    first: Annotated[str, _date("--from", "The first departure or arrival to replay.")],
    last: Annotated[str | None, _date("--to", "The last one.")] = None,
    mapping: _Mapping = None,
    policies: flags.Policies = None,
    fit_first: Annotated[str | None, _date("--fit-from", "The first date to plan on.")] = None,
    fit_last: Annotated[
        str | None, _date("--fit-to", "The last. [default: just before --from]")
    ] = None,
    capacity: _Capacity = None,
    classes: _Classes = 3,
    denied_cost: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="Of a unit; for policies that overbook.")
    ] = None,
    empty_start: Annotated[
        bool, typer.Option("--empty-start", help="Without a hotel's guests already in house.")
    ] = False,
    every: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Run a hotel's season, in periods of so many days."),
    ] = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    out: flags.Out = None,
    left_out: _LeftOut = None,
    force: _Force = False,
    as_json: flags.Json = False,
) -> None:
    """Replay recorded bookings against policies planned on earlier ones."""
    with working(resumes_from=out), _suggesting(history):
        _protect(left_out, "--left-out", [*history, mapping], force)
        run: Callable[..., Any] = simrm.backtest
        if every is not None:
            run = functools.partial(simrm.backtest_season, every=every)
        results = run(
            history,
            mapping,
            policies,
            first=first,
            last=last,
            fit_first=fit_first,
            fit_last=fit_last,
            capacity=_capacity(capacity),
            classes=classes,
            denied_cost=denied_cost,
            seed=seed,
            workers=workers,
            out=out,
            left_out=left_out,
            empty_start=empty_start,
        )
    answer(results, results.to_dict(), as_json)


def _protect(output: Path | None, flag: str, others: Sequence[Path | None], force: bool) -> None:
    """Refuse an output that is among the command's other files, or that exists."""
    if output is None:
        return
    if output.resolve() in {path.resolve() for path in others if path}:
        raise simrm.InputError(f"{output} is in use by this command; choose another {flag}")
    if output.exists() and not force:
        raise simrm.InputError(f"{output} exists already; choose another {flag}, or add --force")


def _capacity(given: list[str] | None) -> int | dict[str, int] | None:
    parts = [text.rpartition("=") for text in given or ()]
    named = {name.strip() or "*": units.strip() for name, _, units in parts}
    if not all(map(str.isdecimal, named.values())):
        raise simrm.InputError("--capacity takes a whole number, or NAME=N for each of several")
    if named.keys() == {"*"}:
        return int(named["*"])
    return {name: int(units) for name, units in named.items()} or None


@contextlib.contextmanager
def _suggesting(history: Sequence[Path]) -> Iterator[None]:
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
