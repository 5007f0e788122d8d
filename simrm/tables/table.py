"""A table whose header is known, and whose columns can be read by name."""

import array
import itertools
import operator
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.support import size_limits
from simrm.support.arrays import ints
from simrm.tables.delimited import BrokenRow
from simrm.tables.headers import TITLE_ROWS, header_at, header_row, places_of
from simrm.tables.sheet import Column, Conventions, Sheet
from simrm.tables.values.cells import CellRows, as_text, column_letter
from simrm.tables.values.numbers import Decimal

_CHUNK = 200  # rows; few enough to be freed before the garbage collector ages them
_TOTALS = r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totale|totaal)[: ]*"
_NO_DATA = re.compile(rf"^(?:[ \t\xa0\x1a]*|#.*|{_TOTALS})$", re.IGNORECASE | re.MULTILINE)


class Table(ABC):
    """A table in a file, whose header has been found but whose columns are yet to be read.

    `source` is what errors call it. `notes` say what was done to read it, where that may matter.
    """

    def __init__(self, source: str, header: list[str], how: Conventions) -> None:
        if len(header) > size_limits.TABLE_COLUMNS:
            limit = size_limits.TABLE_COLUMNS
            raise InputError(f"{source}: more columns than the limit of {limit:,}")
        self.source = source
        self.header = header
        self.notes: list[str] = []
        self._how = how

    def has(self, name: str) -> bool:
        return bool(places_of(name, self.header))

    def place(self, name: str) -> int:
        places = places_of(name, self.header)
        if not places:
            hint = unknown("column", name, filter(None, self.header)).partition("; ")[2]
            missing = f"{self.source}: the column {quote(name)} is missing"
            raise InputError(f"{missing}; {hint}" if hint else missing)
        if len(places) > 1:
            first, second = (f"{column_letter(at)}, {quote(self.header[at])}" for at in places[:2])
            raise InputError(
                f"{self.source}: two columns are named {quote(name)} ({first}, and {second}); "
                "name one in full, or rename one"
            )
        return places[0]

    def read(self, names: Iterable[str], most: int | None = None) -> Sheet:
        """Read these columns into a `Sheet`, for all the rows or the first `most`."""
        return self._read({name: self.place(name) for name in names}, most)

    def preview(self, most: int) -> list[list[str]]:
        """The first `most` rows, as text."""
        sheet = self._read({str(place): place for place in range(len(self.header))}, most)
        columns = (
            [as_text(cells[code]) for code in codes] for _, cells, codes in sheet.columns.values()
        )
        return list(map(list, zip(*columns, strict=True)))

    @abstractmethod
    def _read(self, places: dict[str, int], most: int | None) -> Sheet: ...

    @abstractmethod
    def rows(self, numbers: Collection[int]) -> dict[int, Sequence[Any]]:
        """The whole of the rows with these numbers."""


class RowTable(Table):
    """A table that is read row by row: a CSV file or a workbook's sheet. `rows()` restarts it."""

    def __init__(
        self,
        source: str,
        rows: Callable[[], CellRows],
        keys: Container[str],
        how: Conventions,
        separator: str | None = None,
    ) -> None:
        head = list(itertools.islice(rows(), TITLE_ROWS)) or [[]]
        self._at = header_row(head, keys)
        super().__init__(source, header_at(head, self._at), how)
        self._header_row = list(head[self._at])
        self._rows = rows
        self._separator = separator

    def rows(self, numbers: Collection[int]) -> dict[int, Sequence[Any]]:
        wanted = set(numbers)
        rows = itertools.islice(self._rows(), max(wanted, default=0))
        return {number: row for number, row in enumerate(rows, 1) if number in wanted}

    def _read(self, places: dict[str, int], most: int | None) -> Sheet:
        numbers = array.array("q")
        codes = {place: array.array("q") for place in places.values()}
        # Each of these gives a cell that is new the next number.
        seen = {place: defaultdict[Any, int](itertools.count().__next__) for place in codes}
        broken: dict[int, str] = {}
        first = self._at + 2
        body = itertools.islice(self._rows(), first - 1, first - 1 + most if most else None)
        while chunk := list(itertools.islice(body, _CHUNK)):
            chunk_numbers: Iterable[int] = range(first, first + len(chunk))
            first += len(chunk)
            if first > size_limits.TABLE_ROWS:
                limit = size_limits.TABLE_ROWS
                raise InputError(f"{self.source}: more rows than the limit of {limit:,}")
            if not self._is_plain(chunk):
                data = self._data_rows(zip(chunk_numbers, chunk, strict=True), broken)
                chunk_numbers = list(data)
                chunk = list(data.values())
            numbers.fromlist(list(chunk_numbers))
            for place, known in seen.items():
                cells = map(operator.itemgetter(place), chunk)
                codes[place].fromlist(list(map(known.__getitem__, cells)))
        columns = {
            name: Column(column_letter(at), list(seen[at]), np.frombuffer(codes[at], np.int64))
            for name, at in places.items()
        }
        usual: Decimal | None = "point" if self._separator == "," else None
        sheet = Sheet(self.source, columns, ints(numbers), self._how, usual)
        sheet.broken = broken
        return sheet

    def _is_plain(self, chunk: list[Sequence[Any]]) -> bool:
        """Whether all of a chunk's rows are data, and as wide as the header. Most chunks are."""
        if set(map(len, chunk)) != {len(self.header)} or len(self.header) < 2:
            return False
        leads = set(map(operator.itemgetter(0), chunk))
        return self._header_row[0] not in leads and not _NO_DATA.search("\n".join(map(str, leads)))

    def _data_rows(
        self, rows: Iterable[tuple[int, Sequence[Any]]], broken: dict[int, str]
    ) -> dict[int, Sequence[Any]]:
        """The rows that hold data, padded to the header's width. Others may go into `broken`."""
        width = len(self.header)
        data = {}
        for number, row in rows:
            cells = list(row[:width])
            # In a workbook, or beyond an empty cell, what lies past the header is a note.
            spills = self._separator and any(cell.strip() for cell in row[width : width + 1])
            if isinstance(row, BrokenRow):
                broken[number] = row.cause
            elif cells == self._header_row or _holds_no_data(cells):
                continue
            elif spills:
                broken[number] = (
                    f"{len(row)} cells under {width} headers; "
                    "put quotes around a value that holds the separator"
                )
            else:
                data[number] = cells + [""] * (width - len(cells))
        return dict(data)


def _holds_no_data(row: Sequence[Any]) -> bool:
    if not any(str(cell).strip(" \t\xa0\x1a") for cell in row):
        return True
    lead = str(row[0])
    return (lead.startswith("#") and not any(row[1:])) or bool(re.fullmatch(_TOTALS, lead.lower()))
