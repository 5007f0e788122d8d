"""Opening a table from any file, archive or data frame, and reading its columns."""

import contextlib
import difflib
import os
from collections.abc import Collection, Container
from pathlib import Path
from typing import Any

import numpy as np

from simrm.errors import InputError, quote, warn
from simrm.support import size_limits
from simrm.tables.archives import unpacked
from simrm.tables.delimited import csv_rows, refuse_other_files, separator_of
from simrm.tables.frames import frame_table, is_frame, parquet_table
from simrm.tables.headers import header_key, names_in
from simrm.tables.sheet import Conventions, Sheet
from simrm.tables.table import RowTable, Table
from simrm.tables.text import open_text, read_bytes
from simrm.tables.uploads import Upload
from simrm.tables.workbooks.workbook import is_workbook, workbook_tables

_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")

TableLike = Any
"""A path; or a pandas, Polars or Arrow table."""


def open_tables(
    given: TableLike, keys: Container[str], how: Conventions | None = None, title: str = ""
) -> list[Table]:
    """The tables in a file, an archive or a data frame.

    The header is the early row that has most of the `keys`, as `header_key` spells them. `title`
    is the likely name of a workbook's sheet, and what errors call a data frame.
    """
    how = how or Conventions()
    if is_frame(given):
        return [frame_table(given, title or "table", how)]
    if not isinstance(given, str | os.PathLike | Upload):
        raise InputError(
            f"a table is a file's path, or a pandas, Polars or Arrow table, not {quote(given)}"
        )
    source = given.name if isinstance(given, Upload) else os.fspath(given)
    file = given if isinstance(given, Upload) else Path(source)
    files = unpacked(read_bytes(file, size_limits.TABLE_BYTES), source)
    others = []
    tables = []
    for name, data in files:
        # An archive may hold notes and pictures beside its tables.
        optional = len(files) > 1 and not name.lower().endswith(_TABLE_SUFFIXES)
        with contextlib.suppress(InputError) if optional else contextlib.nullcontext():
            in_file = _tables_in(data, name, keys, how, title)
            if not optional or any(names_in(table.header, keys) > 1 for table in in_file):
                tables += in_file
                continue
        others.append(name)
    if not tables:
        raise InputError(f"{source}: it holds no table")
    tables[0].notes += [f"{name} holds no such table, and is passed over" for name in others]
    return tables


def _tables_in(
    data: bytes, source: str, keys: Container[str], how: Conventions, title: str
) -> list[Table]:
    if data.startswith(b"PAR1"):
        return [parquet_table(data, source, how)]
    if is_workbook(data):
        return workbook_tables(data, source, keys, how, title)
    refuse_other_files(data, source)
    stream = open_text(data, source, how.encoding, mends=True)
    separator = separator_of(stream, keys)
    return [RowTable(source, lambda: csv_rows(stream, separator), keys, how, separator)]


def read_table(
    given: TableLike,
    wanted: Collection[str],
    how: Conventions | None = None,
    title: str = "",
    spelt_right: Collection[str] = (),
) -> Sheet:
    """Those of the `wanted` columns that one table has. Any row that is not whole is an error.

    Other columns are ignored, unless one looks like a slip for a name in `spelt_right`.
    """
    table, *more = open_tables(given, set(map(header_key, wanted)), how, title)
    if more:
        raise InputError(f"one table is needed, but there are {table.source} and {more[0].source}")
    names = [name for name in wanted if table.has(name)]
    if not names:
        expected = ", ".join(list(wanted)[:12])
        raise InputError(f"{table.source}: found no header row; expected columns among {expected}")
    for key in sorted(set(map(header_key, table.header)) - set(map(header_key, wanted))):
        if meant := difflib.get_close_matches(key, set(spelt_right) - set(names), 1, 0.86):
            raise InputError(
                f"{table.source}: rename column {quote(key)}; is it {quote(meant[0])}?"
            )
    for note in table.notes:
        warn(note)
    sheet = table.read(sorted(names, key=table.place))
    if sheet.broken:
        row = min(sheet.broken)
        raise InputError(f"{table.source}, row {row}: {sheet.broken[row]}")
    filled = sum(
        np.array([cell != "" for cell in column.cells])[column.codes]
        for column in sheet.columns.values()
        if column.cells
    )
    if not np.any(filled):
        raise InputError(f"{table.source}: the table has no rows below its header")
    # A row with nothing in these columns holds only a note.
    sheet = sheet if np.all(filled) else sheet.where(np.asarray(filled) > 0)
    sheet.headers = {name: table.header[table.place(name)] for name in names}
    sheet.unread = [text for text in table.header if text and text not in sheet.headers.values()]
    return sheet
