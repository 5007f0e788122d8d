"""Reading a table, as people and spreadsheets save it."""

import array
import csv
import difflib
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.support import size_limits
from simrm.support.arrays import Ints, ints
from simrm.tables.dates import DateOrder
from simrm.tables.numbers import Decimal
from simrm.tables.sheet import Column, Sheet
from simrm.tables.text import open_text, read_bytes
from simrm.tables.workbook import Rows, is_workbook, sheets_of

_SEPARATORS = ",;\t|"
# The header may follow this many rows of titles and notes.
_TITLE_ROWS = 50
_CHUNK = 200  # rows; few enough to be freed before the garbage collector ages them

_USUAL_DECIMAL: dict[str, Decimal] = {",": "point"}
_TOTALS = frozenset({"total", "totals", "grand total", "subtotal", "sum"})


def header_key(cell: object) -> str:
    """A header without regard to letter case, spacing or a unit in brackets."""
    plain = re.sub(
        r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", str(cell)[:200])
    ).casefold()
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", plain))
    )


class Conventions(NamedTuple):
    """What settles an ambiguous number or date, and which sheet of a workbook to read."""

    decimal: Decimal | None = None
    dates: DateOrder | None = None
    sheet: str | None = None


def read_table(
    path: Path,
    wanted: Collection[str],
    how: Conventions | None = None,
    title: str = "",
    spelt_right: Collection[str] = (),
) -> Sheet:
    """The `wanted` columns of a CSV file or workbook. The header is the early row naming the most.

    The sheet is the one that `how` names, or else `title`, or else the one with the best header.
    Other columns are ignored, unless one looks like a slip for a name in `spelt_right`.
    """
    source = str(path)
    keys = {header_key(name): name for name in wanted}
    how = how or Conventions()
    data = read_bytes(path, size_limits.TABLE_BYTES)
    usual = None
    if is_workbook(data, source):
        sheets = sheets_of(data, source)
        name = _pick_sheet(sheets, keys, how.sheet, title, source)
        rows = sheets[name]()
        source = f"{source}, sheet {name}"
    else:
        stream = open_text(data, source)
        separator = _separator(stream, keys)
        rows = _csv_rows(stream, separator, source)
        usual = _USUAL_DECIMAL.get(separator)
    columns, numbers = _columns(rows, keys, source, spelt_right)
    return Sheet(source, columns, numbers, how.decimal, usual, how.dates)


def _pick_sheet(
    sheets: Mapping[str, Callable[[], Rows]],
    keys: Collection[str],
    asked: str | None,
    title: str,
    source: str,
) -> str:
    by_key = {header_key(name): name for name in sheets}
    if (name := by_key.get(header_key(asked or title))) or asked:
        if name is None:
            raise InputError(f"{source}: {unknown('sheet', asked, sheets)}")
        return name
    scores = {name: _best_header(rows(), keys) for name, rows in sheets.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) != 1 and (not best or scores[best[0]]):
        raise InputError(
            f"{source}: say which of its sheets ({', '.join(best)}) with the option sheet"
        )
    return best[0]


def _csv_rows(stream: TextIO, separator: str, source: str) -> Rows:
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        cause = f"{error}; is a quotation mark left open, or the file cut off?"
        raise InputError(f"{source}, line {reader.line_num}: {cause}") from None


def _named(row: Sequence[Any], keys: Collection[str]) -> int:
    return len({header_key(cell) for cell in row[: size_limits.TABLE_COLUMNS]}.intersection(keys))


def _best_header(rows: Iterable[Sequence[Any]], keys: Collection[str]) -> int:
    return max((_named(row, keys) for row in itertools.islice(rows, _TITLE_ROWS)), default=0)


def _separator(stream: TextIO, keys: Collection[str]) -> str:
    head = stream.read(100_000)
    stream.seek(0)
    readers = {
        s: csv.reader(io.StringIO(head), delimiter=s, skipinitialspace=True) for s in _SEPARATORS
    }
    return max(readers, key=lambda separator: _best_header(readers[separator], keys))


def _columns(
    rows: Rows, keys: Mapping[str, str], source: str, spelt_right: Collection[str]
) -> tuple[dict[str, Column], Ints]:
    head = list(itertools.islice(rows, _TITLE_ROWS))
    scores = [_named(row, keys) for row in head]
    if not any(scores):
        expected = ", ".join(list(keys.values())[:12])
        raise InputError(f"{source}: found no header row; expected columns among {expected}")
    at = scores.index(max(scores))
    header = head[at]
    places: dict[str, int] = {}
    if len(header) > size_limits.TABLE_COLUMNS:
        raise InputError(f"{source}: more columns than the limit of {size_limits.TABLE_COLUMNS:,}")
    for place, key in enumerate(map(header_key, header)):
        if key in keys and places.setdefault(keys[key], place) != place:
            raise InputError(f"{source}, row {at + 1}: two columns are named {quote(keys[key])}")
    for key in set(map(header_key, header)) - keys.keys():
        for meant in difflib.get_close_matches(key, set(spelt_right) - places.keys(), 1, 0.86):
            raise InputError(
                f"{source}, row {at + 1}: rename column {quote(key)}; is it {quote(meant)}?"
            )

    numbers = array.array("q")
    seen: dict[str, dict[Any, int]] = {name: {} for name in places}
    codes = {name: array.array("q") for name in places}
    body = _data_rows(itertools.chain(head[at + 1 :], rows), header, at + 2, numbers, source)
    while chunk := list(itertools.islice(body, _CHUNK)):
        for name, place in places.items():
            known = seen[name]
            codes[name].extend([known.setdefault(row[place], len(known)) for row in chunk])
    if not numbers:
        raise InputError(f"{source}: the table has no rows below its header")
    return {
        name: Column(_letter(place), list(seen[name]), np.frombuffer(codes[name], np.int64))
        for name, place in places.items()
    }, ints(numbers)


def _data_rows(
    rows: Rows, header: Sequence[Any], first: int, numbers: "array.array[int]", source: str
) -> Rows:
    """Rows as wide as the header, without empty ones, comments, totals or the header again."""
    width = len(header)
    for number, row in enumerate(rows, first):
        if number > size_limits.TABLE_ROWS:
            raise InputError(f"{source}: more rows than the limit of {size_limits.TABLE_ROWS:,}")
        # A row that begins with a digit is data, which spares most rows the other checks.
        if not (row and str(row[0])[:1].isdigit()) and (row == header or _holds_no_data(row)):
            continue
        if len(row) > width and any(str(cell).strip() for cell in row[width:]):
            raise InputError(
                f"{source}, row {number}: {len(row)} cells under {width} headers; "
                "put quotes around a value that holds the separator"
            )
        numbers.append(number)
        yield row if len(row) >= width else [*row, *[""] * (width - len(row))]


def _holds_no_data(row: Sequence[Any]) -> bool:
    if not any(str(cell).strip(" \t\xa0\x1a") for cell in row):
        return True
    lead = str(row[0])
    return (lead.startswith("#") and not any(row[1:])) or lead.lower().rstrip(": ") in _TOTALS


def _letter(place: int) -> str:
    return (_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
