"""The products that a history implies, and the scenario fitted over them.

Arrivals are Poisson, so a rate's estimate is its bookings over the departures that could have had
them.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.history import estimates
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.scenario.schema.scenario import FORMAT
from simrm.scenario.schema.supply import Product
from simrm.scenario.validation import validate
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, floats, ints, members_of, spans
from simrm.tables.dates import iso

_READING_DAYS = [180, 120, 90, 60, 45, 30, 21, 14, 7, 3, 1]
# A hotel's rates come from the dates within this many days of the same time of year.
_SEASON = 21


class ScenarioBuilder(ABC):
    """Fitted on a history. The rows `ahead` get products too, and give nothing else away."""

    horizon: int
    rows: Rows
    basis: str
    _boundaries: Floats
    _span = 0

    def __init__(self, history: BookingHistory) -> None:
        self.history = history

    @abstractmethod
    def names(self, rows: Rows) -> list[str]:
        """The product of each row."""

    @abstractmethod
    def due(self, rows: Rows) -> Floats:
        """When each row's service begins, in the scenario's time."""

    @abstractmethod
    def _parts(self, ahead: Rows) -> tuple[dict[str, int], list[Any], list[Any]]:
        """The most that each resource held on any day; the products; the segments."""

    def document(self, capacity: int | None, ahead: Rows | None = None) -> dict[str, Any]:
        """Only service that was delivered is paid for, since a history does not show fees."""
        fullest, products, segments = self._parts(
            self.rows.where(ints([])) if ahead is None else ahead
        )
        opens = self.horizon - self._span
        readings = [opens - days for days in _READING_DAYS if days < opens]
        return {
            "format": FORMAT,
            "description": f"Fitted on {self.basis}.",
            "horizon": self.horizon,
            "reading_dates": [0, *readings, *range(opens, self.horizon, 3)],
            "resources": [
                {"name": name, "capacity": most if capacity is None else capacity}
                for name, most in fullest.items()
            ],
            "products": [product | {"no_show_refund": 1} for product in products],
            "segments": segments,
            "cancel_timing": estimates.cancel_timing(self.rows),
            "policies": ["fcfs", "dlp", "pac", "emsr-b", "davn"],
        }

    def _rank(self, rows: Rows) -> Ints:
        """Fare classes count from 1, the dearest."""
        return (
            self._boundaries.size + 1 - np.searchsorted(self._boundaries, rows.price, side="right")
        )


class Departures(ScenarioBuilder):
    """Each date is a season of its own. Without product names, fares are grouped into classes."""

    def __init__(self, history: BookingHistory, classes: int) -> None:
        super().__init__(history)
        self.rows = history.rows
        self.horizon = int(history.rows.lead.max()) + 1
        self._boundaries = estimates.fare_boundaries(self.rows.price, classes)
        self._uses = history.products or {
            f"class-{n}": "cabin" for n in range(1, self._boundaries.size + 2)
        }
        self._days, self._departure = np.unique(self.rows.day, return_inverse=True)
        self.basis = (
            f"{self._days.size:,} departures from {iso(self._days[0])} to {iso(self._days[-1])}"
        )

    def _numbers(self, rows: Rows) -> Ints:
        return rows.product if self.history.products else self._rank(rows) - 1

    def names(self, rows: Rows) -> list[str]:
        names = list(self._uses)
        return [names[number] for number in self._numbers(rows)]

    def due(self, rows: Rows) -> Floats:
        return np.full(rows.day.size, float(self.horizon))

    def _parts(self, ahead: Rows) -> tuple[dict[str, int], list[Any], list[Any]]:
        products: list[dict[str, Any]] = []
        segments = []
        held = dict[str, Any]()
        every = len(self._uses)
        by_product = zip(
            members_of(self._numbers(self.rows), every),
            members_of(self._numbers(ahead), every),
            strict=True,
        )
        for (name, uses), (seen, coming) in zip(self._uses.items(), by_product, strict=True):
            if seen.size + coming.size == 0:
                continue
            rows = self.rows.where(seen) if seen.size else ahead.where(coming)
            products.append(
                {"name": name, "fare": estimates.mean_price(rows) or 0.01, "uses": uses}
            )
            flown = np.bincount(
                self._departure[seen],
                (rows.party * (rows.status == STAYED))[: seen.size],
                self._days.size,
            )
            for resource, units in validate(
                Product, products[-1], self.history.source
            ).units.items():
                held[resource] = held.get(resource, 0) + units * flown
            if seen.size:
                mean = estimates.rounded(seen.size / self._days.size)
                segments.append(
                    {"wants": name, "mean": mean} | estimates.behaviour(rows, self.horizon)
                )
        products.sort(key=lambda product: -product["fare"])
        return {name: int(np.max(units)) for name, units in held.items()}, products, segments


class Stays(ScenarioBuilder):
    """A resource a night, and a product for each arrival date, length of stay and class of rate."""

    def __init__(self, history: BookingHistory, classes: int, first: int, last: int) -> None:
        super().__init__(history)
        if not 0 <= last - first < 366:
            raise InputError("a hotel's scenario covers 1 to 366 arrival dates")
        self._first = first
        self._span = last - first
        recorded = np.arange(history.rows.day.min(), history.rows.day.max() + 1)
        from_middle = np.abs((recorded - (first + last) / 2 + 182.6) % 365.25 - 182.6)
        self._days = recorded[from_middle <= _SEASON + self._span / 2]
        seasonal = self._days.size >= 14 and bool(np.isin(history.rows.day, self._days).any())
        self._days = self._days if seasonal else recorded
        self.rows = history.rows.where(np.isin(history.rows.day, self._days))
        self.horizon = int(self.rows.lead.max()) + 1 + self._span
        self._boundaries = estimates.fare_boundaries(self.rows.price, classes)
        self.basis = (
            f"{self._days.size:,} arrival dates{' at the same time of year' * seasonal}, from "
            f"{iso(self._days[0])} to {iso(self._days[-1])}"
        )

    def names(self, rows: Rows) -> list[str]:
        return list(map(_stay, rows.day, rows.nights, self._rank(rows)))

    def due(self, rows: Rows) -> Floats:
        return floats(self.horizon - self._span + rows.day - self._first)

    def _parts(self, ahead: Rows) -> tuple[dict[str, int], list[Any], list[Any]]:
        rows = self.rows
        rank = self._rank(self.rows)
        opens = self.horizon - self._span
        classes = {int(k): rows.where(rank == k) for k in np.unique(rank)}
        price = {k: estimates.mean_price(own) or 0.01 for k, own in classes.items()}
        behaviour = {k: estimates.behaviour(own, opens) for k, own in classes.items()}
        stays = set()
        segments = []
        for day in range(self._first, self._first + self._span + 1):
            # A weekday that the history lacks takes the mean of them all.
            known = np.any(self._days % 7 == day % 7)
            alike, dates = ((days % 7 == day % 7) | ~known for days in (rows.day, self._days))
            kinds, counts = np.unique(rows.nights[alike] * 1000 + rank[alike], return_counts=True)
            for (nights, k), count in zip(
                (divmod(kind, 1000) for kind in kinds.tolist()), counts, strict=True
            ):
                stays.add((day, nights, k))
                volume = {
                    "mean": estimates.rounded(count / dates.sum()),
                    "due": opens + day - self._first,
                }
                segments.append({"wants": _stay(day, nights, k), **volume, **behaviour[k]})
        stays |= set(
            zip(
                ahead.day.tolist(),
                ahead.nights.tolist(),
                self._rank(ahead).tolist(),
                strict=True,
            )
        )
        products = [
            {
                "name": _stay(day, n, k),
                "fare": round(n * price[k], 2),
                "uses": list(map(iso, range(day, day + n))),
            }
            for day, n, k in sorted(stays)
        ]
        nights_sold = range(self._first, max(day + n for day, n, _ in stays))
        return (
            dict.fromkeys(map(iso, nights_sold), fullest_night(self.history.rows)),
            products,
            segments,
        )


def fullest_night(rows: Rows) -> int:
    stayed = rows.where(rows.status == STAYED)
    nights = spans(stayed.day - rows.day.min(), stayed.nights)
    return int(
        min(
            np.bincount(nights, np.repeat(stayed.party, stayed.nights)).max(initial=0),
            size_limits.UNITS,
        )
    )


def _stay(day: int, nights: int, rank: int) -> str:
    return f"{iso(day)}/{nights}n/class-{rank}"
