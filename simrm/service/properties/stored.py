"""A property as it is stored: one row of the database. Its advice is worked out from that again."""

import datetime
from typing import NamedTuple

from pydantic import BaseModel

from simrm.advice.changes import Earlier
from simrm.service.database import Statement
from simrm.service.properties.bodies import MarkedEvent, Settings, StandingOverride

COLUMNS = "definition, books"


class Definition(BaseModel):
    """A definition is all of a property but its books.

    `is_day_given` says that the books' day was given, and is not simply their last day of booking.
    `earlier` is the last advice of the morning before.
    """

    settings: Settings
    mapping: str | None
    as_of: datetime.date
    is_day_given: bool
    events: list[MarkedEvent] = []
    overrides: list[StandingOverride] = []
    earlier: Earlier | None = None


class Stored(NamedTuple):
    definition: Definition
    books: bytes

    @classmethod
    def of_row(cls, definition: str, books: bytes) -> "Stored":
        return cls(Definition.model_validate_json(definition), books)

    def saving(self, id: str) -> Statement:
        """One statement saves it whole, so a crash leaves either the old property or the new."""
        definition = self.definition
        return (
            f"insert into properties (id, name, as_of, {COLUMNS}) values (?, ?, ?, ?, ?) "
            "on conflict (id) do update set name = excluded.name, as_of = excluded.as_of, "
            "definition = excluded.definition, books = excluded.books",
            (
                id,
                definition.settings.name,
                str(definition.as_of),
                definition.model_dump_json(),
                self.books,
            ),
        )
