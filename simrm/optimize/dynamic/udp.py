"""A quick dynamic program for each resource, on demand by interval, for many states at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.network import Usage
from simrm.support.arrays import Floats, Indices, Ints, floats, ints, shaped
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.sorting import shell_sort


class _Problem(NamedTuple):
    """The arguments of `solve_udp`. Resource i has `entries[start[i]:start[i + 1]]`."""

    start: Indices
    entries: Indices
    product: Ints
    units: Ints
    fares: Floats
    demand: Floats
    capacity: Ints
    arrivals: float


class _Work(NamedTuple):
    """Scratch arrays for one resource. All but `marginal` are by class, from the dearest."""

    worth: Floats  # the fare for a unit, negated so that the dearest sorts first
    order: Indices  # the entry of the usage
    chance: Floats  # `chance[k]` is that of a request in a step, from the first k classes
    takings: Floats  # likewise, their expected revenue
    marginal: Floats  # by units left, the value of the last one


def solve_udp(
    usage: Usage,
    fares: ArrayLike,
    demand: ArrayLike,
    capacity: ArrayLike,
    kept: int,
    arrivals: float = 0.5,
) -> Floats:
    """Bid prices by interval and remaining units, from a dynamic program for each resource.

    Units are taken to be asked for one by one, as a Poisson process.

    Args:
        usage: The network's `Usage`.
        fares: What a sale is worth to each entry, as `net_fares` gives; (entries,) or (states,
            entries).
        demand: Expected sales asked for; (intervals, products) or (states, intervals, products).
        capacity: (resources,) or (states, resources).
        kept: For how many of the first intervals the prices are wanted.
        arrivals: The most units that a step of a program expects to be asked for.

    Returns:
        Each interval's mean price of a unit while 1, 2, ... remain; (states, resources, kept,
        units).

    Source: Lee and Hersh (1993), on fares net of displacement.

    >>> from simrm import Usage
    >>> from simrm.optimize import solve_udp
    >>> solve_udp(Usage.from_matrix([[1]]), [100.0], [[0.0], [0.5]], [2], kept=1).tolist()
    [[[[50.0, 0.0]]]]
    """
    fares = np.atleast_2d(shaped("fares", fares, usage.resource.size, "entry of the usage"))
    demand = shaped("demand", demand, usage.products, "product")
    units = ints(np.atleast_2d(shaped("capacity", capacity, usage.resources, "resource")))
    demand = demand[None] if demand.ndim == 2 else demand
    rows_fit = {len(fares), len(demand)} <= {1, len(units)} and fares.ndim == units.ndim == 2
    if not (rows_fit and demand.ndim == 3 and 0 < kept <= demand.shape[1] and 0 < arrivals <= 1):
        raise InputError(
            "give one row or one a state, kept among the intervals, and arrivals in (0, 1]"
        )
    asked = usage.load(demand.sum(axis=1))
    # A unit that demand cannot reach is worth nothing, as the last one kept is.
    units = np.clip(units, 0, ints(asked / arrivals) + demand.shape[1] + 2)
    width = max(int(units.max()), 1)
    steps = asked.max(axis=0) / arrivals + demand.shape[1]
    afford(
        "a program for each resource",
        entries=float(units.size) * kept * width,
        work=4.0 * steps @ (units.max(axis=0) + 10) + 20.0 * demand.shape[1] * fares.shape[1],
        mend="use dlp",
    )
    start, entries = usage.in_resource_order
    most = int(np.diff(start).max()) + 1
    worth, chance, takings = np.empty((3, most))
    prices = np.zeros((*units.shape, kept, width))
    problem = _Problem(
        start, entries, usage.product, usage.units, fares, floats(demand), units, arrivals
    )
    work = _Work(worth, np.empty(most, np.uint32), chance, takings, marginal=np.empty(width))
    _solve_each(problem, work, prices)
    return prices


@kernel
def _solve_each(problem: _Problem, work: _Work, prices: Floats) -> None:
    for state in range(len(prices)):
        fares = problem.fares[min(state, len(problem.fares) - 1)]
        demand = problem.demand[min(state, len(problem.demand) - 1)]
        for resource in range(prices.shape[1]):
            count = 0
            for entry in problem.entries[problem.start[resource] : problem.start[resource + 1]]:
                work.worth[count] = -fares[entry] / problem.units[entry]
                work.order[count] = entry
                count += fares[entry] > 0
            shell_sort(work.worth, work.order, 0, count, count)
            marginal = work.marginal[: problem.capacity[state, resource]]
            for x in range(marginal.size):
                marginal[x] = 0
            for interval in range(len(demand) - 1, -1, -1):
                steps = _cut(problem, work, demand[interval], count)
                for _ in range(steps):
                    for x in range(marginal.size if interval < prices.shape[2] else 0):
                        prices[state, resource, interval, x] += marginal[x] / steps
                    _step_back(work, count, marginal)
            # Cancellations may free more units. Those must not depend on the other states' sizes.
            for interval in range(prices.shape[2] if marginal.size else 0):
                row = prices[state, resource, interval]
                for x in range(marginal.size, row.size):
                    row[x] = row[marginal.size - 1]


@inline
def _cut(problem: _Problem, work: _Work, demand: Floats, count: int) -> int:
    """Cut an interval into steps: set one step's chances and takings, and return their number."""
    total = 0.0
    for entry in work.order[:count]:
        total += demand[problem.product[entry]] * problem.units[entry]
    steps = max(math.ceil(total / problem.arrivals - 1e-9), 1)
    work.chance[0] = work.takings[0] = 0
    for k in range(count):
        entry = work.order[k]
        chance = demand[problem.product[entry]] * problem.units[entry] / steps
        work.chance[k + 1] = work.chance[k] + chance
        work.takings[k + 1] = work.takings[k] - chance * work.worth[k]
    return steps


@inline
def _step_back(work: _Work, count: int, marginal: Floats) -> None:
    """Take `marginal` one step back in time. The more units remain, the more classes sell."""
    on_sale = 0
    gain_below = 0.0
    for x in range(marginal.size):
        while on_sale < count and -work.worth[on_sale] > marginal[x]:
            on_sale += 1
        gain = work.takings[on_sale] - work.chance[on_sale] * marginal[x]
        marginal[x] += gain - gain_below
        gain_below = gain
