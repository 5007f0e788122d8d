"""The state that a season opens from: a time, and the bookings in hand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, Floats, Ints, indices, ints, sum_by

UNKNOWN_SEGMENT = 2**32 - 1


class Opening(NamedTuple):
    """An opening is the `time` at which a season opens, and the bookings that stand by then.

    The arrays have a row for each booking, from the earliest `made`. It is for a `party` of units
    of a `product`, at a `price` each. Its chances to last follow from its `segment` or, where that
    is unknown, from the `first_choice` of its customer. A party that split has a row for each
    product, under one `number`. The usual season opens at time 0, with no rows.
    """

    time: float
    number: Ints
    made: Floats
    price: Floats
    first_choice: Ints
    segment: Ints
    product: Ints
    party: Ints

    @classmethod
    def of_rows(cls, time: float, rows: ArrayLike) -> "Opening":
        """Make an opening from a table with a column for each array, in their order."""
        columns = np.array(rows, float).reshape(-1, len(cls._fields) - 1).T
        number, made, price, *whole_numbers = columns.copy()
        return cls(time, ints(number), made, price, *map(ints, whole_numbers))

    @property
    def rows(self) -> Floats:
        """The table that `of_rows` takes."""
        return np.column_stack(self[1:])

    @property
    def bookings(self) -> int:
        return self.number.size

    def where(self, chosen: Flags | Ints) -> "Opening":
        return self.of_rows(self.time, self.rows[chosen])

    def units(self, products: int) -> Ints:
        """The units in hand of each product."""
        return ints(sum_by(self.product, self.party, products))

    def load(self, usage: Usage) -> Ints:
        """The units in hand of each resource."""
        return ints(usage.load(self.units(usage.products)))

    def as_requests(self) -> Paths:
        """The path of one season, with the request that made each booking."""
        paths = Paths.of_singles(self.made, self.first_choice, party=self.party)
        return paths._replace(segment=indices(self.segment))
