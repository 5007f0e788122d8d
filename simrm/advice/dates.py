"""The figures of each coming date and resource."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrm.advice.bid_prices import Controls
from simrm.advice.records import DateAdvice, Range
from simrm.history.bookings import Rows
from simrm.history.books.demand_law import DemandLaw, Used
from simrm.history.books.forecaster import DateForecasts
from simrm.history.books.layout import Window
from simrm.history.books.like_dates import YEAR
from simrm.history.books.morning import Morning
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.caching import cached_property
from simrm.tables.values.dates import iso

_RECENT_DAYS = 56
_CHEAPEST = 0.02  # share of the bookings


@dataclass(frozen=True, eq=False)
class ComingDates:
    """These are the forecasts and controls of the dates up to `last`.

    Tables are (resources, dates), for the forecasts' window, which goes on beyond those dates.
    """

    morning: Morning
    forecasts: DateForecasts
    controls: Controls
    last: int

    @property
    def window(self) -> Window:
        return self.forecasts.evidence.window

    @cached_property
    def is_shown(self) -> Flags:
        dates = self.window.dates
        runs = self.forecasts.evidence.runs | self.morning.layout.is_hotel
        return runs & (dates > self.morning.as_of) & (dates <= self.last)

    @cached_property
    def capacity(self) -> Ints:
        return self.morning.capacities.on(self.window.dates)

    @cached_property
    def on_books(self) -> Ints:
        return ints(self.forecasts.evidence.held.booked)

    @cached_property
    def is_open(self) -> Flags:
        return self.on_books < self.controls.authorization

    @cached_property
    def bid_price(self) -> Floats:
        return self.controls.bid_price.round(2)

    @cached_property
    def price_to_cover(self) -> Floats:
        """The bid price, or infinity where the date is closed."""
        return np.where(self.is_open, self.bid_price, np.inf)

    @cached_property
    def recent_bookings(self) -> Rows:
        """Those for the latest weeks, and for every date to come."""
        rows = self.morning.forecaster.rows
        return rows.where(rows.day > min(self.morning.today, rows.day.max()) - _RECENT_DAYS)

    @cached_property
    def _recently_paid(self) -> Rows:
        """Those of the recent bookings that paid, each cut to one night."""
        paid = self.recent_bookings.where(self.recent_bookings.price > 0)
        return paid._replace(nights=np.ones_like(paid.nights))

    @cached_property
    def _recent_prices(self) -> Floats:
        """What each of those paid for a unit of one resource."""
        return self.morning.layout.holds(self._recently_paid).price_of_a_unit(self._recently_paid)

    @cached_property
    def _stated_bid_price(self) -> Floats:
        """A closed date has no unit to price. It gets the dearest, since 0 would mean any rate."""
        dearest = self._recent_prices.max(initial=0).round(2)
        return np.where(self.is_open, self.bid_price, np.maximum(self.bid_price, dearest))

    @cached_property
    def needs_action(self) -> Flags:
        """Closed, or dearer than the cheapest bookings; at a hotel, those of that type of room."""
        layout, price = self.morning.layout, self._recent_prices
        by_type = [price]
        if layout.is_hotel:
            kind = layout.holds(self._recently_paid).resource
            by_type = [price[kind == number] for number in range(len(layout))]
        cheapest = [
            np.quantile(paid, _CHEAPEST, method="lower") if paid.size else 0 for paid in by_type
        ]
        return ~self.is_open | (self.bid_price > floats(cheapest)[:, None])

    @cached_property
    def _sure_to_be_used(self) -> Ints:
        """The books, if no booking was ever lost, and no override says that some will be."""
        if self.morning.forecaster.has_lost_any(self.morning.today):
            return np.zeros_like(self.on_books)
        is_cut = self.forecasts.is_overridden & (self.forecasts.law.mean < self.on_books)
        return np.where(is_cut, 0, np.minimum(self.on_books, self.capacity))

    @cached_property
    def sell_out_chance(self) -> Floats:
        is_sold_out = self._sure_to_be_used >= np.maximum(self.capacity, 1)
        return np.where(is_sold_out, 1, self.forecasts.law.sell_out_chance(self.capacity).round(3))

    @cached_property
    def denial_chance(self) -> Floats:
        held = self.forecasts.evidence.held
        shows = DemandLaw(
            held.expected, np.sqrt(held.variance + 1e-6), held.group, held.group_chance
        )
        return floats(
            (1 - shows.below(self.capacity + 0.5)) * (self.on_books > self.capacity)
        ).round(3)

    @cached_property
    def usual_on_books(self) -> Floats:
        """NaN where there is no like date."""
        evidence, curves = self.forecasts.evidence, self.morning.forecaster.curves
        weights = evidence.like.weights[self.morning.layout.service]
        books = curves.read(
            curves.on_books, evidence.like.dates[None], self.window.dates - evidence.today
        )
        return np.where(weights.any(axis=2), (books * weights).sum(axis=2), np.nan)

    @cached_property
    def last_year_on_books(self) -> Floats:
        """NaN where the history does not reach back so far."""
        morning = self.morning
        then = Window(self.window.first - YEAR, self.window.last - YEAR, len(morning.layout))
        rows = morning.forecaster.standing(morning.today - YEAR, then.first, then.last)
        holds, places = then.inside(morning.layout.holds(rows))
        units = then.table(places, holds.units * rows.party[holds.row])
        return np.where(then.dates >= morning.history.whole_from, units, np.nan)

    def records(self, rates: tuple[Floats, Floats] | None) -> list[DateAdvice]:
        """Return an entry for each date and resource. `rates` are the usual and the suggested."""
        morning, law = self.morning, self.forecasts.law
        turned_away = morning.forecaster.day(morning.today).turned_away
        used = law.used(
            self.capacity, turned_away.shortfall[:, None], turned_away.shortfall_sd[:, None]
        ).at_least(self._sure_to_be_used)
        used = _as_overridden(
            used, np.minimum(law.mean, self.capacity), self.forecasts.is_overridden
        )
        date, resource = np.nonzero(self.is_shown.T)

        def column(table: NDArray[Any], decimals: int | None = None) -> list[Any]:
            values = table[resource, date]
            if decimals is None:
                return list(values.tolist())
            kind = float if decimals else int
            return [
                None if math.isnan(value) else kind(value)
                for value in values.round(decimals).tolist()
            ]

        days = (self.window.first + date).tolist()
        events = {day: morning.forecaster.events.name_on(day) for day in set(days)}
        columns = {
            "date": list(map(iso, days)),
            "resource": [morning.layout.names[number] for number in resource.tolist()],
            "capacity": column(self.capacity),
            "on_books": column(self.on_books),
            "last_year_on_books": column(self.last_year_on_books, 0),
            "usual_on_books": column(self.usual_on_books, 1),
            "forecast": list(map(Range, column(used.mean, 2), column(used.low), column(used.high))),
            "demand": column(law.mean, 2),
            "will_show": column(self.forecasts.evidence.held.expected, 2),
            "sell_out_chance": column(self.sell_out_chance),
            "denial_chance": column(self.denial_chance),
            "bid_price": column(self._stated_bid_price),
            "authorization": column(self.controls.authorization),
            "is_open": column(self.is_open),
            "needs_action": column(self.needs_action),
            "event": [events[day] for day in days],
            "override": list(
                map(morning.overrides.reasons().get, zip(resource.tolist(), days, strict=True))
            ),
        }
        if rates:
            columns |= {"usual_rate": column(rates[0], 2), "suggested_rate": column(rates[1], 2)}
        rows = zip(*columns.values(), strict=True)
        return [DateAdvice(**dict(zip(columns, row, strict=True))) for row in rows]


def _as_overridden(used: Used, given: Floats, is_overridden: Flags) -> Used:
    """A manager's figure is shown as it was given, and not less the chance of a sell-out."""
    mean = np.where(is_overridden, given.round(2), used.mean)
    return Used(
        mean, ints(np.minimum(used.low, np.floor(mean))), ints(np.maximum(used.high, np.ceil(mean)))
    )
