"""The mapping from an export's columns and words to simrm's."""

import datetime
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, field_validator

from simrm.errors import quote
from simrm.scenario.document import read_document
from simrm.scenario.fields import AnyCase, Entry, Many, Name, Names, Positive
from simrm.scenario.table_options import TableOptions
from simrm.scenario.validation import validate
from simrm.tables.uploads import Upload

_MOST_STOPS = 200
BLANK_WORD = "(blank)"

Kind = TypeVar("Kind", bound=TableOptions)
MappingLike = str | os.PathLike[str] | Mapping[str, Any] | Upload | None


class ColumnRoles(Entry):
    """The header, or headers, of the columns that have each role."""

    departure: Names | None = None
    arrival: Names | None = None
    checkout: Names | None = None
    nights: Names | None = None
    booked: Names | None = None
    lead_time: Name | None = None
    fare: Name | None = None
    rate: Name | None = None
    total: Name | None = None
    currency: Name | None = None
    party: Names | None = None
    product: Names | None = None
    room_type: Name | None = None
    segment: Name | None = None
    uses: Name | None = None
    origin: Name | None = None
    destination: Name | None = None
    status: Names | None = None
    cancelled_on: Names | None = None
    kept: Name | None = None
    refunded: Name | None = None
    id: Name | None = None

    def headers(self) -> dict[str, tuple[str, ...]]:
        """The headers of each role that was given."""
        given = {role: getattr(self, role) for role in self.given(*type(self).model_fields)}
        return {
            role: (names,) if isinstance(names, str) else names for role, names in given.items()
        }


def _as_words(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    words = [str(word) if isinstance(word, bool | datetime.date) else word for word in values]
    return [BLANK_WORD if word == "" else word for word in words]


Words = Annotated[Many[Name], BeforeValidator(_as_words)]


class Statuses(Entry):
    """The words of the status column for each meaning. Rows to `ignore` are not bookings."""

    stayed: Words | None = None
    cancelled: Words | None = None
    no_show: Words | None = None
    ignore: Words | None = None


class HistoryMapping(TableOptions):
    """The schema of a mapping file, which tells how to read a booking export."""

    format: Literal[1, "1"] = 1
    columns: ColumnRoles = Field(default_factory=ColumnRoles)
    statuses: Statuses = Field(default_factory=Statuses)
    where: dict[Name, Words] = Field(default_factory=dict)
    stops: Annotated[Many[Name], Field(min_length=2, max_length=_MOST_STOPS)] | None = None
    currencies: dict[Name, Positive] = Field(default_factory=dict)
    highest_price: Positive | None = None
    repeated_ids: AnyCase[Literal["keep", "last"]] = "keep"

    @field_validator("stops")
    @classmethod
    def _each_once(cls, stops: tuple[str, ...]) -> tuple[str, ...]:
        ((stop, count),) = Counter(map(str.casefold, stops)).most_common(1)
        if count > 1:
            raise ValueError(f"{quote(stop)} is listed twice")
        return stops


def load_mapping(mapping: MappingLike) -> HistoryMapping:
    return mapping_of(HistoryMapping, mapping)


def mapping_of(kind: type[Kind], mapping: MappingLike) -> Kind:
    if mapping is None or isinstance(mapping, Mapping):
        return validate(kind, mapping or {}, "mapping")
    document, text = read_document(mapping if isinstance(mapping, Upload) else Path(mapping))
    return validate(kind, document or {}, str(mapping), text)
