"""A table's cells, read by column as names, numbers or dates. Errors name the cell.

Columns hold each distinct cell once, so a long table costs little and each value is parsed once.
"""

import datetime
import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.caching import cached_property
from simrm.tables.values.cells import as_text, flaw_of, is_blank
from simrm.tables.values.dates import DateOrder, evident_order, is_dotted, read_date, without_time
from simrm.tables.values.numbers import Decimal, read_number

# A few dates that show the other order are slips; more mean that the column mixes the two.
_SLIPS = 0.05
_FEW = 8


class AmbiguityError(ValueError):
    """A cell has two readings. Leaving out its row would not mend that."""


class Conventions(NamedTuple):
    """What settles an ambiguous number or date, and which sheets of a workbook to read."""

    decimal: Decimal | None = None
    dates: DateOrder | None = None
    sheets: tuple[str, ...] = ()
    encoding: str | None = None


class Column(NamedTuple):
    """A column holds each distinct cell once: row r has `cells[codes[r]]`."""

    letter: str  # as a spreadsheet names the column; empty for a data frame
    cells: list[Any]  # text, or numbers and dates that a workbook typed
    codes: Ints

    @classmethod
    def of(cls, letter: str, values: Iterable[Any]) -> "Column":
        seen: dict[Any, int] = {}
        codes = np.fromiter((seen.setdefault(value, len(seen)) for value in values), np.int64)
        return cls(letter, list(seen), codes)


class Sheet:
    """A sheet is some columns of a table, in memory, with ways to read their cells.

    `rows` has each row's number in the file, and `headers` each column's header there. `broken` has
    the rows that could not be split into cells, and why. An ambiguous date or number is settled by
    `how`, then by the sheet's other cells, then by its `siblings` (the columns of related tables),
    and a number last by the `usual` decimal mark of its kind of file.
    """

    def __init__(
        self,
        source: str,
        columns: Mapping[str, Column],
        rows: Ints,
        how: Conventions | None = None,
        usual: Decimal | None = None,
    ) -> None:
        self.source = source
        self.columns = columns
        self.rows = rows
        self.broken: dict[int, str] = {}
        self.siblings: Sequence[Column] = ()
        self.headers: Mapping[str, str] = {}
        self.unread: Sequence[str] = ()  # the headers of the table's other columns
        self._how = how or Conventions()
        self._usual = usual
        self._orders: dict[str, DateOrder | None] = {}

    def __len__(self) -> int:
        return self.rows.size

    def has(self, name: str) -> bool:
        return name in self.columns

    def column(self, name: str) -> Column:
        if name not in self.columns:
            raise InputError(f"{self.source}: the column {quote(name)} is missing")
        return self.columns[name]

    def where(self, kept: Flags) -> "Sheet":
        """A sheet of only the rows that are `kept`."""
        columns = {}
        for name, (letter, cells, codes) in self.columns.items():
            used = np.bincount(codes[kept], minlength=len(cells)) > 0
            renumbered = ints(np.cumsum(used) - 1)[codes[kept]]
            columns[name] = Column(letter, list(itertools.compress(cells, used)), renumbered)
        part = Sheet(self.source, columns, self.rows[kept], self._how, self._usual)
        part.broken = self.broken
        part.siblings = [*self.columns.values(), *self.siblings]
        return part

    def place(self, row: int, name: str | None = None) -> str:
        """A row, or its cell in a column, as the user would look for it."""
        letter = self.column(name).letter if name else ""
        return f"{self.source}, " + (f"cell {letter}" if letter else "row ") + str(self.rows[row])

    def error(self, name: str, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row, name)} ({name}): {cause}")

    def attempt(self, name: str, read: Callable[[Any], Any]) -> tuple[list[Any], dict[int, str]]:
        """`read` each distinct cell. Returns the values, None for a failure, and why each
        failed."""
        values: list[Any] = []
        failures = {}
        for code, cell in enumerate(self.column(name).cells):
            try:
                if flaw := flaw_of(cell):
                    raise ValueError(flaw.cause)
                values.append(read(cell))
            except AmbiguityError as error:
                raise self.error(name, self.first_row(name, code), str(error)) from None
            except ValueError as error:
                values.append(None)
                failures[code] = str(error)
        return values, failures

    def first_row(self, name: str, code: int) -> int:
        return int(np.argmax(self.column(name).codes == code))

    def convert(self, name: str, read: Callable[[Any], Any]) -> list[Any]:
        """`read` each distinct cell. The first ValueError is raised as one that names its cell."""
        values, failures = self.attempt(name, read)
        if failures:
            code = min(failures)
            raise self.error(name, self.first_row(name, code), failures[code])
        return values

    def by_row(self, name: str, read: Callable[[Any], float]) -> Floats:
        """The number that `read` gives for each row's cell."""
        return floats(self.convert(name, read))[self.column(name).codes]

    def texts(self, name: str) -> list[str]:
        distinct = self.convert(name, as_text)
        return [distinct[code] for code in self.column(name).codes.tolist()]

    def places(self, name: str, known: Sequence[str]) -> Ints:
        """Where each row's name stands among the known ones."""
        numbers = {label: number for number, label in enumerate(known)}

        def place(cell: Any) -> int:
            if (label := as_text(cell)) not in numbers:
                raise ValueError(unknown(name, label, known[:10_000]))
            return numbers[label]

        return ints(self.by_row(name, place))

    def numbers(
        self, name: str, whole: bool = False, least: float = -np.inf, optional: bool = False
    ) -> Floats:
        """The column's numbers. If `optional`, an empty cell gives NaN."""

        def read(cell: Any) -> float:
            if (number := self.number(cell, whole, optional)) < least:
                raise ValueError(f"must be at least {least:g}, not {number:g}")
            return number

        return self.by_row(name, read)

    def number(self, cell: Any, whole: bool = False, optional: bool = False) -> float:
        number = self._number(cell, whole)
        if number is None and optional and is_blank(cell):
            return np.nan
        if number is None or (whole and number % 1):
            shown = quote(as_text(cell)) if as_text(cell) else "an empty cell"
            raise ValueError(f"a {'whole ' if whole else ''}number is needed, not {shown}")
        return number

    def date_reader(self, name: str) -> Callable[[Any], float]:
        """A function from a cell of this column to its day."""
        order = self.date_order(name)

        @functools.lru_cache(maxsize=2**16)
        def from_text(text: str) -> float:
            day = read_date(text, order or "day-first")
            if order is None and day != read_date(text, "month-first"):
                raise AmbiguityError(
                    f"{quote(text)} could have the day or the month first; "
                    "say which with the option dates: day-first or dates: month-first"
                )
            if day is None and not is_blank(text):
                how = f" with the {order.replace('-', ' ')}" if order else ""
                raise ValueError(f"a date{how} is needed, not {quote(text)}")
            return day or np.nan

        def read(cell: Any) -> float:
            typed = isinstance(cell, datetime.date)
            return cell.toordinal() if typed else from_text(without_time(cell) or str(cell))

        return read

    def date_order(self, name: str) -> DateOrder | None:
        """Whether a column has day or month first: by the option, itself, the table or siblings."""
        if name not in self._orders:
            self._orders[name] = self._find_order(name)
        return self._orders[name]

    def _find_order(self, name: str) -> DateOrder | None:
        sample = _spread(self.column(name).cells)
        shown = Counter(filter(None, map(evident_order, sample)))
        days = [cell.day for cell in sample if isinstance(cell, datetime.date)]
        if min(len(days), shown.total()) >= _FEW and max(days) <= 12:
            raise InputError(
                f"{self.source} ({name}): the dates up to the 12th are a spreadsheet's own, and "
                "the rest are text; it has probably swapped their days and months. Export the "
                "file again, or import it with the right order of dates"
            )
        order = self._how.dates or max(shown, key=shown.__getitem__, default=None)
        agreeing = shown[order] if order else 0
        against = shown.total() - agreeing
        if against > max(_SLIPS * shown.total(), 1 if agreeing > 2 else 0):
            cell = next(cell for cell in sample if evident_order(cell) not in (None, order))
            row = self.first_row(name, self.column(name).cells.index(cell))
            why = "the option dates says" if self._how.dates else "others in the column have it"
            wanted = f"a date with the {str(order).replace('-', ' ')}"
            raise self.error(name, row, f"{wanted} is needed, as {why}, not {quote(str(cell))}")
        if order or all(read_date(c, "day-first") == read_date(c, "month-first") for c in sample):
            return order
        if any(map(is_dotted, sample)):
            return "day-first"
        for columns in self.columns.values(), self.siblings:
            cells = (cell for column in columns for cell in _spread(column.cells))
            if orders := set(filter(None, map(evident_order, cells))):
                return orders.pop() if len(orders) == 1 else None
        return None

    def _number(self, cell: Any, whole: bool) -> float | None:
        """A cell's number, or None. `1,234` has two readings, which the other cells may settle."""
        if not isinstance(cell, str):
            return float(cell) if type(cell) in (int, float) and math.isfinite(cell) else None
        if self._how.decimal:
            return read_number(cell, self._how.decimal)
        point = read_number(cell, "point")
        if point is not None and "," not in cell and cell[-4:-3] != "." and cell[-1].isdigit():
            return point  # only three digits after a point could be thousands
        comma = read_number(cell, "comma")
        if point is None or comma is None or point == comma:
            return comma if point is None else point
        if whole and (point % 1 or comma % 1):
            return comma if point % 1 else point
        if self._evident_decimal is None:
            raise AmbiguityError(
                f"{quote(cell)} could be {point:g} or {comma:g}; "
                "say which with the option decimal: point or decimal: comma"
            )
        return point if self._evident_decimal == "point" else comma

    @cached_property
    def _evident_decimal(self) -> Decimal | None:
        """The only decimal mark that some cells can be read with; failing that, the usual one."""
        for columns in self.columns.values(), self.siblings:
            marks: Counter[Decimal] = Counter()
            for column in columns:
                for cell in _spread(column.cells):
                    if isinstance(cell, str):
                        fits = [m for m in get_args(Decimal) if read_number(cell, m) is not None]
                        marks.update(fits if len(fits) == 1 else ())
            if marks:
                ((mark, count),) = marks.most_common(1)
                return mark if count >= (1 - _SLIPS) * marks.total() else None
        return self._usual


def _spread(cells: list[Any]) -> list[Any]:
    """Enough of the cells, from all over the column, to tell how they are written."""
    return cells[:: len(cells) // 10_000 + 1]
