"""Stochastic gradient ascent on bid prices and on protection levels, one sample path a step."""

from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.optimize.gradient.fluid import Fluid, ForwardPass, Seasons, revenue_and_slopes
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.jit import inline, kernel

_MOMENTUM = 0.9
_MEMORY = 0.99


class StepSchedule(NamedTuple):
    """Iteration k smooths by `widths[k]`, and steps `sizes[k]` along the gradient; if `normalized`,
    along its running mean over its running size (Kingma and Ba, 2015)."""

    widths: Floats
    sizes: Floats
    normalized: bool

    @classmethod
    def published(cls, steps: Ints) -> "StepSchedule":
        """These steps, counted from 1, of that of Chaneton and Vulcano (2009)."""
        return cls(np.full(steps.size, 20.0), 10 / (10 + steps), False)

    @classmethod
    def shrinking(cls, iterations: int, first: float, last: float) -> "StepSchedule":
        """Widths that fall from first to last, with steps in proportion."""
        widths = np.geomspace(first, last, iterations)
        return cls(widths, widths * min(1, 100 / max(iterations, 1)), True)


class _Climber(NamedTuple):
    point: Floats
    slope: Floats
    velocity: Floats
    square: Floats

    @classmethod
    def at(cls, start: Floats) -> "_Climber":
        return cls(floats(start).ravel().copy(), *np.zeros((3, start.size)))


def train_bid_prices(
    usage: Usage,
    fares: Floats,
    capacity: Ints,
    times: Floats,
    seasons: Seasons,
    start: Floats,
    schedule: StepSchedule,
) -> Floats:
    """Bid prices by time and resource, from `start` of the same shape."""
    fluid = Fluid.of(usage, fares, _untied(capacity), times)
    climber = _Climber.at(start)
    _climb_prices(fluid, seasons, ForwardPass.of(fluid, seasons), schedule, climber)
    return climber.point.reshape(start.shape)


def train_protection(
    usage: Usage,
    fares: Floats,
    capacity: Ints,
    bucket: Ints,
    nest: Ints,
    seasons: Seasons,
    start: Floats,
    schedule: StepSchedule,
) -> Floats:
    """The units protected against each bucket.

    Entry k is in `bucket[k]`. Bucket b is on resource `nest[b]`; each resource's run from the top.
    """
    fluid = Fluid.of(usage, fares, _untied(capacity), np.zeros(1))
    climber = _Climber.at(start)
    scratch = np.empty(nest.size, np.int64)
    _climb_levels(
        fluid,
        seasons,
        ForwardPass.of(fluid, seasons),
        schedule,
        climber,
        ints(bucket),
        ints(nest),
        scratch,
    )
    return climber.point


def _untied(capacity: Ints) -> Floats:
    """Capacities a hair apart, so that no two terms of a min are equal."""
    return floats(capacity + 1e-6 * np.random.default_rng(0).random(capacity.size))


@inline
def _step(climber: _Climber, schedule: StepSchedule, iteration: int) -> None:
    size = schedule.sizes[iteration]
    warmed = np.sqrt(1 - _MEMORY ** (iteration + 1))
    for n in range(climber.point.size):
        slope = climber.slope[n]
        climber.slope[n] = 0
        if schedule.normalized:
            climber.velocity[n] += (1 - _MOMENTUM) * (slope - climber.velocity[n])
            climber.square[n] += (1 - _MEMORY) * (slope**2 - climber.square[n])
            slope = climber.velocity[n] * warmed / (np.sqrt(climber.square[n]) + 1e-30)
        climber.point[n] += size * slope


@kernel
def _climb_prices(
    fluid: Fluid, seasons: Seasons, forward: ForwardPass, schedule: StepSchedule, climber: _Climber
) -> None:
    usage = fluid.usage
    for iteration in range(schedule.sizes.size):
        for t in range(fluid.times.size):
            prices = climber.point[t * usage.resources :]
            for j in range(fluid.fares.size):
                fluid.cost[t, j] = 0
                for k in range(usage.start[j], usage.start[j + 1]):
                    fluid.cost[t, j] += prices[usage.resource[k]] * usage.units[k]
        path = iteration % seasons.first.size
        revenue_and_slopes(fluid, seasons, path, schedule.widths[iteration], forward)
        for t in range(fluid.times.size):
            slopes = climber.slope[t * usage.resources :]
            for j in range(fluid.fares.size):
                for k in range(usage.start[j], usage.start[j + 1]):
                    slopes[usage.resource[k]] += fluid.cost_slope[t, j] * usage.units[k]
        _step(climber, schedule, iteration)


@kernel
def _climb_levels(
    fluid: Fluid,
    seasons: Seasons,
    forward: ForwardPass,
    schedule: StepSchedule,
    climber: _Climber,
    bucket: Ints,
    nest: Ints,
    scratch: Ints,
) -> None:
    no_gate = 0.0
    for iteration in range(schedule.sizes.size):
        for k in range(bucket.size):
            fluid.floor[k] = climber.point[bucket[k]]
        revenue_and_slopes(fluid, seasons, iteration % seasons.first.size, no_gate, forward)
        for k in range(bucket.size):
            climber.slope[bucket[k]] += fluid.floor_slope[k]
        _step(climber, schedule, iteration)
        _order(climber.point, nest, fluid.capacity, scratch)


@inline
def _order(levels: Floats, nest: Ints, capacity: Floats, run_start: Ints) -> None:
    """Project onto levels that rise within a nest and fit its capacity, by pooling violators."""
    for b in range(levels.size):
        first = b
        while first > 0 and nest[first - 1] == nest[b] and levels[first - 1] > levels[b]:
            earlier = run_start[first - 1]
            total = levels[first - 1] * (first - earlier) + levels[b] * (b + 1 - first)
            first = earlier
            levels[b] = total / (b + 1 - earlier)
        for pooled in range(first, b + 1):
            levels[pooled] = levels[b]
            run_start[pooled] = first
    for b in range(levels.size):
        levels[b] = min(max(levels[b], 0), capacity[nest[b]])
