"""Choosing the past dates that a hotel's coming ones are fitted on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrm.history.bookings import Rows
from simrm.history.builders.lasting import Lasting
from simrm.history.builders.trend import RECENT_DAYS, Trend, trend_between
from simrm.support.arrays import Floats, Ints, spans
from simrm.tables.values.dates import iso

# A date's level comes from those within this many days of the same time of year.
_SEASON = 21
_FEWEST_DATES = 14
# Whole weeks, so that weekdays meet their like.
_YEAR = 364
# Over a longer stretch with no arrival, the hotel was closed or the export is missing.
_LONGEST_LULL = 28


class Season(NamedTuple):
    """A season is the past arrival `days` to fit on, and how the coming dates differ from them.

    `volume` and `price` have a factor for each coming date.
    """

    days: Ints
    volume: Floats
    price: Floats
    lasting: Lasting
    basis: str

    @classmethod
    def of(
        cls, rows: Rows, first: int, last: int, weigh: Callable[[Ints], Floats] | None = None
    ) -> "Season":
        """The same time of year as `first` to `last`, in the latest year with it; or all dates.

        `weigh` gives the requests that each row of some days stands for.
        """

        def weight(*windows: Ints) -> Floats:
            weights = np.ones(rows.day.size)
            for days in windows:
                if weigh and days.size:
                    weights[np.isin(rows.day, days)] = weigh(days)
            return weights

        recorded = _days_open(rows.day)
        recent = recorded[recorded > recorded[-1] - RECENT_DAYS]
        coming = np.arange(first, last + 1)
        for shift in range(_YEAR, last + _SEASON - recorded[0] + 1, _YEAR):
            start, end = first - shift - _SEASON, last - shift + _SEASON
            days = recorded[(recorded >= start) & (recorded <= end)]
            if days.size >= _FEWEST_DATES and np.isin(rows.day, days).any():
                paired = recent[np.isin(recent - shift, recorded)]
                trend = trend_between(
                    rows, paired, paired - shift, weight=weight(paired, paired - shift)
                )
                volume, price = _local(rows, days, coming - shift)
                since = "a year before" if shift == _YEAR else f"{shift // _YEAR} years before"
                basis = _words(days, "arrival dates at the same time of year") + trend.words(since)
                return cls(days, volume * trend.volume, price * trend.price, trend.lasting, basis)
        trend = Trend()
        if recent[0] < first:
            trend = trend_between(
                rows, recent, recorded[: -recent.size], base=recorded, weight=weight(recorded)
            )
        ones = np.ones(coming.size)
        basis = _words(recorded, "arrival dates") + trend.words("them all")
        return cls(recorded, ones * trend.volume, ones * trend.price, trend.lasting, basis)


def _local(rows: Rows, days: Ints, middles: Ints) -> tuple[Floats, Floats]:
    """The volume and price of the days around each middle, over those of all the days."""
    arrivals = rows.where(np.isin(rows.day, days))
    place = np.searchsorted(days, arrivals.day)
    units = np.bincount(place, arrivals.nights * arrivals.party, days.size)
    paid = np.bincount(place, arrivals.amount, days.size)
    near = np.abs(days - middles[:, None]) <= _SEASON
    near[(near.sum(axis=1) < _FEWEST_DATES) | (near @ paid <= 0)] = True
    volume = near @ units / near.sum(axis=1) / units.mean()
    if not paid.any():
        return volume, np.ones(middles.size)
    return volume, near @ paid / (near @ units) * units.sum() / paid.sum()


def _words(days: Ints, what: str) -> str:
    return f"{days.size:,} {what}, from {iso(days[0])} to {iso(days[-1])}"


def _days_open(arrivals: Ints) -> Ints:
    """The days that the hotel was open: those with arrivals, and the short lulls between them."""
    days = np.unique(arrivals)
    gaps = np.diff(days, append=days[-1] + 1)
    return spans(days, np.where(gaps > _LONGEST_LULL, 1, gaps))
