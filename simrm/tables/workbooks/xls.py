"""Excel's old .xls, through xlrd, which tells errors from empty cells."""

import functools
import io
from collections.abc import Callable
from typing import Any

from simrm.errors import InputError
from simrm.tables.values.cells import CellRows, Flaw
from simrm.tables.workbooks.worksheet import ERRORS, Survey, Worksheet


def xls_sheets(data: bytes, source: str) -> list[Worksheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{source}: the workbook has a password; save it without one")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Flaw.error(ERRORS.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_950_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def open_sheet(sheet: Any) -> tuple[Survey, Callable[[], CellRows]]:
        merges = [((first, column), end - 1) for first, end, column, _ in sheet.merged_cells]
        return Survey(merges=merges), lambda: (list(map(value_of, row)) for row in sheet.get_rows())

    return [
        Worksheet(sheet.name, sheet.visibility != 0, functools.partial(open_sheet, sheet))
        for sheet in book.sheets()
    ]
