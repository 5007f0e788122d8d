"""An export's columns, read across all its tables. A cell that cannot be read gives NaN."""

import datetime
import functools
import itertools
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

_PLACEHOLDER = re.compile(r"[0\W]+(?: ?[AP]M)?|no(?:ne)?|false|-?infinity", re.IGNORECASE)
# Systems write "no date" as one of these or beyond: 1900-01-01, 1970-01-01, 9999-12-31 and so on.
_FIRST_DAY = datetime.date(1970, 1, 3).toordinal()
_LAST_DAY = datetime.date(2098, 12, 31).toordinal()


class Labels(NamedTuple):
    """A column of names: row r has `names[codes[r]]`, or none for -1. `names` are sorted."""

    names: list[str]
    codes: Ints

    def counts(self, rows: Flags | None = None) -> dict[str, int]:
        """How many of the `rows` have each name that occurs, from the commonest."""
        codes = self.codes if rows is None else self.codes[rows]
        counts = np.bincount(codes + 1, minlength=len(self.names) + 1)[1:]
        return {
            self.names[k]: int(counts[k]) for k in np.argsort(-counts, kind="stable") if counts[k]
        }

    def by_row(self, values: Sequence[Any], blank: Any) -> NDArray[Any]:
        """Each row's value, from `values` by name; a row with no name gets `blank`."""
        return np.array([*values, blank])[self.codes]


def combined(*keys: NDArray[Any]) -> Ints:
    """A number from 0 for each combination of the keys, in their sorted order."""
    numbers = _ranks(keys[0])
    for key in keys[1:]:
        ranks = _ranks(key)
        numbers = _ranks(numbers * (ranks.max(initial=0) + 1) + ranks)
    return numbers


def combinations_of(parts: Sequence[Labels]) -> tuple[list[tuple[int, ...]], Ints]:
    """The combinations of codes that occur; and which each row has, or -1 if it lacks a name."""
    whole = np.logical_and.reduce([part.codes >= 0 for part in parts])
    varied = [part.codes[whole] for part in parts if len(part.names) > 1]
    numbers = combined(*varied) if varied else np.zeros(whole.sum(), np.int64)
    example = np.zeros(numbers.max(initial=-1) + 1, np.int64)
    example[numbers] = np.flatnonzero(whole)
    codes = np.full(whole.size, -1)
    codes[whole] = numbers
    return list(zip(*(part.codes[example].tolist() for part in parts), strict=True)), codes


def joined(parts: Sequence[Labels], separator: str) -> Labels:
    """The names that some columns of names spell together. A row that lacks one has none."""
    combinations, codes = combinations_of(parts)
    names = [
        separator.join(part.names[k] for part, k in zip(parts, combination, strict=True))
        for combination in combinations
    ]
    return Labels(names, codes)


def _ranks(key: NDArray[Any]) -> Ints:
    """Each value's rank among the distinct ones, NaN last. Whole numbers are counted, not
    sorted."""
    if key.size and np.ptp(key) <= key.size and np.all(key == np.floor(key)):
        steps = ints(key - key.min())
        return ints(np.cumsum(np.bincount(steps) > 0) - 1)[steps]
    return np.unique(key, return_inverse=True)[1]


class Export:
    """An export is the rows of one or more tables, end to end, to be read by column.

    `table` and `row_numbers` say where each row is from. `failures` has, by column, why each row's
    cell could not be read, or None where it could.
    """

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
        """These rows with all of their cells, fetched again from the tables."""
        fetched = {}
        for table in np.unique(self.table[rows]).tolist():
            numbers = self.row_numbers[rows[self.table[rows] == table]]
            fetched[table] = self.tables[table].rows(numbers.tolist())
        return [fetched[self.table[row]][self.row_numbers[row]] for row in rows]

    def numbers(self, name: str, whole: bool = False) -> Floats:
        return self._read(
            name, lambda sheet: functools.partial(sheet.number, whole=whole, optional=True)
        )

    def sum(self, names: Sequence[str]) -> Floats:
        """The sum of columns of whole numbers. An empty cell adds 0, but all empty gives NaN."""
        parts = np.array([self.numbers(name, whole=True) for name in names])
        known = ~np.isnan(parts).all(axis=0) & ~self.unreadable(names)
        return np.where(known, np.nansum(parts, axis=0), np.nan)

    def spelling(self, name: str) -> str:
        """A column's header, as the first table that has it writes it."""
        spellings = (table.header[table.place(name)] for table in self.tables if table.has(name))
        return next(spellings, name)

    def days(self, names: Sequence[str]) -> Floats:
        """Each row's day, from one column or three (year, month, day). A placeholder gives NaN."""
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
        times = [
            np.array(list(map(read_time, cells)), float)[codes]
            for _, cells, codes in self._columns(name)
        ]
        return np.concatenate(times)

    def labels(self, name: str, read: Callable[[Any], str] = as_text) -> Labels:
        """A column as names. Those that differ only in case take the commonest spelling."""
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
            ints([numbers.get(text.casefold(), -1) for text in column_texts])[column.codes]
            for column_texts, column in zip(texts, self._columns(name), strict=True)
        ]
        return Labels(names, np.concatenate(codes))

    def joined_labels(self, headers: Sequence[str], separator: str) -> Labels:
        """The names that some columns spell together. A row with an empty cell has none."""
        return joined([self.labels(header) for header in headers], separator)

    def identities(self, name: str) -> Ints:
        """A number for each row's id, or -1. For speed, the ids of a single table are not
        tidied."""
        columns = self._columns(name)
        if len(columns) == 1:
            cells: list[Any] = columns[0].cells
            ids = columns[0].codes.copy()
        else:
            cells, ids = self.labels(name, lambda cell: "" if is_blank(cell) else as_text(cell))
        counts = np.bincount(ids + 1, minlength=len(cells) + 1)[1:]
        for blank in {"", "-", "0", 0, "NA", "N/A", "NULL", "null"}.intersection(cells):
            code = cells.index(blank)
            # Ids may count from 0. Then there is a 1 too, and 0 has about as many rows as others.
            is_counted_from = blank in ("0", 0) and ("1" in cells or 1 in cells)
            if not is_counted_from or counts[code] > 2 * np.delete(counts, code).max(initial=0):
                ids[ids == code] = -1
        return ids

    def sample(self, name: str, most: int = 200) -> list[Any]:
        """Some of the distinct cells that are not blank."""
        spread = (cells[:: len(cells) // most + 1] for _, cells, _ in self._columns(name))
        cells = itertools.chain.from_iterable(spread)
        return [cell for cell in cells if not (is_blank(cell) or flaw_of(cell))]

    def typical(self, name: str, most: int = 200) -> list[Any]:
        """The cells of some rows that are not blank. Unlike in `sample`, a rare cell is rare."""
        found = []
        for _, cells, codes in self._columns(name):
            for rows in codes[:: codes.size // most + 1], np.arange(len(cells))[:most]:
                spread = (cells[code] for code in rows.tolist())
                if filled := [cell for cell in spread if not (is_blank(cell) or flaw_of(cell))]:
                    found += filled
                    break
        return found

    def _columns(self, name: str) -> list[Column]:
        return [sheet.column(name) for sheet in self.sheets]

    def _read(self, name: str, reader: Callable[[Sheet], Callable[[Any], float]]) -> Floats:
        """A column's figures, by the cell reader that `reader` makes for each sheet."""
        values = []
        causes = []
        for sheet in self.sheets:
            column = sheet.column(name)
            distinct, failed = sheet.attempt(name, reader(sheet))
            values.append(floats(distinct)[column.codes])
            causes.append(
                {k: why for k, why in failed.items() if not is_not_available(column.cells[k])}
            )
        figures = np.concatenate(values)
        if any(causes):
            by_sheet = [
                np.array([by_code.get(k) for k in range(len(cells))], object)[codes]
                for by_code, (_, cells, codes) in zip(causes, self._columns(name), strict=True)
            ]
            by_row = np.concatenate(by_sheet)
            filled = np.count_nonzero(~np.isnan(figures) | by_row.astype(np.bool_))
            self._failed(name, by_row, filled)
        return figures

    def _failed(self, name: str, causes: NDArray[Any], filled: int | np.integer[Any]) -> None:
        """Record why cells failed. If most of the `filled` ones did, refuse the whole column."""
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
    """The day that a number such as 20170801 stands for, or NaN."""
    try:
        digits = int(stamp)
        return datetime.date(digits // 10_000, digits // 100 % 100, digits % 100).toordinal()
    except (ValueError, OverflowError):
        return np.nan


def _visible(text: str) -> str:
    """`text` without colour codes and control characters, which no name may hold."""
    if text.isprintable():
        return text
    plain = re.sub(r"\x1b\[[\d;]*m", "", text)
    return "".join(char for char in plain if char.isprintable() or char in "\u200c\u200d")
