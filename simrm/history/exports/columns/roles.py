"""Settling which column has which role. What the mapping names always wins."""

from collections.abc import Sequence
from dataclasses import dataclass

from simrm.errors import InputError
from simrm.history.mapping import ColumnRoles, HistoryMapping
from simrm.tables.headers import places_of
from simrm.tables.table import Table

# In each group the first that is there is used, unless the mapping names another.
_RIVALS = [("lead_time", "booked"), ("nights", "checkout"), ("rate", "fare", "total")]
# Exports of one pool of rooms, in one currency, often have these too; a header alone is no cue.
_MAPPED_ONLY = ("room_type", "currency")
NEEDED = [("departure", "arrival"), ("lead_time", "booked"), ("rate", "fare", "total")]


class MissingRoleError(InputError):
    """No column is known for something that every history needs."""


@dataclass
class Roles:
    """The headers in use for each role, in `columns`; and the roles that the user `mapped`."""

    columns: dict[str, tuple[str, ...]]
    mapped: set[str]

    @classmethod
    def of(cls, tables: Sequence[Table], mapping: HistoryMapping) -> "Roles":
        """A role that is not mapped takes the column with simrm's own word, if that is free."""
        columns = mapping.columns.headers()
        mapped = set(columns)
        named = [name for names in columns.values() for name in names]
        for name in named:
            if not any(table.has(name) for table in tables):
                tables[0].place(name)  # which explains what is missing
        taken = [{table.place(name) for name in named if table.has(name)} for table in tables]
        for role in ColumnRoles.model_fields:
            free = (
                set(places_of(role, table.header)) - places
                for table, places in zip(tables, taken, strict=True)
            )
            if role not in mapped and role not in _MAPPED_ONLY and any(free):
                columns[role] = (role,)
        roles = cls(columns, mapped)
        for rivals in _RIVALS:
            roles._settle(rivals)
        if not (mapping.stops or mapped & {"origin", "destination"}):
            roles.drop("origin", "destination")
        for needed in NEEDED:
            if not any(map(roles.__contains__, needed)):
                raise MissingRoleError(
                    f"{tables[0].source}: no column for {' or '.join(needed)}; name it in a "
                    "mapping file"
                )
        return roles

    def _settle(self, rivals: tuple[str, ...]) -> None:
        """Of roles that say the same thing, keep those that were mapped, or else the first."""
        present = [role for role in rivals if role in self]
        if present[:2] == ["rate", "fare"] and "nights" not in self and "checkout" not in self:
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
