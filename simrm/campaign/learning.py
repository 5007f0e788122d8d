"""The loop that an airline runs: unconstrain past sales, forecast, optimize, sell, and repeat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, cast

import numpy as np
from pydantic import Field

from simrm import ceilings
from simrm.arrays import Floats, Ints, floats, ints
from simrm.campaign.arguments import check_run
from simrm.campaign.blocks import Block, by_policy, counts_of
from simrm.campaign.bounds import bound_by
from simrm.campaign.executors import executor_for
from simrm.campaign.results import Results, facts_of
from simrm.campaign.runner import Progress
from simrm.campaign.shelf import MemoryShelf, Shelf
from simrm.demand.paths import Paths
from simrm.demand.unconstraining import Unconstraining, estimate_demand, smoothing_weights
from simrm.engine.authorization import Authorization
from simrm.engine.model import Feature, Model
from simrm.engine.plan import Plan
from simrm.engine.policy import Policy
from simrm.engine.registry import PolicyLike, make_policy, take_options
from simrm.engine.simulation import Outcome, Watch, simulate
from simrm.errors import InputError, UnsupportedError
from simrm.inventory.server import InventoryServer
from simrm.scenario.fields import AnyCase, Count, Positive
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.scenario.validation import Options

# Looks at what is on sale in each reading interval, the last of them at its end.
_LOOKS = {"none": 1, "em": 4, "exposure": 16}
# Trajectories are kept in whole numbers of this part of a unit, so that they add up exactly.
_GRAIN = 2**-16
_USUAL_POLICIES = ("emsr-b:unconstrain=none", "emsr-b:unconstrain=em")
_UNSEEN = (
    Feature.PARTIES,
    Feature.OWN_FARES,
    Feature.CHOICE,
    Feature.DEMAND_FACTORS,
    Feature.COUNT_LAWS,
    Feature.ATTRITION,
)


class Learning(Options):
    """The options that `learn` takes beside a policy's own."""

    unconstrain: AnyCase[Unconstraining] = "em"
    forecast: AnyCase[Literal["mean", "smoothing"]] = "mean"
    alpha: Annotated[Positive, Field(le=1)] = 0.15
    window: Annotated[Count, Field(le=1000)] = 52

    def estimate(self, sales: Sequence[Floats], open_share: Sequence[Floats]) -> Floats:
        """Demand by reading interval and product, from the latest departures."""
        seen, shares = np.array(sales[-self.window :]), np.array(open_share[-self.window :])
        smoothed = self.forecast == "smoothing"
        weights = smoothing_weights(len(seen), self.alpha) if smoothed else np.ones(len(seen))
        return estimate_demand(seen, shares, weights, self.unconstrain)


@dataclass(frozen=True)
class _Series:
    """A job whose replications are whole series of departures."""

    model: Model
    learners: tuple[tuple[Policy, Learning], ...]
    seed: int
    departures: int
    burn_in: int

    def run(self, replications: range) -> Block:
        return Block.joined([self._one(number) for number in replications])

    def _one(self, series: int) -> Block:
        revenue, counts = [], []
        for policy, learning in self.learners:
            earned, forecasts, tallies = [], [], []
            for forecast, outcome in self._seasons(policy, learning, series):
                earned.append(outcome.ledger.revenue[0])
                forecasts.append(forecast)
                if len(earned) > self.burn_in:
                    tallies.append(counts_of(self.model.network, outcome))
            revenue.append([np.mean(earned[self.burn_in :])])
            paths = {"earned": _in_grains(earned), "forecast": _in_grains(forecasts)}
            counts.append({key: n.sum(axis=0) for key, n in by_policy(tallies).items()} | paths)
        return Block(range(series, series + 1), np.array(revenue), by_policy(counts))

    def _seasons(
        self, policy: Policy, learning: Learning, series: int
    ) -> Iterator[tuple[Floats, Outcome]]:
        model, scenario = self.model, self.model.scenario
        edges = floats([*scenario.reading_times(policy.readings), scenario.horizon])
        sales: list[Floats] = []
        open_share: list[Floats] = []
        if scenario.forecast:  # it counts as one departure with nothing closed
            sales.append(floats(list(map(model.forecast.mean, edges[:-1], edges[1:]))))
            open_share.append(np.ones_like(sales[0]))
        for departure in range(self.departures):
            number = series * ceilings.DEPARTURES + departure
            if sales:
                demand = learning.estimate(sales, open_share)
                plan = Plan(model.believing(edges, demand), policy, self.seed)
            else:  # with nothing to go on, sell to all comers
                demand, plan = (
                    np.zeros((1, model.network.fares.size)),
                    Plan(model, Policy(), self.seed),
                )
            paths = model.demand.sample(self.seed, range(number, number + 1))
            outcome, sold, on_sale = _observed(
                plan, paths, number, edges, _LOOKS[learning.unconstrain]
            )
            sales, open_share = (
                [*sales[-learning.window :], sold],
                [*open_share[-learning.window :], on_sale],
            )
            yield demand.sum(axis=0), outcome


def _observed(
    plan: Plan, paths: Paths, number: int, edges: Floats, looks: int
) -> tuple[Outcome, Floats, Floats]:
    """A season, with all that its seller sees: sales and the share of time on sale, by interval."""
    times = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(1, looks + 1) / looks
    times[:, -1], products = edges[1:], np.arange(plan.model.network.fares.size)
    sold, on_sale = np.zeros((2, times.size, products.size))

    def look(at: int, server: InventoryServer) -> None:
        sold[at] = server.ledger.sold[0]
        on_sale[at] = server.would_sell(np.nextafter(times.flat[at], 0), products)[0]

    outcome = simulate(
        plan, paths, range(number, number + 1), watch=Watch(times.ravel().tolist(), look)
    )
    on_sale = on_sale.reshape(*times.shape, -1)
    # A product that closed between two looks was on sale for half of that time, on average.
    share = on_sale.mean(axis=1) + np.maximum(on_sale[:, 0] - on_sale[:, -1], 0) / (2 * looks)
    return outcome, np.diff(sold[looks - 1 :: looks], axis=0, prepend=0).clip(0), share


def _in_grains(values: Any) -> Ints:
    return ints(np.round(np.divide(values, _GRAIN)))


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
                    self._totals[key] * _GRAIN / self.replications,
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
    burn_in: int = 20,
    seed: int = 0,
    workers: int = 1,
    progress: Progress | None = None,
) -> LearningResults:
    """Compare policies that know nothing of demand but their own past sales.

    Departures of one series are correlated, so intervals come from independent series.
    """
    check_run(series, seed, workers)
    model = Model(load_scenario(scenario))
    if not 0 <= burn_in < departures <= min(ceilings.DEPARTURES, 1e7 / model.network.fares.size):
        raise InputError(
            f"departures must exceed the burn-in, and be at most {ceilings.DEPARTURES:,} "
            "(10 million with the products multiplied in)"
        )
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
    overbooks = any(Authorization.of(model, p.overbook).overbooked.any() for p, _ in learners)
    bound = bound_by("auto", model, range(series * departures), seed, overbooks)
    shelf.describe(facts_of(model, labels, dict.fromkeys(labels, notes), bound, seed))
    with executor_for(workers, None) as executor:
        for block in executor.run(
            _Series(model, learners, seed, departures, burn_in), [range(series)]
        ):
            shelf.put(block)
            done += len(block.replications)
            if progress:
                progress(done)
    return LearningResults(shelf, departures, burn_in)


def _learner(spec: PolicyLike) -> tuple[Policy, Learning]:
    spec, options = take_options(spec, Learning.model_fields)
    return make_policy(spec), Learning(**options)
