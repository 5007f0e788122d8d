"""Excel's binary .xlsb. Calamine reads the values; a pass over the records finds the rest."""

import functools
import struct
import zipfile
from collections.abc import Callable, Iterator

from simrm.errors import InputError
from simrm.support import size_limits
from simrm.tables.values.cells import CellRows, Flaw
from simrm.tables.workbooks.worksheet import (
    ERRORS,
    Survey,
    Worksheet,
    calamine_rows,
    calamine_sheets,
    parts_by_id,
)

# Kinds of record, from Microsoft's [MS-XLSB].
_ROW = 0
_VALUES = range(2, 12)
_ERRORS = (3, 11)
_SHEET = 156
_MERGE = 176


def xlsb_sheets(data: bytes, archive: zipfile.ZipFile, source: str) -> list[Worksheet]:
    parts = parts_by_id(archive, "xl/_rels/workbook.bin.rels")
    files = {}
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            relation, end = _text_at(record, 8)
            files[_text_at(record, end)[0]] = parts.get(relation, "")

    def open_sheet(name: str) -> tuple[Survey, Callable[[], CellRows]]:
        survey = _survey(archive.read(files[name]))
        if not survey.fits_in_memory:
            raise InputError(
                f"{source}, sheet {name}: it spans {survey.height:,} rows and {survey.width:,} "
                f"columns, past the limit of {size_limits.DENSE_CELLS:,} cells; save it as CSV"
            )
        return survey, calamine_rows(data, name)

    return [
        Worksheet(name, hidden, functools.partial(open_sheet, name))
        for name, hidden in calamine_sheets(data).items()
    ]


def _survey(data: bytes) -> Survey:
    survey = Survey()
    row = 0
    for kind, record in _records(data):
        if kind == _ROW:
            row = int.from_bytes(record[:4], "little")
        elif kind in _VALUES:
            column = int.from_bytes(record[:4], "little")
            survey.height = max(survey.height, row + 1)
            survey.width = max(survey.width, column + 1)
            if kind in _ERRORS:
                survey.flaws[row, column] = Flaw.error(ERRORS.get(record[8], "#VALUE!"))
        elif kind == _MERGE:
            first, last, column = struct.unpack_from("<3I", record)
            survey.merges.append(((first, column), last))
    return survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _number_at(data, at)
        size, at = _number_at(data, at)
        yield kind, data[at : at + size]
        at += size


def _number_at(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, stored seven bits a byte from the lowest; and where it ends."""
    number = 0
    for shift in 0, 7, 14, 21:
        number |= (data[at] & 127) << shift
        at += 1
        if data[at - 1] < 128:
            break
    return number, at


def _text_at(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * int.from_bytes(record[at : at + 4], "little")
    return record[at + 4 : end].decode("utf-16-le"), end
