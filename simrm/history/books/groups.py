"""Finding the groups among bookings, and the size up to which a group is usual."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simrm.history.bookings import STAYED, Rows
from simrm.history.books.like_dates import YEAR
from simrm.support.arrays import Floats, Ints, floats, ints

FEWEST_IN_GROUP = 5
# A size is usual if a group so large has come about once in this many days, and at least twice.
_USUAL_EVERY = 60
_ODD = 0x2545F4914F6CDD1D


def groups_of(rows: Rows, is_hotel: bool, books: Ints | int = 0) -> tuple[Ints, Ints]:
    """Return a number for each booking's group, and the units in that group.

    A hotel's system often has a row for each room of a group. So rows that were booked on one day,
    for the same stay at the same rate, are one group if they come to enough rooms. Any other
    booking is a group by itself. Rows of different `books` are never grouped.
    """
    alone = np.arange(rows.day.size)
    if not is_hotel or not alone.size:
        return alone, rows.party
    key = ints(np.round(100 * rows.price))
    for column in rows.day, rows.lead, rows.nights, rows.family, rows.segment, books:
        key = key * _ODD + column  # this overflows, as a hash should
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    size = ints(np.bincount(which, rows.party))[which]
    is_group = size >= FEWEST_IN_GROUP
    return np.where(is_group, first[which], alone), np.where(is_group, size, rows.party)


class UsualSizes:
    """This class says how large a group can be, and still be part of the usual pickup.

    A date's limit is set by the groups of the year before it, so it never looks ahead.
    """

    def __init__(self, rows: Rows, size: Ints) -> None:
        self._first = int(rows.day.min())
        days = int(rows.day.max()) - self._first + 2
        largest = np.zeros(YEAR + days - 1, np.int32)
        stayed = (rows.status == STAYED) & (size >= FEWEST_IN_GROUP)
        np.maximum.at(largest, YEAR + rows.day[stayed] - self._first, size[stayed])
        ranked = np.sort(sliding_window_view(largest, YEAR), axis=1)
        rank = np.maximum(np.minimum(np.arange(days), YEAR) // _USUAL_EVERY, 2)
        self._limit = np.maximum(ranked[np.arange(days), -rank], FEWEST_IN_GROUP)

    def share(self, size: Ints, day: Ints | int) -> Floats:
        """Return the share of each group that is usual on a day: 1, but for an outsize group."""
        limit = self._limit[np.clip(day - self._first, 0, self._limit.size - 1)]
        return floats(np.minimum(limit / size, 1))
