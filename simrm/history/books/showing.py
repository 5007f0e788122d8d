"""The chance that a booking which stands today will be used.

On each day a booking runs a hazard of being cancelled, and on its last day of not showing too. The
hazard is tabulated by how early the booking was made, and by the days to go. Factors then scale it
for the booking's segment, size, length, weekday and time of year: proportional hazards (Cox, 1972).
A booking for a later date counts only for the days that it has stood so far, so early cancellations
bias nothing.
"""

from typing import NamedTuple

import numpy as np

from simrm.history.bookings import Rows
from simrm.history.books.like_dates import YEAR
from simrm.history.books.smoothing import around
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by

_LONGEST = 730
_LEAD_BAND = np.searchsorted([3, 7, 14, 30, 60, 120, 240], np.arange(_LONGEST + 1), side="right")
_BANDS = int(_LEAD_BAND[-1]) + 1
_TO_GO = ints([0, 1, 3, 7, 14, 30, 60, 120, 240])
_WIDTHS = np.diff(_TO_GO, append=_LONGEST + 1)
_SIZE_CLASS = np.searchsorted([2, 5, 15], np.arange(16), side="right")
_LENGTH_CLASS = np.searchsorted([2, 4, 7, 8], np.arange(9), side="right")

_REMEMBERED_DAYS = 520
_HALF_LIFE = 120  # days
_RECENT_DAYS = 56
_SEASON_DAYS = 21
_BROAD_DAYS = 120
# Each estimate is drawn towards a broader one, with the weight of so many bookings or losses.
_PRIOR_BOOKINGS = 20
_PRIOR_LOSSES = 10
_PRIOR_LOSSES_OF_LATE = 40


class Traits(NamedTuple):
    """These are the classes of each booking that bear on its hazard."""

    segment: Ints
    family: Ints
    size: Ints
    length: Ints
    weekday: Ints

    @classmethod
    def of(cls, rows: Rows, group_size: Ints) -> "Traits":
        return cls(
            segment=rows.segment,
            family=rows.family,
            size=_SIZE_CLASS.take(group_size, mode="clip"),
            length=_LENGTH_CLASS.take(rows.nights, mode="clip"),
            weekday=rows.day % 7,
        )


class Fates:
    """These are the bookings of a history, from the earliest date, and how long each stood."""

    def __init__(self, rows: Rows, group_size: Ints) -> None:
        self._day, self._booked = rows.day, rows.booked
        self._lead = np.minimum(rows.lead, _LONGEST)
        self._gone_at = ints(np.clip(rows.day - rows.gone, -1, _LONGEST))  # days to go; -1 if never
        self._traits = Traits.of(rows, group_size)

    def known_on(self, today: int, first: float, last: float) -> "ShowChances":
        """Return the chances as they could be told at the end of a day, from those dates alone."""
        begins = np.searchsorted(self._day, max(first, today - _REMEMBERED_DAYS))
        ends = np.searchsorted(self._day, last, side="right")
        known = begins + np.flatnonzero(self._booked[begins:ends] <= today)
        day, gone_at = self._day[known], self._gone_at[known]
        to_go = np.clip(day - today, 0, _LONGEST)
        return ShowChances(
            today,
            day=day,
            lead=self._lead[known],
            seen_until=np.maximum(gone_at, to_go),
            is_lost=floats(gone_at >= to_go),
            traits=Traits._make(trait[known] for trait in self._traits),
        )


class ShowChances:
    """These are the chances to show, fitted on bookings that were watched for some days each.

    A booking was watched from its `lead` down to `seen_until` days to go. There it `is_lost`, or
    was used, or still stands.
    """

    def __init__(
        self,
        today: int,
        *,
        day: Ints,
        lead: Ints,
        seen_until: Ints,
        is_lost: Floats,
        traits: Traits,
    ) -> None:
        self._today = today
        self._first = today - _REMEMBERED_DAYS
        date = np.minimum(day, today + _LONGEST) - self._first
        dates = _REMEMBERED_DAYS + _LONGEST + 1
        age = np.maximum(_REMEMBERED_DAYS - np.arange(dates), 0)
        weight = (0.5 ** (age / _HALF_LIFE))[date]
        lost = weight * is_lost

        band = _LEAD_BAND[lead] * (_LONGEST + 2)
        self._hazard = _summed_hazards(band + lead, band + seen_until, weight, lost)
        expected = self._hazard[band + lead + 1] - self._hazard[band + seen_until]
        self._factors = []
        for trait in traits:
            seen, foreseen = np.bincount(trait, lost), np.bincount(trait, weight * expected)
            factor = (seen + _PRIOR_LOSSES) / (foreseen + _PRIOR_LOSSES)
            expected *= factor[trait]
            self._factors.append(np.append(factor, 1.0))  # the last is for a class never seen
        # Early bookers may have changed their ways while late ones have not.
        recent = np.flatnonzero(day > today - _RECENT_DAYS)
        losses = sum_by(_LEAD_BAND[lead[recent]], [is_lost[recent], expected[recent]], _BANDS)
        overall = (losses[0].sum() + _PRIOR_LOSSES) / (losses[1].sum() + _PRIOR_LOSSES)
        self._by_lead = (losses[0] + _PRIOR_LOSSES_OF_LATE) / (
            losses[1] * overall + _PRIOR_LOSSES_OF_LATE
        )
        expected[recent] *= self._by_lead[_LEAD_BAND[lead[recent]]]
        self._by_date = _factor_by_date(sum_by(date, is_lost, dates), sum_by(date, expected, dates))

    def of(self, rows: Rows, group_size: Ints, to_go: Ints | None = None) -> Floats:
        """Return the chance that each booking is used, if it stands with so many days to go.

        By default that is today. A guest who has arrived is sure.
        """
        to_go = rows.day - self._today if to_go is None else to_go
        band = _LEAD_BAND.take(rows.lead, mode="clip")
        hazard = self._hazard[band * (_LONGEST + 2) + np.clip(to_go, 0, _LONGEST + 1)]
        hazard *= self._by_lead[band]
        hazard *= self._by_date.take(rows.day - self._first, mode="clip")
        for factor, trait in zip(self._factors, Traits.of(rows, group_size), strict=True):
            hazard *= factor.take(trait, mode="clip")
        return floats(np.exp(-hazard))


def _summed_hazards(entered: Ints, left: Ints, weight: Floats, lost: Floats) -> Floats:
    """Return, by band of lead and days to go and flattened, the hazard still to be run."""

    def by_day(places: Ints, weights: Floats) -> Floats:
        table = np.bincount(places, weights, _BANDS * (_LONGEST + 2))
        return floats(table).reshape(_BANDS, -1)[:, :-1]

    leaving = by_day(left, weight)
    at_risk = np.cumsum((by_day(entered, weight) - leaving)[:, ::-1], axis=1)[:, ::-1] + leaving
    days = np.add.reduceat(at_risk, _TO_GO, axis=1).clip(0)
    losses = np.add.reduceat(by_day(left, lost), _TO_GO, axis=1)
    of_all_leads = losses.sum(axis=0) / (days.sum(axis=0) + _WIDTHS)
    prior_days = _PRIOR_BOOKINGS * _WIDTHS
    daily = np.repeat((losses + prior_days * of_all_leads) / (days + prior_days), _WIDTHS, axis=1)
    return floats(np.pad(np.cumsum(-np.log1p(-daily), axis=1), ((0, 0), (1, 0))).ravel())


def _factor_by_date(losses: Floats, expected: Floats) -> Floats:
    """Return a factor for each date: the level of late, last year's season, then its own losses."""
    prior = _PRIOR_LOSSES_OF_LATE
    recent = slice(_REMEMBERED_DAYS - _RECENT_DAYS, None)
    factor = (losses[recent].sum() + _PRIOR_LOSSES) / (expected[recent].sum() + _PRIOR_LOSSES)
    near_losses, near_expected = around(losses, _SEASON_DAYS), around(expected, _SEASON_DAYS)
    broad = (around(losses, _BROAD_DAYS) + 1) / (around(expected, _BROAD_DAYS) + 1)
    season = (near_losses + prior) / (near_expected * broad + prior)
    factor *= np.append(np.ones(YEAR), season[:-YEAR])
    return floats((near_losses + prior * factor) / (near_expected + prior))
