"""Comparing policies that learn from their own sales."""

from collections.abc import Sequence
from typing import Any, cast

from simrm.bounds.methods import bound_by
from simrm.campaign.executors.workers import executor_for
from simrm.campaign.runner import Progress
from simrm.campaign.store import MemoryShelf, Shelf
from simrm.engine.authorization import Authorization
from simrm.engine.preparation import Feature, Model
from simrm.engine.series import GRAIN, Learning, Series
from simrm.errors import InputError, UnsupportedError
from simrm.policy.protocol import Policy
from simrm.policy.registry import PolicyLike, make_policy, take_options
from simrm.results.comparison import Results
from simrm.results.metadata import facts_of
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


class LearningResults(Results):
    """A replication is a series, and its revenue the mean of its departures after the burn-in.

    Means over the series, by policy label: `revenue_by_departure[label][d]`, and
    `forecast_by_departure[label][d, product]`, the demand that departure d was planned on.
    """

    def __init__(self, shelf: Shelf, departures: int, burn_in: int) -> None:
        super().__init__(shelf, departures - burn_in)
        self.departures, self.burn_in = departures, burn_in
        self.revenue_by_departure, self.forecast_by_departure = (
            dict(
                zip(
                    [result.policy for result in self],
                    self._totals[key] * GRAIN / self.replications,
                    strict=True,
                )
            )
            for key in ("earned", "forecast")
        )

    @property
    def _extent(self) -> str:
        return (
            f"{self.replications:,} series, departures {self.burn_in + 1:,} to {self.departures:,}"
        )

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict() | {"departures": self.departures, "burn_in": self.burn_in}
        for policy in cast(list[Any], document["policies"]):
            policy["revenue_by_departure"] = self.revenue_by_departure[policy["policy"]].tolist()
        return document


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

    Departures of one series are correlated, so intervals come from independent series. The
    burn-in is by default a third of the departures.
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
    shelf, done = MemoryShelf(), 0
    overbooks = any(Authorization.of(model, p.overbook).overbooks for p, _ in learners)
    bound = bound_by("auto", model, range(series * departures), seed, overbooks)
    shelf.describe(facts_of(model, labels, dict.fromkeys(labels, notes), bound, seed))
    with executor_for(workers, None) as executor:
        for block in executor.run(
            Series(model, learners, seed, departures, burn_in), [range(series)]
        ):
            shelf.put(block)
            done += len(block.replications)
            if progress:
                progress(done)
    return LearningResults(shelf, departures, burn_in)


def _learner(spec: PolicyLike) -> tuple[Policy, Learning]:
    spec, options = take_options(spec, Learning.model_fields)
    return make_policy(spec), Learning(**options)
