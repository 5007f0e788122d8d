"""The mapping from an export's columns and words to simrm's."""

import datetime
import os
import zoneinfo
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from simrm.errors import quote, unknown
from simrm.scenario.document import read_document
from simrm.scenario.fields import AnyCase, Entry, Many, MistakeError, Name, Names, Positive
from simrm.scenario.table_options import TableOptions
from simrm.scenario.validation import validate
from simrm.support.names import fold_key
from simrm.tables.uploads import Upload

_MOST_STOPS = 200
BLANK_WORD = "(blank)"
_DIFFERS_BY_ROW = ("id", "order", "night", "on_books", "party_list")

Kind = TypeVar("Kind", bound=TableOptions)
MappingLike = str | os.PathLike[str] | Mapping[str, Any] | Upload | None


class ColumnRoles(Entry):
    """The header, or headers, of the columns that have each role."""

    departure: Names | None = None
    arrival: Names | None = None
    checkout: Names | None = None
    last_night: Names | None = None
    nights: Names | None = None
    night: Names | None = None
    booked: Names | None = None
    lead_time: Name | None = None
    fare: Name | None = None
    rate: Name | None = None
    total: Name | None = None
    currency: Name | None = None
    party: Names | None = None
    party_list: Name | None = None
    on_books: Name | None = None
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
    order: Name | None = None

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
Value = Annotated[Name, BeforeValidator(lambda value: _as_words([value])[0])]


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
    values: dict[Name, Value] = Field(default_factory=dict)
    time_zone: Name | None = None
    statuses: Statuses = Field(default_factory=Statuses)
    where: dict[Name, Words] = Field(default_factory=dict)
    stops: Annotated[Many[Name], Field(min_length=2, max_length=_MOST_STOPS)] | None = None
    currencies: dict[Name, Positive] = Field(default_factory=dict)
    highest_price: Positive | None = None
    repeated_ids: AnyCase[Literal["keep", "first", "last", "nights"]] = "keep"

    @field_validator("values")
    @classmethod
    def _by_role(cls, values: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        roles = [role for role in ColumnRoles.model_fields if role not in _DIFFERS_BY_ROW]
        mapped = info.data.get("columns", ColumnRoles()).headers()
        for key in values:
            if (role := fold_key(key)) in _DIFFERS_BY_ROW:
                raise MistakeError(f"{role} cannot be the same on every row; name its column", key)
            if role not in roles:
                raise MistakeError(unknown("key", key, roles), key)
            if role in mapped:
                raise MistakeError(f"{role} is under columns too; keep one of the two", key)
        return {fold_key(key): value for key, value in values.items()}

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zones = {zone.casefold(): zone for zone in zoneinfo.available_timezones()}
        spelling = name.casefold().replace(" ", "_")
        if spelling not in zones:
            cities = [zone for key, zone in zones.items() if key.endswith(f"/{spelling}")]
            example = quote(min(cities, default="Europe/Lisbon"))
            raise ValueError(f"{quote(name)} is no time zone; write one such as {example}")
        return zones[spelling]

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
