"""One resource, without a scenario. Low fares book first; classes may be given in any order."""

import functools
import itertools
import math
import numbers
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.model.network import Usage
from simrm.optimize.leg.class_demand import DemandLaw, as_law, masses, pooled
from simrm.optimize.leg.marginal_revenue import AdjustedClasses, efficient_frontier
from simrm.optimize.lp.partitions import block_revenue, lp_blocks, probabilistic_blocks
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints

Demands = Iterable[Any]
Allocation = Literal["probabilistic", "lp", "bellman", "emsr-a", "emsr-b"]


class _Levels(NamedTuple):
    levels: tuple[float, ...]
    value: float | None = None
    marginal_values: Floats | None = None


class Protection(_Levels):
    # Not a field, because programs unpack the three that there are.
    _order: tuple[int, ...] | None = None

    @property
    def order(self) -> tuple[int, ...]:
        """The places of the classes as they were given, from the highest fare down."""
        return self._order or tuple(range(len(self.levels) + 1))

    def booking_limits(self, capacity: int) -> list[int]:
        """Each class's nested limit at this `capacity`, to the nearest unit, in the order given."""
        held = [math.floor(min(level, capacity + 1) + 0.5) for level in (0, *self.levels)]
        return _as_given([max(capacity - units, 0) for units in held], self.order)


class Partition(NamedTuple):
    sizes: tuple[int, ...]
    value: float


class _Classes(NamedTuple):
    """From the highest fare down. `order` holds their places as they were given."""

    fares: list[float]
    laws: list[DemandLaw]
    order: tuple[int, ...]

    @classmethod
    def of(cls, fares: Iterable[float], demands: Demands) -> "_Classes":
        prices = list(fares)
        laws = [as_law(demand) for demand in demands]
        if not 0 < len(prices) == len(laws):
            raise InputError(f"give one demand for each fare, not {len(laws)} for {len(prices)}")
        for fare in prices:
            if isinstance(fare, str) or not 0 <= fare <= size_limits.AMOUNT:
                raise InputError(f"fares must be finite numbers >= 0, not {quote(fare)}")
        order = sorted(range(len(prices)), key=prices.__getitem__, reverse=True)
        return cls([float(prices[j]) for j in order], [laws[j] for j in order], tuple(order))

    def protection(self, levels: Iterable[float], *optimum: Any) -> Protection:
        protection = Protection(tuple(levels), *optimum)
        protection._order = self.order
        return protection


def littlewood(high_fare: float, low_fare: float, high_demand: Any) -> float:
    if high_fare < low_fare:
        raise InputError(f"the high fare, {high_fare}, is below the low fare, {low_fare}")
    return emsr_a([high_fare, low_fare], [high_demand, 0]).levels[0]


def emsr_a(fares: Iterable[float], demands: Demands) -> Protection:
    classes = _Classes.of(fares, demands)
    prices, laws, _ = classes
    return classes.protection(
        sum(laws[high].protection(_ratio(prices[low], prices[high])) for high in range(low))
        for low in range(1, len(laws))
    )


def emsr_b(fares: Iterable[float], demands: Demands) -> Protection:
    classes = _Classes.of(fares, demands)
    return classes.protection(_pooled_levels(classes.fares, classes.laws))


def _pooled_levels(fares: list[float], laws: list[DemandLaw]) -> Iterator[float]:
    mean = takings = level = 0.0
    for high, pool in enumerate(itertools.accumulate(laws[:-1], pooled)):
        mean += laws[high].mean
        takings += laws[high].mean * fares[high]
        level = max(level, pool.protection(_ratio(fares[high + 1] * mean, takings)))
        yield level


def marginal_revenue_transformation(
    fares: Iterable[float], demands: Demands, yieldable: Demands | None = None
) -> AdjustedClasses:
    classes, adjusted, _ = _transformed(fares, demands, yieldable)
    return AdjustedClasses(*(floats(_as_given(list(own), classes.order)) for own in adjusted))


def emsr_mr(
    fares: Iterable[float], demands: Demands, yieldable: Demands | None = None
) -> Protection:
    classes, adjusted, laws = _transformed(fares, demands, yieldable)
    # Classes that share an adjusted fare open together.
    by_fare = itertools.groupby(range(len(laws)), key=adjusted.fares.__getitem__)
    buckets = [list(members) for fare, members in by_fare if fare >= 0]
    bucket_fares = [float(adjusted.fares[bucket[0]]) for bucket in buckets]
    bucket_laws = [functools.reduce(pooled, (laws[j] for j in bucket)) for bucket in buckets]
    levels = [math.inf] * len(laws)
    for bucket, level in zip(
        buckets, [0.0, *_pooled_levels(bucket_fares, bucket_laws)], strict=True
    ):
        for j in bucket:
            levels[j] = level
    return classes.protection(levels[1:])


def _transformed(
    fares: Iterable[float], demands: Demands, yieldable: Demands | None
) -> tuple[_Classes, AdjustedClasses, list[DemandLaw]]:
    """From the highest fare down: the classes, adjusted, and the customers that each one adds."""
    fares = list(fares)
    classes = _Classes.of(fares, demands)
    prices = floats(classes.fares)
    laws = classes.laws
    sales = np.cumsum([law.mean for law in laws])
    revenue = prices * sales
    if yieldable is not None:
        loyal = _Classes.of(fares, yieldable).laws
        sales += np.cumsum([law.mean for law in loyal])
        revenue += np.cumsum(prices * [law.mean for law in loyal])
        laws = list(map(pooled, laws, loyal))
    if not sales.any():  # nobody is expected, so nothing is diluted
        return classes, AdjustedClasses(prices, sales), laws
    return classes, AdjustedClasses(*efficient_frontier(sales, revenue)), laws


def bellman(fares: Iterable[float], demands: Demands, capacity: int) -> Protection:
    classes = _Classes.of(fares, demands)
    tails = [law.tail() for law in classes.laws]
    marginal = np.zeros(min(_checked(capacity), sum(tail.size for tail in tails)))
    levels = []
    for fare, tail in zip(classes.fares, tails, strict=True):
        held = int(np.count_nonzero(marginal > fare * (1 + 1e-12)))
        levels.append(float(held))
        if on_sale := marginal.size - held:
            # Unit x goes to this class if it wants that many, or else stays for the classes above.
            marginal[held:] = np.convolve(marginal[held:], masses(tail)[:on_sale])[:on_sale]
            sells = tail[1 : on_sale + 1]
            marginal[held : held + sells.size] += fare * sells
    return classes.protection(levels[1:], float(marginal.sum()), marginal)


def partitioned(
    fares: Iterable[float],
    demands: Demands,
    capacity: int,
    allocation: Allocation = "probabilistic",
) -> Partition:
    ranked, laws, order = _Classes.of(fares, demands)
    prices = floats(ranked)
    usage = Usage.one_each(np.zeros(prices.size), 1)
    units = ints([_checked(capacity)])
    tails = [law.tail() for law in laws]
    if allocation == "probabilistic":
        sizes = probabilistic_blocks(usage, prices, units, tails)
    elif allocation == "lp":
        sizes = lp_blocks(usage, prices, units, floats([law.mean for law in laws]))
    elif allocation in get_args(Allocation):
        nested = {"emsr-a": emsr_a, "emsr-b": emsr_b}.get(allocation)
        protection = nested(ranked, laws) if nested else bellman(ranked, laws, capacity)
        sizes = -np.diff([*protection.booking_limits(int(capacity)), 0])
    else:
        raise InputError(unknown("allocation", allocation, get_args(Allocation)))
    value = float(block_revenue(prices, tails, sizes))
    return Partition(tuple(_as_given(sizes.tolist(), order)), value)


def _as_given(ranked: list[Any], order: tuple[int, ...]) -> list[Any]:
    """From the order of the fares back to that of the caller."""
    by_place = dict(zip(order, ranked, strict=True))
    return [by_place[place] for place in range(len(order))]


def _checked(capacity: int) -> int:
    if not (isinstance(capacity, numbers.Real) and capacity >= 0 and capacity % 1 == 0):
        raise InputError(f"capacity must be a whole number >= 0, not {quote(capacity)}")
    return int(capacity)


def _ratio(low: float, high: float) -> float:
    return low / high if high > 0 else 1.0
