"""A table of text cells, read by column as names, numbers or dates. Errors name the cell.

Columns hold each distinct cell once, so a long table costs little and each value is parsed once.
"""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.names import tidy_name
from simrm.tables.dates import DateOrder, read_date
from simrm.tables.numbers import Decimal, read_number

FORMULA_STARTS = ("=", "+", "-", "@")


class Column(NamedTuple):
    """Row r holds `cells[codes[r]]`. Cells are text, or numbers and dates that a workbook typed."""

    letter: str
    cells: list[Any]
    codes: Ints

    @classmethod
    def of(cls, letter: str, values: Iterable[Any]) -> "Column":
        seen: dict[Any, int] = {}
        codes = np.fromiter((seen.setdefault(value, len(seen)) for value in values), np.int64)
        return cls(letter, list(seen), codes)


class Sheet:
    """`rows` are numbers in the file. `usual` is the decimal mark that its kind of file implies."""

    def __init__(
        self,
        source: str,
        columns: Mapping[str, Column],
        rows: Ints,
        decimal: Decimal | None = None,
        usual: Decimal | None = None,
        order: DateOrder | None = None,
    ) -> None:
        self.source = source
        self.columns = columns
        self.rows = rows
        self._decimal = decimal
        self._usual = usual
        self._order = order

    def __len__(self) -> int:
        return self.rows.size

    def has(self, name: str) -> bool:
        return name in self.columns

    def column(self, name: str) -> Column:
        if name not in self.columns:
            raise InputError(f"{self.source}: the column {quote(name)} is missing")
        return self.columns[name]

    def where(self, kept: Flags) -> "Sheet":
        """Some of the rows."""
        columns = {}
        for name, (letter, cells, codes) in self.columns.items():
            used, renumbered = np.unique(codes[kept], return_inverse=True)
            columns[name] = Column(letter, [cells[code] for code in used], renumbered)
        return Sheet(self.source, columns, self.rows[kept], self._decimal, self._usual, self._order)

    def error(self, name: str, row: int, cause: str) -> InputError:
        cell = f"{self.column(name).letter}{self.rows[row]}"
        return InputError(f"{self.source}, cell {cell} ({name}): {cause}")

    def convert(self, name: str, read: Callable[[Any], Any]) -> list[Any]:
        """`read` of each distinct cell; its ValueError is reported for the first such cell."""
        column = self.column(name)
        values = []
        for code, cell in enumerate(column.cells):
            try:
                values.append(read(cell))
            except ValueError as error:
                raise self.error(name, int(np.argmax(column.codes == code)), str(error)) from None
        return values

    def by_row(self, name: str, read: Callable[[Any], float]) -> Floats:
        """`read` of each row's cell."""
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
            found = quote(as_text(cell)) if as_text(cell) else "an empty cell"
            raise ValueError(f"a {'whole ' if whole else ''}number is needed, not {found}")
        return number

    def dates(self, name: str) -> Floats:
        """The column's days, as ordinals. An empty cell gives NaN."""

        def read(cell: Any) -> float:
            days = {read_date(cell, order) for order in orders} - {None}
            if len(days) > 1:
                raise ValueError(
                    f"{quote(as_text(cell))} could have the day or the month first; "
                    "say which with the option dates: day-first or dates: month-first"
                )
            if not days and not is_blank(cell):
                order = f" with the {orders[0].replace('-', ' ')}" * (len(orders) == 1)
                raise ValueError(f"a date{order} is needed, not {quote(as_text(cell))}")
            return days.pop() or 0 if days else np.nan

        orders = [self._order] if self._order else _evident_orders(self.column(name).cells)
        if len(orders) > 1:  # the table's other dates may tell
            orders = _evident_orders(c for own in self.columns.values() for c in own.cells[:5000])
        return self.by_row(name, read)

    def _number(self, cell: Any, whole: bool) -> float | None:
        if not isinstance(cell, str):
            return float(cell) if type(cell) in (int, float) and np.isfinite(cell) else None
        if self._decimal:
            return read_number(cell, self._decimal)
        point = read_number(cell, "point")
        comma = read_number(cell, "comma")
        if point is None or comma is None or point == comma:
            return comma if point is None else point
        if whole and (point % 1 or comma % 1):
            return comma if point % 1 else point
        if self._evident_decimal is None:
            raise ValueError(
                f"{quote(cell)} could be {point:g} or {comma:g}; "
                "say which with the option decimal: point or decimal: comma"
            )
        return point if self._evident_decimal == "point" else comma

    @cached_property
    def _evident_decimal(self) -> Decimal | None:
        """The only decimal mark that some cells can be read with; failing that, the usual one."""
        marks: set[Decimal] = set()
        for column in self.columns.values():
            for cell in column.cells[:10_000]:
                if isinstance(cell, str):
                    fits = [
                        mark for mark in get_args(Decimal) if read_number(cell, mark) is not None
                    ]
                    marks.update(fits if len(fits) == 1 else ())
        return marks.pop() if len(marks) == 1 else None if marks else self._usual


def _evident_orders(cells: Iterable[Any]) -> list[DateOrder]:
    """The order of the first date that can be read only one way; failing that, both."""
    for cell in cells:
        fits = [order for order in get_args(DateOrder) if read_date(cell, order) is not None]
        if len(fits) == 1:
            return fits
    return list(get_args(DateOrder))


def as_text(cell: Any) -> str:
    """A cell as a name. A workbook's 101.0 is `101`, and a guard against formulas comes off."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    text = tidy_name(f"{cell:.15g}" if isinstance(cell, float) else str(cell))
    return (
        text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text
    )


def is_blank(cell: Any) -> bool:
    return as_text(cell).lower() in ("", "-", "na", "n/a", "#n/a", "null", "none", "nan")
