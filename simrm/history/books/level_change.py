"""Noticing that demand has fallen far below last year's, so that last year's dates overstate it."""

import numpy as np

from simrm.history.bookings import Rows
from simrm.history.books.like_dates import YEAR

_LATEST_DAYS = 21
# As a logarithm, how far three weeks may be from last year's in the usual course of things.
_USUAL_CHANGE = 0.2
# Bookings that are added to both years, so that a few make no fall.
_STEADYING = 30


class Intake:
    """The intake is the bookings that were made on each day, whatever became of them.

    At a hotel, rooms that were booked together count as one. Only dates from `first` on are whole.
    """

    def __init__(self, rows: Rows, is_hotel: bool, first: int) -> None:
        once = np.arange(rows.day.size)
        if is_hotel:  # by what was known on the day of booking, and so not by their fate
            stay = (rows.booked * 4096 + rows.lead) * 512 + rows.nights
            once = np.unique(stay + 1j * rows.price, return_index=True)[1]
        order = once[np.argsort(rows.booked[once], kind="stable")]
        self._booked, self._date, self._first = rows.booked[order], rows.day[order], first
        self._last_date = np.maximum.accumulate(self._date)

    def share_of_last_year(self, today: int) -> float:
        """Return what is left of last year's intake: 1, unless it has clearly fallen.

        A rise is left to the pace of each date, since to refuse for guests who do not come is the
        dearer mistake.
        """
        days = today - np.array([[_LATEST_DAYS, 0], [YEAR + _LATEST_DAYS, YEAR]])
        latest, earlier = (slice(*ends) for ends in np.searchsorted(self._booked, days, "right"))
        if not earlier.stop:
            return 1.0
        # An export may lack the dates before its first and after its last, so both years do.
        first, last = self._first + YEAR, self._last_date[latest.stop - 1]
        now, then = (
            np.count_nonzero((dates >= first) & (dates <= last)) + _STEADYING
            for dates in (self._date[latest], self._date[earlier] + YEAR)
        )
        fall = np.log(now / then)
        usual = _USUAL_CHANGE**2 + 1 / now + 1 / then
        return float(np.exp(fall - usual / fall)) if fall < -np.sqrt(usual) else 1.0
