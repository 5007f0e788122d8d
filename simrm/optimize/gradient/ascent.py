"""Stochastic gradient ascent on bid prices and on protection levels, one sample path a step."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.optimize.gradient.fluid import Fluid, ForwardPass, Seasons, revenue_and_slopes
from simrm.support.arrays import Floats, Ints, floats, ints, shaped
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel

_MOMENTUM = 0.9
_MEMORY = 0.99
# A policy climbs from about so many starts.
_STARTS = 4


class StepSchedule(NamedTuple):
    """How gradient training smooths and steps. Make it with `shrinking` or `published`.

    Attributes:
        widths: The smoothing of the accept-or-refuse step, in money; (iterations,).
        sizes: The length of each step; (iterations,).
        normalized: Whether to step along the gradient's running mean over its running size
            (Kingma and Ba, 2015), in place of the gradient itself.

    >>> from simrm.optimize import StepSchedule
    >>> StepSchedule.shrinking(3, first=40, last=10).widths.round().tolist()
    [40.0, 20.0, 10.0]
    """

    widths: Floats
    sizes: Floats
    normalized: bool

    @classmethod
    def published(cls, iterations: int, done: int = 0) -> StepSchedule:
        """The schedule of Chaneton and Vulcano (2009), for `iterations` after those `done`."""
        steps = np.arange(done + 1, done + iterations + 1)
        return cls(np.full(iterations, 20.0), 10 / (10 + steps), False)

    @classmethod
    def shrinking(cls, iterations: int, first: float, last: float) -> StepSchedule:
        """A schedule of `iterations` whose widths, and steps, shrink from `first` to `last`."""
        widths = np.geomspace(first, last, iterations)
        return cls(widths, widths * min(1, 100 / max(iterations, 1)), True)


class _Climber(NamedTuple):
    """The `point` being trained, its `slope`, and running means of the slope and its square."""

    point: Floats
    slope: Floats
    velocity: Floats
    square: Floats

    @classmethod
    def at(cls, start: Floats) -> _Climber:
        return cls(floats(start).ravel().copy(), *np.zeros((3, start.size)))


def train_bid_prices(
    usage: Usage,
    fares: ArrayLike,
    capacity: ArrayLike,
    paths: Paths,
    start: ArrayLike,
    schedule: StepSchedule,
    times: ArrayLike = (0.0,),
    unit_costs: ArrayLike | None = None,
) -> Floats:
    """Climb the gradient of revenue in the bid prices, on one sample path a step.

    Revenue has many peaks, so check the result against its start with `simrm.policy.evaluate`.

    Args:
        usage: The network's `Usage`.
        fares: (products,).
        capacity: (resources,).
        paths: From `state.forecast.paths`. They are taken in turn, and again if they run out.
        start: The first bid prices; (resources,) or (times, resources).
        schedule: A `StepSchedule`.
        times: When each set of prices takes over. Requests before the first are passed over.
        unit_costs: From `state.forecast.unit_costs`; (products,). By default there are none.

    Returns:
        Bid prices, which may be negative; (times, resources).

    Source: Chaneton and Vulcano (2009).

    >>> import simrm
    >>> from simrm.optimize import StepSchedule, train_bid_prices
    >>> state = simrm.opening_state("two-leg")
    >>> usage, fares = state.network.usage, state.network.fares
    >>> paths = state.forecast.paths(state.rng, 500)
    >>> schedule = StepSchedule.shrinking(500, first=20, last=1)
    >>> prices = train_bid_prices(usage, fares, state.remaining, paths, [90, 70], schedule)
    >>> prices.shape, bool((prices > [90, 70]).all())
    ((1, 2), True)
    """
    times = floats(times)
    shape = times.size, usage.resources
    if np.shape(start) not in (shape, shape[1:], (1, usage.resources)):
        raise InputError(f"start must have the shape {shape[1:]} or {shape}, not {np.shape(start)}")
    if times.ndim != 1 or np.any(np.diff(times) <= 0):
        raise InputError("times must be a list of rising numbers")
    _check(usage, paths, schedule, times.size)
    fluid = _fluid(usage, fares, capacity, times, unit_costs)
    seasons = Seasons.of(paths, times[0])
    climber = _Climber.at(np.broadcast_to(start, shape))
    _climb_prices(fluid, seasons, ForwardPass.of(fluid, seasons), schedule, climber)
    return climber.point.reshape(shape)


def train_protection(
    usage: Usage,
    fares: ArrayLike,
    capacity: ArrayLike,
    paths: Paths,
    start: ArrayLike,
    schedule: StepSchedule,
    bucket: ArrayLike,
    nest: ArrayLike,
    since: float = 0.0,
    unit_costs: ArrayLike | None = None,
) -> Floats:
    """Climb the gradient of revenue in protection levels with theft nesting, one path a step.

    Args:
        usage: The network's `Usage`.
        fares: (products,).
        capacity: (resources,).
        paths: From `state.forecast.paths`.
        start: The units first protected against each bucket; (buckets,).
        schedule: A `StepSchedule`; its sizes are in units, and its widths play no part.
        bucket: The bucket of each entry of the usage; (entries,).
        nest: The resource of each bucket; (buckets,). A resource's buckets stand together, from
            the dearest down.
        since: Requests before this time are passed over.
        unit_costs: From `state.forecast.unit_costs`; (products,). By default there are none.

    Returns:
        The units protected against each bucket, in order and within capacity; (buckets,).

    Source: van Ryzin and Vulcano (2008).

    >>> import simrm
    >>> from simrm.optimize import StepSchedule, train_protection
    >>> state = simrm.opening_state("five-class")
    >>> problem = state.network.usage, state.network.fares, state.remaining
    >>> paths = state.forecast.paths(state.rng, 2000)
    >>> schedule = StepSchedule.shrinking(2000, first=5, last=0.5)
    >>> levels = train_protection(*problem, paths, [0] * 5, schedule, range(5), [0] * 5)
    >>> levels.shape, bool(levels[1] < levels[4])
    ((5,), True)
    """
    bucket = ints(bucket)
    nest = ints(nest)
    known = bucket.shape == usage.resource.shape and np.all((bucket >= 0) & (bucket < nest.size))
    if not (known and np.shape(start) == nest.shape and np.all(nest[bucket] == usage.resource)):
        raise InputError(
            "give a bucket for each entry of the usage, and a resource and start for each bucket"
        )
    _check(usage, paths, schedule, 1)
    fluid = _fluid(usage, fares, capacity, np.zeros(1), unit_costs)
    seasons = Seasons.of(paths, since)
    forward = ForwardPass.of(fluid, seasons)
    climber = _Climber.at(floats(start))
    scratch = np.empty(nest.size, np.int64)
    _climb_levels(fluid, seasons, forward, schedule, climber, bucket, nest, scratch)
    return climber.point


def _check(usage: Usage, paths: Paths, schedule: StepSchedule, intervals: int) -> None:
    paths.check_products(usage.products)
    if not (isinstance(schedule, StepSchedule) and len(schedule.widths) == len(schedule.sizes)):
        raise InputError("schedule must be a StepSchedule, with a width and a size for each step")
    offered = (usage.resource.size / usage.products + 3) * paths.choices.size
    control = intervals * (usage.resource.size + 5 * usage.products + 3 * usage.resources)
    afford(
        f"{len(schedule.sizes):,} steps of gradient training",
        entries=2.0 * control,
        work=_STARTS * 4 * len(schedule.sizes) * (offered / max(paths.replications, 1) + control),
        mend="use dlp",
        quicker="use fewer iterations",
    )


def _fluid(
    usage: Usage, fares: ArrayLike, capacity: ArrayLike, times: Floats, unit_costs: ArrayLike | None
) -> Fluid:
    fares = shaped("fares", fares, usage.products, "product")
    # Capacities a hair apart, so that no two terms of a min are equal.
    hairs = 1e-6 * np.random.default_rng(0).random(usage.resources)
    untied = usage.one_state(capacity) + hairs[usage.resource_rank]
    fluid = Fluid.of(usage, fares, untied, times)
    if unit_costs is not None:
        fluid.unit_costs[:] = shaped("unit_costs", unit_costs, usage.products, "product")
    return fluid


@inline
def _step(climber: _Climber, schedule: StepSchedule, iteration: int) -> None:
    """Move the point one step along its slope, and clear the slope for the next path."""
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
        _project_levels(climber.point, nest, fluid.capacity, scratch)


@inline
def _project_levels(levels: Floats, nest: Ints, capacity: Floats, run_start: Ints) -> None:
    """Project onto levels that rise within a nest and fit it, by pooling those out of order."""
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
