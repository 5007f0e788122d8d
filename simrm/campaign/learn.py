"""Comparing policies that learn from their own sales."""

from collections.abc import Sequence

import numpy as np

from simrm.campaign.executors.workers import executor_for
from simrm.campaign.jobs import Series
from simrm.campaign.runner import Progress
from simrm.campaign.store import MemoryStore
from simrm.engine.planning.authorization import Authorization
from simrm.engine.planning.choosing import candidates
from simrm.engine.preparation import Model
from simrm.errors import InputError, UnsupportedError
from simrm.forecast.learning import Learning
from simrm.policy.features import Feature
from simrm.policy.protocol import Policy
from simrm.policy.registry import PolicyLike, make_policy, take_options
from simrm.results.bound import Bound
from simrm.results.metadata import cell_metadata
from simrm.results.series_results import LearningResults
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support import size_limits
from simrm.support.arguments import check_run

_USUAL_POLICIES = ("emsr-b:unconstrain=none", "emsr-b:unconstrain=em")
_UNSEEN = (
    Feature.PARTIES,
    Feature.OWN_FARES,
    Feature.CHOICE,
    Feature.DEMAND_FACTORS,
    Feature.COUNT_LAWS,
    Feature.ATTRITION,
)


def learn(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | None = None,
    series: int = 20,
    *,
    departures: int = 60,
    burn_in: int | None = None,
    seed: int = 0,
    workers: int = 1,
    progress: Progress | None = None,
) -> LearningResults:
    """Compare policies that know nothing of demand but their own past sales.

    Departures of one series are correlated, so intervals come from independent series.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: As for `compare`, with the further options `unconstrain` (`em`, `exposure` or
            `none`), `forecast` (`mean` or `smoothing`), `alpha` and `window`.
        series: How many independent series of departures to simulate.
        departures: In each series.
        burn_in: The first departures, which are left out of the means; by default a third.
        seed: The same seed gives the same customers.
        workers: Processes to use.
        progress: A function that is told how many series are done.

    Returns:
        The `LearningResults`.

    >>> import simrm
    >>> results = simrm.learn("congested", ["emsr-b:unconstrain=em"], series=2, departures=6)
    >>> results.replications, results.burn_in
    (2, 2)
    """
    check_run(series, seed, workers)
    model = Model(load_scenario(scenario))
    most = min(size_limits.DEPARTURES, size_limits.REQUESTS // len(model.network.products))
    if departures not in range(1, most + 1):
        raise InputError(f"departures must be a whole number from 1 to {most:,}, not {departures}")
    if (burn_in := departures // 3 if burn_in is None else burn_in) not in range(departures):
        raise InputError(f"the burn-in must be from 0 to {departures - 1:,}, not {burn_in}")
    if model.scenario.adversary:
        raise UnsupportedError(f"{model.scenario.source}: learning takes no adversary")
    specs = [policies] if isinstance(policies, str) else policies or _USUAL_POLICIES
    learners = tuple(map(_learner, specs))
    labels = [policy.label or "" for policy, _ in learners]
    notes = [
        f"{f}: forecasts independent requests for single units at list fares"
        for f in _UNSEEN
        if f in model.true_features
    ]
    store = MemoryStore()
    done = 0
    rules = [candidates(model, policy, seed)[0].overbook for policy, _ in learners]
    overbooks = np.logical_or.reduce([Authorization.of(model, rule).overbooked for rule in rules])
    bound = Bound.of("auto", model, range(series * departures), seed, overbooks)
    metadata = cell_metadata(model, labels, dict.fromkeys(labels, notes), bound, seed)
    with executor_for(workers, None) as executor:
        for block in executor.run(
            Series(model, learners, seed, departures, burn_in), [range(series)]
        ):
            store.put(block)
            done += len(block.replications)
            if progress:
                progress(done)
    return LearningResults(metadata, store.blocks, departures, burn_in)


def _learner(spec: PolicyLike) -> tuple[Policy, Learning]:
    spec, options = take_options(spec, Learning.model_fields)
    return make_policy(spec), Learning(**options)
