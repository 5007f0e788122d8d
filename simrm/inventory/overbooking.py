"""The guard on a sale that takes a resource past its capacity: its cost, or its risk.

By cost, the sale must cover the denied service that it adds to the bookings actually held, were
sales to stop. It must also cover bid prices that weigh denied service against the demand to come.

By service, it must fit a budget of risk. The chance of a denial, were sales to stop, is a
martingale that only sales raise. So a season's chance is the mean of the sum of those rises, and
no season may spend more than that. A check of each sale by itself would take the risk afresh
after every cancellation.
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.inventory.fractions import span_cost
from simrm.model.network import Usage
from simrm.support.arrays import Floats, Ints
from simrm.support.compiler.jit import inline

# A larger sale is weighed at so many of its units.
_POINTS = 8
_AT_ONCE = np.zeros((0, 0))


class Guard(NamedTuple):
    """A guard holds what is needed to judge a sale beyond the capacity. Arrays are by resource."""

    full: Ints  # the units that the ledger has left when a resource is at its capacity
    times: Floats  # when each step of `prices` begins
    prices: Floats  # bid prices by resource, step and unit; empty if there are none
    shift: Ints  # how many more units than the level `prices` covers
    costs: Floats  # of a denied unit; empty if sales are not weighed by cost
    risk: float  # the budget: the chance of a denial in a season; 0 if there is none
    first: Floats  # the share of the budget that may be spent at once
    last: Floats  # the time by which all of the budget may be spent
    spent: Floats  # the risk taken so far; (replications, resources)
    absent: Floats  # the sums of `note_absences`; (replications, resources, 3)
    onset: Floats = _AT_ONCE  # as in `Denials`, for the cost or the risk; empty if it is all 1

    @classmethod
    def idle(cls, full: Ints) -> "Guard":
        """The guard that weighs no cost and no risk."""
        empty = np.zeros(0)
        return cls(
            full=full,
            times=empty,
            prices=np.zeros((0, 0, 0)),
            shift=np.zeros_like(full),
            costs=empty,
            risk=0.0,
            first=empty,
            last=empty,
            spent=np.zeros((0, 0)),
            absent=np.zeros((0, 0, 0)),
        )


@inline
def displacement(
    guard: Guard, usage: Usage, free: Floats, product: int, time: float, counted: float
) -> float:
    """The bid price of a sale that is `counted` as so many lasting bookings."""
    step = 0
    beyond = guard.times.size
    while beyond - step > 1:
        middle = (step + beyond) // 2
        if guard.times[middle] <= time:
            step = middle
        else:
            beyond = middle
    cost = 0.0
    for entry in range(usage.start[product], usage.start[product + 1]):
        i = usage.resource[entry]
        left = free[i] + guard.shift[i]
        cost += span_cost(guard.prices[i, step], left - counted * usage.units[entry], left)
    return cost


@inline
def denial_cost(
    guard: Guard, usage: Usage, remaining: Ints, replication: int, product: int, quantity: int
) -> float:
    """The expected cost of the denied service that a sale adds, if it shows."""
    cost = 0.0
    for entry in range(usage.start[product], usage.start[product + 1]):
        i = usage.resource[entry]
        units = quantity * usage.units[entry]
        excess = guard.full[i] - remaining[replication, i]
        sums = guard.absent[replication, i]
        points = min(units, _POINTS)
        for point in range(points):
            unit = (2 * point + 1) * units // (2 * points) + 1
            chance = _denial(guard, i, excess + unit, sums[0], sums[1], sums[2])
            cost += guard.costs[i] * chance * units / points
    return cost


@inline
def note_absences(
    guard: Guard, usage: Usage, replication: int, product: int, quantity: int, shows: float
) -> None:
    """Add a booking to the units that stay away: their mean, mean x party size, and variance."""
    for entry in range(usage.start[product], usage.start[product + 1]):
        sums = guard.absent[replication, usage.resource[entry]]
        units = abs(quantity) * usage.units[entry]
        mean = quantity * usage.units[entry] * (1 - shows)
        sums[0] += mean
        sums[1] += mean * units
        sums[2] += mean * units * shows


@inline
def within_risk(
    guard: Guard,
    usage: Usage,
    remaining: Ints,
    replication: int,
    product: int,
    time: float,
    quantity: int,
    shows: float,
    spends: bool,
) -> bool:
    """Whether the budget of each resource covers a sale. If it `spends`, they are charged."""
    for entry in range(usage.start[product], usage.start[product + 1]):
        i = usage.resource[entry]
        units = quantity * usage.units[entry]
        excess = guard.full[i] - remaining[replication, i]
        if excess + units <= 0:
            continue
        sums = guard.absent[replication, i]
        mean = units * (1 - shows)
        before = _denial(guard, i, excess, sums[0], sums[1], sums[2])
        after = _denial(
            guard,
            i,
            excess + units,
            sums[0] + mean,
            sums[1] + mean * units,
            sums[2] + mean * units * shows,
        )
        rise = max(after - before, 0)
        share = guard.first[i] + (1 - guard.first[i]) * min(time / guard.last[i], 1)
        if spends:
            guard.spent[replication, i] += rise
        elif max(after, guard.spent[replication, i] + rise) > guard.risk * share:
            return False
    return True


def charge_risk_so_far(guard: Guard, remaining: Ints) -> None:
    """Charge every replication's budget with the risk of the bookings that a season opens with."""
    for resource, excess in enumerate((guard.full - remaining).tolist() if guard.risk else []):
        sums = guard.absent[0, resource].tolist()
        guard.spent[:, resource] = _denial(guard, resource, excess, *sums)


@inline
def _denial(
    guard: Guard, resource: int, excess: int, mean: float, square: float, variance: float
) -> float:
    """`_chance_of_denial`, where the cost or the risk sets in over several units."""
    total = 0.0
    for later in range(min(max(guard.onset.shape[1], 1), excess)):
        share = guard.onset[resource, later] if guard.onset.size else 1.0
        if share:
            total += share * _chance_of_denial(excess - later, mean, square, variance)
    return total


@inline
def _chance_of_denial(excess: int, mean: float, square: float, variance: float) -> float:
    """The chance that fewer than `excess` units stay away, from the sums of `note_absences`.

    The absent units are taken to be clump x Binomial(trials, chance), with those three moments.
    """
    if excess <= 0:
        return 0.0
    if mean < 1e-9:
        return 1.0
    clump = max(square / mean, 1)
    chance = min(max(1 - variance / square, 1e-9), 1 - 1e-9)
    trials = mean / clump / chance
    most = max(math.floor((excess - 1) / clump + 1e-6), (excess - 0.5) / clump - 0.5)
    if most >= trials:
        return 1.0
    count = math.ceil(most - 1e-6)
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
    term = math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
    if count > mean / clump and term < 1e-12:  # far in the upper tail
        return 1.0
    total = term * (1 - (count - most))
    while count > 0 and term > 1e-9 * total:
        term *= count / (trials - count + 1) * (1 - chance) / chance
        total += term
        count -= 1
    return min(total, 1.0)
