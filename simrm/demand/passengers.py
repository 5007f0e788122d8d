"""Customers who buy the least fare plus disutilities: the passenger of PODS (Carrier, 2003).

Each disutility is its mean times max(0, 1 + cv Z), drawn once a customer. Ties fall at random.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.laws import find
from simrm.demand.population import Population
from simrm.model.choices import Choices
from simrm.scenario.schema.behaviours import Cheapest, Slope, TimeWindow
from simrm.support.arrays import Flags, Floats, Indices, Ints, floats, ints, starts
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline
from simrm.support.numerics.normal import rough_quantile
from simrm.support.numerics.sorting import shell_sort
from simrm.support.streams import substream, uniform

_HOURS = 24
# Far below a cent, and far above the rounding of a sum of fares.
_TIE = 2.0**-53 * 1e-6
# Up to so many offers, counting the cheaper ones beats a sort, whose branches cannot be foreseen.
_COUNTED = 96
_FAVOURITE, _MIDPOINT, _TOLERANCE, _OTHER_SELLER, _OUTSIDE, _FIRST_ATTRIBUTE = range(6)


class Windows(NamedTuple):
    """These are the hours at which each segment's passengers want to travel, if any are `given`.

    A window is the `shortest` trip plus a `tolerance`, around an hour drawn from the cumulative
    weights `midpoints`. `early` and `late` each hold the cost, offset and slope of missing it.
    """

    given: Flags
    midpoints: Floats
    shortest: Floats
    tolerance: Floats
    cv: Floats
    cost: Floats
    early: Floats
    late: Floats


class Passengers(NamedTuple):
    """These are the disutilities of the segments that weigh them, as arrays for a kernel.

    Segment s has the `means` `first_mean[s]:first_mean[s + 1]`, one for each attribute.
    Its options are those of the choices. From `first_amount[s]`, `amounts` holds how much each
    option has of each attribute in turn. An option's seller is its `place` among the segment's
    `sellers`.
    """

    weighs: Flags
    cv: Floats
    first_mean: Indices
    means: Floats
    first_amount: Indices
    amounts: Floats
    other_seller: Floats
    sellers: Ints
    place: Ints
    departs: Floats
    arrives: Floats
    windows: Windows

    @classmethod
    def of(cls, population: Population, choices: Choices) -> "Passengers":
        segments = population.segments
        behaviours = [segment.cheapest or Cheapest() for segment in segments]
        options = np.split(choices.product, choices.start[1:-1]) if segments else []
        pairs = list(zip(behaviours, options, strict=True))
        sizes = [len(behaviour.disutility) * products.size for behaviour, products in pairs]
        afford("the segments' disutilities", 3.0 * sum(sizes))

        @functools.cache
        def column(name: str) -> Floats:
            return floats([product.attribute(name) for product in population.products])

        amounts = [
            column(name)[products] for behaviour, products in pairs for name in behaviour.disutility
        ]
        places = [_in_order_met(population.seller_of[products]) for products in options]
        trips = column("arrives") - column("departs")
        shortest = floats([trips[products].min(initial=_HOURS * 10) for products in options])
        return cls(
            weighs=np.array([segment.cheapest is not None for segment in segments], np.bool_),
            cv=floats([behaviour.cv for behaviour in behaviours]),
            first_mean=starts([len(behaviour.disutility) for behaviour in behaviours]),
            means=floats([mean for b in behaviours for mean in b.disutility.values()]),
            first_amount=starts(sizes),
            amounts=np.concatenate([[], *amounts]),
            other_seller=floats([behaviour.other_seller for behaviour in behaviours]),
            sellers=ints([place.max(initial=0) + 1 for place in places]),
            place=ints(np.concatenate([[], *places])),
            departs=column("departs"),
            arrives=column("arrives"),
            windows=_windows(behaviours, shortest),
        )


def _in_order_met(sellers: Ints) -> Ints:
    """Number the sellers from 0, in the order in which they first appear."""
    _, first, which = np.unique(sellers, return_index=True, return_inverse=True)
    return ints(np.argsort(np.argsort(first))[which])


def _windows(behaviours: Sequence[Cheapest], shortest: Floats) -> Windows:
    any_time = TimeWindow(midpoints=(1,) * _HOURS, tolerance=0)
    windows = [behaviour.time_window or any_time for behaviour in behaviours]
    weights = floats([window.midpoints for window in windows]).reshape(-1, _HOURS)

    def curves(sides: Iterable[Slope | None]) -> Floats:
        rows = [(side.cost, side.offset, side.slope) if side else (0, 0, 1) for side in sides]
        return floats(rows).reshape(-1, 3)

    return Windows(
        given=np.array([window is not any_time for window in windows], np.bool_),
        midpoints=floats(np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)),
        shortest=shortest,
        tolerance=floats([window.tolerance for window in windows]),
        cv=floats([window.cv for window in windows]),
        cost=floats([window.cost for window in windows]),
        early=curves(window.early for window in windows),
        late=curves(window.late for window in windows),
    )


@inline
def _around(mean: float, cv: float, key: np.uint64, draw: int) -> float:
    return max(mean * (1 + cv * rough_quantile(uniform(key, draw))), 0.0)


@inline
def disutilities(
    passengers: Passengers, choices: Choices, segment: int, key: np.uint64, costs: Floats
) -> None:
    """Fill `costs` with what each of a segment's options costs one customer, beside its fare."""
    first = choices.start[segment]
    count = choices.start[segment + 1] - first
    cv = passengers.cv[segment]
    for option in range(count):
        costs[option] = _TIE * np.int64(substream(key, -1 - int(np.int64(option))) >> np.uint64(11))
    first_mean = passengers.first_mean[segment]
    for attribute in range(passengers.first_mean[segment + 1] - first_mean):
        weight = _around(
            passengers.means[first_mean + attribute],
            cv,
            key,
            _FIRST_ATTRIBUTE + int(np.int64(attribute)),
        )
        amounts = passengers.amounts[passengers.first_amount[segment] + attribute * count :]
        for option in range(count):
            costs[option] += weight * amounts[option]
    if passengers.other_seller[segment]:
        favourite = int(uniform(key, _FAVOURITE) * passengers.sellers[segment])
        weight = _around(passengers.other_seller[segment], cv, key, _OTHER_SELLER)
        for option in range(count):
            costs[option] += weight * (passengers.place[first + option] != favourite)
    if passengers.windows.given[segment]:
        _add_window(passengers, choices.product[first : first + count], segment, key, costs)


@inline
def _add_window(
    passengers: Passengers, products: Indices, segment: int, key: np.uint64, costs: Floats
) -> None:
    windows = passengers.windows
    level = uniform(key, _MIDPOINT)
    hour = find(windows.midpoints[segment], 0, _HOURS, level)
    below = windows.midpoints[segment, hour - 1] if hour else 0.0
    middle = hour + (level - below) / (windows.midpoints[segment, hour] - below)
    slack = _around(windows.tolerance[segment], windows.cv[segment], key, _TOLERANCE)
    half = (windows.shortest[segment] + slack) / 2
    personal = _around(1.0, passengers.cv[segment], key, _OUTSIDE)
    for option in range(products.size):
        early = 60 * (middle - half - passengers.departs[products[option]])
        late = 60 * (passengers.arrives[products[option]] - middle - half)
        cost = windows.cost[segment] * (early > 0 or late > 0)
        cost += _rising(windows.early[segment], early) + _rising(windows.late[segment], late)
        costs[option] += personal * cost


@inline
def _rising(curve: Floats, minutes: float) -> float:
    if minutes <= 0 or curve[0] == 0:
        return 0.0
    return float(curve[0] / (1 + math.exp(min(-curve[2] * (minutes - curve[1]), 700.0))))


@inline
def rank_by_cost(costs: Floats, products: Indices, count: int, ranked: Indices) -> None:
    """Put the first so many products in `ranked`, from the least cost."""
    if count <= _COUNTED:
        total = 0
        for option in range(count):
            cheaper = 0
            for other in range(count):
                cheaper += costs[other] < costs[option]
            ranked[cheaper] = products[option]
            total += cheaper
        if 2 * total == count * (count - 1):  # or else two were equal after all
            return
    for option in range(count):
        ranked[option] = products[option]
    shell_sort(costs, ranked, 0, count, count)
