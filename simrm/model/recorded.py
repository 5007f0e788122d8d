"""The bookings of past departures, which a backtest reads from an export for a forecaster."""

from typing import NamedTuple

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
