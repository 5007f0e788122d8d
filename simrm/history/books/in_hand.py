"""The bookings that stand on a day, each with its chance to show."""

from typing import NamedTuple

import numpy as np

from simrm.history.bookings import Rows
from simrm.history.books.groups import FEWEST_IN_GROUP, groups_of
from simrm.history.books.showing import ShowChances
from simrm.support.arrays import Flags, Floats, Ints, ints


class InHand(NamedTuple):
    """These are standing bookings. A group is one row, since its rooms come or go together.

    Several sets of books may be held at once, as for a backtest's replications. `books` says which
    of them each row is in.
    """

    rows: Rows
    chance: Floats
    books: Ints

    @classmethod
    def of(
        cls, rows: Rows, chances: ShowChances, is_hotel: bool, books: Ints | None = None
    ) -> "InHand":
        books = np.zeros(rows.day.size, np.int64) if books is None else books
        group, size = groups_of(rows, is_hotel, books)
        leads = np.flatnonzero(group == np.arange(group.size))
        rows = rows.where(leads)._replace(party=ints(size[leads]))
        return cls(rows, chances.of(rows, rows.party), books[leads])

    @property
    def is_group(self) -> Flags:
        return self.rows.party >= FEWEST_IN_GROUP
