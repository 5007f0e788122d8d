"""Controls tuned by stochastic gradient on training paths."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrm import BidPrices, BidPriceTable, Control, Feature, Limits, Policy, State
from simrm.model.paths import Paths
from simrm.optimize.gradient.ascent import StepSchedule, train_bid_prices, train_protection
from simrm.optimize.gradient.fluid import Seasons
from simrm.optimize.leg import emsr
from simrm.optimize.lp.cdlp import solve_cdlp
from simrm.policy.evaluation import evaluate
from simrm.scenario.fields import AnyCase, Count
from simrm.support.arrays import Floats, floats, sum_by

from .lp import lp_by_price
from .nested import Davn

_IN_FLUID = {
    Feature.PARTIES: "trains as if a party could be served in part",
    Feature.DEMAND_FACTORS: "trains on the factor's law, and does not learn it from sales",
}
_TRIALS_AT_OPENING = 2000
_TRIALS_LATER = 60
_Iterations = Annotated[
    Count | None,
    Field(le=1_000_000, description="steps from each start; a fifth as many at later readings"),
]


def _seasons(state: State, paths: Paths) -> Seasons:
    lists = paths.list_start, paths.choices, paths.party, paths.multiplier
    return Seasons(paths.before(state.time), paths.start[1:], paths.time, *lists)


def _best(state: State, controls: Sequence[Control]) -> int:
    """Which earns most in whole units, on paths that none was trained on. Ties go to the first."""
    paths = state.forecast.paths(state.rng, _TRIALS_LATER if state.time else _TRIALS_AT_OPENING)
    return int(np.argmax([evaluate(state, control, paths).mean() for control in controls]))


def _steps(iterations: int | None, usual: int, state: State) -> int:
    return max((iterations or usual) // (5 if state.time else 1), 1)


class Sg(Policy):
    """Bid prices tuned by stochastic gradient, for customers who choose."""

    schedule: AnyCase[Literal["safe", "published"]] = Field(
        default="safe", description="safe keeps the best of several starts; or published"
    )
    iterations: _Iterations = None
    joint: bool = Field(
        default=False, description="train prices for all reading intervals at once, and never again"
    )

    needs_history = True
    approximations = _IN_FLUID

    @property
    def lasts(self) -> bool:
        return self.joint

    def control(self, state: State) -> Control:
        times = floats(state.reading_dates if self.joint else [state.time])
        before = state.previous
        start = (
            floats(before.prices)
            if isinstance(before, BidPrices)
            else lp_by_price(state).bid_prices
        )
        if self.schedule == "published":
            return _control(_as_published(state, times, start, self.iterations or 3000), times)
        steps = _steps(self.iterations, 1000, state)
        seasons = _seasons(state, state.forecast.paths(state.rng, steps))
        untrained = _starts(state, start)
        candidates = list(untrained)
        # The smoothing is on the scale of the fares, so that the currency does not matter.
        fare = float(np.average(state.network.fares, weights=state.demand + 1e-9)) or 1.0
        schedules = [
            StepSchedule.shrinking(steps, first * fare, 0.005 * fare) for first in (0.2, 0.05)
        ]
        for stage in [times[:1], times] if times.size > 1 else [times]:
            starts = candidates if stage.size == 1 and not state.time else candidates[:1]
            candidates += [
                _train(state, stage, seasons, s, how) for s in starts for how in schedules
            ]
            if stage.size > 1:
                candidates += [
                    _train(state, stage, seasons, s, schedules[0]) for s in candidates[1:3]
                ]
            best = _best(state, [_control(prices, times) for prices in candidates])
            candidates = [candidates[best], *untrained]
        return _control(candidates[0], times)


def _as_published(state: State, times: Floats, prices: Floats, iterations: int) -> Floats:
    """A new path for every step, drawn a batch at a time."""
    steps = np.arange(1, iterations + 1)
    while steps.size:
        seasons = _seasons(state, state.forecast.paths(state.rng, steps.size, entries=300_000))
        now, steps = np.split(steps, [seasons.first.size])
        prices = _train(state, times, seasons, prices, StepSchedule.published(now))
    return prices


def _starts(state: State, start: Floats) -> list[Floats]:
    """The start, with ties rejected and accepted; the choice-based LP's duals; no control."""
    hair = 1e-6 * (1 + state.network.fares.max())
    duals = solve_cdlp(state.forecast.choice_model, state.remaining, state.time).bid_prices
    return [start, start - hair, duals, np.full(start.size, -hair)]


def _train(
    state: State, times: Floats, seasons: Seasons, start: Floats, how: StepSchedule
) -> Floats:
    network = state.network
    shape = (times.size, state.remaining.size)
    first = np.broadcast_to(start, shape)
    return train_bid_prices(
        network.usage, network.fares, state.remaining, times, seasons, first, how
    )


def _control(prices: Floats, times: Floats) -> Control:
    if times.size == 1:
        return BidPrices(prices.ravel(), "reject")
    by_time = np.broadcast_to(prices, (times.size, prices.shape[-1]))
    return BidPriceTable(by_time.T[:, :, None], times, "reject")


class VnSg(Policy):
    """DAVN's protection levels tuned by stochastic gradient, with theft nesting."""

    buckets: Count = Field(default=10, description="the most buckets on a resource")
    iterations: _Iterations = None

    approximations = _IN_FLUID | {Feature.OWN_FARES: "its limits do not see a request's price"}

    def control(self, state: State) -> Control:
        network = state.network
        usage = state.network.usage
        remaining = state.remaining
        classes, opens = Davn(buckets=self.buckets).bucketed(state)
        protection = emsr.emsr_b_protection(classes, opens, "normal")
        davn = remaining[usage.resource] - classes.limits(protection, remaining)[0]
        nest = classes.nest[opens[0]]
        bucket = np.empty(davn.size, np.int64)
        bucket[classes.order[0]] = np.cumsum(opens[0]) - 1
        start = np.zeros(nest.size)
        steps = _steps(self.iterations, 2000, state)
        start[bucket] = davn
        schedule = StepSchedule.shrinking(steps, 1 + 0.1 * remaining.mean(), 0.5)
        seasons = _seasons(state, state.forecast.paths(state.rng, steps))
        # Revenue has many peaks, and a bucket that never opens has no slope: so, several starts.
        lp = solve_cdlp(state.forecast.choice_model, remaining, state.time)
        planned = sum_by(bucket, lp.allocation[usage.product] * usage.units, nest.size)
        above = np.cumsum(planned) - planned
        by_plan = np.where(planned > 0, above - above[np.searchsorted(nest, nest)], remaining[nest])
        starts = [start, by_plan] if state.time else [start, by_plan, 0.5 * start]
        trained = [
            train_protection(usage, network.fares, remaining, bucket, nest, seasons, s, schedule)
            for s in starts
        ]
        controls = [
            Limits(np.round(remaining[nest] - y)[bucket], "theft") for y in [start, *trained]
        ]
        return controls[_best(state, controls)]
