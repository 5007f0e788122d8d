"""Reading a scenario's resources, products, segments and bookings from the tables it names."""

import contextlib
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.errors import InputError, quote, warn
from simrm.scenario.document import parse_yaml
from simrm.scenario.fields import Entry
from simrm.scenario.schema.opening import BookingsInHand
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.supply import Product, Resource
from simrm.scenario.table_options import TableReference
from simrm.scenario.validation import validate
from simrm.support.names import fold_key
from simrm.tables.reading import read_table
from simrm.tables.sheet import Conventions, Sheet
from simrm.tables.uploads import Upload, Uploads
from simrm.tables.values.cells import as_text, is_blank

_ENTRIES: dict[str, type[Entry]] = {
    "resources": Resource,
    "products": Product,
    "segments": Segment,
    "bookings": BookingsInHand,
}
_WHOLE = {"authorization"}
# In a table of segments, `count` and `party` are laws instead.
_WHOLE_OF_BOOKINGS = {"count", "party"}
_NAMES = {"name", "wants", "seller", "market", "fare_class", "kind", "product", "segment"}
_NUMBERS = {
    "capacity",
    "fare",
    "cost",
    "rate",
    "mean",
    "due",
    "cancels",
    "no_shows",
    "refund",
    "no_show_refund",
    "denied_cost",
    "distance",
    "advance_purchase",
    "price_step",
    "price",
    "made",
}
_SHARES = {"cancels", "no_shows", "refund", "no_show_refund"}
# Headers for a window that counts back from departure.
_BACKWARD = [
    f"{window}days_before{what}"
    for window in ("", "window_")
    for what in ("", "_departure", "_arrival")
]
_TO = re.compile(r" ?(?:-|\u2013|\.\.|to) ?")
_IS_A_SUM = re.compile(r"total|sum|per (?:booking|party|stay|row)", re.IGNORECASE)
_COUNTS_BACK = re.compile(
    r"before|prior|ahead|advance|lead|\b(?:out|dbd|dtd|to dep)", re.IGNORECASE
)


class DocumentWithTables:
    """A document with its tables read in, which can still say which cell a value came from."""

    def __init__(
        self, document: Mapping[str, Any], folder: Path | Uploads | None, source: str
    ) -> None:
        self.document = dict(document)
        self._sheets: dict[str, Sheet] = {}
        self._folder = folder
        self._source = source
        for part in "segments", "products", "resources":  # segments name the products' attributes
            self._read_into(self.document, part)
        opening = _key_for("opening", document)
        if isinstance(document.get(opening), Mapping):
            self.document[opening] = dict(document[opening])
            self._read_into(self.document[opening], "bookings")

    def _read_into(self, holder: dict[str, Any], part: str) -> None:
        """If the `holder` names a table under the key `part`, put the table's rows there."""
        key = _key_for(part, holder)
        given = holder.get(key)
        if isinstance(given, str | Path):
            given = {"file": str(given)}
        if not (isinstance(given, Mapping) and "file" in map(fold_key, given)):
            return
        where = f"{self._source}: {part}"
        if self._folder is None:
            raise InputError(f"{where}: no file may be named here; list them inline")
        reference = validate(TableReference, given, where)
        segments = holder.get(_key_for("segments", holder))
        attributes = _attributes_in(segments) if part == "products" else []
        path = self._folder / reference.file
        holder[key] = self._read(part, path, reference.conventions, attributes)

    def _read(
        self, part: str, path: Path | Upload, how: Conventions, attributes: list[str]
    ) -> list[Any]:
        fields = list(_ENTRIES[part].model_fields)
        wanted = [*fields, *attributes, *(_BACKWARD if part == "segments" else [])]
        sheet = self._sheets[part] = read_table(path, wanted, how, title=part, spelt_right=fields)
        _find_backward_window(sheet)
        if part == "bookings":
            _check_headers_of_bookings(sheet)
        whole = _WHOLE_OF_BOOKINGS if part == "bookings" else _WHOLE
        columns = {
            name: _values(sheet, name, is_attribute=name in attributes, is_whole=name in whole)
            for name in sheet.columns
        }
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if not attributes:
            return rows
        for row in rows:
            cells = {name: row.pop(name, None) for name in attributes}
            filled = {name: value for name, value in cells.items() if value is not None}
            row["attributes"] = (row.get("attributes") or {}) | filled
        return rows

    def locate(self, place: Sequence[str | int]) -> str | None:
        """The file and cell of the value at `place`, if it came from a table."""
        place = place[1:] if place and place[0] == "opening" else place
        if len(place) < 2 or place[0] not in self._sheets or not isinstance(place[1], int):
            return None
        sheet = self._sheets[str(place[0])]
        name = str(place[2]) if place[2:] else ""
        return sheet.place(place[1], name if sheet.has(name) else None)


def _key_for(name: str, holder: Mapping[str, Any]) -> str:
    """The key as the `holder` spells it."""
    return next((key for key in holder if fold_key(key) == name), name)


def _find_backward_window(sheet: Sheet) -> None:
    """Take a column such as `days_before` as the window, if it holds spans and there is none."""
    columns = dict(sheet.columns)
    for name in filter(sheet.has, _BACKWARD):
        column = columns.pop(name)
        texts = filter(None, map(as_text, column.cells))
        are_spans = all(text[0] in "[{" or len(_TO.split(text)) == 2 for text in texts)
        if are_spans and not columns.keys() & {"window", "curve"}:
            columns["window"] = column
            sheet.headers = {**sheet.headers, "window": name}
    sheet.columns = columns


def _check_headers_of_bookings(sheet: Sheet) -> None:
    """Such a table often comes from a booking system, whose columns may mean something else."""
    made, price = (sheet.headers.get(name, "") for name in ("made", "price"))
    if _COUNTS_BACK.search(made):
        raise InputError(
            f"{sheet.source}: {quote(made)} counts back, but 'made' counts forward from the first "
            "day of sales; give the horizon less those days"
        )
    if _IS_A_SUM.search(price):
        raise InputError(f"{sheet.source}: {quote(price)} is a total; give the price of one unit")
    if sheet.unread:
        warn(
            f"{sheet.source}: not read: {', '.join(map(quote, sheet.unread[:8]))}. Every row "
            "counts as bookings that stand, by the columns "
            f"{', '.join(BookingsInHand.model_fields)}"
        )


def _attributes_in(segments: Any) -> list[str]:
    """The attributes of products that the segments' choices read."""
    named: set[str] = set()
    for segment in segments if isinstance(segments, list) else ():
        for behaviour, key in ("logit", "coefficients"), ("cheapest", "disutility"):
            choice = segment.get(behaviour) if isinstance(segment, Mapping) else None
            if isinstance(choice, Mapping) and isinstance(choice.get(key), Mapping):
                named.update(map(str, choice[key]))
            if isinstance(choice, Mapping) and choice.get("time_window"):
                named |= {"departs", "arrives"}
    # A column `cost` that a choice reads is what the customer pays, and not the seller.
    return sorted(named - (Product.model_fields.keys() - {"cost"}))


def _values(sheet: Sheet, name: str, *, is_attribute: bool, is_whole: bool) -> list[Any]:
    """A column's values by row, each read as the schema's key `name` needs it."""

    def read(cell: Any) -> Any:
        text = as_text(cell)
        if name in _NAMES or not text:
            return text or None
        if text[0] in "[{":
            return parse_yaml(text, name)
        if name == "capacity":
            with contextlib.suppress(ValueError):  # 1,200 is whole if it can be; 6.5 is not
                return sheet.number(cell, whole=True)
        if is_whole or is_attribute or name in _NUMBERS:
            number = sheet.number(cell, whole=is_whole, optional=True)
            return None if math.isnan(number) else number
        if name in ("window", "price_range") and len(ends := _TO.split(text)) == 2:
            return [sheet.number(end) for end in ends]
        return None if is_blank(cell) and name != "uses" else text

    distinct = sheet.convert(name, read)
    if name == "window" and _COUNTS_BACK.search(sheet.headers[name]):
        distinct = [{"days_before": span} if isinstance(span, list) else span for span in distinct]
    if name in _SHARES and "%" in sheet.headers[name]:
        distinct = _from_percentages(sheet, name, distinct)
    return [distinct[code] for code in sheet.column(name).codes.tolist()]


def _from_percentages(sheet: Sheet, name: str, values: list[Any]) -> list[Any]:
    """Divide a column of percentages by 100, if a figure above 1 shows that they need it."""
    bare = [
        isinstance(value, float) and "%" not in as_text(cell)
        for value, cell in zip(values, sheet.column(name).cells, strict=True)
    ]
    most = max(itertools.compress(values, bare), default=0)
    if most > 1:
        return [
            value / 100 if is_bare else value for value, is_bare in zip(values, bare, strict=True)
        ]
    if most:
        warn(
            f"{sheet.source}: under {quote(sheet.headers[name])}, {most:g} is read as "
            f"{100 * most:g}%; if you mean {most:g}%, write the sign in each cell"
        )
    return values
