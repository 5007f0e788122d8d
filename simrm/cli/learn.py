"""This is the command `simrm learn`."""

from typing import Annotated, Any, cast

import typer

import simrm
from simrm.cli import flags
from simrm.cli.progress import progress_bar
from simrm.cli.terminal import answer_with, working

_POLICY_HELP = (
    "A policy from simrm list, with any options, such as "
    "emsr-b:unconstrain=normal-em,forecast=pickup. Or the letter of a system in PODS, the "
    "Passenger Origin-Destination Simulator, such as E, P or U. Repeat -p to compare several. "
    "[default: the seller's own; or emsr-b with unconstrain=em and with unconstrain=none]"
)


def learn(
    scenario: flags.ScenarioName,
    policies: Annotated[
        list[str] | None, typer.Option("--policy", "-p", metavar="POLICY", help=_POLICY_HELP)
    ] = None,
    series: Annotated[
        int | None,
        typer.Option(
            "--series",
            "-n",
            metavar="N",
            help="How many independent series of departures to simulate. More series give "
            "narrower intervals. [default: 20, or the scenario's]",
        ),
    ] = None,
    departures: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many departures each series has. [default: 60, or the scenario's]",
        ),
    ] = None,
    burn_in: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many departures to leave out of the results at the start of each "
            "series, while the forecasts settle. [default: a third, or the scenario's]",
        ),
    ] = None,
    seller: flags.Seller = None,
    seed: flags.OwnSeed = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    engine: flags.EngineName = "block",
    out: flags.Out = None,
    bound: flags.Bound = "auto",
    capacity_scale: flags.CapacityScale = 1.0,
    demand_scale: flags.DemandScale = 1.0,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """Which policy earns most if it must forecast from its own past sales?"""
    with working(resumes_from=out):
        from simrm.campaign.runner import usual_run
        from simrm.scenario.editing import as_series

        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale)
        loaded = as_series(loaded, departures=departures, burn_in=burn_in)
        series, seed = usual_run(loaded, series, seed)
        with progress_bar(series) as progress:
            results = simrm.learn(
                loaded,
                policies,
                series,
                seed=seed,
                workers=workers,
                progress=progress,
                seller=seller,
                bound=bound,
                engine=cast(Any, engine),
                scheduler=scheduler,
                out=out,
            )
    answer_with(results, all_notes, as_json)
