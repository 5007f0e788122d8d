"""Sample paths: the customers of a block of replications, as flat arrays.

Replication r has the requests `start[r]:start[r + 1]`, in order of time.

Request k ranks the products `choices[list_start[k]:list_start[k + 1]]`, best first. It wants
`party[k]` units, takes fewer only if `splits[k]`, and pays `multiplier[k]` x fare for each. Where
all want one unit at its fare, those three take no memory: their `own_` arrays are empty.

With attrition, a customer may not `show`, and cancellations are among the requests: they have
no list, and undo the request `undoes[k]` places earlier. Otherwise both arrays are empty.
`refund[k]` is the share of its price that request k gets back. Where that is negative, or the array
is empty, the product's own share holds.

With a table of no-shows, `absent[r]` of the bookings that stand stay away: those with the lowest
`lots`. Once a season has run, `shows` says who they were, and these two are empty again.

Where products have price ranges, a list is in no order, and each choice has a `merit` and the
`most` that the customer would pay. The customer ranks the affordable choices by merit less price.
Once a season has run, the lists are those rankings, and `most` is the price that was asked.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrm.errors import InputError
from simrm.support import size_limits
from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    indices,
    ints,
    owners,
    rises,
    starts,
)
from simrm.support.compiler.jit import kernel

_NO_CANCELLATIONS = np.zeros(0, np.uint32)
_ALL_SHOW = np.zeros(0, np.bool_)
_USUAL_REFUNDS = np.zeros(0)
_AT_FARES = np.zeros(0)
_NONE_ABSENT = np.zeros(0, np.int64)
_NO_LOTS = np.zeros(0)
# The merit of each place down a list: so low that no price can change the order of the list.
RANK_MERIT = -10 * size_limits.AMOUNT


class Arrivals(NamedTuple):
    """Arrivals are the time and segment of each customer, laid out by replication as paths are."""

    start: Ints
    time: Floats
    segment: Indices


class Paths(NamedTuple):
    """Sample paths are the customers of several seasons, from `state.forecast.paths`.

    Hand them to `simrm.policy.evaluate` or to gradient training. Of their attributes only
    `replications`, their number, is public.

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> state.forecast.paths(state.rng, 10).replications
    10
    """

    start: Ints
    time: Floats
    segment: Indices
    list_start: Indices
    choices: Indices
    own_party: Indices
    own_splits: Flags
    own_multiplier: Floats
    undoes: Indices = _NO_CANCELLATIONS
    shows: Flags = _ALL_SHOW
    refund: Floats = _USUAL_REFUNDS
    most: Floats = _AT_FARES
    merit: Floats = _AT_FARES
    absent: Ints = _NONE_ABSENT
    lots: Floats = _NO_LOTS

    @classmethod
    def of_singles(
        cls,
        time: ArrayLike,
        products: ArrayLike,
        replications: int = 1,
        party: ArrayLike = 1,
        multiplier: ArrayLike = 1.0,
    ) -> "Paths":
        """Paths of requests for one product each, shared out evenly among the replications."""
        count = np.size(products)
        return cls(
            start=np.arange(replications + 1) * (count // replications),
            time=floats(np.full(count, time)),
            segment=np.zeros(count, np.uint32),
            list_start=np.arange(count + 1, dtype=np.uint32),
            choices=indices(products),
            own_party=indices(np.full(count, party)),
            own_splits=np.zeros(count, np.bool_),
            own_multiplier=floats(np.full(count, multiplier)),
        )

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        if any(part.own_party.size for part in parts):
            parts = [part.with_orders() for part in parts]
        ragged = {"start": ints, "list_start": indices}
        columns = (
            ragged[name](starts(np.concatenate([np.diff(start) for start in column])))
            if name in ragged
            else np.concatenate(column)
            for name, column in zip(cls._fields, zip(*parts, strict=True), strict=True)
        )
        return cls._make(columns)

    @property
    def replications(self) -> int:
        return self.start.size - 1

    @property
    def party(self) -> Indices:
        return self._or_usual(self.own_party, 1)

    @property
    def splits(self) -> Flags:
        return self._or_usual(self.own_splits, False)

    @property
    def multiplier(self) -> Floats:
        return self._or_usual(self.own_multiplier, 1)

    def _or_usual(self, stored: NDArray[Any], usual: int) -> NDArray[Any]:
        return stored if stored.size else np.broadcast_to(stored.dtype.type(usual), self.time.size)

    def with_orders(self) -> "Paths":
        """The same paths, with writable copies of `party`, `splits` and `multiplier`."""
        return self._replace(
            own_party=self.party.copy(),
            own_splits=self.splits.copy(),
            own_multiplier=self.multiplier.copy(),
        )

    @property
    def are_singles(self) -> bool:
        """Whether every list holds exactly one product."""
        return self.choices.size == self.time.size and rises(self.list_start)

    def check_products(self, products: int) -> None:
        if self.choices.max(initial=0) >= products:
            raise InputError("these paths are of another scenario, with more products")

    def only(self, replication: int) -> "Paths":
        """One replication's path."""
        first, end = self.start[replication : replication + 2]
        lists = self.list_start[first : end + 1]
        return Paths(
            start=ints([0, end - first]),
            time=self.time[first:end],
            segment=self.segment[first:end],
            list_start=lists - lists[0],
            choices=self.choices[lists[0] : lists[-1]],
            own_party=self.own_party[first:end],
            own_splits=self.own_splits[first:end],
            own_multiplier=self.own_multiplier[first:end],
            undoes=self.undoes[first:end],
            shows=self.shows[first:end],
            refund=self.refund[first:end],
            most=self.most[lists[0] : lists[-1]],
            merit=self.merit[lists[0] : lists[-1]],
            absent=self.absent[replication : replication + 1],
            lots=self.lots[first:end],
        )

    def with_attrition(self, cancels_at: Floats, shows: Flags) -> "Paths":
        """The same paths, with a cancellation for each request whose `cancels_at` is finite."""
        count = self.time.size
        leaving = np.flatnonzero(cancels_at < np.inf)
        request = np.append(np.arange(count), leaving)
        time = np.append(self.time, cancels_at[leaving])
        replication = owners(self.start)[request]
        # At one instant cancellations go first, but for those of bookings made at that instant.
        turn = np.append(np.ones(count), 2 * (cancels_at[leaving] <= self.time[leaving]))
        order = np.lexsort((turn, time, replication))
        request = request[order]
        is_booking = order < count
        place = np.argsort(order)
        return Paths(
            start=ints(starts(np.bincount(replication, minlength=self.replications))),
            time=time[order],
            segment=self.segment[request],
            list_start=starts(np.diff(self.list_start)[request] * is_booking),
            choices=self.choices,
            own_party=self.party[request] * is_booking,
            own_splits=self.splits[request],
            own_multiplier=self.multiplier[request],
            undoes=indices(np.arange(order.size) - place[request]),
            shows=shows[request],
            refund=self.refund[request] if self.refund.size else self.refund,
            most=self.most,
            merit=self.merit,
        )

    def showing(self, shows: Flags) -> "Paths":
        """The same paths, once it is known whom a table of no-shows keeps away."""
        return self._replace(shows=shows, absent=_NONE_ABSENT, lots=_NO_LOTS)

    def with_choices(self, lengths: ArrayLike, kept: Ints | Indices | Flags) -> "Paths":
        """The same paths with only the `kept` choices, which make lists of these `lengths`."""
        most, merit = (array[kept] if array.size else array for array in (self.most, self.merit))
        return self._replace(
            list_start=starts(lengths), choices=self.choices[kept], most=most, merit=merit
        )

    def prices(self, fares: Floats) -> Floats:
        """The most that a unit of each choice would earn."""
        asked = self.most if self.most.size else fares[self.choices]
        return floats(asked * self.multiplier[owners(self.list_start)])

    def refund_shares(self, request: ArrayLike, usual: Floats) -> Floats:
        """The share of its price that each request gets back; `usual` is its product's share."""
        if self.refund.size == 0:
            return usual
        shares = self.refund[ints(request)]
        return np.where(shares < 0, usual, shares)

    def cancels_at(self) -> Floats:
        """When each request is cancelled; infinite if it never is."""
        times = np.full(self.time.size, np.inf)
        cancellations = np.flatnonzero(self.undoes)
        times[cancellations - self.undoes[cancellations]] = self.time[cancellations]
        return times

    def no_shows(self) -> Flags:
        """Whether each request is neither cancelled nor used."""
        if self.shows.size == 0:
            return np.zeros(self.time.size, np.bool_)
        return ~self.shows & np.isposinf(self.cancels_at())

    def used(self) -> Flags:
        """Whether each request is neither cancelled nor a no-show."""
        return np.isposinf(self.cancels_at()) & ~self.no_shows()

    def before(self, time: float) -> Ints:
        """For each replication, the end of its requests that come strictly before `time`."""
        ends = self.start[1:].copy()
        if time < np.inf:
            _bisect_ends(self.start, self.time, time, ends)
        return ends


class Sampler(Hashable, Protocol):
    """A sampler draws sample paths."""

    @property
    def footprint(self) -> float:
        """About how many array entries one replication's path takes."""

    def sample(self, seed: int, replications: range) -> Paths:
        """The paths of these replications. Each depends on the seed and its number alone."""


@kernel
def _bisect_ends(start: Ints, times: Floats, time: float, ends: Ints) -> None:
    """Move each replication's end back to its first request at or after `time`."""
    for r in range(ends.size):
        low = start[r]
        while low < ends[r]:
            middle = (low + ends[r]) >> 1
            if times[middle] < time:
                low = middle + 1
            else:
                ends[r] = middle
