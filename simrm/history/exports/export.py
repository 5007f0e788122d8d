"""The columns of an export, over all of its tables. A cell that cannot be read gives NaN."""

import datetime
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrm.errors import InputError, quote
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.tables.sheet import Column, Sheet
from simrm.tables.table import Table
from simrm.tables.values.cells import as_text, flaw_of, is_blank, is_not_available
from simrm.tables.values.dates import read_month, read_time

_PLACEHOLDER = re.compile(r"[0\W]+(?: ?[AP]M)?|no(?:ne)?|false", re.IGNORECASE)
# Systems write "no date" as one of these or beyond: 1900-01-01, 1970-01-01, 9999-12-31 and so on.
_FIRST_DAY = datetime.date(1970, 1, 3).toordinal()
_LAST_DAY = datetime.date(2098, 12, 31).toordinal()


class Labels(NamedTuple):
    """Row r has the name `names[codes[r]]`, or none if its code is -1. The names are sorted."""

    names: list[str]
    codes: Ints

    def counts(self, rows: Flags | None = None) -> dict[str, int]:
        """Of the names that occur, from the commonest."""
        codes = self.codes if rows is None else self.codes[rows]
        counts = np.bincount(codes + 1, minlength=len(self.names) + 1)[1:]
        return {
            self.names[k]: int(counts[k]) for k in np.argsort(-counts, kind="stable") if counts[k]
        }

    def by_row(self, values: Sequence[Any], blank: Any) -> NDArray[Any]:
        """From a value for each name."""
        return np.array([*values, blank])[self.codes]


def combined(*keys: NDArray[Any]) -> Ints:
    """A number from 0 for each combination of the keys, in their sorted order."""
    numbers = _ranks(keys[0])
    for key in keys[1:]:
        own = _ranks(key)
        numbers = _ranks(numbers * (own.max(initial=0) + 1) + own)
    return numbers


def _ranks(key: NDArray[Any]) -> Ints:
    """Among the distinct values, with NaN last. Counting is faster than sorting, where it works."""
    if key.size and np.ptp(key) <= key.size and np.all(key == np.floor(key)):
        steps = ints(key - key.min())
        return ints(np.cumsum(np.bincount(steps) > 0) - 1)[steps]
    return np.unique(key, return_inverse=True)[1]


class Export:
    """`failures` has, by column, why each row's cell could not be read; None where it could."""

    def __init__(self, tables: Sequence[Table], sheets: Sequence[Sheet]) -> None:
        self.tables = tables
        self.sheets = sheets
        self.table = np.repeat(np.arange(len(sheets)), [len(sheet) for sheet in sheets])
        self.row_numbers = np.concatenate([sheet.rows for sheet in sheets])
        self.failures: dict[str, NDArray[Any]] = {}
        self._starts = np.cumsum([0, *map(len, sheets)])
        columns = [column for sheet in sheets for column in sheet.columns.values()]
        for sheet in sheets:
            sheet.siblings = sheet.siblings or columns

    def __len__(self) -> int:
        return self.table.size

    @property
    def source(self) -> str:
        more = len(self.sheets) - 1
        return self.sheets[0].source + (f" and {more:,} more" if more else "")

    def place(self, row: int, name: str | None = None) -> str:
        table = self.table[row]
        return self.sheets[int(table)].place(row - self._starts[table], name)

    def unreadable(self, names: Iterable[str]) -> Flags:
        rows = np.zeros(len(self), np.bool_)
        for name in self.failures.keys() & set(names):
            rows |= self.failures[name].astype(np.bool_)
        return rows

    def whole_rows(self, rows: Ints) -> list[Sequence[Any]]:
        """With all of their cells, read or not."""
        found = {
            table: self.tables[table].rows(
                self.row_numbers[rows[self.table[rows] == table]].tolist()
            )
            for table in np.unique(self.table[rows]).tolist()
        }
        return [found[self.table[row]][self.row_numbers[row]] for row in rows]

    def numbers(self, name: str, whole: bool = False) -> Floats:
        return self._read(
            name, lambda sheet: functools.partial(sheet.number, whole=whole, optional=True)
        )

    def sum(self, names: Sequence[str]) -> Floats:
        """Of columns of whole numbers. An empty cell adds nothing, unless all are empty."""
        parts = np.array([self.numbers(name, whole=True) for name in names])
        known = ~np.isnan(parts).all(axis=0) & ~self.unreadable(names)
        return np.where(known, np.nansum(parts, axis=0), np.nan)

    def spelling(self, name: str) -> str:
        """A column's header, as the first table that has it writes it."""
        return next(own.header[own.place(name)] for own in self.tables if own.has(name))

    def days(self, names: Sequence[str]) -> Floats:
        """From one column of dates, or from three: year, month and day. A placeholder gives NaN."""
        if len(names) not in (1, 3):
            raise InputError(f"{self.source}: a date is one column, or three: year, month and day")
        days = (
            self._from_parts(*names) if names[1:] else self._read(names[0], _day_reader(names[0]))
        )
        return np.where((days >= _FIRST_DAY) & (days <= _LAST_DAY), days, np.nan)

    def _from_parts(self, year: str, month: str, day: str) -> Floats:
        years = self.numbers(year, whole=True)
        if np.any(years > 0) and np.nanmax(years) < 100:
            years += 2000
        stamps = years * 1e4 + self._read(month, lambda _: _month_of) * 100
        days = self.numbers(day, whole=True)
        stamps += np.where(np.isnan(days) | (days >= 0) & (days < 100), days, 0)
        distinct, which = np.unique(stamps, return_inverse=True)
        ordinals = floats([_ordinal(stamp) for stamp in distinct.tolist()])[which]
        impossible = np.isnan(ordinals) & ~np.isnan(stamps)
        if impossible.any():
            causes = np.full(len(self), None)
            causes[impossible] = "there is no such date; the order is year, month, day"
            self._failed(day, causes, np.count_nonzero(~np.isnan(stamps)))
        return ordinals

    def seconds(self, name: str) -> Floats:
        """The time of day of each row; NaN where it has none."""
        return np.concatenate(
            [
                np.array(list(map(read_time, own.cells)), float)[own.codes]
                for own in self._columns(name)
            ]
        )

    def labels(self, name: str, read: Callable[[Any], str] = as_text) -> Labels:
        """Letter case makes no new name; the commonest spelling stands for the others."""
        spellings: Counter[str] = Counter()
        texts = []
        for column in self._columns(name):
            texts.append(["" if flaw_of(cell) else _visible(read(cell)) for cell in column.cells])
            counts = np.bincount(column.codes, minlength=len(column.cells)).tolist()
            for text, count in zip(texts[-1], counts, strict=True):
                spellings[text] += count
        ranked = sorted(spellings, key=lambda text: (spellings[text], text))
        names = sorted(filter(None, {text.casefold(): text for text in ranked}.values()))
        numbers = {text.casefold(): number for number, text in enumerate(names)}
        codes = [
            ints([numbers.get(text.casefold(), -1) for text in own])[column.codes]
            for own, column in zip(texts, self._columns(name), strict=True)
        ]
        return Labels(names, np.concatenate(codes))

    def identities(self, name: str) -> Ints:
        """A number for each distinct id, and -1 for none. One table's millions are not tidied."""
        columns = self._columns(name)
        if len(columns) == 1:
            ids = columns[0].codes.copy()
            for blank in {"", "-", "0", 0, "NA", "N/A", "NULL", "null"}.intersection(
                columns[0].cells
            ):
                ids[ids == columns[0].cells.index(blank)] = -1
            return ids
        return self.labels(name, lambda cell: "" if is_blank(cell) else as_text(cell)).codes

    def sample(self, name: str, most: int = 200) -> list[Any]:
        """Some of the distinct cells that are not blank."""
        cells = (c for own in self._columns(name) for c in own.cells[:: len(own.cells) // most + 1])
        return [cell for cell in cells if not (is_blank(cell) or flaw_of(cell))]

    def _columns(self, name: str) -> list[Column]:
        return [sheet.column(name) for sheet in self.sheets]

    def _read(self, name: str, reader: Callable[[Sheet], Callable[[Any], float]]) -> Floats:
        values = []
        causes = []
        for sheet in self.sheets:
            column = sheet.column(name)
            own, failed = sheet.attempt(name, reader(sheet))
            values.append(floats(own)[column.codes])
            causes.append(
                {k: why for k, why in failed.items() if not is_not_available(column.cells[k])}
            )
        found = np.concatenate(values)
        if any(causes):
            by_row = np.concatenate(
                [
                    np.array([own.get(k) for k in range(len(column.cells))], object)[column.codes]
                    for own, column in zip(causes, self._columns(name), strict=True)
                ]
            )
            self._failed(name, by_row, np.count_nonzero(~np.isnan(found) | by_row.astype(np.bool_)))
        return found

    def _failed(self, name: str, causes: NDArray[Any], filled: int | np.integer[Any]) -> None:
        """A column that is mostly unreadable is the wrong one, or is being read the wrong way."""
        self.failures[name] = causes
        rows = np.flatnonzero(causes)
        if 2 * rows.size > filled and (rows.size > 1 or len(self) == 1):
            raise InputError(f"{self.place(rows[0], name)} ({name}): {causes[rows[0]]}")


def _day_reader(name: str) -> Callable[[Sheet], Callable[[Any], float]]:
    def reader(sheet: Sheet) -> Callable[[Any], float]:
        read = sheet.date_reader(name)

        def day_of(cell: Any) -> float:
            try:
                return read(cell)
            except ValueError:
                if _PLACEHOLDER.fullmatch(as_text(cell)):
                    return np.nan
                raise

        return day_of

    return reader


def _month_of(cell: Any) -> float:
    month = read_month(as_text(cell))
    if month is None and not is_blank(cell):
        raise ValueError(f"a month is needed, not {quote(as_text(cell))}")
    return month or np.nan


def _ordinal(stamp: float) -> float:
    try:
        return datetime.date(
            int(stamp) // 10_000, int(stamp) // 100 % 100, int(stamp) % 100
        ).toordinal()
    except (ValueError, OverflowError):
        return np.nan


def _visible(text: str) -> str:
    """Without colour codes and control characters, which no name may hold."""
    if text.isprintable():
        return text
    plain = re.sub(r"\x1b\[[\d;]*m", "", text)
    return "".join(own for own in plain if own.isprintable() or own in "\u200c\u200d")
