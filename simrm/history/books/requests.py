"""The requests that a coming date may get: those of its like dates, at today's prices."""

from typing import NamedTuple

import numpy as np

from simrm.history.bookings import STAYED, Rows
from simrm.history.books.evidence import FRESH_DAYS, NEIGHBOURS
from simrm.history.books.forecaster import BooksForecaster, DateForecasts
from simrm.history.books.like_dates import YEAR
from simrm.history.books.smoothing import around
from simrm.support.arrays import Floats, Ints, floats, ints, ratio, spans, sum_by
from simrm.support.budget import afford

_LEADS = 4096  # more than any lead
# A like date that had sold out shows no late booking. Its last few then stand in, at a low weight.
_STAND_INS, _STAND_IN_WEIGHT = 5, 0.02
_RECENT_DAYS = 56
_PRICE_SPREAD = 0.35  # of one booking's price, relative to its like
_CLEAR = 1.5  # standard errors, which a change of price must pass
_MOST_PRICE_CHANGE = 1.5  # as a logarithm
# An override sets one night far from its neighbours, and its stays take longer to follow it.
_ROUNDS, _ROUNDS_WITH_OVERRIDES = 2, 60


class Requests(NamedTuple):
    """Each of these `rows` comes so many times on average, its `rate`, for a party of `units`.

    They are in order of date. `doubt` is the relative error that all of a date's rates share.
    """

    rows: Rows
    units: Floats
    rate: Floats
    doubt: Floats


class PastRequests:
    """These are the bookings that were used, with a group as one row, cut to a usual size."""

    def __init__(self, forecaster: BooksForecaster) -> None:
        self._layout = forecaster.layout
        rows, stayed = forecaster.rows, np.flatnonzero(forecaster.rows.status == STAYED)
        _, first, group = np.unique(
            forecaster.group[stayed], return_index=True, return_inverse=True
        )
        units = np.bincount(group, (rows.party * forecaster.usual)[stayed])
        order = np.argsort(first)
        self._rows, self._units = rows.where(stayed[first[order]]), floats(units[order])
        self._key = self._key_of(self._rows.day, self._rows.service, self._rows.lead)
        self._nights = self._units * self._rows.nights
        self._paid = np.append(0, np.cumsum(self._nights * self._rows.price))
        self._usual: tuple[int, Floats, Floats] | None = None

    def _key_of(self, day: Ints, service: Ints | int, lead: Ints | int) -> Ints:
        return ints((day * self._layout.services + service) * _LEADS + lead)

    def to_come(self, forecasts: DateForecasts, service: int, first: int, last: int) -> Requests:
        """Return a service's requests for these dates, scaled to the pickup that is forecast."""
        evidence = forecasts.evidence
        like, dates = evidence.like, evidence.window.dates
        date, column = np.nonzero(like.weights[service])
        days = np.minimum(dates[date] - evidence.today, _LEADS - 1)
        begins, early, stale, ends = (
            np.searchsorted(self._key, self._key_of(like.dates[date, column], service, lead))
            for lead in (0, days, np.minimum(days + FRESH_DAYS, _LEADS - 1), _LEADS - 1)
        )
        weight = like.weights[service, date, column]
        cell = date + dates.size * (column < like.seasonal)
        factor = self._price_factors(forecasts, service, cell, weight, early, stale)

        is_near = self._layout.is_hotel | ((dates[date] >= first) & (dates[date] <= last))
        count = (np.minimum(early + _STAND_INS, ends) - begins) * is_near
        afford(f"the bookings of {date.size:,} like dates", entries=40.0 * count.sum())
        pair = np.repeat(np.arange(date.size), count)
        past = spans(begins, count)
        rows = self._rows.where(past)
        rows = rows._replace(day=dates[date[pair]], price=rows.price * factor[cell[pair]])
        rate = weight[pair] * np.where(past < early[pair], 1, _STAND_IN_WEIGHT)
        requests = self._scaled(forecasts, rows, self._units[past], rate)
        asked = np.flatnonzero((rows.day >= first) & (rows.day <= last) & (requests.rate > 0))
        return Requests(rows.where(asked), *(values[asked] for values in requests[1:]))

    def _scaled(
        self, forecasts: DateForecasts, rows: Rows, units: Floats, rate: Floats
    ) -> Requests:
        """Scale each request by the mean, over its nights or legs, of forecast over like pickup."""
        window = forecasts.evidence.window
        holds, places = window.inside(self._layout.holds(rows))
        entries = np.bincount(holds.row, minlength=rate.size)
        taken = holds.units * units[holds.row]

        def mean_over_holds(table: Floats) -> Floats:
            return sum_by(holds.row, table.ravel()[places], rate.size) / entries

        def forecast_over_offered(rate: Floats) -> Floats:
            offered = window.table(places, rate[holds.row] * taken)
            return mean_over_holds(ratio(forecasts.pickup, offered, 0))

        for _ in range(_ROUNDS):
            rate = rate * forecast_over_offered(rate)
        if forecasts.is_overridden.any():
            is_touched = mean_over_holds(floats(forecasts.is_overridden)) > 0
            for _ in range(_ROUNDS_WITH_OVERRIDES):
                rate = rate * np.where(is_touched, forecast_over_offered(rate), 1)
        by_chance = window.table(places, rate[holds.row] * taken**2)
        shared = np.sqrt(np.maximum(forecasts.pickup_sd**2 - by_chance, 0))
        return Requests(rows, units, rate, mean_over_holds(ratio(shared, forecasts.pickup, 0)))

    def _usual_prices(self, today: int) -> tuple[Floats, Floats]:
        """Return each family's mean price so far, and the running total paid at those prices."""
        if self._usual is None or self._usual[0] != today:
            known = np.searchsorted(self._rows.day, today, side="right")
            family, nights = self._rows.family[:known], self._nights[:known]
            paid = nights * self._rows.price[:known]
            takings, units = sum_by(family, [paid, nights], self._layout.families)
            usual = ratio(takings, units, 0)
            self._usual = today, usual, np.append(0, np.cumsum(nights * usual[family]))
        return self._usual[1:]

    def _price_factors(
        self,
        forecasts: DateForecasts,
        service: int,
        cell: Ints,
        weight: Floats,
        early: Ints,
        ends: Ints,
    ) -> Floats:
        """Return for each date a factor on recent prices, and then for each one on last year's.

        The last three weeks' prices are set against the like dates' then, rows `early` to `ends`.
        Each price counts against its family's mean, so a shift between named fares is no change.
        """
        window, today = forecasts.evidence.window, forecasts.evidence.today
        past, size = self._rows, window.shape[1]
        usual, listed = self._usual_prices(today)

        def totals(begins: Ints, ends: Ints) -> Floats:
            return floats(
                [
                    self._paid[ends] - self._paid[begins],
                    listed[ends] - listed[begins],
                    ends - begins,
                ]
            )

        theirs = sum_by(cell, totals(early, ends) * [weight, weight, weight > 0], 2 * size)
        rows, chance = forecasts.in_hand.rows, forecasts.in_hand.chance
        counts = (rows.day >= window.first) & (rows.day <= window.last) & (rows.service == service)
        counts &= (usual[rows.family] > 0) & (rows.booked > today - FRESH_DAYS)
        held = chance * rows.nights * np.sqrt(rows.party)
        sums = np.array([held * rows.price, held * usual[rows.family], chance])[:, counts]
        ours = sum_by(rows.day[counts] - window.first, sums, size)[:, None]

        edges = today - np.array([[0, YEAR], [_RECENT_DAYS, YEAR + _RECENT_DAYS]])
        latest, earliest = np.searchsorted(past.day, edges, side="right")
        this_year, last_year = totals(earliest, latest).T
        trend = _change(this_year, last_year, expected=0.0)
        expected = np.array([[0.0], [trend]])
        nearby = around(ours, NEIGHBOURS), around(theirs.reshape(3, 2, size), NEIGHBOURS)
        return floats(np.exp(_change(*nearby, expected=expected))).ravel()


def _change(now: Floats, then: Floats, expected: Floats | float) -> Floats:
    """Return the logarithm of a change of price: the `expected` one, but for what is clearly more.

    `now` and `then` each have the money paid, the same at usual prices, and the bookings.
    """
    is_seen = (now[0] > 0) & (then[0] > 0) & (now[1] > 0) & (then[1] > 0)
    seen = np.log(np.where(is_seen, ratio(now[0] * then[1], now[1] * then[0]), 1))
    error = _PRICE_SPREAD * np.sqrt(ratio(1, now[2], 1e9) + ratio(1, then[2], 1e9))
    surprise = (seen - expected) * is_seen
    trusted = np.maximum(1 - ratio((_CLEAR * error) ** 2, surprise**2, np.inf), 0)
    return floats(np.clip(expected + trusted * surprise, -_MOST_PRICE_CHANGE, _MOST_PRICE_CHANGE))
