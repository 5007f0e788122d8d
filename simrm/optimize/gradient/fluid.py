"""The revenue of a sample path in a fluid relaxation, and its gradient.

A customer with q still unmet takes, from each product down the list,
u = min(q theta(price - cost), (remaining - floor) / units on each resource), and then q -= u.
Costs come from bid prices (Chaneton and Vulcano, 2009), floors from protection levels with theft
nesting (van Ryzin and Vulcano, 2008). The forward pass notes which term of each min bound; the
reverse pass carries the worth of a unit of each resource, and of q, so both are linear in the path.
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.support.arrays import Floats, Indices, Ints, floats
from simrm.support.compiler.jit import inline, kernel

_DEMAND_BOUND = -1
_NOTHING_SOLD = -2
_ONE = np.uint32(1)  # unsigned indices spare the check for a negative one


class Seasons(NamedTuple):
    """The sample paths to train on, as in `Paths`. Path r has the requests `first[r]:end[r]`."""

    first: Ints
    end: Ints
    time: Floats
    list_start: Indices
    choices: Indices
    party: Indices
    multiplier: Floats

    @classmethod
    def of(cls, paths: Paths, since: float) -> "Seasons":
        lists = paths.list_start, paths.choices, paths.own_party, paths.own_multiplier
        return cls(paths.before(since), paths.start[1:], paths.time, *lists)


class Fluid(NamedTuple):
    """A network, the control being trained, and the slopes of revenue in that control.

    From `times[t]`, product j has the cost `cost[t, j]`. Entry k may sell down to `floor[k]` units.
    A unit that is sold earns its price less its product's `unit_costs`.
    """

    usage: Usage
    fares: Floats
    capacity: Floats
    times: Floats
    cost: Floats
    floor: Floats
    cost_slope: Floats
    floor_slope: Floats
    unit_costs: Floats

    @classmethod
    def of(cls, usage: Usage, fares: Floats, capacity: Floats, times: Floats) -> "Fluid":
        cost, cost_slope = np.zeros((2, times.size, fares.size))
        floor, floor_slope = np.zeros((2, usage.resource.size))
        control = cost, floor, cost_slope, floor_slope
        return cls(usage, floats(fares), floats(capacity), times, *control, np.zeros(fares.size))


class ForwardPass(NamedTuple):
    """What the forward pass notes for the reverse one. The first three are by listed choice."""

    bound: Ints  # the entry that limited the sale, `_DEMAND_BOUND` or `_NOTHING_SOLD`
    share: Floats  # the share of q that theta let through
    slope: Floats  # the slope of u in the cost
    theta: Floats  # theta at the fare; (times, products)
    remaining: Floats  # by resource; the reverse pass reuses it for the worth of a unit

    @classmethod
    def of(cls, fluid: Fluid, seasons: Seasons) -> "ForwardPass":
        longest = int((seasons.list_start[seasons.end] - seasons.list_start[seasons.first]).max())
        bound = np.empty(longest, np.int64)
        share, slope = np.empty((2, longest))
        return cls(bound, share, slope, np.empty(fluid.cost.shape), np.empty(fluid.capacity.size))


@inline
def _theta(margin: float, width: float) -> float:
    """A smooth step from 0 to 1, with a = 0.5 and b = `width`. Without a width it is always 1."""
    if width == 0:
        return 1.0
    tail = 0.5 * math.exp(-0.5 * abs(margin) / width)
    return 1 - tail if margin >= 0 else tail


@kernel
def revenue_and_slopes(
    fluid: Fluid, seasons: Seasons, path: int, width: float, forward: ForwardPass
) -> float:
    """One path's revenue. Its gradient is left in the fluid's slopes."""
    for t in range(fluid.times.size):
        for j in range(fluid.fares.size):
            forward.theta[t, j] = _theta(
                fluid.fares[j] - fluid.unit_costs[j] - fluid.cost[t, j], width
            )
            fluid.cost_slope[t, j] = 0
    for k in range(fluid.floor.size):
        fluid.floor_slope[k] = 0
    revenue = _forward(fluid, seasons, path, width, forward)
    _reverse(fluid, seasons, path, forward)
    return revenue


@inline
def _forward(
    fluid: Fluid, seasons: Seasons, path: int, width: float, forward: ForwardPass
) -> float:
    """Sell to a path's requests in turn, note what limited each sale, and return the revenue."""
    usage = fluid.usage
    remaining = forward.remaining
    origin = seasons.list_start[seasons.first[path]]
    for i in range(remaining.size):
        remaining[i] = fluid.capacity[i]
    revenue = 0.0
    t = 0
    steepness = 0.5 / width if width > 0 else 0.0
    for request in range(np.uint64(seasons.first[path]), np.uint64(seasons.end[path])):
        while t + 1 < fluid.times.size and fluid.times[t + 1] <= seasons.time[request]:
            t += 1
        unmet = float(seasons.party[request]) if seasons.party.size else 1.0
        multiplier = seasons.multiplier[request] if seasons.party.size else 1.0
        for choice in range(seasons.list_start[request], seasons.list_start[request + _ONE]):
            j = seasons.choices[choice]
            price = fluid.fares[j] * multiplier - fluid.unit_costs[j]
            theta = (
                forward.theta[np.uint64(t), j]
                if multiplier == 1
                else _theta(price - fluid.cost[t, j], width)
            )
            sold = unmet * theta
            bound = _DEMAND_BOUND
            for k in range(usage.start[j], usage.start[j + _ONE]):
                room = remaining[usage.resource[k]] - fluid.floor[k]
                if room < sold * usage.units[k]:
                    sold = room / usage.units[k]
                    bound = int(np.int64(k))
            if sold < 0:
                sold = 0.0
                bound = _NOTHING_SOLD
            for k in range(usage.start[j], usage.start[j + _ONE]):
                remaining[usage.resource[k]] -= sold * usage.units[k]
            at = choice - origin
            forward.bound[at] = bound
            forward.share[at] = theta
            forward.slope[at] = -unmet * steepness * min(theta, 1 - theta)
            revenue = revenue + sold * price
            unmet = unmet - sold
    return revenue


@inline
def _reverse(fluid: Fluid, seasons: Seasons, path: int, forward: ForwardPass) -> None:
    """Go back over a path's sales, adding up the slopes of revenue in the costs and floors."""
    usage = fluid.usage
    worth = forward.remaining
    origin = np.uint64(seasons.list_start[seasons.first[path]])
    for i in range(worth.size):
        worth[i] = 0
    t = fluid.times.size - 1
    for place in range(seasons.end[path] - 1, seasons.first[path] - 1, -1):
        request = np.uint64(place)
        while t > 0 and fluid.times[t] > seasons.time[request]:
            t -= 1
        unmet_worth = 0.0
        multiplier = seasons.multiplier[request] if seasons.party.size else 1.0
        choice = np.uint64(seasons.list_start[request + _ONE])
        while choice > seasons.list_start[request]:
            choice -= _ONE
            j = seasons.choices[choice]
            at = choice - origin
            gain = fluid.fares[j] * multiplier - fluid.unit_costs[j] - unmet_worth
            for k in range(usage.start[j], usage.start[j + _ONE]):
                gain -= worth[usage.resource[k]] * usage.units[k]
            k = forward.bound[at]
            if k == _DEMAND_BOUND:
                fluid.cost_slope[np.uint64(t), j] += gain * forward.slope[at]
                unmet_worth += gain * forward.share[at]
            elif k != _NOTHING_SOLD:
                worth[usage.resource[k]] += gain / usage.units[k]
                fluid.floor_slope[k] -= gain / usage.units[k]
