"""The forecaster that advice and backtests share. It sees only what was known on each day."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.books.curves import Curves
from simrm.history.books.demand_law import DemandLaw
from simrm.history.books.events import Events
from simrm.history.books.evidence import NEIGHBOURS, Evidence, Held
from simrm.history.books.groups import UsualSizes, groups_of
from simrm.history.books.in_hand import InHand
from simrm.history.books.layout import Layout, Window
from simrm.history.books.like_dates import YEAR, LikeDates
from simrm.history.books.record import LONGEST_HORIZON, Cases, Lessons, Record
from simrm.history.books.sell_outs import NoSellOuts, SellOuts, TurnedAway
from simrm.history.books.showing import Fates, ShowChances
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, ratio, sum_by

# The record has a forecast every so many days, which share no factor with a week.
_HISTORY_DAYS, _RECORD_EVERY = (0, 45, 180), (2, 5, 13)
# The relative error of a date's level of pickup; and what is added to it without last year's dates.
_DOUBT = 0.15
_DAYS_AHEAD, _DOUBT_WITHOUT_SEASON = (0, 30, 120), (0.03, 0.15, 0.35)
_DOUBT_OF_A_GUESS = 0.35
# Mean demand is held to the most of three: a little above the busy dates', well above the
# capacity, and the like dates'. Some of the like dates' pickup is expected in any case.
_BUSY, _ABOVE_BUSY, _ABOVE_CAPACITY, _LEAST_PICKUP = 0.95, 1.03, 1.2, 0.5
_ENTRIES_KEPT = 1.5e7
_RECORD_DAYS_KEPT = 100


class Day(NamedTuple):
    """This is what the past tells on one day, whichever dates are forecast.

    `overflow` is the share of each resource's demand of the last year that did not fit. `busy` is
    the demand of that year's busy dates.
    """

    chances: ShowChances
    usable: Flags
    turned_away: TurnedAway
    ceiling: Floats
    overflow: Floats
    busy: Floats


class KnownBooks(NamedTuple):
    """These are the bookings `standing` on a day. They are whole from date `first` to `last`."""

    standing: Rows
    first: int
    last: int


@dataclass(frozen=True)
class DateForecasts:
    """These are one day's forecasts, as tables of (resources, dates).

    Attributes:
        pickup: The units still to be booked and then used, if there were room for all.
        pickup_sd: Their standard deviation.
        law: Of those and the units in hand that show, together.
        is_overridden: Where these are a manager's figures, and not the forecaster's.
    """

    evidence: Evidence
    in_hand: InHand
    pickup: Floats
    pickup_sd: Floats
    law: DemandLaw
    is_overridden: Flags


class PastForecasts(NamedTuple):
    """These are the forecasts of a `record`, with the day each was `made`, and what it was for."""

    record: Record
    made: Ints
    resource: Ints
    date: Ints


class BooksForecaster:
    """This forecaster adds the bookings in hand that will show to the pickup of like dates.

    Args:
        history: All the bookings. Those made or cancelled after a day play no part on that day.
        layout: The history's resources.
        capacity: The usual capacity of each resource.
        events: The holidays and events.
        sell_outs: The way to unconstrain.
        fitted: The first and last date that may be learned from.
    """

    def __init__(
        self,
        history: BookingHistory,
        layout: Layout,
        capacity: Ints,
        events: Events,
        sell_outs: type[NoSellOuts] = SellOuts,
        fitted: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        self.layout, self.capacity, self.events = layout, capacity, events
        rows = history.rows.with_cancel_dates(exported=history.rows.booked.max())
        self.rows = rows = rows.where(_in_order(rows))
        self._fitted = max(fitted[0], history.whole_from), fitted[1]
        first = int(self._fitted[0])
        last = int(max(min(fitted[1], history.as_of or math.inf, rows.day.max()), first))
        _check_services_recur(history, rows)

        self.group, group_size = groups_of(rows, history.hotel)
        self._usual_sizes = UsualSizes(rows, group_size)
        self.usual = self._usual_sizes.share(group_size, rows.day)
        self.curves = Curves(layout, rows, self.usual, first, last)
        self._sell_outs = sell_outs(self.curves, capacity)
        self._fates = Fates(rows, group_size)
        self._booked, self._gone, self._leaves = rows.booked, rows.gone, rows.day + rows.nights
        units = rows.party * (rows.status == STAYED) * self.usual
        date = np.clip(rows.day - first + 1, 0, last - first + 2)
        sums = sum_by(date, [units, units * group_size * self.usual], last - first + 3)
        self._party_sums = np.cumsum(sums, axis=1)

        days_kept = int(_ENTRIES_KEPT / (16 * self.curves.used.size + 1e4)) + 2
        self.day = functools.lru_cache(days_kept)(self._day)
        self._past_cases = functools.lru_cache(_RECORD_DAYS_KEPT)(self._cases_made_on)
        self._lessons = functools.cache(lambda day: self._record_of(day).record.lessons)
        self._record_of = functools.lru_cache(1)(self._record_drawn_up_on)

    def forecast(
        self, today: int, first: int, last: int, books: KnownBooks | None = None
    ) -> DateForecasts:
        """Forecast the dates from `first` to `last`, and a few around them, at the end of a day.

        By default the bookings in hand are the history's. Give other `books` to use those.
        """
        window = Window(max(first - NEIGHBOURS, today + 1), last + NEIGHBOURS, len(self.layout))
        evidence, in_hand = self._evidence(today, window, books)
        cases = self._cases(evidence)
        lessons = self._lessons(self._record_days(today)[-1]) if self.has_past(today) else None
        lessons = lessons or Lessons.none()
        pickup, scale = cases.pickup(lessons.weights_at(cases.days)), lessons.scale_at(cases.days)
        pickup = np.minimum(pickup, self._most_pickup(evidence))
        pickup_sd = scale * np.sqrt(cases.pickup_variance(pickup))
        law = cases.law(pickup, scale)
        return DateForecasts(
            evidence, in_hand, pickup, pickup_sd, law, np.zeros(window.shape, np.bool_)
        )

    def _most_pickup(self, evidence: Evidence) -> Floats:
        """A fast pace can point to a demand far above any that was seen. That is not believed."""
        busy = np.maximum(
            _ABOVE_BUSY * self.day(evidence.today).busy, _ABOVE_CAPACITY * self.capacity
        )
        most = np.maximum(busy[:, None], evidence.like_held + evidence.like_pickup)
        return floats(np.maximum(most - evidence.held.usual, _LEAST_PICKUP * evidence.like_pickup))

    def has_past(self, today: int) -> bool:
        return self.curves.passed(today) > 0

    def has_lost_any(self, today: int) -> bool:
        """Whether any booking had been cancelled, or had not shown, by the end of a day."""
        return bool(np.any(self._gone <= today))

    def standing(self, today: int, first: int, last: int) -> Rows:
        """Return the bookings that stood at the end of a day, for any of these dates."""
        ends = np.searchsorted(self.rows.day, last, side="right")
        stood = (self._booked[:ends] <= today) & (self._gone[:ends] > today)
        rows = self.rows.where(np.flatnonzero(stood & (self._leaves[:ends] > first)))
        return rows.standing_again(np.ones(rows.day.size, np.bool_))

    def mean_party(self, today: int) -> float:
        """Return the size of the party that the mean unit was in, on the dates that had passed."""
        units, weighted = self._party_sums[:, self.curves.passed(today)]
        return float(ratio(weighted, units))

    def _day(self, today: int) -> Day:
        curves = self.curves
        usable = curves.usable(today)
        turned_away = self._sell_outs.turned_away(usable[self.layout.service])
        last_year = slice(max(curves.passed(today) - YEAR, 0), curves.passed(today))
        demand = curves.used[:, last_year] + turned_away.total[:, last_year]
        excess = np.maximum(demand - self.capacity[:, None], 0)
        return Day(
            chances=self._fates.known_on(today, *self._fitted),
            usable=usable,
            turned_away=turned_away,
            ceiling=np.maximum(curves.fullest(today), self.capacity),
            busy=np.quantile(demand, _BUSY, axis=1) if demand.size else np.zeros(len(demand)),
            overflow=ratio(excess.sum(axis=1), demand.sum(axis=1), 0),
        )

    def _evidence(
        self, today: int, window: Window, books: KnownBooks | None
    ) -> tuple[Evidence, InHand]:
        day, curves = self.day(today), self.curves
        if books is None:
            # An export may end before the dates that are asked for. Their books are not known.
            last = int(self.rows.day[self._booked <= today].max(initial=0))
            books = KnownBooks(self.standing(today, window.first, window.last), first=0, last=last)
        in_hand = InHand.of(books.standing, day.chances, self.layout.is_hotel)
        usual = self._usual_sizes.share(in_hand.rows.party, min(today, curves.window.last) + 1)
        evidence = Evidence.of(
            today,
            window,
            Held.of(in_hand, usual, self.layout, window, today),
            LikeDates.of(window.dates, today, day.usable, curves.window.first, self.events),
            layout=self.layout,
            curves=curves,
            turned_away=day.turned_away,
            ceiling=day.ceiling,
            is_listed=(window.dates >= books.first) & (window.dates <= books.last),
        )
        return evidence, in_hand

    def _cases(self, evidence: Evidence) -> Cases:
        held, like, service = evidence.held, evidence.like, self.layout.service
        days = np.broadcast_to(evidence.window.dates - evidence.today, evidence.window.shape)
        no_season = np.interp(days, _DAYS_AHEAD, _DOUBT_WITHOUT_SEASON)
        doubt = _DOUBT + no_season * (like.seasonal_share == 0)[service]
        sampling = (like.weights**2).sum(axis=2)[service]
        return Cases(
            days=days,
            held=held.expected,
            held_variance=held.variance,
            group=held.group,
            group_chance=held.group_chance,
            like_pickup=evidence.like_pickup,
            signals=evidence.signals,
            doubt=(doubt + _DOUBT_OF_A_GUESS * like.is_guess[service]) * np.sqrt(1 + sampling),
            clump=self.mean_party(evidence.today) * (1 + sampling),
        )

    def _record_days(self, today: int) -> range:
        """Return the days of the last year on which the record has a forecast."""
        curves = self.curves
        passed = curves.passed(today)
        every = _RECORD_EVERY[np.searchsorted(_HISTORY_DAYS, passed, side="right") - 1]
        days = range(curves.window.first, curves.window.first + passed, every)
        return days[-(YEAR // every + 1) :]

    def _cases_made_on(self, day: int) -> Cases:
        window = Window(day + 1, day + LONGEST_HORIZON + NEIGHBOURS, len(self.layout))
        return self._cases(self._evidence(day, window, None)[0])

    def past_forecasts(self, today: int) -> PastForecasts:
        """Return the forecasts of the last year, for the dates that have passed since."""
        return self._record_of(self._record_days(today)[-1])

    def _record_drawn_up_on(self, today: int) -> PastForecasts:
        curves = self.curves
        days = self._record_days(today)
        known = self.day(days[-1])
        first = curves.window.first
        # A forecast is worth scoring once every weekday has been seen.
        ready = first + np.flatnonzero(known.usable.any(axis=0)).min(initial=YEAR) + 6
        parts: list[list[Floats | Ints]] = []
        places = []
        for number, day in enumerate(days):
            ends = min(days[-1], day + LONGEST_HORIZON) if day >= ready else day
            is_scored = known.usable[self.layout.service, day + 1 - first : ends + 1 - first]
            resource, ahead = np.nonzero(is_scored)
            if resource.size or not parts:
                parts.append([table[resource, ahead] for table in self._past_cases(day)])
                places.append(np.stack([np.full(ahead.size, number), resource, day + 1 + ahead]))
        made, resource, date = np.hstack(places)
        cases = Cases._make(map(np.concatenate, zip(*parts, strict=True)))
        demand = (curves.used + known.turned_away.total)[resource, date - first]
        record = Record(days, made, cases, floats(demand))
        return PastForecasts(record, ints(days)[made], resource, date)


def _in_order(rows: Rows) -> Ints:
    """Return an order by date, service and lead. Nothing in it depends on the order of the file."""
    stay = (rows.family * 512 + rows.nights) * 1024 + rows.party
    place = (rows.day * (rows.service.max() + 1) + rows.service) * 4096 + rows.lead
    return np.lexsort((rows.segment, rows.price, stay, place))


def _check_services_recur(history: BookingHistory, rows: Rows) -> None:
    services = np.unique(rows.service).size
    if history.keyed and services > 10 and np.unique(rows.departure).size < 2 * services:
        raise UnsupportedError(
            f"{history.source}: nearly every departure has a name of its own, so none has like "
            "dates; under departure, map a column that recurs, such as the train or the time of day"
        )
