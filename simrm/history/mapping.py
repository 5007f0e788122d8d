"""The mapping from an export's columns and words to simrm's."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from simrm.scenario.document import read_document
from simrm.scenario.fields import Entry, Name, Names
from simrm.scenario.table_options import TableOptions
from simrm.scenario.validation import validate

MappingLike = str | os.PathLike[str] | Mapping[str, Any] | None


class Columns(Entry):
    """The headers that hold each thing. A column that has simrm's own word needs no entry."""

    departure: Names | None = None
    arrival: Names | None = None
    booked: Names | None = None
    lead_time: Name | None = None
    product: Name | None = None
    uses: Name | None = None
    fare: Name | None = None
    nights: Names | None = None
    rate: Name | None = None
    party: Name | None = None
    status: Name | None = None
    cancelled_on: Names | None = None

    def headers(self) -> dict[str, tuple[str, ...]]:
        given = {key: getattr(self, key) or key for key in type(self).model_fields}
        return {key: (names,) if isinstance(names, str) else names for key, names in given.items()}


class Statuses(Entry):
    """Words of the status column, beside the usual ones."""

    stayed: Names | None = None
    cancelled: Names | None = None
    no_show: Names | None = None


class HistoryMapping(TableOptions):
    format: Literal[1, "1"] = 1
    columns: Columns = Field(default_factory=Columns)
    statuses: Statuses = Field(default_factory=Statuses)


def load_mapping(mapping: MappingLike) -> HistoryMapping:
    if mapping is None or isinstance(mapping, Mapping):
        return validate(HistoryMapping, mapping or {}, "mapping")
    document, text = read_document(Path(mapping))
    return validate(HistoryMapping, document, str(mapping), text)
