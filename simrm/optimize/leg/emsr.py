"""Expected marginal seat revenue (Belobaba, 1987 and 1992) on every nest of a network at once."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, unknown
from simrm.model.network import Usage
from simrm.support.arrays import Flags, Floats, Indices, Ints, floats, indices, ints, shaped, sum_by
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics import special
from simrm.support.numerics.normal import quantile
from simrm.support.numerics.sorting import sort_stably

Tail = Literal["normal", "poisson"]

_TAILS = get_args(Tail)
_SAME_FARE = 1e-9
# A class worth nothing is protected against as if it were worth this share of the pool's fare.
_LEAST_RATIO = 1e-9


class _Sources(NamedTuple):
    """Where each entry of the usage finds its fare and demand in the arrays that are given."""

    fare: Indices  # an index into the fares
    demand: Indices  # an index into the means and variances
    units: Floats  # the units of a sale
    share: Floats  # the units that the entry is asked for, for each one of that demand


class _Guide(NamedTuple):
    """A hint that speeds up sorting: the products' margins, which rank much as the fares do."""

    margins: Floats  # (states, products); empty where there is no hint
    start: Indices  # the usage's `start`
    nest: Indices  # by entry
    products: Indices  # scratch, as are the rest
    keys: Floats
    places: Indices


class FareClasses(NamedTuple):
    """The fare classes of every resource of a network, for EMSR on many states at once.

    Make it with `of`. Group the classes into buckets with `by_fare`, `by_demand` or
    `by_boundaries`; get protection levels from `emsr_b` or `emsr_a`; and turn those into `limits`.

    Each entry of the usage is a class. Here they are sorted by nest, then from the highest fare
    down, and all figures are for one unit. Arrays are (states, entries).

    Attributes:
        order: The entry of the usage at each place.
        nest: The resource at each place; (entries,).
        fare: What a unit is worth.
        mean: The expected units asked for.
        variance: Their variance.
        nests: How many nests there are.

    Source: Belobaba (1987 and 1992).

    >>> import simrm
    >>> from simrm.optimize import FareClasses, local_fares, prorate
    >>> state = simrm.opening_state("two-leg")
    >>> usage, fares = state.network.usage, state.network.fares
    >>> worth = prorate(usage, fares, local_fares(usage, fares))
    >>> classes = FareClasses.of(usage, worth, state.demand, state.forecast.variance())
    >>> limits = classes.limits(classes.emsr_b(classes.by_fare(), "normal"), state.remaining)
    >>> limits.tolist()
    [[90, 34, 90, 44, 68, 76, 0, 0]]
    >>> control = simrm.Limits(limits)
    """

    order: Ints
    nest: Ints
    fare: Floats
    mean: Floats
    variance: Floats
    nests: int

    @classmethod
    def of(
        cls,
        nests: Usage,
        fares: ArrayLike,
        mean: ArrayLike,
        variance: ArrayLike,
        margins: Floats | None = None,
    ) -> FareClasses:
        """Sort the classes of each nest.

        Args:
            nests: The `Usage` of the resources, or of any other nests.
            fares: What a sale is worth to each entry; (entries,) or (states, entries).
            mean: Expected sales asked for; (products,) or (states, products).
            variance: Their variance; likewise.

        If `margins` by product rank them much as every nest does, they only save time.
        """
        fares = shaped("fares", fares, nests.units.size, "entry of the usage, as prorate gives")
        mean = shaped("mean", mean, nests.products, "product")
        variance = shaped("variance", variance, nests.products, "product")
        units = floats(nests.units)
        sources = _Sources(
            fare=indices(np.arange(units.size)),
            demand=indices(nests.product),
            units=units,
            share=units,
        )
        if margins is not None:
            margins = shaped("margins", margins, nests.products, "product")
        return cls._ranked(nests, sources, fares, mean, variance, margins)

    @classmethod
    def of_legs(
        cls, nests: Usage, member_of: Ints, fares: Floats, mean: Floats, variance: Floats
    ) -> FareClasses:
        """Sort classes that are given in each nest's own units, as by `forecast.on_legs`.

        Entry k of the `nests` is in class `member_of[k]`. `fares`, `mean` and `variance` are by
        class.
        """
        member_of = ints(member_of)
        sharers = np.bincount(member_of)
        if member_of.shape != nests.units.shape:
            raise InputError("give a class for each entry of the usage")
        fares, mean, variance = (
            shaped("each figure", figure, sharers.size, "class")
            for figure in (fares, mean, variance)
        )
        member = indices(member_of)
        share = 1 / sharers[member_of]
        sources = _Sources(fare=member, demand=member, units=np.ones(member.size), share=share)
        return cls._ranked(nests, sources, fares, mean, variance)

    @classmethod
    def _ranked(
        cls,
        nests: Usage,
        sources: _Sources,
        fares: Floats,
        mean: Floats,
        variance: Floats,
        margins: Floats | None = None,
    ) -> FareClasses:
        fares, mean, variance = (
            figure.reshape(-1, figure.shape[-1]) for figure in (fares, mean, variance)
        )
        rows = _rows(fares, mean, variance)
        start, entries = nests.in_resource_order
        shape = rows, entries.size
        nest = nests.resource.take(entries).astype(np.int64)
        classes = cls(
            order=np.empty(shape, np.int64),
            nest=nest,
            fare=np.empty(shape),
            mean=np.empty(shape),
            variance=np.empty(shape),
            nests=nests.resources,
        )
        guide = _Guide(
            margins=np.empty((0, 0)) if margins is None else np.atleast_2d(margins),
            start=nests.start,
            nest=nests.resource,
            products=np.arange(nests.products, dtype=np.uint32),
            keys=np.empty(nests.products),
            places=np.empty_like(start),
        )
        _rank(sources, guide, start, fares, mean, variance, classes, entries.copy())
        return classes

    @property
    def _top(self) -> Ints:
        """The place of the highest class in each entry's nest."""
        return np.searchsorted(self.nest, self.nest)

    def _above(self, values: Floats) -> Floats:
        """The sum over the entries that come earlier in the same nest."""
        running = np.zeros(values.shape)
        np.cumsum(values[:, :-1], axis=1, out=running[:, 1:])
        return running - running[:, self._top]

    def _breaks(self, labels: Floats | Ints | Flags) -> Flags:
        """Flags for the places where a nest begins, or the label changes."""
        opens = np.empty(self.fare.shape, np.bool_)
        _mark_breaks(self.nest, floats(labels), opens)
        return opens

    def limits(self, protection: Floats, capacity: ArrayLike) -> Ints:
        """Booking limits by state and entry of the usage, to the nearest unit.

        `protection` is from `emsr_b` or `emsr_a`. `capacity` is (nests,) or (states, nests).
        A class with a negative fare is closed.
        """
        units = shaped("capacity", capacity, self.nests, "nest").reshape(-1, self.nests)
        classes = self.nest.size
        protection = shaped("protection", protection, classes, "class").reshape(-1, classes)
        limits = np.empty((_rows(units, protection, self.fare), self.nest.size), np.int64)
        _fill_limits(self, protection, units, limits)
        return limits

    def by_fare(self) -> Flags:
        """Where buckets begin, with one for each fare."""
        return self._breaks(self.fare)

    def by_boundaries(self, boundaries: ArrayLike) -> Flags:
        """Where buckets begin: one from each of the `boundaries` up, and one below them all."""
        edges = np.sort(np.append(floats(boundaries), 0))
        return self._breaks(np.searchsorted(edges - _SAME_FARE * (edges + 1), self.fare))

    def by_demand(self, buckets: int) -> Flags:
        """Where buckets begin: one a fare if `buckets` suffice, or else of about equal demand."""
        opens = self.by_fare()
        nest_start = np.searchsorted(self.nest, np.arange(self.nests + 1))
        _merge_by_demand(self, nest_start, buckets, opens)
        return opens

    def emsr_b(self, opens: Flags, tail: Tail) -> Floats:
        """Protection against each class, for the pool of all the buckets above its own.

        `opens` flags where buckets begin. `tail` is `normal`, or `poisson` for the exact tail.
        """
        _check_tail(tail)
        if np.shape(opens) != self.fare.shape:
            opens = np.broadcast_to(opens, self.fare.shape).copy()
        pools = np.empty((3, *self.fare.shape))
        _pool_above(self, np.ascontiguousarray(opens, np.bool_), pools)
        level, ratio, mean = pools
        return (
            level if tail == "normal" else protection_level(ratio, mean, variance=mean, tail=tail)
        )

    def emsr_a(self, tail: Tail) -> Floats:
        """Protection against each class: Littlewood's rule for each higher fare, summed.

        `tail` is as for `emsr_b`. The classes must be those of one state.
        """
        _check_tail(tail)
        opens = self.by_fare()[0]
        bucket = np.cumsum(opens) - 1
        fare = self.fare[0, opens]
        nest = self.nest[opens]
        mean = sum_by(bucket, self.mean[0], fare.size)
        variance = sum_by(bucket, self.variance[0], fare.size)
        held = np.zeros(fare.size)
        pairs = float(np.bincount(nest).max()) * fare.size
        afford(
            "EMSR-a's pairs of fares",
            work=pairs * (50 if tail == "normal" else 2000),
            mend="use emsr-b",
        )
        for gap in range(1, int(np.bincount(nest).max())):
            high = np.flatnonzero(nest[:-gap] == nest[gap:])
            ratio = fare[high + gap] / fare[high]
            held[high + gap] += protection_level(ratio, mean[high], variance[high], tail)
        return held[None, bucket]

    def marginal_revenue(self, capacity: Floats) -> Floats:
        """The EMSR-b curve of each nest at its last unit. `capacity` is (states, nests)."""
        mean, variance, takings = (
            self._above(values) + values
            for values in (self.mean, self.variance, self.mean * self.fare)
        )
        excess = mean - (capacity[:, self.nest] - 0.5)
        sells = special.ndtr(excess / np.sqrt(np.maximum(variance, 1e-12)))
        worth = np.minimum(self.fare, takings / np.maximum(mean, 1e-12) * sells)
        nests, first = np.unique(self.nest, return_index=True)
        revenue = np.zeros(capacity.shape)
        revenue[:, nests] = np.maximum.reduceat(worth, first, axis=1)
        return revenue


def protection_level(ratio: Floats, mean: Floats, variance: Floats, tail: Tail) -> Floats:
    """Littlewood's rule: the largest y with P(D >= y) above the fare ratio; whole if Poisson."""
    _check_tail(tail)
    clipped = np.minimum(np.maximum(ratio, _LEAST_RATIO), 1 - _LEAST_RATIO)
    mean = np.maximum(mean, 0)
    spread = np.sqrt(np.maximum(variance if tail == "normal" else mean, 0))
    level = np.maximum(mean - spread * special.ndtri(clipped), 0)
    if tail == "poisson":
        level = np.round(level)
        # The normal answer is at most a few units off; P(D >= y) is the incomplete gamma function.
        while np.any(rise := special.gammainc(level + 1, mean) > clipped):
            level += rise
        while np.any(fall := (level > 0) & (special.gammainc(level, mean) <= clipped)):
            level -= fall
    return floats(level * (ratio < 1 - _LEAST_RATIO))


def _rows(*arrays: Floats) -> int:
    """The number of states, where each array has a row for each state or one row for all."""
    counts = {len(array) for array in arrays} - {1}
    if len(counts) > 1:
        raise InputError("each array must have one row, or one for each state")
    return max(counts, default=1)


def _check_tail(tail: Tail) -> None:
    if tail not in _TAILS:
        raise InputError(unknown("tail", tail, get_args(Tail)))


@kernel
def _rank(
    sources: _Sources,
    guide: _Guide,
    start: Indices,
    fares: Floats,
    mean: Floats,
    variance: Floats,
    classes: FareClasses,
    order: Indices,
) -> None:
    """Fill in `classes`, dearest first. Each row starts from the last row's order, or its hint."""
    for row in range(len(classes.order)):
        if row < min(len(guide.margins), len(fares)):
            _deal(guide, start, row, order)
        fare = classes.fare[row]
        row_fares = fares[min(row, len(fares) - 1)]
        row_mean = mean[min(row, len(mean) - 1)]
        row_variance = variance[min(row, len(variance) - 1)]
        for place in range(order.size):
            entry = order[place]
            fare[place] = -row_fares[sources.fare[entry]] / sources.units[entry]
        for nest in range(start.size - 1 if row < len(fares) else 0):
            sort_stably(fare, order, int(np.int64(start[nest])), int(np.int64(start[nest + 1])))
        for place in range(order.size):
            entry = order[place]
            source = sources.demand[entry]
            share = sources.share[entry]
            classes.order[row, place] = entry
            fare[place] = -fare[place]
            classes.mean[row, place] = row_mean[source] * share
            classes.variance[row, place] = row_variance[source] * share * sources.units[entry]


@inline
def _deal(guide: _Guide, start: Indices, row: int, order: Indices) -> None:
    """Sort the products once, and hand their entries to the nests in that order."""
    products = guide.products
    for place in range(products.size):
        guide.keys[place] = -guide.margins[row, products[place]]
    sort_stably(guide.keys, products, 0, products.size)
    for nest in range(start.size):
        guide.places[nest] = start[nest]
    for place in range(products.size):
        for entry in range(guide.start[products[place]], guide.start[products[place] + 1]):
            order[guide.places[guide.nest[entry]]] = entry
            guide.places[guide.nest[entry]] += 1


@kernel
def _mark_breaks(nest: Ints, labels: Floats, opens: Flags) -> None:
    for row in range(len(opens)):
        for place in range(nest.size):
            before = labels[row, place - 1]
            changed = abs(labels[row, place] - before) > _SAME_FARE * (1 + abs(before))
            opens[row, place] = place == 0 or changed or nest[place] != nest[place - 1]


@kernel
def _merge_by_demand(classes: FareClasses, start: Ints, buckets: int, opens: Flags) -> None:
    """Merge a nest's buckets in `opens` into `buckets` of equal demand. Negative fares get one."""
    for row in range(len(opens)):
        fare = classes.fare[row]
        mean = classes.mean[row]
        row_opens = opens[row]
        for nest in range(start.size - 1):
            places = range(np.uint64(start[nest]), np.uint64(start[nest + 1]))
            total = 0.0
            distinct = 0
            for place in places:
                total += mean[place] * (fare[place] >= -_SAME_FARE)
                distinct += row_opens[place] & (fare[place] >= -_SAME_FARE)
            if distinct <= buckets:
                continue
            scale = buckets / max(total, 1e-300)
            above = 0.0
            before = -1
            for place in places:
                if row_opens[place]:
                    worthwhile = fare[place] >= -_SAME_FARE
                    quantile = (
                        min(int(above * scale + 1e-9), buckets - 1) if worthwhile else buckets
                    )
                    row_opens[place] = quantile != before
                    before = quantile
                above += mean[place]


@kernel
def _pool_above(classes: FareClasses, opens: Flags, pools: Floats) -> None:
    """Write EMSR-b's figures for each class into the three planes of `pools`.

    They are the normal protection level for the pool of buckets above the class's own, the ratio of
    its bucket's fare to that pool's, and the pool's mean demand.
    """
    count = classes.nest.size
    for row in range(len(opens)):
        mean = variance = takings = 0.0
        first = 0
        while first < count:
            if first and classes.nest[first] != classes.nest[first - 1]:
                mean = variance = takings = 0.0
            bucket_mean = bucket_variance = bucket_takings = 0.0
            end = first
            while end == first or (end < count and not opens[row, end]):
                bucket_mean += classes.mean[row, end]
                bucket_variance += classes.variance[row, end]
                bucket_takings += classes.mean[row, end] * classes.fare[row, end]
                end += 1
            fare = bucket_takings / bucket_mean if bucket_mean > 1e-9 else classes.fare[row, first]
            ratio = fare * mean / takings if takings > 1e-9 else 1.0
            level = 0.0
            if ratio < 1 - _LEAST_RATIO:
                level = mean - math.sqrt(max(variance, 0.0)) * quantile(max(ratio, _LEAST_RATIO))
            for place in range(first, end):
                pools[0, row, place] = max(level, 0.0)
                pools[1, row, place] = ratio
                pools[2, row, place] = mean
            mean += bucket_mean
            variance += bucket_variance
            takings += bucket_takings
            first = end


@kernel
def _fill_limits(classes: FareClasses, protection: Floats, capacity: Floats, limits: Ints) -> None:
    """Write each class's limit: capacity less protection, which never falls down a nest."""
    nest = classes.nest
    for row in range(len(limits)):
        class_row = min(row, len(classes.order) - 1)
        held = 0
        for place in range(nest.size):
            level = int(min(protection[min(row, len(protection) - 1), place] + 0.5, 2.0**39))
            held = max(held, level) if place and nest[place] == nest[place - 1] else level
            left = max(int(capacity[min(row, len(capacity) - 1), nest[place]]) - held, 0)
            limits[row, classes.order[class_row, place]] = left * (
                classes.fare[class_row, place] >= -_SAME_FARE
            )
