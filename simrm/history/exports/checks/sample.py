"""The first rows of an export as a mapping reads them, for the checks to look at."""

import contextlib
from collections.abc import Mapping

import numpy as np

from simrm.errors import InputError
from simrm.history.bookings import CANCELLED, STAYED
from simrm.history.exports.columns.roles import PRICE_ROLES, STAY_ROLES
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.first_rows import FirstRows
from simrm.history.exports.room_nights import are_room_nights, rooms_in
from simrm.history.exports.statuses import read_all_statuses
from simrm.history.exports.timing import split_date
from simrm.history.exports.unit_lists import count_items
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Floats, Ints, floats
from simrm.support.caching import cached_property


class Sample:
    """A sample is some first `rows`, with the headers that `columns` has for each role.

    `spare` are the other headers. A figure whose role has no column is NaN.
    """

    def __init__(
        self, rows: FirstRows, columns: Mapping[str, tuple[str, ...]], mapping: HistoryMapping
    ) -> None:
        self.rows = rows
        self.mapping = mapping
        self.columns = columns
        used = {name for names in columns.values() for name in names} | mapping.where.keys()
        self.spare = [name for name in rows.headers if name not in used]
        self.is_nightly = "night" in columns or mapping.repeated_ids == "nights"
        self.hotel = self.is_nightly or self.has(*STAY_ROLES)
        self.price_role = next((role for role in PRICE_ROLES if role in columns), "")

    def has(self, *roles: str) -> bool:
        return any(role in self.columns for role in roles)

    def name(self, *roles: str) -> str:
        """The first header of the first of these roles that has one; or an empty text."""
        return next((self.columns[role][0] for role in roles if role in self.columns), "")

    def days(self, *roles: str) -> Floats:
        for role in filter(self.has, roles):
            return self.rows.days(*split_date(self.rows.export, self.columns[role])[0])
        return np.full(len(self.rows), np.nan)

    def numbers(self, role: str, otherwise: float = np.nan) -> Floats:
        if role not in self.columns:
            return np.full(len(self.rows), otherwise)
        return floats(sum(map(self.rows.numbers, self.columns[role])))

    @cached_property
    def spare_numbers(self) -> dict[str, Floats]:
        rows = self.rows
        return {name: rows.numbers(name) for name in self.spare if rows.holds_numbers(name)}

    @cached_property
    def day(self) -> Floats:
        return self.days("arrival", "departure", "night")

    @cached_property
    def booked(self) -> Floats:
        return self.days("booked") if self.has("booked") else self.day - self.numbers("lead_time")

    @cached_property
    def nights(self) -> Floats:
        """The nights that each row is for."""
        if self.is_nightly or not self.hotel:
            return np.ones(len(self.rows))
        if self.has("nights"):
            return self.numbers("nights")
        return self.days("checkout", "last_night") - self.day + (not self.has("checkout"))

    @cached_property
    def party(self) -> Floats:
        if self.has("party_list"):
            return count_items(self.rows.labels(self.name("party_list")))
        return self.rooms(self.numbers("party", 1))

    def rooms(self, counts: Floats) -> Floats:
        """The units that a column of counts would give as the party."""
        order = self.rows.export.identities(self.name("order")) if self.has("order") else None
        is_by_night = are_room_nights(counts, self.nights, order)
        return rooms_in(counts, self.nights) if is_by_night else counts

    @cached_property
    def price(self) -> Floats:
        """The column of prices, as it stands."""
        return self.numbers(self.price_role)

    @cached_property
    def amount(self) -> Floats:
        """The price of each whole row."""
        return self.price * (1 if self.price_role == "total" else self.nights * self.party)

    @cached_property
    def status(self) -> Ints:
        is_dated = ~np.isnan(self.days("cancelled_on"))
        with contextlib.suppress(InputError):
            if names := self.columns.get("status"):
                audit = Audit(self.rows.export)
                return read_all_statuses(audit, names, self.mapping.statuses, is_dated, audit.kept)[
                    0
                ]
        return np.where(is_dated, CANCELLED, STAYED)

    def price_in(self, name: str, is_total: bool) -> dict[str, str | None]:
        """The change of columns that makes `name` the price, of a whole row or of a unit."""
        role = "total" if is_total else "rate" if self.hotel else "fare"
        return dict.fromkeys(PRICE_ROLES) | {role: name}
