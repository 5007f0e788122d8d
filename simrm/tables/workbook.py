"""The rows of an Excel workbook's sheets."""

import contextlib
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simrm.errors import InputError, SimrmError
from simrm.support import size_limits

Rows = Iterator[Sequence[Any]]

_EXCEL_ROWS = 2**20


def is_workbook(data: bytes, source: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old .xls or an encrypted workbook; save it as .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def sheets_of(data: bytes, source: str) -> dict[str, Callable[[], Rows]]:
    """By name, a function that reads the sheet from its top. Formulas give their saved values."""
    import openpyxl

    with _damage_reported(source):
        _refuse_bombs(data, source)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )

    def reader(sheet: Any) -> Callable[[], Rows]:
        def rows() -> Rows:
            sheet.reset_dimensions()  # the size that a sheet declares may be anything
            with _damage_reported(source):
                for number, row in enumerate(sheet.iter_rows(values_only=True)):
                    if number > _EXCEL_ROWS:
                        raise InputError(f"{source}: more rows than a workbook can hold")
                    yield [
                        "" if cell is None else cell for cell in row[: size_limits.TABLE_COLUMNS]
                    ]

        return rows

    return {sheet.title: reader(sheet) for sheet in book.worksheets}


def _refuse_bombs(data: bytes, source: str) -> None:
    """The zip reader stops at each part's declared size, so those sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    # Sheets are streamed; every other part is held in memory whole.
    held = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
    total = sum(part.file_size for part in parts)
    most = min(max(size_limits.WORKBOOK_RATIO * len(data), 2**24), size_limits.TABLE_BYTES)
    if total > most or held > size_limits.FILE_BYTES:
        raise InputError(
            f"{source}: the workbook unpacks to {total / 2**20:,.0f} MB, past the limit for a file "
            "of its size; if it is real, save it as CSV"
        )


@contextlib.contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", module="openpyxl"
            )  # about styles, which do not matter
            yield
    except SimrmError:
        raise
    except Exception as error:
        raise InputError(f"{source}: not a workbook, or one that is damaged or cut off") from error
