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
    """The headers that hold each thing."""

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
    uses: Name | None = None
    origin: Name | None = None
    destination: Name | None = None
    status: Names | None = None
    cancelled_on: Names | None = None
    kept: Name | None = None
    refunded: Name | None = None
    id: Name | None = None

    def headers(self) -> dict[str, tuple[str, ...]]:
        """Of the roles that were given."""
        given = {role: getattr(self, role) for role in self.given(*type(self).model_fields)}
        return {role: (own,) if isinstance(own, str) else own for role, own in given.items()}


def _as_words(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    words = [str(each) if isinstance(each, bool | datetime.date) else each for each in values]
    return [BLANK_WORD if word == "" else word for word in words]


Words = Annotated[Many[Name], BeforeValidator(_as_words)]


class Statuses(Entry):
    """Words of the status column, beside the usual ones. Those to `ignore` are no bookings."""

    stayed: Words | None = None
    cancelled: Words | None = None
    no_show: Words | None = None
    ignore: Words | None = None


class HistoryMapping(TableOptions):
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
