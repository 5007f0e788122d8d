"""What a backtest reads from an export for a forecaster: past departures, and the books."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from simrm.model.futures import Futures
from simrm.support.arrays import Flags, Floats, Ints


class RecordedDepartures(NamedTuple):
    """These are the bookings that stood on some departures, numbered from the oldest.

    A booking of a `departure` was made at a `time`, counted from when its sales opened, for `units`
    of a `product`. `offered` says which products each departure had at all, sold or not;
    (departures, products).
    """

    departure: Ints
    time: Floats
    product: Ints
    units: Floats
    offered: Flags


class Standing(NamedTuple):
    """These are the generated customers whose bookings stand, in a block of `replications`.

    Each is in the block's replication number `row`, and has a `place` in its generator's list.
    """

    replications: range
    row: Ints
    place: Ints


class BookSource(Protocol):
    """A book source knows an export as it stood on each day of a backtest."""

    @property
    def reading_dates(self) -> tuple[float, ...]:
        """The mornings on which it has advice."""

    def futures(self, time: float, standing: Standing) -> list[Futures]:
        """Return futures whose states, taken in turn, are the replications of `standing`."""


class RecordedBooks(NamedTuple):
    """These are the book sources of a backtest: the `usual` one, and any that a policy made.

    The `digest` tells them from those of any other history or setting.
    """

    usual: BookSource
    by_policy: Mapping[str, BookSource]
    digest: str
