"""What an export's rows say of their bookings, as arrays with a value for each row."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Flags, Floats, Ints


@dataclass
class Figures:
    """Each row's figures. When rows are joined, their head's figures become the whole booking's."""

    day: Floats
    lead: Floats
    nights: Floats
    departure: Floats
    uses: Ints  # the same number for rows that take the same legs or types of room
    family: Ints
    party: Floats
    status: Ints
    cancelled_on: Floats
    price: Floats  # of one seat, or of one room for one night
    kept: Floats

    @property
    def units(self) -> Floats:
        return self.nights * self.party

    @property
    def amount(self) -> Floats:
        return self.price * self.units

    @property
    def is_placed(self) -> Flags:
        """The rows that say when they were booked, and for what."""
        is_dated = ~np.isnan(self.day + self.lead + self.departure) & (self.nights > 0)
        return is_dated & (self.family >= 0) & (self.status >= 0)


class Pieces(NamedTuple):
    """The bookings that rows are cut into, where one row holds several. Each has its `row`."""

    row: Ints
    family: Ints
    party: Floats
    gone_on: Floats  # the day on which it was cancelled, if its row does not say; or else NaN
