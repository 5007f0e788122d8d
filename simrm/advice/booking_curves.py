"""How each coming date's books have built up, beside those of the same weekday last year."""

import numpy as np

from simrm.advice.dates import ComingDates
from simrm.advice.records import BookingCurves
from simrm.history.books.curves import Curves
from simrm.history.books.like_dates import YEAR
from simrm.support.arrays import Floats, Ints, ints

_DAYS_BEFORE = ints(
    [0, 1, 2, 3, 5, 7, 10, *range(14, 56, 7), *range(56, 140, 14), *range(140, 400, 28)]
)


def booking_curves(coming: ComingDates) -> BookingCurves:
    morning, window = coming.morning, coming.window
    rows = morning.forecaster.rows
    rows = rows.where((rows.day + rows.nights > window.first) & (rows.day <= coming.last))
    so_far = Curves(morning.layout, rows, np.ones(rows.day.size), window.first, coming.last)
    date, resource = np.nonzero(coming.is_shown.T)
    day = window.first + date
    this_year = _read(so_far, resource, day)
    this_year[day[:, None] - _DAYS_BEFORE > morning.today] = np.nan
    past = morning.forecaster.curves
    last_year = _read(past, resource, day - YEAR)
    last_year[(day - YEAR < past.window.first) | (day - YEAR > past.window.last)] = np.nan
    return BookingCurves(_DAYS_BEFORE, this_year, last_year)


def _read(curves: Curves, resource: Ints, day: Ints) -> Floats:
    date = np.clip(day - curves.window.first, 0, curves.window.shape[1] - 1)
    return curves.on_books[
        resource[:, None], date[:, None], np.minimum(_DAYS_BEFORE, curves.longest)
    ]
