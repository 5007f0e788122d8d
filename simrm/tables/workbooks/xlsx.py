"""Excel's .xlsx and .xlsm, transitional or strict.

Calamine reads the values, but gives an empty cell for an error and for a formula with no saved
value. A pass over the sheet's XML finds those.
"""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import IO

from simrm.support import size_limits
from simrm.tables.values.cells import UNSAVED_FORMULA, CellRows, Flaw
from simrm.tables.workbooks.worksheet import (
    Survey,
    Worksheet,
    calamine_rows,
    calamine_sheets,
    parts_by_id,
)

_NS = rb"(?:\w+:)?"
_CELL = re.compile(rb"<" + _NS + rb"c[\s>]")
_COLUMN = re.compile(rb' r="([A-Z]+)\d')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"')
_ERROR = re.compile(
    rb"<" + _NS + rb'c( [^>]*?t="e"[^>]*)>(?:<[^v>]*f\b[^<]*(?:</[^>]*>)?)?\s*(?:<[^>]*v>([^<]*))?'
)
_FORMULA = re.compile(
    rb"<%bc( [^>]*)>\s*<%bf\b(?:[^>]*/>|[^<]*</[^>]*>)\s*(<%bv\b[^>]*>([^<]*))?" % (_NS, _NS, _NS)
)
_MERGE = re.compile(rb'mergeCell [^>]*?ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_REFERENCE = re.compile(rb' r="([A-Z]+)(\d+)"')
_EXCEL_ROWS = 2**20


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Worksheet]:
    from defusedxml import ElementTree

    parts = parts_by_id(archive, "xl/_rels/workbook.xml.rels")
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    # Libraries that cannot calculate write 0 for every formula, and ask for it to be done on load.
    uncalculated = any(node.get("fullCalcOnLoad") in ("1", "true") for node in book)
    files = {
        sheet.get("name"): parts[next(v for key, v in sheet.items() if key.endswith("}id"))]
        for sheet in book.iterfind(".//{*}sheet")
    }

    def open_sheet(name: str) -> tuple[Survey, Callable[[], CellRows]]:
        with archive.open(files[name]) as stream:
            survey = _survey(stream, uncalculated)
        if survey.fits_in_memory:
            return survey, calamine_rows(data, name)
        return survey, functools.partial(_streamed_rows, data, name)

    return [
        Worksheet(name, hidden, functools.partial(open_sheet, name))
        for name, hidden in calamine_sheets(data).items()
    ]


def _survey(stream: IO[bytes], uncalculated: bool) -> Survey:
    """Scan a sheet's XML, in pieces that end with a row, for its size, flaws and merges."""
    survey = Survey()
    rest = b""
    while xml := rest + (more := stream.read(2**22)):
        end = xml.rfind(b"row>") + 4 if more and b"row>" in xml else len(xml)
        rest = xml[end:]
        _measure(xml[:end], survey)
        _find_flaws(xml[:end], survey, uncalculated)
        for column, first, last in _MERGE.findall(xml, 0, end):
            survey.merges.append(((int(first) - 1, _number_of(column)), int(last) - 1))
    return survey


def _measure(xml: bytes, survey: Survey) -> None:
    columns = _COLUMN.findall(xml)
    survey.width = max([survey.width, *(_number_of(letters) + 1 for letters in set(columns))])
    survey.height = max([survey.height, *map(int, set(_ROW.findall(xml)))])
    if len(_CELL.findall(xml)) > len(columns):  # cells that do not say where they are
        survey.width = survey.height = _EXCEL_ROWS


def _find_flaws(xml: bytes, survey: Survey, uncalculated: bool) -> None:
    flawed: list[tuple[bytes, Flaw]] = []
    if b"<f" in xml or b":f" in xml:
        for attributes, saved, value in _FORMULA.findall(xml):
            empty_text = saved and b't="str"' in attributes
            if not (value or empty_text) or (uncalculated and value == b"0"):
                flawed.append((attributes, UNSAVED_FORMULA))
    if b't="e"' in xml:
        for attributes, value in _ERROR.findall(xml):
            flawed.append((attributes, Flaw.error(value.decode(errors="replace") or "#VALUE!")))
    for attributes, flaw in flawed:
        if (place := _REFERENCE.search(attributes)) and int(place[2]) <= _EXCEL_ROWS:
            survey.flaws[int(place[2]) - 1, _number_of(place[1])] = flaw


def _number_of(letters: bytes) -> int:
    """A column's number from its letters: A is 0, and AA is 26."""
    return functools.reduce(lambda total, letter: 26 * total + letter - 64, letters[:8], 0) - 1


def _streamed_rows(data: bytes, name: str) -> CellRows:
    """A sheet's rows through openpyxl, which is ten times slower but needs little memory."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    sheet = book[name]
    sheet.reset_dimensions()  # the size that a sheet declares may be anything
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number > _EXCEL_ROWS:
            raise ValueError("more rows than a workbook can hold")
        yield ["" if cell is None else cell for cell in row[: size_limits.TABLE_COLUMNS]]
