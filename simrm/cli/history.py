"""simrm init, simrm fit and simrm backtest"""

import shutil
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import answer, working
from simrm.errors import printable

_History = Annotated[Path, typer.Argument(metavar="HISTORY", help="Bookings in CSV or Excel.")]
_Mapping = Annotated[
    Path | None, typer.Option("--map", metavar="FILE", help="Which column holds what.")
]
_Capacity = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, help="Of each resource. [default: the most ever used]"),
]
_Classes = Annotated[int, typer.Option(metavar="N", help="Fare classes, if rows name no product.")]


def _date(flag: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="DATE", help=text)
    return option


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")]) -> None:
    """Write a commented starter scenario with its tables, and a sample booking history."""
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
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    as_json: flags.Json = False,
) -> None:
    """Fit a scenario to a booking history."""
    with working():
        inputs = {path.resolve() for path in (history, mapping) if path}
        if out.resolve() in inputs or (out.exists() and not force):
            raise simrm.InputError(f"{out} exists already; choose another --out, or add --force")
        fitted = simrm.fit(
            history,
            mapping,
            first=first,
            last=last,
            arrivals=arrivals,
            capacity=capacity,
            classes=classes,
        )
        fitted.save(out)
    answer(printable(f"{fitted}\nNext: simrm run {out}"), fitted.to_dict(), as_json)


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
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Replay recorded bookings against policies planned on earlier ones."""
    with working(resumes_from=out):
        results = simrm.backtest(
            history,
            mapping,
            policies,
            first=first,
            last=last,
            fit_first=fit_first,
            fit_last=fit_last,
            capacity=capacity,
            classes=classes,
            denied_cost=denied_cost,
            seed=seed,
            workers=workers,
            out=out,
        )
    answer(results, results.to_dict(), as_json)
