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
        help="A scenario file (YAML, JSON, PassengerSim or hub benchmark), or the name of a "
        "scenario in simrm list, such as two-leg.",
    ),
]
POLICY_HELP = (
    "A policy from simrm list, such as emsr-b; one with options, such as "
    "emsr-b:nesting=theft,readings=4; your own, as file.py:Class; or a file from simrm "
    "solve --export."
)
BOUND_HELP = (
    "How to compute the upper bound on revenue: dlp, dlp-t, hindsight, lagrangian, cdlp, dp or "
    "fluid. auto takes the lowest of the bounds that are quick to compute."
)
Replications = Annotated[
    int,
    typer.Option(
        "--replications",
        "-n",
        metavar="N",
        help="How many booking seasons to simulate, for a bound that needs them, such as "
        "hindsight.",
    ),
]
Seed = Annotated[
    int, typer.Option(metavar="S", help="The random seed. The same seed gives the same customers.")
]
OwnSeed = Annotated[
    int | None,
    typer.Option(
        "--seed",
        metavar="S",
        help="The random seed. The same seed gives the same customers. [default: 0, or the "
        "scenario's]",
    ),
]
Seller = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="If the scenario has competing sellers, the seller to study. [default: the first]",
    ),
]
Bound = Annotated[str, typer.Option(metavar="METHOD", help=BOUND_HELP)]
CapacityScale = Annotated[
    float,
    typer.Option(metavar="X", help="Multiply every capacity by X, and round it to whole units."),
]
DemandScale = Annotated[
    float, typer.Option(metavar="X", help="Multiply demand by X: 1.2 is 20% more customers.")
]
ForecastScale = Annotated[
    float,
    typer.Option(
        metavar="X",
        help="Multiply the policies' forecast by X, but not the real demand: 1.2 is a forecast "
        "that is 20% too high.",
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print the result as one JSON document, in place of text.")
]
AllNotes = Annotated[
    bool,
    typer.Option(
        "--notes", help="Also print the notes on the method, and on how the input was read."
    ),
]
Workers = Annotated[
    int,
    typer.Option(
        metavar="W", help="How many processes to run at once; at best, one for each core."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
EngineName = Annotated[
    str,
    typer.Option(
        "--engine",
        metavar="block|event",
        help="block simulates many seasons at once. event makes a SimPy event of each request: "
        "it is slower, and gives the same results.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Keep the results in this folder, for simrm report. If the run is stopped, the "
        "same command resumes it.",
    ),
]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        "-p",
        metavar="POLICY",
        help=f"{POLICY_HELP} To compare several, repeat -p or write fcfs,emsr-b. [default: "
        "those that the scenario names; or else a standard set]",
    ),
]
