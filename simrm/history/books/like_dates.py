"""Choosing the past dates whose pickup stands for a coming date's."""

from typing import NamedTuple

import numpy as np

from simrm.history.books.events import Events
from simrm.support.arrays import Flags, Floats, Ints, floats, ratio

YEAR = 364  # whole weeks, so that weekdays meet their like
_WEEKS_AROUND = np.arange(-2, 3)
_WEIGHTS_AROUND = floats([1, 2, 3, 2, 1])
_WEIGHTS_RECENT = floats(0.9 ** np.arange(8))
_WEIGHTS_OF_EVENTS = floats([3, 2, 1])
# Last year's share of the weight grows with the days ahead, as the latest weeks say less.
_DAYS_AHEAD, _SHARE_LAST_YEAR = (3, 14, 30, 60), (0.5, 0.7, 0.85, 0.95)
_LATEST_DAYS = 5


class LikeDates(NamedTuple):
    """These are past `dates` for each coming date, with `weights` that add up to 1, or else to 0.

    `dates` is (coming dates, k) and `weights` is (services, coming dates, k). The first `seasonal`
    columns are from an earlier year or event, and the rest from the latest weeks.

    Attributes:
        is_guess: Where only unlike dates were to be had: for a new event, or a weekday never seen.
        usually_runs: Whether the service ran on that weekday of late.
        was_closed: Whether it had begun a year before the date, but did not run then.
    """

    dates: Ints
    weights: Floats
    seasonal: int
    is_guess: Flags
    usually_runs: Flags
    was_closed: Flags

    @classmethod
    def of(cls, coming: Ints, today: int, usable: Flags, first: int, events: Events) -> "LikeDates":
        """Choose among the `usable` dates, which are by service and count from the date `first`."""

        def weighed(dates: Ints, weights: Floats, with_events: bool = False) -> Floats:
            place = dates - first
            inside = (place >= 0) & (place < usable.shape[1])
            allowed = inside if with_events else inside & ~events.cover(dates)
            return floats(usable.take(place, axis=1, mode="clip") * allowed * weights)

        last_seen = int(first + np.flatnonzero(usable.any(axis=0)).max(initial=0))
        years = -((today - coming - 7 * _WEEKS_AROUND[-1]) // YEAR)
        last_year = (coming - YEAR * years)[:, None] + 7 * _WEEKS_AROUND
        weeks = -((last_seen - coming) // 7)[:, None] + np.arange(_WEIGHTS_RECENT.size)
        recent = coming[:, None] - 7 * weeks
        latest = np.broadcast_to(last_seen - np.arange(_LATEST_DAYS), (coming.size, _LATEST_DAYS))
        of_event = events.like_dates(coming, today)

        by_event = weighed(of_event, _WEIGHTS_OF_EVENTS, with_events=True)
        by_year = weighed(last_year, _WEIGHTS_AROUND)
        by_week = weighed(recent, _WEIGHTS_RECENT)
        share = np.interp(coming - today, _DAYS_AHEAD, _SHARE_LAST_YEAR)[:, None]
        usual = np.dstack(
            [share * _summing_to_one(by_year), (1 - share) * _summing_to_one(by_week)]
        )
        has_event = by_event.sum(axis=2, keepdims=True) > 0
        has_none = np.dstack([by_event, usual]).sum(axis=2, keepdims=True) == 0
        by_day = has_none * weighed(latest, np.ones(_LATEST_DAYS), with_events=True)

        weights = _summing_to_one(np.dstack([by_event, ~has_event * usual, by_day]))
        dates = np.hstack([of_event, last_year, recent, latest])
        is_needed = weights.sum(axis=(0, 1)) > 0
        ran_of_late = weighed(recent[:, :4], np.ones(4), with_events=True).sum(axis=2) > 0
        year_before = last_year[:, _WEEKS_AROUND.size // 2] - first
        is_gap = np.logical_or.accumulate(usable, axis=1) & ~usable
        return cls(
            dates[:, is_needed],
            weights[..., is_needed],
            seasonal=int(is_needed[: of_event.shape[1] + last_year.shape[1]].sum()),
            is_guess=has_none[..., 0] | (events.cover(coming) & ~has_event[..., 0]),
            usually_runs=ran_of_late,
            was_closed=is_gap.take(year_before, axis=1, mode="clip"),
        )

    @property
    def seasonal_share(self) -> Floats:
        """The weight of the dates from an earlier year or event; (services, coming dates)."""
        return floats(self.weights[..., : self.seasonal].sum(axis=2))


def _summing_to_one(weights: Floats) -> Floats:
    return ratio(weights, weights.sum(axis=2, keepdims=True), 0)
