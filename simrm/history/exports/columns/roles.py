"""Settling which column has which role. What the mapping names always wins."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from simrm.errors import InputError
from simrm.history.mapping import ColumnRoles, HistoryMapping
from simrm.tables.headers import places_of
from simrm.tables.table import Table
from simrm.tables.values.dates import read_date
from simrm.tables.values.numbers import read_number

# In each group the first that is there is used, unless the mapping names another.
_RIVALS = [
    ("lead_time", "booked"),
    ("nights", "checkout", "last_night"),
    ("rate", "fare", "total"),
    ("party", "party_list", "on_books"),
]
# Exports often have columns with such headers that mean something else, or that do not matter.
_MAPPED_ONLY = ("room_type", "currency", "order", "party_list", "on_books")
NEEDED = [("departure", "arrival", "night"), ("lead_time", "booked"), ("rate", "fare", "total")]
STAY_ROLES = ("nights", "checkout", "last_night")
DATE_ROLES = ("departure", "arrival", "night", "checkout", "last_night", "booked", "cancelled_on")
PRICE_ROLES = ("total", "rate", "fare")


class MissingRoleError(InputError):
    """No column is known for something that every history needs."""


@dataclass
class Roles:
    """The headers in use for each role, in `columns`; and the roles that the user `mapped`.

    A role with one value for all rows has a column that is in no file; `constants` has its cell.
    """

    columns: dict[str, tuple[str, ...]]
    mapped: set[str]
    constants: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, tables: Sequence[Table], mapping: HistoryMapping) -> "Roles":
        """A role that is not mapped takes the column with simrm's own word, if that is free."""
        columns = mapping.columns.headers()
        for role, names in columns.items():
            for name in names:
                _check_is_there(tables, role, name)
        named = [name for names in columns.values() for name in names]
        taken = [{table.place(name) for name in named if table.has(name)} for table in tables]
        columns |= {role: (f"values: {role}",) for role in mapping.values}
        constants = {columns[role][0]: value for role, value in mapping.values.items()}
        mapped = set(columns)
        for role in ColumnRoles.model_fields:
            free = (
                set(places_of(role, table.header)) - places
                for table, places in zip(tables, taken, strict=True)
            )
            if role not in mapped and role not in _MAPPED_ONLY and any(free):
                columns[role] = (role,)
        roles = cls(columns, mapped, constants)
        for rivals in _RIVALS:
            roles._settle(rivals)
        if not (mapping.stops or mapped & {"origin", "destination"}):
            roles.drop("origin", "destination")
        if "night" not in mapped and roles.headers("arrival", "departure"):
            roles.drop("night")  # beside those, the rows must show what such a column is
        for needed in NEEDED:
            if not roles.headers(*needed):
                raise MissingRoleError(
                    f"{tables[0].source}: {lack_of(needed, 'name it in a mapping file', 'there')}"
                )
        return roles

    def _settle(self, rivals: tuple[str, ...]) -> None:
        """Of roles that say the same thing, keep those that were mapped, or else the first."""
        present = [role for role in rivals if role in self]
        if present[:2] == ["rate", "fare"] and not self.headers("night", *STAY_ROLES):
            present = ["fare", "rate", *present[2:]]
        kept = [role for role in present if role in self.mapped] or present[:1]
        self.drop(*set(present) - set(kept))

    def drop(self, *roles: str) -> None:
        for role in roles:
            self.columns.pop(role, None)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> str:
        """The header of a role that has one column."""
        return self.columns[role][0]

    def headers(self, *roles: str) -> list[str]:
        """The headers of these roles, or of all roles if none is given."""
        return [name for role in roles or self.columns for name in self.columns.get(role, ())]


def lack_of(needed: tuple[str, ...], name_it: str, there: str) -> str:
    """Say that there is no column for any of these roles, and the two ways to give one."""
    examples = {
        "departure": "departure: 2025-06-14",
        "lead_time": "lead_time: 0",
        "rate": "fare: 25",
    }
    roles = " or ".join(role for role in needed if role != "night")
    return (
        f"no column for {roles}; {name_it} or, if it is the same on every row, "
        f"give it {there} as in values: {{{examples[needed[0]]}}}"
    )


def _check_is_there(tables: Sequence[Table], role: str, name: str) -> None:
    if any(table.has(name) for table in tables):
        return
    if read_date(name, "day-first") or read_number(name, "point") is not None:
        raise InputError(
            f"{tables[0].source}: no column is headed {name}; to give one {role} for every row, "
            f"take it out of columns, and put values: {{{role}: {name}}} in the mapping"
        )
    tables[0].place(name)  # which explains what is missing
