"""Reading prices of whole units between whole units.

Unit k lies from k to k + 1. The first unit's price holds below it, and the last one's above.
"""

import math

from simrm.support.arrays import Floats
from simrm.support.compiler.jit import inline


@inline
def unit_at(place: float, units: int) -> int:
    return min(max(math.floor(place), 0), units - 1)


@inline
def overlap(unit: int, units: int, low: float, high: float) -> float:
    """How much of a unit lies between `low` and `high`."""
    end = high if unit == units - 1 else min(high, unit + 1)
    return end - (low if unit == 0 else max(low, unit))


@inline
def span_cost(prices: Floats, low: float, high: float) -> float:
    cost = 0.0
    for unit in range(unit_at(low, prices.size), unit_at(high, prices.size) + 1):
        part = overlap(unit, prices.size, low, high)
        if part > 0:  # or a closed unit's infinite price would give NaN
            cost += part * prices[unit]
    return cost
