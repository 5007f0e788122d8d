"""Probabilistic bid prices, at which fare proration and marginal seat revenue agree."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.network import Usage
from simrm.support.arrays import Floats, Indices, Ints, shaped
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.normal import rough_tail
from simrm.support.numerics.sorting import sort_stably

_SETTLED = 1e-5
# Plain rounds can swing for ever. After so many, a price that turns back takes shorter steps.
_PLAIN_ROUNDS = 10
_LONGER = 1.2


class _Problem(NamedTuple):
    """The arguments of `solve_probp`. Resource i has `entries[start[i]:start[i + 1]]`."""

    usage: Usage
    product: Ints
    start: Indices
    entries: Indices
    fares: Floats
    mean: Floats
    variance: Floats
    capacity: Floats


class _Work(NamedTuple):
    """Scratch arrays, by place: a resource's entries take its places from the dearest down."""

    order: Indices  # the entry at each place
    cost: Floats  # by product, the sum of its bid prices
    worth: Floats  # the prorated fare for a unit, negated so that the dearest sorts first
    pool_mean: Floats  # a place's pool is itself and all dearer places of its resource
    pool_variance: Floats
    pool_takings: Floats
    step: Floats  # by resource, the share of a change that its price takes
    change: Floats  # by resource, the last change


def solve_probp(
    usage: Usage,
    fares: ArrayLike,
    mean: ArrayLike,
    variance: ArrayLike,
    capacity: ArrayLike,
    rounds: int = 200,
) -> Floats:
    """Bid prices at which fare proration and each resource's marginal seat revenue agree.

    Args:
        usage: The network's `Usage`.
        fares: (products,) or (states, products).
        mean: Expected sales asked for; likewise.
        variance: Their variance; likewise.
        capacity: (resources,) or (states, resources).
        rounds: The most that are taken for the prices to settle.

    Returns:
        Bid prices, in the shape of `capacity`.

    Source: Bratu (1998).

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> moments = state.network.fares, state.demand, state.forecast.variance()
    >>> simrm.optimize.solve_probp(state.network.usage, *moments, state.remaining).round().tolist()
    [100.0, 80.0]
    """
    return _solved(usage, fares, mean, variance, capacity, rounds, width=0)[0].reshape(
        np.shape(capacity)
    )


def probp_vectors(
    usage: Usage,
    fares: ArrayLike,
    mean: ArrayLike,
    variance: ArrayLike,
    capacity: ArrayLike,
    rounds: int = 200,
) -> Floats:
    """Each resource's bid price while 1, 2, ... units remain, on `solve_probp`'s prorated fares.

    `usage`, `fares`, `mean`, `variance`, `capacity` and `rounds` are as for that function.

    Returns:
        (states, resources, the largest capacity).

    >>> import simrm
    >>> state = simrm.opening_state("five-class")
    >>> moments = state.network.fares, state.demand, state.forecast.variance()
    >>> vectors = simrm.optimize.probp_vectors(state.network.usage, *moments, state.remaining)
    >>> vectors[0, 0, [0, -1]].round().tolist()
    [498.0, 100.0]
    """
    width = max(int(np.max(capacity)), 1)
    return _solved(usage, fares, mean, variance, capacity, rounds, width)[1]


def _solved(
    usage: Usage,
    fares: ArrayLike,
    mean: ArrayLike,
    variance: ArrayLike,
    capacity: ArrayLike,
    rounds: int,
    width: int,
) -> tuple[Floats, Floats]:
    """The bid prices, and the vectors of those for up to `width` units left."""
    given = {"fares": fares, "mean": mean, "variance": variance}
    by_product = [
        np.atleast_2d(shaped(name, figure, usage.products, "product"))
        for name, figure in given.items()
    ]
    units = np.atleast_2d(shaped("capacity", capacity, usage.resources, "resource"))
    if any(
        figure.ndim > 2 or len(figure) not in (1, len(units)) for figure in (*by_product, units)
    ):
        raise InputError("fares, mean and variance must have one row, or one for each state")
    count = usage.resource.size
    work = (100.0 * rounds + 5 * width) * count
    afford("the rounds of proration", entries=float(units.size) * width, work=work, mend="use dlp")
    fares, mean, variance = by_product
    problem = _Problem(usage, usage.product, *usage.in_resource_order, fares, mean, variance, units)
    scratch = _Work(
        np.empty(count, np.uint32),
        np.empty(usage.products),
        *np.empty((4, count)),
        *np.empty((2, usage.resources)),
    )
    prices = np.zeros(units.shape)
    vectors = np.zeros((*units.shape, width))
    _solve_each(problem, scratch, rounds, prices, vectors)
    return prices, vectors


@kernel
def _solve_each(
    problem: _Problem, work: _Work, rounds: int, prices: Floats, vectors: Floats
) -> None:
    for state in range(len(prices)):
        bid_prices = prices[state]
        fares = problem.fares[min(state, len(problem.fares) - 1)]
        settled = 0.0
        for fare in fares:
            settled = max(settled, _SETTLED * fare)
        for place in range(work.order.size):
            work.order[place] = problem.entries[place]
        for i in range(bid_prices.size):
            work.step[i] = 1.0
            work.change[i] = 0.0
        for turn in range(rounds):
            _prorate(problem, work, fares, bid_prices)
            moved = 0.0
            for i in range(bid_prices.size):
                _pool(problem, work, state, i)
                change = _last_unit(problem, work, i, problem.capacity[state, i]) - bid_prices[i]
                if turn >= _PLAIN_ROUNDS:
                    turns_back = change * work.change[i] < 0
                    work.step[i] = (
                        work.step[i] / 2 if turns_back else min(work.step[i] * _LONGER, 1.0)
                    )
                work.change[i] = change
                bid_prices[i] += work.step[i] * change
                moved = max(moved, abs(work.step[i] * change))
            if moved <= settled:
                break
        for i in range(bid_prices.size if vectors.size else 0):
            _fill_vector(problem, work, i, vectors[state, i, : int(problem.capacity[state, i])])


@inline
def _prorate(problem: _Problem, work: _Work, fares: Floats, prices: Floats) -> None:
    """Set `work.worth`: split each fare among its resources, in proportion to their `prices`."""
    usage = problem.usage
    for j in range(fares.size):
        cost = 0.0
        units = 0.0
        for entry in range(usage.start[j], usage.start[j + 1]):
            cost += prices[usage.resource[entry]] * usage.units[entry]
            units += usage.units[entry]
        work.cost[j] = cost if cost > 0 else -units  # with no price, its units count alike
    for place in range(work.order.size):
        entry = work.order[place]
        j = problem.product[entry]
        weight = prices[usage.resource[entry]] if work.cost[j] > 0 else -1.0
        work.worth[place] = -fares[j] * weight / work.cost[j]


@inline
def _pool(problem: _Problem, work: _Work, state: int, resource: int) -> None:
    """Sort a resource's entries by worth, and add up the demand and takings of each pool."""
    first = int(np.int64(problem.start[resource]))
    end = int(np.int64(problem.start[resource + 1]))
    sort_stably(work.worth, work.order, first, end)
    means = problem.mean[min(state, len(problem.mean) - 1)]
    variances = problem.variance[min(state, len(problem.variance) - 1)]
    mean = variance = takings = 0.0
    for place in range(first, end):
        entry = work.order[place]
        units = problem.usage.units[entry]
        j = problem.product[entry]
        mean += means[j] * units
        variance += variances[j] * units**2
        takings -= means[j] * units * work.worth[place]
        work.pool_mean[place] = mean
        work.pool_variance[place] = variance
        work.pool_takings[place] = takings


@inline
def _last_unit(problem: _Problem, work: _Work, resource: int, units: float) -> float:
    """The EMSR-b value of the last of `units`: the most of min(fare, pool's fare x P(sold))."""
    best = 0.0
    for place in range(problem.start[resource], problem.start[resource + 1]):
        if -work.worth[place] <= best:
            break
        mean = work.pool_mean[place]
        short = units - 0.5 - mean
        if short > 0 and short**2 > 50 * work.pool_variance[place]:  # it would never be reached
            continue
        sells = rough_tail(short / math.sqrt(max(work.pool_variance[place], 1e-12)))
        best = max(
            best, min(-work.worth[place], work.pool_takings[place] / max(mean, 1e-12) * sells)
        )
    return best


@inline
def _fill_vector(problem: _Problem, work: _Work, resource: int, vector: Floats) -> None:
    for left in range(vector.size):
        vector[left] = _last_unit(problem, work, resource, left + 1.0)
