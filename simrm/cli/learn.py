"""simrm learn"""

from typing import Annotated

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import answer, progress_bar, working

_POLICY_HELP = (
    "A policy, with any of unconstrain=em|exposure|none, forecast=mean|smoothing, alpha=0.15 and "
    "window=52. Repeat it to compare. [default: emsr-b, with em and with none]"
)


def learn(
    scenario: flags.ScenarioName,
    policies: Annotated[
        list[str] | None, typer.Option("--policy", "-p", metavar="POLICY", help=_POLICY_HELP)
    ] = None,
    series: Annotated[
        int, typer.Option("--series", "-n", metavar="N", help="Independent series.")
    ] = 20,
    departures: Annotated[int, typer.Option(metavar="N", help="Departures in a series.")] = 60,
    burn_in: Annotated[
        int | None,
        typer.Option(metavar="N", help="First departures to leave out. [default: a third]"),
    ] = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = 1,
    capacity_scale: flags.CapacityScale = 1.0,
    demand_scale: flags.DemandScale = 1.0,
    as_json: flags.Json = False,
) -> None:
    """Compare policies that forecast from their own past sales."""
    with working(), progress_bar(series) as progress:
        results = simrm.learn(
            simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale),
            policies,
            series,
            departures=departures,
            burn_in=burn_in,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    answer(results, results.to_dict(), as_json)
