"""One resource, without a scenario. Fares go from highest to lowest, and low fares book first.

A demand is `Normal(mean, sd)`, `Poisson(mean)`, `Empirical(observations)`, or a number for Poisson.
"""

import itertools
import math
import numbers
from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.model.network import Usage
from simrm.optimize.leg.class_demand import DemandLaw, Poisson, masses, pooled
from simrm.optimize.lp.partitions import block_revenue, lp_blocks, probabilistic_blocks
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints

Demands = Sequence[DemandLaw | float]
Allocation = Literal["probabilistic", "lp", "bellman", "emsr-a", "emsr-b"]


class Protection(NamedTuple):
    """`levels[j]` units are kept for classes 0..j. `bellman` also gives the expected revenue,
    and in `marginal_values[x - 1]` what unit x adds to it."""

    levels: tuple[float, ...]
    value: float | None = None
    marginal_values: Floats | None = None

    def booking_limits(self, capacity: int) -> list[int]:
        """Nested limits from the highest class down, to the nearest unit."""
        return [max(capacity - math.floor(level + 0.5), 0) for level in (0, *self.levels)]


class Partition(NamedTuple):
    sizes: tuple[int, ...]
    value: float


def littlewood(high_fare: float, low_fare: float, high_demand: DemandLaw | float) -> float:
    """The units to keep for the high fare: the largest y with low < high x P(D >= y).

    >>> littlewood(500, 400, Poisson(8))
    6.0
    """
    return emsr_a([high_fare, low_fare], [high_demand, 0]).levels[0]


def emsr_a(fares: Sequence[float], demands: Demands) -> Protection:
    """Littlewood's rule against each lower fare, summed over the classes above it."""
    laws = _laws(fares, demands)
    levels = (
        sum(laws[high].protection(_ratio(fares[low], fares[high])) for high in range(low))
        for low in range(1, len(laws))
    )
    return Protection(tuple(levels))


def emsr_b(fares: Sequence[float], demands: Demands) -> Protection:
    """Littlewood's rule for the classes above each fare, pooled at their mean fare.

    >>> emsr_b([500, 400, 300, 200, 100], [8, 9, 9, 12, 12]).booking_limits(50)
    [50, 44, 35, 24, 9]
    """
    laws = _laws(fares, demands)
    levels = []
    mean = 0.0
    takings = 0.0
    level = 0.0
    for high, pool in enumerate(itertools.accumulate(laws[:-1], pooled)):
        mean = mean + laws[high].mean
        takings = takings + laws[high].mean * fares[high]
        level = max(level, pool.protection(_ratio(fares[high + 1] * mean, takings)))
        levels.append(level)
    return Protection(tuple(levels))


def bellman(fares: Sequence[float], demands: Demands, capacity: int) -> Protection:
    """The optimal protection levels.

    >>> best = bellman([500, 400, 300, 200, 100], [8, 9, 9, 12, 12], capacity=50)
    >>> best.levels, round(best.value, 3)
    ((6.0, 15.0, 26.0, 42.0), 13052.206)
    """
    tails = [law.tail() for law in _laws(fares, demands)]
    marginal = np.zeros(min(_checked(capacity), sum(tail.size for tail in tails)))
    levels = []
    for fare, tail in zip(fares, tails, strict=True):
        held = int(np.count_nonzero(marginal > fare * (1 + 1e-12)))
        levels.append(float(held))
        if on_sale := marginal.size - held:
            # Unit x goes to this class if it wants that many, or else stays for the classes above.
            marginal[held:] = np.convolve(marginal[held:], masses(tail)[:on_sale])[:on_sale]
            sells = tail[1 : on_sale + 1]
            marginal[held : held + sells.size] += fare * sells
    return Protection(tuple(levels[1:]), float(marginal.sum()), marginal)


def partitioned(
    fares: Sequence[float],
    demands: Demands,
    capacity: int,
    allocation: Allocation = "probabilistic",
) -> Partition:
    """A block of its own for each class, with the expected revenue.

    `probabilistic` finds the best blocks, `lp` follows mean demand, and the others take the
    differences of that method's protection levels.

    >>> partitioned([500, 400, 300, 200, 100], [8, 9, 9, 12, 12], capacity=50).sizes
    (10, 11, 10, 12, 7)
    """
    laws = _laws(fares, demands)
    prices = floats(fares)
    usage = Usage.one_each(np.zeros(prices.size), 1)
    units = ints([_checked(capacity)])
    tails = [law.tail() for law in laws]
    if allocation == "probabilistic":
        sizes = probabilistic_blocks(usage, prices, units, tails)
    elif allocation == "lp":
        sizes = lp_blocks(usage, prices, units, floats([law.mean for law in laws]))
    elif allocation in get_args(Allocation):
        nested = {"emsr-a": emsr_a, "emsr-b": emsr_b}.get(allocation)
        protection = nested(fares, laws) if nested else bellman(fares, laws, capacity)
        sizes = -np.diff([*protection.booking_limits(capacity), 0])
    else:
        raise InputError(unknown("allocation", allocation, get_args(Allocation)))
    return Partition(tuple(sizes.tolist()), float(block_revenue(prices, tails, sizes)))


def _laws(fares: Sequence[float], demands: Demands) -> list[DemandLaw]:
    if not 0 < len(fares) == len(demands):
        raise InputError(f"give one demand for each fare, not {len(demands)} for {len(fares)}")
    if not all(high >= low for high, low in itertools.pairwise([size_limits.AMOUNT, *fares, 0])):
        raise InputError(f"fares must go from highest to lowest, and be >= 0: {quote(fares)}")
    return [law if isinstance(law, DemandLaw) else Poisson(law) for law in demands]


def _checked(capacity: int) -> int:
    if not (isinstance(capacity, numbers.Real) and capacity >= 0 and capacity % 1 == 0):
        raise InputError(f"capacity must be a whole number >= 0, not {quote(capacity)}")
    return int(capacity)


def _ratio(low: float, high: float) -> float:
    return low / high if high > 0 else 1.0
