"""Opening a workbook of any format, and choosing among its sheets."""

import contextlib
import io
import re
import zipfile
from collections.abc import Container, Iterable, Iterator

from simrm.errors import InputError, SimrmError, printable, unknown
from simrm.support import size_limits
from simrm.support.names import tidy_name
from simrm.tables.headers import header_key, names_in, places_of
from simrm.tables.sheet import Conventions
from simrm.tables.table import RowTable, Table
from simrm.tables.values.cells import CellRows
from simrm.tables.workbooks.ods import ods_sheets
from simrm.tables.workbooks.worksheet import Worksheet, mended
from simrm.tables.workbooks.xls import xls_sheets
from simrm.tables.workbooks.xlsb import xlsb_sheets
from simrm.tables.workbooks.xlsx import xlsx_sheets

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file is a workbook. Archives start alike, so they must be unpacked first."""
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def workbook_tables(
    data: bytes, source: str, keys: Container[str], how: Conventions, title: str
) -> list[Table]:
    """The sheets that `how` names; or the visible one called `title`, or with the best header."""
    with _damage_reported(source):
        sheets = _sheets_of(data, source)
    visible = [sheet for sheet in sheets if not sheet.hidden]

    def table_of(sheet: Worksheet) -> Table:
        with _damage_reported(source):
            survey, values = sheet.open()

        def rows() -> CellRows:
            with _damage_reported(source):
                yield from mended(values(), survey)

        return RowTable(f"{source}, sheet {printable(sheet.name)}", rows, keys, how)

    if how.sheets == ("*",):
        return [table for table in map(table_of, visible) if names_in(table.header, keys)]
    if how.sheets:
        return [table_of(_named(name, sheets, source)) for name in how.sheets]
    for sheet in visible:
        if header_key(sheet.name) == header_key(title):
            return [table_of(sheet)]
    best = _best(map(table_of, visible), keys)
    if not any(names_in(table.header, keys) for table in best):
        hidden = _best((table_of(sheet) for sheet in sheets if sheet.hidden), keys)
        if any(names_in(table.header, keys) for table in hidden):
            best = hidden
            best[0].notes.append(f"{best[0].source} is hidden, but no visible sheet has the table")
    if len(best) > 1 and names_in(best[0].header, keys):
        names = ", ".join(table.source.removeprefix(f"{source}, sheet ") for table in best)
        raise InputError(
            f"{source}: say which of its sheets ({names}) with the option sheet; for a history, * "
            "is all of them"
        )
    return best[:1]


def _best(tables: Iterable[Table], keys: Container[str]) -> list[Table]:
    """The tables that name the most `keys`. Others are let go at once, as they may be large."""
    best: list[Table] = []
    most = 0
    for table in tables:
        score = names_in(table.header, keys)
        if score > most:
            best = []
            most = score
        if score == most and any(table.header):
            best.append(table)
    return best


def _named(name: str, sheets: list[Worksheet], source: str) -> Worksheet:
    names = [tidy_name(sheet.name) for sheet in sheets]
    places = places_of(name, names)
    if len(places) != 1:
        raise InputError(f"{source}: {unknown('sheet', name, names)}")
    return sheets[places[0]]


def _sheets_of(data: bytes, source: str) -> list[Worksheet]:
    if data.startswith(_OLD_EXCEL):
        return xls_sheets(data, source)
    archive = zipfile.ZipFile(io.BytesIO(data))
    _refuse_bombs(archive, len(data), source)
    if "content.xml" in archive.namelist():
        return ods_sheets(archive, source)
    if "xl/workbook.bin" in archive.namelist():
        return xlsb_sheets(data, archive, source)
    return xlsx_sheets(data, archive)


def _refuse_bombs(archive: zipfile.ZipFile, size: int, source: str) -> None:
    """Refuse a workbook that unpacks to far more than its `size`, before any of it is parsed."""
    parts = archive.infolist()
    # Sheets are streamed; every other part is held in memory whole.
    streamed = [part for part in parts if re.search(r"worksheets/|^content.xml$", part.filename)]
    total = sum(part.file_size for part in parts)
    held = total - sum(part.file_size for part in streamed)
    most = min(max(size_limits.WORKBOOK_RATIO * size, 2**24), size_limits.TABLE_BYTES)
    if total > most or held > size_limits.FILE_BYTES:
        raise InputError(
            f"{source}: the workbook unpacks to {total / 2**20:,.0f} MB, past the limit for a file "
            "of its size; if it is real, save it as CSV"
        )
    # Python stops at a part's declared size, and then checks its sum; calamine would read on.
    for part in parts:
        if part not in streamed:
            archive.read(part)


@contextlib.contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (SimrmError, KeyboardInterrupt, GeneratorExit, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{source}: not a workbook, or one that is damaged or cut off") from error
