"""A queued run as plain data: checking a request into it, and running it."""

import math
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any

from simrm.bounds.methods import check_method
from simrm.campaign.cells import Cell
from simrm.campaign.grid import Campaign
from simrm.campaign.runner import Progress
from simrm.engine.preparation import Model
from simrm.errors import InputError
from simrm.history.backtests.replay import backtest, backtest_season
from simrm.history.fitting import day_of, read_export
from simrm.policy.protocol import Policy
from simrm.policy.registry import USUAL_POLICIES, learning_of, line_up, make_policy, policies_for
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
    """With the most replications that it may run; 1 for a backtest, which tells no progress."""
    return (
        _checked(request) if isinstance(request, NewCampaign) else (_checked_backtest(request), 1)
    )


def run_definition(definition: Definition, folder: Path, workers: int, progress: Progress) -> Sweep:
    if "backtest" not in definition:
        campaign = Campaign(**definition).within(None)
        return campaign.run(out=folder, workers=workers, progress=progress)
    replay: Callable[..., Any] = backtest_season if "every" in definition["backtest"] else backtest
    files = uploads_of(File(**own) for own in definition["uploads"])
    policies = [make_policy(own, folder=None) for own in definition["policies"]]
    mapping = mapping_file(definition["mapping"])
    found = replay(
        list(files), mapping, policies, **definition["backtest"], workers=workers, out=folder
    )
    return Sweep(definition["name"], found.cells if isinstance(found, Sweep) else (found,))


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
    """The campaign with its scenarios written out, and the most replications that it may run."""
    given = request.model_dump(exclude={"scenario"}, exclude_none=True)
    with blaming("scenario"):
        if (request.scenario is None) == (not request.scenarios):
            raise InputError("give scenario, or scenarios")
        specs = request.scenarios or [request.scenario or ""]
        quotas.at_most("scenarios", len(specs), quotas.CELLS)
        scenarios = [load_scenario(spec, folder=None) for spec in specs]
        for scenario in scenarios:
            quotas.check_model(Model.of_each(scenario)[0])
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
        models = [
            (Model.of_each(cell.scenario)[0], _policies_of(cell)) for cell in campaign.cells()
        ]
        for model, _ in models:
            quotas.check_model(model)
    with blaming("policies"):
        for model, policies in models:
            for policy in policies:
                quotas.check_policy(model, policy)
    with blaming("replications"):
        requests = sum(
            model.demand.footprint * len(policies) * _seasons(model) for model, policies in models
        )
        quotas.at_most(
            "requests to simulate", requests * campaign.most_replications, quotas.SIMULATED_REQUESTS
        )
    return given | {"name": campaign.name}, campaign.size * campaign.most_replications


def _policies_of(cell: Cell) -> list[Policy]:
    """The rivals' too. Any options of the learning loop are checked on the way."""
    line_ups = [line_up(cell.scenario, cell.seller, policy) for policy in cell.policies]
    for own in line_ups if cell.scenario.learning else ():
        for seller, policy in enumerate(own):
            learning_of(cell.scenario, seller, policy)
    return [policy for own in line_ups for policy in own]


def _seasons(model: Model) -> int:
    return model.whole.learning.departures if model.whole.learning else 1
