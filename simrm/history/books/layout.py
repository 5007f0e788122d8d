"""What each booking holds: rooms of one type on some nights, or seats on some legs of a train."""

from typing import NamedTuple

import numpy as np

from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.exports.families import units_of
from simrm.model.network import Usage
from simrm.support.arrays import Floats, Ints, ints, spans, sum_by
from simrm.support.budget import afford


class Holds(NamedTuple):
    """Each room or seat of booking `row` takes so many `units` of a `resource` on a `date`."""

    row: Ints
    resource: Ints
    date: Ints
    units: Ints

    def where(self, chosen: np.ndarray) -> "Holds":
        return Holds._make(column[chosen] for column in self)

    def price_of_a_unit(self, rows: Rows) -> Floats:
        """Return each booking's price, shared equally among all the units that it holds."""
        return rows.price * rows.nights / sum_by(self.row, self.units, rows.day.size)


class Layout:
    """A layout numbers a history's resources. Each is a type of room, or a leg of one service.

    Attributes:
        parts: Each resource's type of room or leg. A hotel with one pool of rooms has `""`.
        service: The number of each resource's service.
        names: What advice calls each resource, such as `rooms`, `DBL` or `IC 201/Aston-Bray`.
    """

    def __init__(self, history: BookingHistory) -> None:
        rows, families = history.rows, history.families
        self.is_hotel = history.hotel
        self.services, self.families = len(history.services), len(families)
        numbers: dict[str, int] = {}
        uses: list[dict[int, int]] = [{} for _ in families]
        for family in np.flatnonzero(np.bincount(rows.family)).tolist():
            given = families[family].uses
            units = {given: 1} if history.hotel else units_of(given)
            uses[family] = {numbers.setdefault(part, len(numbers)): units[part] for part in units}
        self._usage = Usage.of(uses, len(numbers))

        afford(f"{self.services:,} services", entries=self.services * len(numbers))
        sold = np.unique(rows.service * len(families) + rows.family)
        used = self._usage.take(sold % len(families))
        is_run = np.zeros((self.services, len(numbers)), np.bool_)
        is_run[sold[used.product] // len(families), used.resource] = True
        self._resource_of = np.cumsum(is_run).reshape(is_run.shape) - 1
        self.service, part = np.nonzero(is_run)
        parts = list(numbers)
        self.parts = [parts[number] for number in part.tolist()]
        self.names = [
            "/".join(filter(None, [history.services[service], name])) or "rooms"
            for service, name in zip(self.service.tolist(), self.parts, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.names)

    def holds(self, rows: Rows) -> Holds:
        """Return what these bookings hold, a booking's entries together and in their order."""
        usage = self._usage
        first = ints(usage.start)[rows.family]
        count = rows.nights if self.is_hotel else ints(np.diff(usage.start))[rows.family]
        afford(f"{count.sum():,} nights or legs of bookings", entries=12.0 * count.sum())
        row = np.repeat(np.arange(count.size), count)
        if self.is_hotel:
            resource = self._resource_of[0, usage.resource[first]][row]
            return Holds(row, resource, spans(rows.day, count), units=np.ones_like(row))
        entry = spans(first, count)
        resource = self._resource_of[rows.service[row], usage.resource[entry]]
        return Holds(row, resource, rows.day[row], ints(usage.units[entry]))

    def most_used(self, rows: Rows) -> Ints:
        """Return the most units of each resource that these bookings used on any date."""
        rows = rows.where(rows.status == STAYED)
        if not rows.day.size:
            return np.zeros(len(self), np.int64)
        window = Window(int(rows.day.min()), int((rows.day + rows.nights).max()), len(self))
        afford(f"{len(self):,} resources on {window.shape[1]:,} dates", len(self) * window.shape[1])
        holds, places = window.inside(self.holds(rows))
        return ints(window.table(places, holds.units * rows.party[holds.row]).max(axis=1))


class Window(NamedTuple):
    """A window is some dates in a row, for all resources. Its tables are (resources, dates)."""

    first: int
    last: int
    resources: int

    @property
    def dates(self) -> Ints:
        return np.arange(self.first, self.last + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.resources, self.last - self.first + 1

    def inside(self, holds: Holds) -> tuple[Holds, Ints]:
        """Return the holds that lie in the window, and the place of each in a flattened table."""
        holds = holds.where((holds.date >= self.first) & (holds.date <= self.last))
        return holds, holds.resource * self.shape[1] + holds.date - self.first

    def table(self, places: Ints, values: Floats | Ints) -> Floats:
        """Add up values by their places."""
        return sum_by(places, values, self.resources * self.shape[1]).reshape(self.shape)
