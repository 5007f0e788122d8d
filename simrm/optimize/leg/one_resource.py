"""One resource, without a scenario. Low fares book first; classes may be given in any order."""

import functools
import itertools
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.model.network import Usage
from simrm.optimize.leg.class_demand import (
    DemandLaw,
    as_law,
    convolved,
    masses,
    pooled,
    tails_of,
)
from simrm.optimize.leg.marginal_revenue import AdjustedClasses, efficient_frontier
from simrm.optimize.lp.partitions import block_revenue, lp_blocks, probabilistic_blocks
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints
from simrm.support.budget import afford

Demands = Iterable[Any]
Allocation = Literal["probabilistic", "lp", "bellman", "emsr-a", "emsr-b"]


class _Levels(NamedTuple):
    """The fields of `Protection`, which as a subclass can have further attributes."""

    levels: tuple[float, ...]
    value: float | None = None
    marginal_values: Floats | None = None


class Protection(_Levels):
    """Nested protection levels on one resource.

    Attributes:
        levels: One fewer than the classes, from the highest fare down, whatever the order given:
            `levels[j]` units are kept for the j + 1 dearest classes. Infinity closes the rest.
        value: The expected revenue. Only `bellman` gives it.
        marginal_values: `marginal_values[x - 1]` is what unit x adds to `value`.

    >>> from simrm.optimize import emsr_b
    >>> protection = emsr_b([100, 500, 300], [40, 8, 9])
    >>> protection.levels
    (7.0, 20.0)
    >>> protection.booking_limits(50)
    [30, 50, 43]
    """

    # Not fields, because programs unpack the three that there are.
    _solved_for: int | None = None
    _order: tuple[int, ...] | None = None

    @property
    def order(self) -> tuple[int, ...]:
        """The places of the classes as they were given, from the highest fare down."""
        return self._order or tuple(range(len(self.levels) + 1))

    def _replace(self, /, **changes: Any) -> "Protection":
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed

    def booking_limits(self, capacity: int) -> list[int]:
        """Each class's nested limit at this `capacity`, to the nearest unit, in the order given."""
        if self._solved_for in self.levels and capacity > (self._solved_for or 0):
            raise InputError(
                f"these levels stop at the capacity that they were solved for, {self._solved_for}"
            )
        held = [math.floor(min(level, capacity + 1) + 0.5) for level in (0, *self.levels)]
        return _as_given([max(capacity - units, 0) for units in held], self.order)


class Partition(NamedTuple):
    """A block of units for each class, which no other class may use. `Blocks` is this class too.

    Attributes:
        sizes: The units of each class, in the order given.
        value: The expected revenue.

    >>> from simrm.optimize import partitioned
    >>> sizes, value = partitioned([500, 100], [8, 40], capacity=30)
    >>> sizes, round(value)
    ((10, 20), 5787)
    """

    sizes: tuple[int, ...]
    value: float


class _Classes(NamedTuple):
    """The caller's classes, from the highest fare down. `order` has their places as given."""

    fares: list[float]
    laws: list[DemandLaw]
    order: tuple[int, ...]

    @classmethod
    def of(cls, fares: Iterable[float], demands: Demands) -> "_Classes":
        _check_labels(fares, demands)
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
    """The units to keep for the high fare: the largest y with low < high x P(D >= y).

    Args:
        high_fare: What a late customer pays.
        low_fare: What the customer at hand pays.
        high_demand: The late customers, as for `emsr_b`.

    Returns:
        The protection level; fractional if the demand is continuous.

    Source: Littlewood (1972).

    >>> from simrm.optimize import littlewood
    >>> littlewood(500, 400, 8)
    6.0
    """
    if high_fare < low_fare:
        raise InputError(f"the high fare, {high_fare}, is below the low fare, {low_fare}")
    return emsr_a([high_fare, low_fare], [high_demand, 0]).levels[0]


def emsr_a(fares: Iterable[float], demands: Demands) -> Protection:
    """Littlewood's rule against each lower fare, summed over the classes above it.

    Args:
        fares: One for each class, in any order.
        demands: One for each class, as for `emsr_b`.

    Returns:
        The `Protection`.

    Source: Belobaba (1987).

    >>> from simrm.optimize import emsr_a
    >>> emsr_a([500, 400, 300, 200, 100], [8, 9, 9, 12, 12]).levels
    (6.0, 14.0, 26.0, 43.0)
    """
    classes = _Classes.of(fares, demands)
    prices, laws, _ = classes
    return classes.protection(
        sum(laws[high].protection(_ratio(prices[low], prices[high])) for high in range(low))
        for low in range(1, len(laws))
    )


def emsr_b(fares: Iterable[float], demands: Demands) -> Protection:
    """Littlewood's rule for the classes above each fare, pooled at their mean fare.

    Args:
        fares: One for each class, in any order.
        demands: One for each class, all independent: `Normal`, `Poisson`, `Empirical`, a SciPy
            distribution, or a number, which is the mean of a Poisson law. Normal laws pool
            exactly, and give fractional levels; other continuous laws are rounded to be pooled.

    Returns:
        The `Protection`.

    Source: Belobaba (1992).

    >>> from scipy import stats
    >>> from simrm.optimize import emsr_b
    >>> emsr_b([500, 400, 300, 200, 100], [8, 9, 9, 12, 12]).booking_limits(50)
    [50, 44, 35, 24, 9]
    >>> emsr_b([100, 500], [stats.poisson(40), stats.nbinom(4, 0.25)]).booking_limits(50)
    [33, 50]
    """
    classes = _Classes.of(fares, demands)
    return classes.protection(_pooled_levels(classes.fares, classes.laws))


def _pooled_levels(fares: list[float], laws: list[DemandLaw]) -> Iterator[float]:
    mean = takings = level = 0.0
    for high, pool in enumerate(itertools.accumulate(laws[:-1], pooled)):
        mean += laws[high].mean
        takings += laws[high].mean * fares[high]
        if fares[high + 1] < fares[high]:  # equal fares share a limit
            level = max(level, pool.protection(_ratio(fares[high + 1] * mean, takings)))
        yield level


def marginal_revenue_transformation(
    fares: Iterable[float], demands: Demands, yieldable: Demands | None = None
) -> AdjustedClasses:
    """Turn classes whose customers buy the lowest open fare into independent ones.

    Opening a class wins its own customers, and loses what those of dearer classes would have paid.
    Its adjusted fare is the change in revenue over the change in sales, along the upper hull of
    the nested offer sets.

    Args:
        fares: One for each class, in any order.
        demands: For each class, the customers who would pay its fare and no higher one, and who
            buy the lowest open fare. Laws are as for `emsr_b`; only their means count.
        yieldable: For each class, further customers who buy that class or nothing.

    Returns:
        `AdjustedClasses`, in the order given.

    Source: Fiig, Isler, Hopperstad and Belobaba (2010).

    >>> from simrm.optimize import marginal_revenue_transformation
    >>> adjusted = marginal_revenue_transformation([300, 200, 100], [10, 10, 10])
    >>> adjusted.fares.tolist(), adjusted.demands.tolist()
    ([300.0, 100.0, -100.0], [10.0, 10.0, 10.0])
    """
    classes, adjusted, _ = _transformed(fares, demands, yieldable)
    return AdjustedClasses(*(floats(_as_given(list(figure), classes.order)) for figure in adjusted))


def emsr_mr(
    fares: Iterable[float], demands: Demands, yieldable: Demands | None = None
) -> Protection:
    """EMSR-b on marginal revenues, for customers who buy the lowest open fare.

    Args:
        fares: One for each class, in any order.
        demands: As for `marginal_revenue_transformation`; here the whole law counts.
        yieldable: Likewise.

    Returns:
        The `Protection`. A class that loses revenue by opening has the limit 0.

    Source: Fiig, Isler, Hopperstad and Belobaba (2010).

    >>> from simrm.optimize import emsr_mr
    >>> emsr_mr([300, 200, 100], [10, 10, 10]).booking_limits(25)
    [25, 14, 0]
    """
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
    """The ranked classes, their adjusted fares and demands, and the demand that each adds."""
    _check_labels(fares, demands, yieldable)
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
    """The optimal protection levels, if demands are independent and low fares book first.

    Args:
        fares: One for each class, in any order.
        demands: One for each class, as for `emsr_b`. Continuous laws are rounded.
        capacity: The units to sell.

    Returns:
        The `Protection`, with its expected revenue and the marginal value of each unit.

    Source: Wollmer (1992); Brumelle and McGill (1993).

    >>> from simrm.optimize import bellman
    >>> best = bellman([500, 400, 300, 200, 100], [8, 9, 9, 12, 12], capacity=50)
    >>> best.levels, round(best.value, 3)
    ((6.0, 15.0, 26.0, 42.0), 13052.206)
    """
    classes = _Classes.of(fares, demands)
    tails = tails_of(classes.laws, _checked(capacity))
    sizes = ints([tail.size for tail in tails])
    units = min(int(capacity), int(sizes.sum()))
    work = float(units * np.minimum(sizes, 500).sum())
    afford(f"the program for {units:,} units", entries=16 * units, work=work, mend="use emsr-b")
    marginal = np.zeros(units)
    levels = []
    for fare, tail in zip(classes.fares, tails, strict=True):
        held = int(np.count_nonzero(marginal > fare * (1 + 1e-12)))
        levels.append(float(held))
        if on_sale := marginal.size - held:
            # Unit x goes to this class if it wants that many, or else stays for the classes above.
            marginal[held:] = convolved(marginal[held:], masses(tail)[:on_sale])[:on_sale]
            sells = tail[1 : on_sale + 1]
            marginal[held : held + sells.size] += fare * sells
    protection = classes.protection(levels[1:], float(marginal.sum()), marginal)
    protection._solved_for = int(capacity)
    return protection


def partitioned(
    fares: Iterable[float],
    demands: Demands,
    capacity: int,
    allocation: Allocation = "probabilistic",
) -> Partition:
    """A block of its own for each class.

    Args:
        fares: One for each class, in any order.
        demands: One for each class, as for `emsr_b`. Continuous laws are rounded.
        capacity: The units to share out.
        allocation: `probabilistic` finds the best blocks, and `lp` follows mean demand. `bellman`,
            `emsr-a` and `emsr-b` take the differences of that method's protection levels.

    Returns:
        The `Partition`, with its expected revenue.

    >>> from simrm.optimize import partitioned
    >>> partitioned([500, 400, 300, 200, 100], [8, 9, 9, 12, 12], capacity=50).sizes
    (10, 11, 10, 12, 7)
    """
    ranked, laws, order = _Classes.of(fares, demands)
    prices = floats(ranked)
    usage = Usage.one_each(np.zeros(prices.size), 1)
    units = ints([_checked(capacity)])
    tails = tails_of(laws, capacity)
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
    """Values that are listed from the highest fare down, put back in the caller's order."""
    by_place = dict(zip(order, ranked, strict=True))
    return [by_place[place] for place in range(len(order))]


def _check_labels(*columns: Any) -> None:
    """Refuse columns with labels that could contradict the pairing of classes by position."""
    if any(
        isinstance(column, Mapping | Set) or getattr(column, "ndim", 1) != 1 for column in columns
    ):
        raise InputError("give fares and demands as lists or columns, with one entry a class")
    labels = [list(column.index) for column in columns if hasattr(column, "iloc")]
    if any(index != labels[0] and set(index) == set(labels[0]) for index in labels):
        raise InputError("fares and demands have the same labels in different orders")


def _checked(capacity: int) -> int:
    if not (isinstance(capacity, numbers.Real) and capacity >= 0 and capacity % 1 == 0):
        raise InputError(f"capacity must be a whole number >= 0, not {quote(capacity)}")
    return int(capacity)


def _ratio(low: float, high: float) -> float:
    return low / high if high > 0 else 1.0
