"""The products that a history implies, and the scenario fitted over them.

Arrivals are Poisson, so a rate's estimate is its bookings over the departures that could have had
them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrm.errors import InputError, unknown
from simrm.history import estimates
from simrm.history.bookings import BookingHistory, Family, Rows
from simrm.scenario.schema.scenario import FORMAT
from simrm.support.arrays import Floats, Ints, floats, ints, members_of

Capacity = int | Mapping[str, int] | None

MOST_CLASSES = 100
_READING_DAYS = [180, 120, 90, 60, 45, 30, 21, 14, 7, 3, 1]


class PriceClasses:
    """Each family's classes, from 1, the dearest. A family that is one product has one class."""

    def __init__(self, history: BookingHistory, rows: Rows, classes: int) -> None:
        self._families = history.families
        self._boundaries = [
            floats([])
            if family.named or own.size == 0
            else estimates.fare_boundaries(rows.price[own], classes)
            for family, own in zip(
                self._families, members_of(rows.family, len(self._families)), strict=True
            )
        ]

    def of(self, rows: Rows) -> Ints:
        """A number for each row's family and class."""
        keys = rows.family * MOST_CLASSES + 1
        for boundaries, own in zip(
            self._boundaries, members_of(rows.family, len(self._families)), strict=True
        ):
            if boundaries.size:
                keys[own] += boundaries.size - np.searchsorted(
                    boundaries, rows.price[own], side="right"
                )
        return keys

    def members(self, rows: Rows) -> dict[int, Rows]:
        keys, which = np.unique(self.of(rows), return_inverse=True)
        return dict(zip(keys.tolist(), map(rows.where, members_of(which, keys.size)), strict=True))

    def family(self, key: int) -> Family:
        return self._families[key // MOST_CLASSES]

    def name(self, key: int) -> str:
        family = self.family(key)
        if family.named:
            return family.name
        return " / ".join(filter(None, [family.name, f"class-{key % MOST_CLASSES}"]))


class ScenarioBuilder(ABC):
    """Fitted on a history. The rows `ahead` get products too, and give nothing else away."""

    horizon: int
    rows: Rows
    basis: str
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
    def _parts(self, ahead: Rows) -> tuple[dict[str, tuple[str, int]], list[Any], list[Any]]:
        """The resources, the products and the segments.

        A resource has the name that its capacity may be given by, and the most that it ever held.
        """

    def document(self, capacity: Capacity, ahead: Rows | None = None) -> dict[str, Any]:
        fullest, products, segments = self._parts(
            self.rows.where(ints([])) if ahead is None else ahead
        )
        known = {name.casefold(): name for name, _ in fullest.values() if name}
        given = (
            {str(name).casefold(): units for name, units in capacity.items()}
            if isinstance(capacity, Mapping)
            else {}
        )
        if strays := given.keys() - known.keys():
            kind = "room type" if self.history.hotel else "resource"
            raise InputError(f"capacity: {unknown(kind, min(strays), known.values())}")
        usual = None if isinstance(capacity, Mapping) else capacity
        opens = self.horizon - self._span
        readings = [opens - days for days in _READING_DAYS if days < opens]
        return {
            "format": FORMAT,
            "description": f"Fitted on {self.basis}.",
            "horizon": self.horizon,
            "reading_dates": [0, *readings, *range(opens, self.horizon, 3)],
            "resources": [
                {
                    "name": name,
                    "capacity": given.get(kind.casefold(), most if usual is None else usual),
                }
                for name, (kind, most) in fullest.items()
            ],
            "products": products,
            "segments": segments,
            "cancel_timing": estimates.cancel_timing(self.rows),
            "policies": ["fcfs", "dlp", "pac", "emsr-b", "davn"],
        }
