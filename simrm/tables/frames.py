"""Tables that are columns already: Parquet files, and pandas, Polars or Arrow tables."""

import contextlib
import datetime
import decimal
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.support import size_limits
from simrm.support.arrays import Ints, ints
from simrm.tables.sheet import Column, Conventions, Sheet
from simrm.tables.table import Table
from simrm.tables.values.cells import as_text

_Encoded = tuple[list[Any], Ints]


class ColumnTable(Table):
    """A table that is held by column. `column(place)` gives its distinct cells and row codes."""

    def __init__(
        self,
        source: str,
        names: Iterable[Any],
        count: int,
        column: Callable[[int], _Encoded],
        how: Conventions,
    ) -> None:
        super().__init__(source, [as_text(name) for name in names], how)
        if count > size_limits.TABLE_ROWS:
            raise InputError(f"{source}: more rows than the limit of {size_limits.TABLE_ROWS:,}")
        self._count = count
        self._column = column

    def _read(self, places: dict[str, int], most: int | None) -> Sheet:
        columns = {name: Column("", *self._cells(place)) for name, place in places.items()}
        sheet = Sheet(self.source, columns, np.arange(1, self._count + 1), self._how)
        return sheet.where(sheet.rows <= most) if most and most < self._count else sheet

    def rows(self, numbers: Collection[int]) -> dict[int, Sequence[Any]]:
        rows: dict[int, list[Any]] = {number: [] for number in numbers}
        for cells, codes in map(self._cells, range(len(self.header))):
            for number, row in rows.items():
                row.append(cells[codes[number - 1]])
        return dict(rows)

    def _cells(self, place: int) -> _Encoded:
        values, codes = self._column(place)
        # The last value stands for a missing one. If no row has it, it is no cell of the table.
        return [_as_cell(value) for value in values[: codes.max(initial=-1) + 1]], codes


def is_frame(data: object) -> bool:
    return any(hasattr(data, name) for name in ("__arrow_c_stream__", "iloc", "collect_schema"))


def frame_table(frame: Any, source: str, how: Conventions) -> Table:
    if hasattr(frame, "iloc"):  # its columns may mix types, which Arrow's may not
        return _pandas_table(frame, source, how)
    import pyarrow as pa

    try:
        table = pa.table(frame if hasattr(frame, "__arrow_c_stream__") else frame.collect())
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{source}: it cannot be read as a table: {error}") from None
    return ColumnTable(source, table.column_names, len(table), lambda at: _encoded(table[at]), how)


def parquet_table(data: bytes, source: str, how: Conventions) -> Table:
    import pyarrow as pa
    from pyarrow import parquet

    @contextlib.contextmanager
    def damage_reported() -> Iterator[None]:
        try:
            yield
        except pa.ArrowNotImplementedError as error:
            raise InputError(f"{source}: it cannot be read as a table: {error}") from None
        except (OSError, UnicodeError, pa.ArrowException):
            raise InputError(f"{source}: the Parquet file is damaged or cut off") from None

    with damage_reported():
        about = parquet.read_metadata(pa.BufferReader(data))
        names = about.schema.to_arrow_schema().names
        # As dictionaries, texts that repeat take no more room in memory than in the file.
        flat = [about.schema.column(at).path for at in range(about.num_columns)]
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
    size = sum(about.row_group(number).total_byte_size for number in range(about.num_row_groups))
    if size > size_limits.TABLE_BYTES:
        raise InputError(f"{source}: it unpacks to {size / 2**20:,.0f} MB, past the limit of 1 GB")

    def column(place: int) -> _Encoded:
        with damage_reported():
            return _encoded(file.read([names[place]], use_threads=False)[0])

    return ColumnTable(source, names, about.num_rows, column, how)


def _pandas_table(frame: Any, source: str, how: Conventions) -> Table:
    if frame.ndim != 2:
        raise InputError(f"{source}: a table is needed, not a single column")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame

    def column(place: int) -> _Encoded:
        series = frame.iloc[:, place]
        try:
            codes, values = series.factorize()
        except TypeError:  # lists or maps
            codes, values = series.astype(str).factorize()
        cells = list(values.to_numpy()) if values.dtype == np.float32 else values.tolist()
        return [*cells, None], ints(np.where(codes < 0, len(cells), codes))

    return ColumnTable(source, frame.columns, len(frame), column, how)


def _encoded(column: Any) -> _Encoded:
    """An Arrow column's distinct values, with None last, and which of them each row holds."""
    import pyarrow as pa

    if len(column) == 0:
        return [None], np.zeros(0, np.int64)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        column = pa.chunked_array([[str(value or "") for value in column.to_pylist()]], pa.string())
    if getattr(column.type, "unit", None) == "ns" and pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    if getattr(column.type, "extension_name", "") == "pandas.period":  # stored as a bare count
        column = pa.chunked_array([column.to_pandas().astype(str)], pa.string())
    try:
        array = column.dictionary_encode().combine_chunks()
    except pa.ArrowNotImplementedError:  # such as UUIDs and short decimals
        _, cells, codes = Column.of("", _python_values(column))
        return cells, codes
    values = array.dictionary
    cells = list(values.to_numpy(False)) if values.type == pa.float32() else _python_values(values)
    return [*cells, None], ints(array.indices.cast(pa.int64()).fill_null(len(cells)).to_numpy())


def _python_values(array: Any) -> list[Any]:
    """An Arrow array's values. A date past Python's range is how databases store `infinity`."""

    def value_of(scalar: Any) -> Any:
        try:
            return scalar.as_py()
        except (OverflowError, ValueError):
            return "infinity" if scalar.value > 0 else "-infinity"

    try:
        return list(array.to_pylist())
    except (OverflowError, ValueError):
        return list(map(value_of, array))


def _as_cell(value: Any) -> Any:
    if isinstance(value, str | int | datetime.date | datetime.time):
        return value
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 86_400
    if isinstance(value, np.floating | float | decimal.Decimal):
        number = float(str(value))  # so that a 32-bit 49.99 stays 49.99
        return "" if math.isnan(number) else number
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError:  # such as a binary id, which must stay unlike the others
            return value.hex()
    return "" if value is None else str(value)
