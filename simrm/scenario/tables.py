"""Reading and writing tables, as people and spreadsheets save them."""

import array
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from simrm import ceilings
from simrm.arrays import ints
from simrm.errors import InputError, quote
from simrm.scenario.numbers import Decimal
from simrm.scenario.sheet import FORMULA_STARTS, Column, Sheet
from simrm.scenario.text import open_text, read_bytes

_SEPARATORS = ",;\t|"
# The header may follow this many rows of titles and notes.
_TITLE_ROWS = 50
_CHUNK = 5_000

Rows = Iterator[Sequence[Any]]


def header_key(cell: object) -> str:
    """A header without regard to letter case, spacing or a unit in brackets."""
    plain = unicodedata.normalize("NFKC", str(cell)).casefold()
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", plain))
    )


def read_table(path: Path, wanted: Collection[str], decimal: Decimal | None = None) -> Sheet:
    """The `wanted` columns that a table has. Its header is the early row that names the most."""
    source, keys = str(path), {header_key(name): name for name in wanted}
    stream = open_text(read_bytes(path, ceilings.TABLE_BYTES), source)
    separator = _separator(stream, keys)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=False)
    try:
        columns, rows = _columns(reader, keys, source)
    except csv.Error as error:
        cause = f"{error}; is a quotation mark left open?"
        raise InputError(f"{source}, line {reader.line_num}: {cause}") from None
    return Sheet(source, columns, rows, decimal, "point" if separator == "," else None)


def write_table(file: TextIO, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write CSV in which no text can start a spreadsheet formula. Short columns end in blanks."""

    def guarded(cells: Iterable[Any]) -> Iterator[Any]:
        for cell in cells:
            risky = isinstance(cell, str) and cell.lstrip("' ").startswith(FORMULA_STARTS)
            yield f"'{cell}" if risky else cell

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(guarded(columns))
    writer.writerows(itertools.zip_longest(*map(guarded, columns.values())))


def _named(row: Sequence[Any], keys: Collection[str]) -> int:
    return len({header_key(cell) for cell in row[: ceilings.TABLE_COLUMNS]}.intersection(keys))


def _separator(stream: TextIO, keys: Collection[str]) -> str:
    head = stream.read(100_000)
    stream.seek(0)

    def best_header(separator: str) -> int:
        rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        return max((_named(row, keys) for row in itertools.islice(rows, _TITLE_ROWS)), default=0)

    return max(_SEPARATORS, key=best_header)


def _columns(rows: Rows, keys: Mapping[str, str], source: str) -> tuple[dict[str, Column], Any]:
    head = list(itertools.islice(rows, _TITLE_ROWS))
    scores = [_named(row, keys) for row in head]
    if not any(scores):
        expected = ", ".join(list(keys.values())[:12])
        raise InputError(f"{source}: found no header row; expected columns among {expected}")
    at = scores.index(max(scores))
    header = head[at]
    places: dict[str, int] = {}
    if len(header) > ceilings.TABLE_COLUMNS:
        raise InputError(f"{source}: more columns than the limit of {ceilings.TABLE_COLUMNS:,}")
    for place, key in enumerate(map(header_key, header)):
        if key in keys and places.setdefault(keys[key], place) != place:
            raise InputError(f"{source}, row {at + 1}: two columns are named {quote(keys[key])}")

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
    """Rows as wide as the header, without empty ones, comments or the header again."""
    width = len(header)
    for number, row in enumerate(rows, first):
        if number > ceilings.TABLE_ROWS:
            raise InputError(f"{source}: more rows than the limit of {ceilings.TABLE_ROWS:,}")
        if not any(str(cell).strip(" \t\xa0\x1a") for cell in row) or row == header:
            continue
        if str(row[0]).startswith("#") and not any(row[1:]):
            continue
        if len(row) > width and any(str(cell).strip() for cell in row[width:]):
            raise InputError(
                f"{source}, row {number}: {len(row)} cells under {width} headers; "
                "put quotes around a value that holds the separator"
            )
        numbers.append(number)
        yield row if len(row) >= width else [*row, *[""] * (width - len(row))]


def _letter(place: int) -> str:
    return (_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
