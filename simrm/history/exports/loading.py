"""Opening an export's files, and keeping the rows that the mapping asks for."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simrm.errors import InputError, quote, unknown, warn
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.export import Export
from simrm.history.mapping import ColumnRoles, HistoryMapping
from simrm.support import size_limits
from simrm.support.arrays import Flags
from simrm.tables.frames import is_frame
from simrm.tables.headers import header_key
from simrm.tables.reading import open_tables
from simrm.tables.sheet import Column
from simrm.tables.table import Table
from simrm.tables.values.dates import read_date, read_time
from simrm.tables.values.locales import calendar_names, folded

HistoryLike = Any
"""A path, or a pandas, Polars or Arrow table; or a list of those."""

_BROKEN_SHARE = 0.2


def open_history(history: HistoryLike, mapping: HistoryMapping) -> list[Table]:
    given = list(history) if isinstance(history, list | tuple | Iterator) else [history]
    if not 0 < len(given) <= size_limits.TABLE_FILES:
        raise InputError(f"a history is 1 to {size_limits.TABLE_FILES:,} files, not {len(given):,}")
    paths = Counter(
        Path(source).resolve() for source in given if isinstance(source, str | os.PathLike)
    )
    if twice := [path for path, count in paths.items() if count > 1]:
        raise InputError(f"{twice[0].name} is given twice, and its bookings would count twice")
    named = [name for names in mapping.columns.headers().values() for name in names]
    wanted = _Wanted(
        keys={header_key(name) for name in [*named, *mapping.where, *ColumnRoles.model_fields]},
        usual=not named,
    )
    tables = []
    for number, source in enumerate(given, 1):
        title = f"bookings {number}" if is_frame(source) and len(given) > 1 else "bookings"
        tables += open_tables(source, wanted, mapping.conventions, title)
    return tables


@dataclass(frozen=True)
class _Wanted:
    """The header keys that mark a header row: `keys` and, if `usual`, any with a usual role."""

    keys: set[str]
    usual: bool

    def __contains__(self, key: object) -> bool:
        return key in self.keys or (self.usual and bool(usual_role(str(key))[0]))


def load_export(
    tables: Sequence[Table],
    names: Collection[str],
    where: Mapping[str, Sequence[str]],
) -> tuple[Export, int]:
    """Read the columns `names`, of the rows that pass `where`. Returns also how many did not."""
    return keep_where(read_columns(tables, [*names, *where]), where)


def read_columns(
    tables: Sequence[Table],
    names: Collection[str],
    optional: Collection[str] = (),
    constants: Mapping[str, str] = {},
    most: int | None = None,
) -> Export:
    """Read the columns `names`, for all the rows or the first `most`.

    A table that lacks an `optional` column, as a file of stays lacks fees, has it empty.
    `constants` are columns that no table has, each with the one cell that all its rows hold.
    """
    sheets = []
    rows = 0
    for table in tables:
        if most and rows >= most:
            break
        lacking = {name: "" for name in optional if not table.has(name)} | dict(constants)
        sheet = table.read((name for name in names if name not in lacking), most and most - rows)
        sheets.append(sheet)
        codes = np.zeros(len(sheet), np.int64)
        filled = {name: Column("", [cell], codes) for name, cell in lacking.items()}
        sheet.columns = {**sheet.columns, **filled}
        rows += len(sheet)
        if rows > size_limits.TABLE_ROWS:
            limit = size_limits.TABLE_ROWS
            raise InputError(f"{table.source}: more rows than the limit of {limit:,}")
        broken = len(sheet.broken)
        if broken > max(_BROKEN_SHARE * (len(sheet) + broken), min(len(sheet), 1)):
            row = min(sheet.broken)
            raise InputError(f"{sheet.source}, row {row}: {sheet.broken[row]}")
    export = Export(tables[: len(sheets)], sheets)
    if rows == 0:
        raise InputError(f"{export.source}: the table has no rows below its header")
    return export


def keep_where(export: Export, where: Mapping[str, Sequence[str]]) -> tuple[Export, int]:
    """The rows that pass every condition of `where`, and how many rows did not."""
    if not where:
        return export, 0
    kept = np.logical_and.reduce([_passes(export, name, values) for name, values in where.items()])
    if not kept.any():
        raise InputError(f"{export.source}: no row meets every condition of where")
    parts = [
        sheet.where(kept[export.table == number]) for number, sheet in enumerate(export.sheets)
    ]
    return Export(export.tables, parts), int(np.sum(~kept))


def _passes(export: Export, name: str, values: Sequence[str]) -> Flags:
    """The rows whose column `name` holds one of the `values`, or falls on those weekdays."""
    labels = export.labels(name)
    spellings = [_comparable(label) for label in labels.names]
    wanted = set(map(_comparable, values))
    is_known = not wanted.isdisjoint(spellings)
    if not is_known and (rows := _on_weekdays(export, name, labels.names, values)) is not None:
        return rows
    for value in values:
        if _comparable(value) not in spellings:
            cause = unknown("value", value, labels.names[:10_000])
            if not is_known:
                raise InputError(f"{export.source}: where: no row has that {quote(name)}: {cause}")
            warn(f"{export.source}: where: no row has that {quote(name)}: {cause}")
    return labels.by_row([spelling in wanted for spelling in spellings], False)


def _on_weekdays(
    export: Export, name: str, labels: Sequence[str], values: Sequence[str]
) -> Flags | None:
    """The rows that fall on the weekdays in `values`; None unless those and the dates are such."""
    known = calendar_names().weekdays
    meant = [known.get(folded(value), set()) for value in values]
    dated = (read_date(label, "day-first") or read_date(label, "month-first") for label in labels)
    if any(len(days) != 1 for days in meant) or not any(dated):
        return None
    return np.isin((export.days([name]) - 1) % 7, list(set.union(*meant)))


def _comparable(text: str) -> str:
    """One spelling for a value that a workbook types, and that a mapping gives as text."""
    if re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", text):
        return f"{read_time(text)} s"
    return re.sub(r"^(\d+)\.0+$", r"\1", text.casefold())
