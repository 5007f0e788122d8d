"""The scenario of a hotel: a resource for each night and type of room.

There is a product for each arrival date, length of stay and class of rate.
"""

from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.history import estimates
from simrm.history.bookings import BookingHistory, Rows, fullest_night
from simrm.history.builder import PriceClasses, ScenarioBuilder
from simrm.support.arrays import Floats, Ints, floats, ints, spans
from simrm.tables.dates import iso

# Means come from the dates within this many days of the same time of year.
_SEASON = 21
# Over a longer stretch with no arrival, the hotel was closed or the export is missing.
_LONGEST_LULL = 28


class Stays(ScenarioBuilder):
    def __init__(self, history: BookingHistory, classes: int, first: int, last: int) -> None:
        super().__init__(history)
        if not 0 <= last - first < 366:
            raise InputError("a hotel's scenario covers 1 to 366 arrival dates")
        self._first = first
        self._span = last - first
        recorded = _days_open(history.rows.day)
        from_middle = np.abs((recorded - (first + last) / 2 + 182.6) % 365.25 - 182.6)
        in_season = recorded[from_middle <= _SEASON + self._span / 2]
        seasonal = in_season.size >= 14 and bool(np.isin(history.rows.day, in_season).any())
        self._days = in_season if seasonal else recorded
        self.rows = history.rows.where(np.isin(history.rows.day, self._days))
        self.horizon = int(self.rows.lead.max()) + 1 + self._span
        self._classes = PriceClasses(history, self.rows, classes)
        dates = "arrival dates at the same time of year" if seasonal else "arrival dates"
        self.basis = (
            f"{self._days.size:,} {dates}, from {iso(self._days[0])} to {iso(self._days[-1])}"
        )

    def names(self, rows: Rows) -> list[str]:
        return list(map(self._stay, rows.day, rows.nights, self._classes.of(rows)))

    def _stay(self, day: int, nights: int, key: int) -> str:
        return f"{iso(day)}/{nights}n/{self._classes.name(key)}"

    def due(self, rows: Rows) -> Floats:
        return floats(self.horizon - self._span + rows.day - self._first)

    def _parts(self, ahead: Rows) -> tuple[dict[str, tuple[str, int]], list[Any], list[Any]]:
        seen = self._classes.members(self.rows)
        stays, segments = self._segments(seen)
        stays |= set(
            zip(
                ahead.day.tolist(),
                ahead.nights.tolist(),
                self._classes.of(ahead).tolist(),
                strict=True,
            )
        )
        price = {
            key: estimates.mean_price(rows) or 0.01
            for key, rows in (self._classes.members(ahead) | seen).items()
        }
        refunds = {key: estimates.refunds(seen.get(key, ahead.where(ints([])))) for key in price}
        products = []
        for day, nights, key in sorted(stays):
            room_type = self._classes.family(key).uses
            uses = [_night(night, room_type) for night in range(day, day + nights)]
            fare = round(nights * price[key], 2)
            products.append(
                {"name": self._stay(day, nights, key), "fare": fare, "uses": uses} | refunds[key]
            )
        if not products:
            raise InputError(
                f"{self.history.source}: no guest ever arrived on the weekday of {iso(self._first)}"
            )
        rows = self.history.rows
        types = np.array([family.uses for family in self.history.families])
        fullest = {
            str(own): fullest_night(rows.where((types == own)[rows.family]))
            for own in np.unique(types)
        }
        resources = {
            _night(night, room_type): (room_type, most)
            for night in range(self._first, max(day + nights for day, nights, _ in stays))
            for room_type, most in fullest.items()
        }
        return resources, products, segments

    def _segments(self, classes: dict[int, Rows]) -> tuple[set[tuple[int, int, int]], list[Any]]:
        """Each arrival date, length of stay and class that is expected; and its segment."""
        rows = self.rows
        opens = self.horizon - self._span
        behaviour = {key: estimates.behaviour(own, opens) for key, own in classes.items()}
        keys = self._classes.of(rows)
        width = int(keys.max()) + 1
        by_weekday = {}
        for weekday in range(7):
            # A weekday that the history lacks takes the mean of them all.
            lacking = not np.any(self._days % 7 == weekday)
            alike = (rows.day % 7 == weekday) | lacking
            dates = np.sum((self._days % 7 == weekday) | lacking)
            kinds, counts = np.unique(rows.nights[alike] * width + keys[alike], return_counts=True)
            by_weekday[weekday] = list(zip(kinds.tolist(), counts / dates, strict=True))
        stays = set()
        segments = []
        for day in range(self._first, self._first + self._span + 1):
            for kind, mean in by_weekday[day % 7]:
                nights, key = divmod(kind, width)
                stays.add((day, nights, key))
                volume = {"mean": estimates.rounded(mean), "due": opens + day - self._first}
                segments.append({"wants": self._stay(day, nights, key), **volume, **behaviour[key]})
        return stays, segments


def _days_open(arrivals: Ints) -> Ints:
    days = np.unique(arrivals)
    gaps = np.diff(days, append=days[-1] + 1)
    return spans(days, np.where(gaps > _LONGEST_LULL, 1, gaps))


def _night(day: int, room_type: str) -> str:
    return f"{iso(day)}/{room_type}" if room_type else iso(day)
