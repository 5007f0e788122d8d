"""Telling a count of room-nights from a count of rooms."""

import numpy as np

from simrm.history.exports.groups import Groups
from simrm.support.arrays import Floats, Ints

_FEWEST = 8
_MOST = 0.8


def are_room_nights(counts: Floats, nights: Floats, booking: Ints | None = None) -> bool:
    """Whether stays of several lengths have counts that are multiples of their nights.

    A stay may be split, as by month, into rows with the same `booking`.
    """
    is_long = (nights > 1) & (counts > 0)
    if is_long.sum() < _FEWEST or np.ptp(nights[is_long]) == 0:
        return False
    if booking is None or np.any(booking < 0):
        return bool(np.mean(counts[is_long] % nights[is_long] == 0) >= _MOST)
    stays = Groups(is_long, booking, nights)
    # One room on each row of a night sums to the nights too.
    is_more = np.mean(stays.most(counts) > 1) >= 0.5
    return bool(is_more and np.mean(stays.sum(counts) % nights[stays.heads] == 0) >= _MOST)


def rooms_in(room_nights: Floats, nights: Floats) -> Floats:
    """The rooms of each row. A part of a stay has a fraction, until the parts are joined."""
    return room_nights / np.where(nights > 0, nights, 1)
