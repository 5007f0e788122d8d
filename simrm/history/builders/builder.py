"""The products that a history implies, and the scenario fitted over them.

Arrivals are Poisson, so a rate's estimate is its bookings over the departures that could have had
them.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrm.errors import InputError, counted, unknown
from simrm.history.bookings import BookingHistory, Family, Rows
from simrm.history.builders import estimates
from simrm.history.builders.turned_away import TurnedAway
from simrm.policy.registry import USUAL_POLICIES
from simrm.scenario.schema.scenario import FORMAT
from simrm.support.arrays import Floats, Ints, floats, ints, members_of
from simrm.support.budget import afford

Capacity = int | Mapping[str, int] | None

MOST_CLASSES = 100
_READING_DAYS = [365, 300, 240, 180, 150, 120, 90, 60, 45, 30, 21, 14, 7, 3, 1]
_LATER_READINGS = 12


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

    def members(self, rows: Rows) -> dict[int, Ints]:
        """The places of each class's rows."""
        keys = self.of(rows)
        present = np.flatnonzero(np.bincount(keys))
        return dict(
            zip(
                present.tolist(),
                members_of(np.searchsorted(present, keys), present.size),
                strict=True,
            )
        )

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
    _turned_away: TurnedAway | None = None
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

    @abstractmethod
    def _estimate_turned_away(self) -> TurnedAway: ...

    def unconstrain(self) -> None:
        """Add the demand that was turned away. A replay has none of it, so a backtest does not."""
        self._turned_away = self._estimate_turned_away()

    @property
    def turned_away(self) -> TurnedAway:
        return self._turned_away or TurnedAway(np.ones(self.rows.day.size))

    @property
    def opens(self) -> int:
        """The end of the first day of service."""
        return self.horizon - self._span

    @property
    def reading_dates(self) -> list[int]:
        before = [self.opens - days for days in _READING_DAYS if days < self.opens]
        return [0, *before, *range(self.opens, self.horizon, max(3, self._span // _LATER_READINGS))]

    @property
    def caveat(self) -> str | None:
        """Of the demand that was added, if any was."""
        weight, sold_out, *_ = self.turned_away
        if weight.mean() < 1.0005:
            return None
        return (
            f"Demand includes {weight.mean() - 1:.1%} more than was booked, as an estimate of "
            f"what was turned away on {counted(sold_out, 'date')} that sold out; so any gain here "
            "is an estimate too."
        )

    def document(self, capacity: Capacity, ahead: Rows | None = None) -> dict[str, Any]:
        fullest, products, segments = self._parts(
            self.rows.where(ints([])) if ahead is None else ahead
        )
        units = capacities(
            capacity, fullest, "room type or night" if self.history.hotel else "resource"
        )
        return {
            "format": FORMAT,
            "description": f"Fitted on {self.basis}.",
            "caveat": self.caveat,
            "horizon": self.horizon,
            "reading_dates": self.reading_dates,
            "resources": [
                {"name": name, "capacity": own} for name, own in zip(fullest, units, strict=True)
            ],
            "products": products,
            "segments": segments,
            "cancel_timing": estimates.cancel_timing(self.rows),
            "policies": list(USUAL_POLICIES),
        }


def capacities(
    capacity: Capacity, resources: Mapping[str, tuple[str, int]], what: str
) -> list[int]:
    """From each resource's kind, and the most that it held. A map may name a resource, a kind, or
    `*` for the rest. Nights that the scenario lacks are passed over."""
    given = (
        capacity if isinstance(capacity, Mapping) else {} if capacity is None else {"*": capacity}
    )
    units = {str(name).casefold(): own for name, own in given.items()}
    known = {
        name.casefold(): name
        for resource, (kind, _) in resources.items()
        for name in (kind, resource)
        if name
    }
    for name in units.keys() - known.keys() - {"*"}:
        night, _, kind = name.partition("/")
        if not (
            "night" in what
            and re.fullmatch(r"\d{4}-\d\d-\d\d", night)
            and (not kind or kind in known)
        ):
            is_pooled = "night" in what and not any(own for own, _ in resources.values())
            mend = "; for types of room, map the column room_type" * is_pooled
            raise InputError(f"capacity: {unknown(what, name, known.values())}{mend}")
        if not kind and any(own for own, _ in resources.values()):
            raise InputError(f"capacity: name the type of room too, as in {night}/TYPE")
    return [
        units.get(resource.casefold(), units.get(kind.casefold(), units.get("*", most)))
        for resource, (kind, most) in resources.items()
    ]


def afford_scenario(values: float, what: str = "the fitted scenario") -> None:
    """The usual budget covers about as many values as a scenario's file may hold."""
    mend = "take fewer dates or classes, or leave out the longest stays with the mapping's 'where'"
    afford(what, 40 * values, 4e4 * values, mend)


def values_in(document: Any) -> int:
    if isinstance(document, dict | list):
        parts = document.values() if isinstance(document, dict) else document
        return len(document) + sum(map(values_in, parts))
    return 0
