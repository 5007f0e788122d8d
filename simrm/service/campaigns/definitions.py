"""A queued run as plain data: checking a request into it, and running it."""

import math
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any

from simrm.bounds.methods import check_method
from simrm.campaign.cells import Cell
from simrm.campaign.grid import Campaign
from simrm.campaign.runner import Progress
from simrm.engine.world import World
from simrm.errors import InputError
from simrm.history.backtests.replay import backtest, backtest_season
from simrm.history.fitting import day_of, read_export
from simrm.policy.protocol import Policy
from simrm.policy.registry import (
    USUAL_POLICIES,
    learning_of,
    make_policy,
    policies_for,
    with_rivals,
)
from simrm.results.sweep import Sweep
from simrm.scenario.editing import as_series, document_of
from simrm.scenario.load import load_scenario
from simrm.service import quotas
from simrm.service.bodies import File, NewBacktest, NewCampaign
from simrm.service.solving import blaming
from simrm.service.uploading import mapping_file, uploads_of

Definition = dict[str, Any]
_NOT_OF_THE_REPLAY = {"name", "files", "mapping", "policies"}


def definition_of(request: NewCampaign | NewBacktest) -> tuple[Definition, int]:
    """Return a request's definition, and the most replications that it may run.

    That is 1 for a backtest, which tells no progress.
    """
    return (
        _checked(request) if isinstance(request, NewCampaign) else (_checked_backtest(request), 1)
    )


def run_definition(definition: Definition, folder: Path, workers: int, progress: Progress) -> Sweep:
    if "backtest" not in definition:
        campaign = Campaign(**definition).within(None)
        return campaign.run(out=folder, workers=workers, progress=progress)
    replay: Callable[..., Any] = backtest_season if "every" in definition["backtest"] else backtest
    files = uploads_of(File(**upload) for upload in definition["uploads"])
    policies = [make_policy(spec, folder=None) for spec in definition["policies"]]
    mapping = mapping_file(definition["mapping"])
    results = replay(
        list(files), mapping, policies, **definition["backtest"], workers=workers, out=folder
    )
    return Sweep(definition["name"], results.cells if isinstance(results, Sweep) else (results,))


def _checked_backtest(request: NewBacktest) -> Definition:
    with blaming("files"):
        files = list(uploads_of(request.files))
    with blaming("mapping"):
        history, _ = read_export(files, mapping_file(request.mapping))
    with blaming("first"):
        first, last = day_of(request.first, math.nan), day_of(request.last, math.inf)
        history.between(first, last, "to replay")
        planned = day_of(request.fit_first, -math.inf), day_of(request.fit_last, first - 1)
        history.between(*planned, "to plan on")
    with blaming("policies"):
        policies = request.policies or list(USUAL_POLICIES)
        quotas.at_most("policies", len(policies), quotas.POLICIES)
        for spec in policies:
            quotas.check_options(make_policy(spec, folder=None))
    return {
        "name": request.name or PurePath(files[0].name).stem,
        "policies": policies,
        "mapping": request.mapping,
        "files": [file.name for file in files],
        "uploads": [file.model_dump() for file in request.files],
        "backtest": request.model_dump(exclude=_NOT_OF_THE_REPLAY, exclude_defaults=True),
    }


def _checked(request: NewCampaign) -> tuple[dict[str, Any], int]:
    """Return the campaign with its scenarios written out, and the most replications to run."""
    given = request.model_dump(exclude={"scenario"}, exclude_none=True)
    with blaming("scenario"):
        if (request.scenario is None) == (not request.scenarios):
            raise InputError("give scenario, or scenarios")
        specs = request.scenarios or [request.scenario or ""]
        quotas.at_most("scenarios", len(specs), quotas.CELLS)
        scenarios = [load_scenario(spec, folder=None) for spec in specs]
        for scenario in scenarios:
            quotas.checked_briefing(scenario)
    with blaming("policies"):
        for scenario in scenarios:
            quotas.at_most("policies", len(request.policies or scenario.policies), quotas.POLICIES)
            learner = scenario if request.learning is None else as_series(scenario)
            made = policies_for(learner, request.policies, folder=None)
            quotas.at_most("policies", len(made), quotas.POLICIES)  # one text may list several
    given["scenarios"] = [document_of(scenario) for scenario in scenarios]
    with blaming("bound"):
        check_method(request.bound)
    with blaming("replications"):
        quotas.at_most("replications", request.replications or 0, quotas.REPLICATIONS)
    with blaming("grid" if request.grid else None):
        campaign = Campaign(**given).within(None)
        quotas.at_most("cells", campaign.size, quotas.CELLS)
        cells = [
            (quotas.checked_briefing(cell.scenario).world, _policies_of(cell))
            for cell in campaign.cells()
        ]
    with blaming("policies"):
        for world, policies in cells:
            for policy in policies:
                quotas.check_policy(world.scenario, policy)
    with blaming("replications"):
        requests = sum(
            world.footprint * len(policies) * _seasons(world) for world, policies in cells
        )
        quotas.at_most(
            "requests to simulate", requests * campaign.most_replications, quotas.SIMULATED_REQUESTS
        )
    return given | {"name": campaign.name}, campaign.size * campaign.most_replications


def _policies_of(cell: Cell) -> list[Policy]:
    """Return a cell's policies and their rivals'. Their forecasters' options are checked too."""
    line_ups = [with_rivals(cell.scenario, cell.seller, policy) for policy in cell.policies]
    for line_up in line_ups:
        for seller, policy in enumerate(line_up):
            if cell.scenario.learning or policy._learns:
                learning_of(cell.scenario, seller, policy)
    return [policy for line_up in line_ups for policy in line_up]


def _seasons(world: World) -> int:
    return world.scenario.learning.departures if world.scenario.learning else 1
