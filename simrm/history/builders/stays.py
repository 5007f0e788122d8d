"""Fitting the scenario of a hotel, with a resource for each night and type of room.

There is a product for each arrival date, length of stay and class of rate.
"""

import datetime
import functools
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrm.errors import InputError
from simrm.history.bookings import BookingHistory, Rows, fullest_night
from simrm.history.builders import estimates
from simrm.history.builders.builder import PriceClasses, ScenarioBuilder, afford_scenario, values_in
from simrm.history.builders.lasting import Lasting, adjusted
from simrm.history.builders.season import Season
from simrm.history.builders.turned_away import Holds, TurnedAway, turned_away
from simrm.support.arrays import Floats, Ints, floats, ints, spans
from simrm.support.budget import afford
from simrm.tables.values.dates import iso

# Guests who arrive up to this many days later may share a night with those that are fitted.
_AFTER = 14


class Stays(ScenarioBuilder):
    """The builder of a hotel's scenario, for the arrival dates from `first` to `last`."""

    def __init__(
        self,
        history: BookingHistory,
        classes: int,
        first: int,
        last: int,
        horizon: int | None = None,
    ) -> None:
        super().__init__(history)
        if not 0 <= last - first < 366:
            raise InputError("a hotel's scenario covers 1 to 366 arrival dates")
        self._first = first
        self._span = last - first
        self._season = season = Season.of(history.rows, first, last)
        self._days = season.days
        self.rows = history.rows.where(np.isin(history.rows.day, season.days))
        self.horizon = horizon or int(self.rows.lead.max()) + 1 + self._span
        self._classes = PriceClasses(history, self.rows, classes)
        self.basis = season.basis

    def _estimate_turned_away(self) -> TurnedAway:
        """Estimate the demand turned away, and take the trend again, of demand and not of sales."""
        last = self._first + self._span
        self._season = Season.of(
            self.history.rows,
            self._first,
            last,
            lambda days: self._turned_away_on(days).weight_by_date,
        )
        self.basis = self._season.basis
        return self._turned_away_on(self._days)

    def _turned_away_on(self, days: Ints) -> TurnedAway:
        rows = self.history.rows
        if not np.isin(rows.day, days).any():
            return TurnedAway(np.ones(0))
        rows = rows.where((rows.day + rows.nights > days[0]) & (rows.day <= days[-1] + _AFTER))
        nights = rows.nights.sum()
        afford(f"{nights:,} nights of stays", entries=16.0 * nights, mend="fit on fewer dates")
        row = np.repeat(np.arange(rows.day.size), rows.nights)
        later = spans(0 * rows.nights, rows.nights)
        room_type = np.unique(room_types(self.history), return_inverse=True)[1][rows.family]
        holds = Holds(row, room_type[row], rows.day[row] + later, later, rows.party[row])
        return turned_away(rows, holds, np.isin(rows.day, days))

    def _counts(self, resource: str) -> bool:
        """A night after the last arrival has only the ends of long stays."""
        return night_of(resource)[0] <= self._first + self._span

    def names(self, rows: Rows) -> list[str]:
        return list(map(self._stay, rows.day, rows.nights, self._classes.of(self._deflated(rows))))

    def _deflated(self, rows: Rows) -> Rows:
        """Coming rows, at the prices of the dates that were fitted."""
        return rows._replace(price=rows.price / self._season.price[rows.day - self._first])

    def _stay(self, day: int, nights: int, key: int) -> str:
        return f"{iso(day)}/{nights}n/{self._classes.name(key)}"

    def due(self, rows: Rows) -> Floats:
        return floats(self.horizon - self._span + rows.day - self._first)

    def _parts(self, ahead: Rows) -> tuple[dict[str, tuple[str, int]], list[Any], list[Any]]:
        ahead = self._deflated(ahead)
        members = self._classes.members(self.rows)
        seen = {key: self.rows.where(places) for key, places in members.items()}
        coming = {key: ahead.where(places) for key, places in self._classes.members(ahead).items()}
        stays, segments = self._segments(members)
        ahead_keys = self._classes.of(ahead).tolist()
        stays |= set(zip(ahead.day.tolist(), ahead.nights.tolist(), ahead_keys, strict=True))
        price = {key: estimates.mean_price(rows) or 0.01 for key, rows in (coming | seen).items()}
        refunds = {key: estimates.refunds(seen.get(key, ahead.where(ints([])))) for key in price}
        products = []
        for day, nights, key in sorted(stays):
            room_type = self._classes.family(key).uses
            uses = [_night(night, room_type) for night in range(day, day + nights)]
            fare = round(float(nights * price[key] * self._season.price[day - self._first]), 2)
            product = {"name": self._stay(day, nights, key), "fare": max(fare, 0.01), "uses": uses}
            products.append(product | refunds[key])
        rows = self.history.rows
        types = room_types(self.history)
        fullest = {
            str(kind): fullest_night(rows.where((types == kind)[rows.family]))
            for kind in np.unique(types)
        }
        end = max(self._first + self._span + 1, *(day + nights for day, nights, _ in stays))
        resources = {
            _night(night, room_type): (room_type, most)
            for night in range(self._first, end)
            for room_type, most in fullest.items()
        }
        return resources, products, segments

    def _segments(self, classes: dict[int, Ints]) -> tuple[set[tuple[int, int, int]], list[Any]]:
        """The stays that are expected, each as (arrival, nights, class); and their segments."""
        rows = self.rows
        opens = self.opens
        weight = self.turned_away.weight
        band = estimates.lead_bands(rows, classes.values())
        behaviour = {
            key: estimates.behaviours(rows.where(places), band[places], weight[places], opens)
            for key, places in classes.items()
        }
        keys = self._classes.of(rows)
        width = int(keys.max()) + 1
        # One number for each row's length of stay, class and band of lead time.
        kind_of = (rows.nights * width + keys) * estimates.BANDS + band
        by_weekday = {}
        of_weekdays = []
        for weekday in range(7):
            # A weekday that the history lacks takes the mean of them all.
            lacking = not np.any(self._days % 7 == weekday)
            alike = (rows.day % 7 == weekday) | lacking
            dates = np.sum((self._days % 7 == weekday) | lacking)
            kinds, which = np.unique(kind_of[alike], return_inverse=True)
            counts = np.bincount(which, weight[alike])
            by_weekday[weekday] = list(zip(kinds.tolist(), counts / dates, strict=True))
            of_weekdays.append(alike)
        everyone = np.ones(rows.day.size, np.bool_)
        lasting = Lasting.of_each(rows, of_weekdays, everyone, keys * estimates.BANDS + band)
        sizes = {
            key: {band: 12 + values_in(keys) for band, keys in by_band.items()}
            for key, by_band in behaviour.items()
        }
        days = range(self._first, self._first + self._span + 1)
        values = 0  # how many the scenario's file will hold
        for weekday, dates in Counter(day % 7 for day in days).items():
            expected = [divmod(kind, estimates.BANDS) for kind, _ in by_weekday[weekday]]
            values += dates * sum(sizes[stay % width][band] for stay, band in expected)
            # A night is written out for each stay, where segments share their curves.
            values += dates * 3 * sum(stay // width for stay in {stay for stay, _ in expected})
        afford_scenario(values)
        stays = set()
        segments = []
        for day in days:
            for kind, mean in by_weekday[day % 7]:
                nights, key = divmod(kind // estimates.BANDS, width)
                stays.add((day, nights, key))
                segment = {
                    "wants": self._stay(day, nights, key),
                    "mean": estimates.rounded(mean * self._season.volume[day - self._first]),
                    "due": opens + day - self._first,
                }
                segment |= behaviour[key][kind % estimates.BANDS]
                segments.append(adjusted(segment, lasting[day % 7], self._season.lasting))
        return stays, segments


def room_types(history: BookingHistory) -> NDArray[Any]:
    """The type of room of each family."""
    return np.array([family.uses for family in history.families])


def night_of(resource: str) -> tuple[int, str]:
    """A resource's night, and its type of room."""
    night, _, room_type = resource.partition("/")
    return datetime.date.fromisoformat(night).toordinal(), room_type


@functools.lru_cache(maxsize=4096)
def _night(day: int, room_type: str) -> str:
    return f"{iso(day)}/{room_type}" if room_type else iso(day)
