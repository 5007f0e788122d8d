"""Expected marginal seat revenue (Belobaba, 1987 and 1992) on every nest of a network at once."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simrm.errors import InputError, unknown
from simrm.model.network import Usage
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, shaped, sum_by
from simrm.support.budget import afford

Tail = Literal["normal", "poisson"]

_SAME_FARE = 1e-9
# A class worth nothing is protected against as if it were worth this share of the pool's fare.
_LEAST_RATIO = 1e-9


class FareClasses(NamedTuple):
    """EMSR on every resource of a network at once, and for many states at once.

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
        cls, nests: Usage, fares: ArrayLike, mean: ArrayLike, variance: ArrayLike
    ) -> FareClasses:
        """Sort the classes of each nest.

        Args:
            nests: The `Usage` of the resources, or of any other nests.
            fares: What a sale is worth to each entry; (entries,) or (states, entries).
            mean: Expected sales asked for; (products,).
            variance: Their variance; (products,).
        """
        fares = shaped("fares", fares, nests.units.size, "entry of the usage, as prorate gives")
        mean = shaped("mean", mean, nests.products, "product")
        variance = shaped("variance", variance, nests.products, "product")
        fare = np.atleast_2d(fares / nests.units)
        order = np.lexsort((-fare, np.broadcast_to(nests.resource, fare.shape)))
        product = nests.product
        return cls(
            order,
            ints(np.sort(nests.resource)),
            np.take_along_axis(fare, order, axis=1),
            (mean[product] * nests.units)[order],
            (variance[product] * nests.units**2)[order],
            nests.resources,
        )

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
        """Where a nest begins, or the label changes."""
        opens = np.ones(self.fare.shape, np.bool_)
        changed = ~np.isclose(labels[:, 1:], labels[:, :-1], rtol=_SAME_FARE, atol=_SAME_FARE)
        opens[:, 1:] = changed | (self.nest[1:] != self.nest[:-1])
        return opens

    def limits(self, protection: Floats, capacity: ArrayLike) -> Ints:
        """Booking limits by state and entry of the usage, to the nearest unit.

        `protection` is from `emsr_b` or `emsr_a`. `capacity` is (nests,) or (states, nests).
        A class with a negative fare is closed.
        """
        units = np.atleast_2d(ints(shaped("capacity", capacity, self.nests, "nest")))[:, self.nest]
        # Lifting each nest above the last lets one running maximum keep them all in order.
        lift = self.nest * 2**40
        held = (
            np.maximum.accumulate(ints(np.minimum(protection + 0.5, 2**39)) + lift, axis=1) - lift
        )
        ranked = np.where(self.fare < -_SAME_FARE, 0, np.maximum(units - held, 0))
        limits = np.empty_like(ranked)
        np.put_along_axis(limits, np.broadcast_to(self.order, ranked.shape), ranked, axis=1)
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
        worthwhile = self.fare >= -_SAME_FARE
        last = np.searchsorted(self.nest, self.nest, side="right") - 1
        demand = self.mean * worthwhile
        distinct = floats(opens & worthwhile)
        above = self._above(demand)
        share = above / np.maximum((above + demand)[:, last], 1e-300)
        share = np.take_along_axis(share, _bucket_first(opens), axis=1)
        quantile = np.where(
            worthwhile, np.minimum(ints(share * buckets + 1e-9), buckets - 1), buckets
        )
        few = (self._above(distinct) + distinct)[:, last] <= buckets
        return np.where(few, opens, self._breaks(quantile))

    def emsr_b(self, opens: Flags, tail: Tail) -> Floats:
        """Protection against each class, for the pool of all the buckets above its own.

        `opens` flags where buckets begin. `tail` is `normal`, or `poisson` for the exact tail.
        """
        first = _bucket_first(opens)
        last = opens.shape[1] - 1 - _bucket_first(np.roll(opens, -1, axis=1)[:, ::-1])[:, ::-1]

        def pool_and_own(values: Floats) -> tuple[Floats, Floats]:
            above = self._above(values)
            pool = np.take_along_axis(above, first, axis=1)
            return pool, np.take_along_axis(above + values, last, axis=1) - pool

        mean, own_mean = pool_and_own(self.mean)
        takings, own_takings = pool_and_own(self.mean * self.fare)
        variance = np.take_along_axis(self._above(self.variance), first, axis=1)
        own_fare = np.take_along_axis(self.fare, first, axis=1)
        np.divide(own_takings, own_mean, out=own_fare, where=own_mean > 1e-9)
        ratio = np.divide(own_fare * mean, takings, out=np.ones(mean.shape), where=takings > 1e-9)
        return protection_level(ratio, mean, variance, tail)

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
    clipped = np.clip(ratio, _LEAST_RATIO, 1 - _LEAST_RATIO)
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
    return np.where(ratio < 1 - _LEAST_RATIO, level, 0)


def _bucket_first(opens: Flags) -> Ints:
    return np.maximum.accumulate(np.arange(opens.shape[1]) * opens, axis=1)


def _check_tail(tail: Tail) -> None:
    if tail not in get_args(Tail):
        raise InputError(unknown("tail", tail, get_args(Tail)))
