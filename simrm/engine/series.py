"""A series of departures: unconstrain past sales, forecast, optimize, sell, and repeat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simrm.campaign.jobs import Block, by_policy, counts_of
from simrm.engine.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Outcome, Watch, simulate
from simrm.forecast.unconstraining import Unconstraining, estimate_demand, smoothing_weights
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.policy.protocol import Policy
from simrm.scenario.fields import AnyCase, Count, Positive
from simrm.scenario.validation import Options
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, floats, ints

# Looks at what is on sale in each reading interval, the last of them at its end.
_LOOKS = {"none": 1, "em": 4, "exposure": 16}
# Trajectories are kept in whole numbers of this part of a unit, so that they add up exactly.
GRAIN = 2**-16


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
class Series:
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
            number = series * size_limits.DEPARTURES + departure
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
    return ints(np.round(np.divide(values, GRAIN)))
