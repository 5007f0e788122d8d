"""Controls tuned by stochastic gradient on training paths."""

import functools
import itertools
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrm import (
    BidPrices,
    BidPriceTable,
    Control,
    Feature,
    Limits,
    Paths,
    Policy,
    State,
    UnsupportedError,
)
from simrm.optimize import (
    CdlpSolution,
    LpSolution,
    StepSchedule,
    solve_cdlp,
    sum_by,
    train_bid_prices,
    train_protection,
)
from simrm.policy import AnyCase, Count, Floats, evaluate

from .lp import lp_by_price, lp_by_product
from .nested import Davn

_IN_FLUID = {
    Feature.PARTIES: "trains as if a party could be served in part",
    Feature.DEMAND_FACTORS: (
        "trains on busy and quiet seasons alike, and does not learn from sales which this one is"
    ),
}
_TRIALS_LATER = 60
# A race on too few customers now and then picks a poor control, too seldom for a run's interval to
# show it. So each figure is the requests to race on, then the fewest and the most paths.
_FIRST_HEAT = 48_000, 24, 60
_RACE_AT_OPENING = 800_000, 400, 2000
_SURE = 3  # standard errors
_NEGLIGIBLE = 5e-4  # of revenue
# A climb of fewer than 100 steps covers less ground, and can stop short of a far peak.
_PRICE_STEPS_FOR_THE_SEASON = 120
# Where each replication trains again at later dates, a long climb at the opening costs little.
_PRICE_STEPS_AT_OPENING = 1000
_PRICE_STEPS_LATER = 100
_Iterations = Annotated[
    Count | None,
    Field(
        le=1_000_000,
        description="steps from each start; later readings take a fifth of those given",
    ),
]


def _paths_for(state: State, requests: int, fewest: int, most: int) -> int:
    """How many training paths hold about so many requests."""
    return int(np.clip(requests / max(state.demand.sum(), 1), fewest, most))


def _best(state: State, controls: Sequence[Control]) -> int:
    """The number of the control that earns most on new training paths. Ties go to the first.

    It is a race: after each heat, those that are clearly behind drop out, and so do those too
    close to the leader to matter.
    """
    first_heat = _paths_for(state, *_FIRST_HEAT)
    most = _paths_for(state, *_RACE_AT_OPENING) if state.is_opening else _TRIALS_LATER
    running = list(range(len(controls)))
    earned = np.zeros((len(controls), 0))
    while len(running) > 1 and (done := earned.shape[1]) < most:
        paths = state.forecast.paths(state.rng, min(max(done, first_heat), most - done))
        earned = np.hstack([earned, [evaluate(state, controls[k], paths) for k in running]])
        leader = int(np.argmax(earned.mean(axis=1)))
        behind = earned[leader] - earned
        could_lead_by = _SURE * behind.std(axis=1) / earned.shape[1] ** 0.5 - behind.mean(axis=1)
        stays = could_lead_by > _NEGLIGIBLE * earned[leader].mean()
        stays[leader] = True
        running = list(itertools.compress(running, stays))
        earned = earned[stays]
    return running[int(np.argmax(earned.sum(axis=1)))]


def _steps(iterations: int | None, state: State, at_opening: int, later: int) -> int:
    """The steps of one climb: those that the user asked for, or else the policy's usual ones."""
    if state.is_opening:
        return iterations or at_opening
    return max(iterations // 5, 1) if iterations else later


class Sg(Policy):
    """Bid prices tuned by stochastic gradient, for customers who choose.

    The `safe` `schedule` keeps the best of several starts; `published` follows the paper.
    `iterations` are the steps from each start. `joint` trains prices for all reading intervals at
    once.

    Source: Chaneton and Vulcano (2009).

    >>> import simrm
    >>> from simrm_policies.gradient import Sg
    >>> solution = simrm.solve("parallel-flights", Sg(iterations=100))
    >>> solution.control.kind
    'bid-prices'
    """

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
        times = np.array(state.reading_dates if self.joint else [state.time], float)
        if isinstance(state.previous, BidPrices):
            start = np.asarray(state.previous.prices, float)
        else:
            start = lp_by_price(state).bid_prices
        if self.schedule == "published":
            return _control(_as_published(state, times, start, self.iterations or 3000), times)
        trains_again = state.until < state.forecast.horizon
        at_opening = _PRICE_STEPS_AT_OPENING if trains_again else _PRICE_STEPS_FOR_THE_SEASON
        steps = _steps(self.iterations, state, at_opening, _PRICE_STEPS_LATER)
        paths = state.forecast.paths(state.rng, steps)
        untrained = _starts(state, start)
        candidates = list(untrained)
        # The smoothing is on the scale of the fares, so that the currency does not matter.
        fare = float(np.average(state.network.fares, weights=state.demand + 1e-9)) or 1.0
        schedules = [
            StepSchedule.shrinking(steps, first * fare, 0.005 * fare) for first in (0.2, 0.05)
        ]
        # Prices for all the intervals start from the best single set.
        stages = [times[:1], times] if times.size > 1 else [times]
        for stage in stages:
            # Smoothing hides ties, so the second start would only repeat the first.
            is_first = stage.size == 1 and state.is_opening
            starts = [candidates[0], *(candidates[2:] if is_first else [])]
            train = functools.partial(_train, state, stage, paths)
            candidates += [train(prices, schedule) for prices in starts for schedule in schedules]
            if stage.size > 1:
                candidates += [train(prices, schedules[0]) for prices in candidates[1:3]]
            best = _best(state, [_control(prices, times) for prices in candidates])
            candidates = [candidates[best], *untrained]
        return _control(candidates[0], times)


def _as_published(state: State, times: Floats, prices: Floats, iterations: int) -> Floats:
    """Train as the paper does, on a new path for every step. Paths come in batches."""
    done = 0
    while done < iterations:
        paths = state.forecast.paths(state.rng, iterations - done, entries=300_000)
        schedule = StepSchedule.published(paths.replications, done)
        prices = _train(state, times, paths, prices, schedule)
        done += paths.replications
    return prices


def _choice_lp(state: State) -> CdlpSolution | LpSolution:
    """The choice-based LP, or the plain one if there are too many offer sets."""
    try:
        return solve_cdlp(state.forecast.choice_model, state.remaining, state.time)
    except UnsupportedError:
        return lp_by_product(state)


def _starts(state: State, start: Floats) -> list[Floats]:
    """Four starts: `start` with ties rejected, and accepted; the choice LP's duals; all open."""
    hair = 1e-6 * (1 + state.network.fares.max())
    return [start, start - hair, _choice_lp(state).bid_prices, np.full(start.size, -hair)]


def _train(state: State, times: Floats, paths: Paths, start: Floats, how: StepSchedule) -> Floats:
    network = state.network
    problem = network.usage, network.fares, state.remaining, paths
    return train_bid_prices(*problem, start, how, times, state.forecast.unit_costs)


def _control(prices: Floats, times: Floats) -> Control:
    if times.size == 1:
        return BidPrices(prices.ravel(), "reject")
    by_time = np.broadcast_to(prices, (times.size, prices.shape[-1]))
    return BidPriceTable(by_time.T[:, :, None], times, "reject")


class VnSg(Policy):
    """DAVN's protection levels tuned by stochastic gradient, with theft nesting.

    `buckets` is as for `Davn`. `iterations` are the steps from each start.

    Source: van Ryzin and Vulcano (2008).

    >>> import simrm
    >>> from simrm_policies.gradient import VnSg
    >>> solution = simrm.solve("parallel-flights", VnSg(iterations=100))
    >>> solution.control.nesting
    'theft'
    """

    buckets: Count = Field(default=10, description="the most buckets on a resource")
    iterations: _Iterations = None

    approximations = _IN_FLUID | {Feature.OWN_FARES: "its limits do not see a request's price"}

    def control(self, state: State) -> Control:
        network = state.network
        usage = network.usage
        remaining = state.remaining
        classes, opens = Davn(buckets=self.buckets).bucketed(state)
        protection = classes.emsr_b(opens, "normal")
        davn_levels = remaining[usage.resource] - classes.limits(protection, remaining)[0]
        nest = classes.nest[opens[0]]
        bucket = np.empty(davn_levels.size, np.int64)
        bucket[classes.order[0]] = np.cumsum(opens[0]) - 1
        start = np.zeros(nest.size)
        start[bucket] = davn_levels
        steps = _steps(self.iterations, state, at_opening=2000, later=400)
        schedule = StepSchedule.shrinking(steps, 1 + 0.1 * remaining.mean(), 0.5)
        paths = state.forecast.paths(state.rng, steps)
        # Revenue has many peaks, and a bucket that never opens has no slope: so, several starts.
        lp = _choice_lp(state)
        planned = sum_by(bucket, lp.allocation[usage.product] * usage.units, nest.size)
        above = np.cumsum(planned) - planned
        by_plan = np.where(planned > 0, above - above[np.searchsorted(nest, nest)], remaining[nest])
        starts = [start, by_plan, 0.5 * start] if state.is_opening else [start, by_plan]
        problem = usage, network.fares, remaining, paths
        costs = state.forecast.unit_costs
        candidates = [start]
        for levels in starts:
            trained = train_protection(*problem, levels, schedule, bucket, nest, state.time, costs)
            candidates.append(trained)
        limits = [np.round(remaining[nest] - levels)[bucket] for levels in candidates]
        controls = [Limits(by_entry, "theft") for by_entry in limits]
        return controls[_best(state, controls)]
