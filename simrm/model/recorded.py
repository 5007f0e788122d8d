"""Past departures as a history of bookings recorded them."""

from typing import NamedTuple

from simrm.support.arrays import Flags, Floats, Ints


class RecordedDepartures(NamedTuple):
    """These are the bookings that stood on some departures, numbered from the oldest.

    A booking of a `departure` was made at a `time` of its season, for `units` of a `product`.
    `offered` says which products each departure had at all; (departures, products).
    """

    departure: Ints
    time: Floats
    product: Ints
    units: Floats
    offered: Flags
