"""This is the command `simrm run`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import simrm
from simrm.cli import flags
from simrm.cli.progress import progress_bar
from simrm.cli.terminal import answer_with, say, working


def run(
    scenario: flags.ScenarioName,
    policies: flags.Policies = None,
    replications: Annotated[
        int | None,
        typer.Option(
            "--replications",
            "-n",
            metavar="N",
            help="How many booking seasons to simulate. Each season is one replication. "
            "[default: 1000, or the scenario's series]",
        ),
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="AMOUNT",
            help="Stop once the difference in revenue between any two policies is known to "
            "within this amount, at 95% confidence. -n is then the most seasons to "
            "simulate.",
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
    forecast_scale: flags.ForecastScale = 1.0,
    trace: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write to this file why each request was sold or refused, as JSON Lines.",
        ),
    ] = None,
    traced: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many seasons --trace covers.")
    ] = 10,
    all_notes: flags.AllNotes = False,
    as_json: flags.Json = False,
) -> None:
    """Which booking policy earns most, and by how much?"""
    with working(resumes_from=out):
        from simrm.campaign.runner import usual_run

        loaded = simrm.load_scenario(scenario).scaled(capacity_scale, demand_scale, forecast_scale)
        replications, seed = usual_run(loaded, replications, seed, precision)
        if trace and loaded.learning:
            raise simrm.InputError(
                "--trace follows single seasons. This scenario learns over a series of "
                "departures, so it cannot be traced; leave out --trace"
            )
        if trace:
            flags.refuse_overwriting(loaded, trace, "--trace")
        with progress_bar(replications) as progress:
            results = simrm.compare(
                loaded,
                policies,
                replications,
                seed=seed,
                workers=workers,
                engine=cast(Any, engine),
                bound=bound,
                precision=precision,
                scheduler=scheduler,
                out=out,
                progress=progress,
                seller=seller,
            )
    answer_with(results, all_notes, as_json)
    if trace:
        with working(), trace.open("w", encoding="utf-8") as file:
            from simrm.engine.tracer import json_lines

            write = json_lines(file)
            count = min(traced, results.replications)
            for event in simrm.trace(loaded, policies, count, seed=seed, seller=seller):
                write(event)
        say(f"Traced {count:,} of {results.replications:,} replications in {trace}.")
