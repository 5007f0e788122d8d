"""These are the arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

import simrm


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simrm {simrm.__version__}")
        raise typer.Exit


def refuse_overwriting(scenario: "simrm.Scenario", output: Path, flag: str) -> None:
    if output.is_dir() or not output.parent.is_dir():
        raise simrm.InputError(f"{flag}: {output} is not a file in an existing folder")
    if output.resolve() == Path(scenario.source).resolve():
        raise simrm.InputError(f"{flag}: {output} is the scenario; choose another file")


def refuse_replacing(output: Path, force: bool, *inputs: Path | None) -> None:
    if any(path and path.resolve() == output.resolve() for path in inputs):
        raise simrm.InputError(f"{output} is an input; choose another file")
    if output.exists() and not force:
        raise simrm.InputError(f"{output} exists; choose another name, or give --force")


Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
Version = Annotated[
    bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
]
ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML, JSON, PassengerSim or hub-benchmark file, or a bundled name.",
    ),
]
POLICY_HELP = "name, name:key=value,key=value, file.py:Class, or an exported control."
BOUND_HELP = (
    "dlp, dlp-t, hindsight, lagrangian, cdlp, dp, fluid, or auto for the tightest cheap one."
)
Replications = Annotated[
    int, typer.Option("--replications", "-n", metavar="N", help="How many seasons to simulate.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same customers.")]
OwnSeed = Annotated[
    int | None,
    typer.Option(
        "--seed",
        metavar="S",
        help="The same seed gives the same customers. [default: 0, or the scenario's]",
    ),
]
Seller = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="With sellers, whose policy it is. [default: the first]"),
]
Bound = Annotated[str, typer.Option(metavar="METHOD", help=BOUND_HELP)]
CapacityScale = Annotated[
    float, typer.Option(metavar="X", help="Multiply capacities, to the nearest unit.")
]
DemandScale = Annotated[float, typer.Option(metavar="X", help="Multiply demand.")]
ForecastScale = Annotated[
    float, typer.Option(metavar="X", help="Multiply the demand that policies plan on.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
AllNotes = Annotated[
    bool, typer.Option("--notes", help="Print the standing notes too, on the method and the input.")
]
Workers = Annotated[int, typer.Option(metavar="W", help="Processes to use.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
EngineName = Annotated[
    str, typer.Option("--engine", metavar="block|event", help="'event': a SimPy event a request.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Keep the results here; the same command resumes."),
]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        "-p",
        metavar="POLICY",
        help=f"{POLICY_HELP} Repeat it, or write dlp,pac, to compare. [default: the scenario's "
        "own]",
    ),
]
