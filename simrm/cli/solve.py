"""These are the commands `simrm solve` and `simrm bound`."""

from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import answer, fitting_the_terminal, working


def solve(
    scenario: flags.ScenarioName,
    policy: Annotated[
        str, typer.Option("--policy", "-p", metavar="POLICY", help=flags.POLICY_HELP)
    ],
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the whole control to a .json or .csv file. simrm run -p FILE then "
            "simulates it.",
        ),
    ] = None,
    seller: flags.Seller = None,
    seed: flags.Seed = 0,
    capacity_scale: flags.CapacityScale = 1.0,
    demand_scale: flags.DemandScale = 1.0,
    forecast_scale: flags.ForecastScale = 1.0,
    as_json: flags.Json = False,
) -> None:
    """Which booking limits or bid prices does a policy set when sales open?"""
    with working():
        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale, forecast_scale)
        solution = simrm.solve(loaded, policy, seed=seed, seller=seller)
        if export:
            flags.refuse_overwriting(loaded, export, "--export")
            solution.export(export)
    answer(solution, solution.to_dict(), as_json)


def bound(
    scenario: flags.ScenarioName,
    method: Annotated[
        str, typer.Option("--method", metavar="METHOD", help=flags.BOUND_HELP)
    ] = "auto",
    replications: flags.Replications = 10_000,
    seller: flags.Seller = None,
    seed: flags.Seed = 0,
    capacity_scale: flags.CapacityScale = 1.0,
    demand_scale: flags.DemandScale = 1.0,
    as_json: flags.Json = False,
) -> None:
    """How much could any policy earn at most, on average?"""
    with working():
        from simrm.demand.differences import differences
        from simrm.demand.population import Population
        from simrm.demand.remarks import on_costs
        from simrm.results.display import amount, plus_minus
        from simrm.scenario.overview import what_ifs
        from simrm.tables.display_table import wrapped

        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale)
        ceiling = simrm.bound(loaded, method, replications=replications, seed=seed, seller=seller)
        remarks = [*what_ifs(loaded), *on_costs(loaded), *differences(Population.of(loaded))]
    value = plus_minus(ceiling.estimate) if ceiling.estimate else amount(ceiling.value)
    text = f"{loaded.name}: {ceiling.sentence(value).replace('No', 'no', 1)}"
    document = {"scenario": loaded.name, **ceiling.to_dict()}
    if remarks:
        document["remarks"] = remarks
    with fitting_the_terminal():
        text = wrapped([text, *remarks])
    answer(text, document, as_json)
