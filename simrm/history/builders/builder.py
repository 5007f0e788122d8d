"""The base of the builders that fit a scenario to a history, and the classes of its prices.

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
    """The classes that each family is cut into by price, numbered from 1 for the dearest.

    A class goes by its key, family x `MOST_CLASSES` + number. A named family has only one.
    """

    def __init__(self, history: BookingHistory, rows: Rows, classes: int) -> None:
        self._families = history.families
        self._boundaries = [floats([])] * len(self._families)
        for number, members in enumerate(members_of(rows.family, len(self._families))):
            if members.size and not self._families[number].named:
                self._boundaries[number] = estimates.fare_boundaries(rows.price[members], classes)

    def of(self, rows: Rows) -> Ints:
        """The key of each row's class."""
        keys = rows.family * MOST_CLASSES + 1
        by_family = members_of(rows.family, len(self._families))
        for boundaries, members in zip(self._boundaries, by_family, strict=True):
            if boundaries.size:
                passed = np.searchsorted(boundaries, rows.price[members], side="right")
                keys[members] += boundaries.size - passed
        return keys

    def members(self, rows: Rows) -> dict[int, Ints]:
        """The places of each class's rows."""
        keys = self.of(rows)
        present = np.flatnonzero(np.bincount(keys))
        members = members_of(np.searchsorted(present, keys), present.size)
        return dict(zip(present.tolist(), members, strict=True))

    def family(self, key: int) -> Family:
        return self._families[key // MOST_CLASSES]

    def name(self, key: int) -> str:
        family = self.family(key)
        if family.named:
            return family.name
        return " / ".join(filter(None, [family.name, f"class-{key % MOST_CLASSES}"]))


class ScenarioBuilder(ABC):
    """A builder fits a scenario to a history's `rows`. `basis` says in words what those are.

    A backtest passes the rows `ahead` to `document`: they get products, but shape no estimate.
    """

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

    def _counts(self, resource: str) -> bool:
        """Whether a resource counts in the load factor."""
        return True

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
        """A sentence on the demand that `unconstrain` added, if it added any."""
        weight, sold_out, *_ = self.turned_away
        if weight.mean() < 1.0005:
            return None
        return (
            f"Demand includes {weight.mean() - 1:.1%} more than was booked, as an estimate of "
            f"what was turned away on {counted(sold_out, 'date')} that sold out; so any gain here "
            "is an estimate too."
        )

    def document(self, capacity: Capacity, ahead: Rows | None = None) -> dict[str, Any]:
        """The fitted scenario as plain data."""
        no_rows = self.rows.where(ints([]))
        fullest, products, segments = self._parts(no_rows if ahead is None else ahead)
        what = "room type or night" if self.history.hotel else "resource"
        units = capacities(capacity, fullest, what)
        return {
            "format": FORMAT,
            "description": f"Fitted on {self.basis}.",
            "caveat": self.caveat,
            "horizon": self.horizon,
            "reading_dates": self.reading_dates,
            "resources": [
                {"name": name, "capacity": size}
                | ({} if self._counts(name) else {"counted": False})
                for name, size in zip(fullest, units, strict=True)
            ],
            "products": products,
            "segments": segments,
            "cancel_timing": estimates.cancel_timing(self.rows),
            "policies": list(USUAL_POLICIES),
        }


def capacities(
    capacity: Capacity, resources: Mapping[str, tuple[str, int]], what: str
) -> list[int]:
    """Each resource's capacity: what the user gave, or else the most that it ever held.

    `resources` has each one's kind and that most. A map may name a resource, a kind, a cabin, or
    `*` for the rest; the first of those wins. Nights that the scenario lacks are passed over.
    """
    given: Mapping[str, int] = {}
    if capacity is not None:
        given = capacity if isinstance(capacity, Mapping) else {"*": capacity}
    units = {str(name).casefold(): size for name, size in given.items()}
    by_night = "night" in what
    names = {
        resource: [resource, kind, *([] if by_night else _cabins_of(kind))]
        for resource, (kind, _) in resources.items()
    }
    known = {name.casefold(): name for own in names.values() for name in reversed(own) if name}
    has_kinds = any(kind for kind, _ in resources.values())
    for name in map(str, given):
        if name == "*" or name.casefold() in known:
            continue
        night, _, kind = name.casefold().partition("/")
        is_night = by_night and re.fullmatch(r"\d{4}-\d\d-\d\d", night)
        if not is_night or (kind and kind not in known):
            is_pooled = by_night and not has_kinds
            mend = "; for types of room, map the column room_type" if is_pooled else ""
            raise InputError(f"capacity: {unknown(what, name, known.values())}{mend}")
        if not kind and has_kinds:
            raise InputError(f"capacity: name the type of room too, as in {night}/TYPE")
    sizes = []
    for resource, (_, most) in resources.items():
        keys = map(str.casefold, [*names[resource], "*"])
        sizes.append(next((units[key] for key in keys if key in units), most))
    return sizes


def _cabins_of(leg: str) -> list[str]:
    """What may be the cabin of a leg such as `York-Leeds/First`. Either name may hold a slash."""
    return [leg[slash.end() :].strip() for slash in re.finditer("/", leg)]


def afford_scenario(values: float, what: str = "the fitted scenario") -> None:
    """Refuse a scenario of too many `values`. The usual budget allows about what a file may
    hold."""
    mend = "take fewer dates or classes, or leave out the longest stays with the mapping's 'where'"
    afford(what, entries=40 * values, work=4e4 * values, mend=mend)


def values_in(document: Any) -> int:
    if isinstance(document, dict | list):
        parts = document.values() if isinstance(document, dict) else document
        return len(document) + sum(map(values_in, parts))
    return 0
