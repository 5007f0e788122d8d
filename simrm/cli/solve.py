"""simrm solve and simrm bound"""

from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import options
from simrm.cli.terminal import answer, working
from simrm.errors import printable


def solve(
    scenario: options.ScenarioName,
    policy: Annotated[
        str, typer.Option("--policy", "-p", metavar="POLICY", help=options.POLICY_HELP)
    ],
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the control as .json or .csv; -p FILE loads it."),
    ] = None,
    seed: options.Seed = 0,
    capacity_scale: options.CapacityScale = 1.0,
    demand_scale: options.DemandScale = 1.0,
    forecast_scale: options.ForecastScale = 1.0,
    as_json: options.Json = False,
) -> None:
    """Show a policy's opening control: bid prices, limits or probabilities."""
    with working():
        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale, forecast_scale)
        solution = simrm.solve(loaded, policy, seed=seed)
        if export:
            options.refuse_overwriting(loaded, export, "--export")
            solution.export(export)
    answer(solution, solution.to_dict(), as_json)


def bound(
    scenario: options.ScenarioName,
    method: Annotated[
        str, typer.Option("--method", metavar="METHOD", help=options.BOUND_HELP)
    ] = "auto",
    replications: options.Replications = 10_000,
    seed: options.Seed = 0,
    capacity_scale: options.CapacityScale = 1.0,
    demand_scale: options.DemandScale = 1.0,
    as_json: options.Json = False,
) -> None:
    """Compute an upper bound on any policy's expected revenue."""
    with working():
        from simrm.campaign.display import amount, plus_minus

        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale)
        found = simrm.bound(loaded, method, replications=replications, seed=seed)
    value = plus_minus(found.estimate) if found.estimate else amount(found.value)
    text = f"{loaded.name}: no policy can expect more than {value} ({found.method} bound)"
    answer(printable(text), {"scenario": loaded.name, **found.to_dict()}, as_json)
