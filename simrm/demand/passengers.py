"""Customers who buy the least fare plus disutilities: the passenger of PODS (Carrier, 2003).

Each disutility is its mean times max(0, 1 + cv Z), drawn once a customer. Ties fall at random.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.laws import find
from simrm.model.choices import Choices
from simrm.scenario.schema.behaviours import Cheapest, Slope, TimeWindow
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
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
    """By segment. `early` and `late` each hold a cost, an offset and a slope."""

    given: Flags
    midpoints: Floats
    shortest: Floats
    tolerance: Floats
    cv: Floats
    cost: Floats
    early: Floats
    late: Floats


class Passengers(NamedTuple):
    """Segment s, if it `weighs`, has the `means` `first_mean[s]:first_mean[s + 1]` for its
    attributes.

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
    def of(cls, scenario: Scenario, segments: Sequence[Segment], choices: Choices) -> "Passengers":
        behaviours = [segment.cheapest or Cheapest() for segment in segments]
        options = np.split(choices.product, choices.start[1:-1]) if segments else []
        sizes = [
            len(own.disutility) * products.size
            for own, products in zip(behaviours, options, strict=True)
        ]
        afford("the segments' disutilities", 3.0 * sum(sizes))

        @functools.cache
        def column(name: str) -> Floats:
            return floats([product.attribute(name) for product in scenario.products])

        amounts = [
            column(name)[products]
            for own, products in zip(behaviours, options, strict=True)
            for name in own.disutility
        ]
        owner = scenario.owners()[1]
        places = [_in_order_met(owner[products]) for products in options]
        trips = column("arrives") - column("departs")
        return cls(
            np.array([segment.cheapest is not None for segment in segments], np.bool_),
            floats([own.cv for own in behaviours]),
            starts([len(own.disutility) for own in behaviours]),
            floats([mean for own in behaviours for mean in own.disutility.values()]),
            starts(sizes),
            np.concatenate([[], *amounts]),
            floats([own.other_seller for own in behaviours]),
            ints([own.max(initial=0) + 1 for own in places]),
            ints(np.concatenate([[], *places])),
            column("departs"),
            column("arrives"),
            _windows(
                behaviours,
                floats([trips[products].min(initial=_HOURS * 10) for products in options]),
            ),
        )


def _in_order_met(owner: Ints) -> Ints:
    _, first, which = np.unique(owner, return_index=True, return_inverse=True)
    return ints(np.argsort(np.argsort(first))[which])


def _windows(behaviours: Sequence[Cheapest], shortest: Floats) -> Windows:
    none = TimeWindow(midpoints=(1,) * _HOURS, tolerance=0)
    windows = [own.time_window or none for own in behaviours]
    weights = floats([own.midpoints for own in windows]).reshape(-1, _HOURS)

    def slopes(sides: Iterable[Slope | None]) -> Floats:
        return floats(
            [(own.cost, own.offset, own.slope) if own else (0, 0, 1) for own in sides]
        ).reshape(-1, 3)

    return Windows(
        np.array([own is not none for own in windows], np.bool_),
        floats(np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)),
        shortest,
        floats([own.tolerance for own in windows]),
        floats([own.cv for own in windows]),
        floats([own.cost for own in windows]),
        slopes(own.early for own in windows),
        slopes(own.late for own in windows),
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
        each = _around(
            passengers.means[first_mean + attribute],
            cv,
            key,
            _FIRST_ATTRIBUTE + int(np.int64(attribute)),
        )
        amounts = passengers.amounts[passengers.first_amount[segment] + attribute * count :]
        for option in range(count):
            costs[option] += each * amounts[option]
    if passengers.other_seller[segment]:
        favourite = int(uniform(key, _FAVOURITE) * passengers.sellers[segment])
        each = _around(passengers.other_seller[segment], cv, key, _OTHER_SELLER)
        for option in range(count):
            costs[option] += each * (passengers.place[first + option] != favourite)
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
