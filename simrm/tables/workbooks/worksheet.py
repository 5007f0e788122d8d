"""A workbook's sheet, whatever its format."""

import io
import itertools
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simrm.support import size_limits
from simrm.tables.values.cells import CellRows, Flaw

Place = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Survey:
    """What a sheet has that its values do not show: its size, flaws and merged cells."""

    height: int = 0
    width: int = 0
    flaws: dict[Place, Flaw] = field(default_factory=dict)
    merges: list[tuple[Place, int]] = field(default_factory=list)
    """The first cell of each merged range, and its last row."""

    @property
    def fits_in_memory(self) -> bool:
        return self.height * self.width <= size_limits.DENSE_CELLS


class Worksheet(NamedTuple):
    """A sheet of a workbook. `open()` gives its survey, and a function that yields its rows."""

    name: str
    hidden: bool
    open: Callable[[], tuple[Survey, Callable[[], CellRows]]]


def mended(rows: CellRows, survey: Survey) -> CellRows:
    """The rows, with each flaw put in its cell and a merged cell's value on each of its rows."""
    flaws: dict[int, dict[int, Flaw]] = {}
    for (number, column), flaw in survey.flaws.items():
        flaws.setdefault(number, {})[column] = flaw
    merges: dict[int, dict[int, int]] = {}
    for (number, column), last in survey.merges:
        if last > number and column < size_limits.TABLE_COLUMNS:
            merges.setdefault(number, {})[column] = last
    carried: dict[int, tuple[Any, int]] = {}
    after = itertools.repeat((), max(flaws, default=0) + 1)  # a last row may hold only flaws
    for number, row in enumerate(itertools.chain(rows, after)):
        changes: dict[int, Any] = flaws.get(number, {})
        # A row with no cell of its own is only the lower half of the one above.
        if carried and (changes or any(cell != "" for cell in row)):
            changes = changes | {at: cell for at, (cell, last) in carried.items() if last >= number}
        cells = list(row[: size_limits.TABLE_COLUMNS])
        for column, cell in changes.items():
            if column < size_limits.TABLE_COLUMNS:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        for column, last in merges.get(number, {}).items():
            carried[column] = cells[column] if column < len(cells) else "", last
        yield cells


def calamine_rows(data: bytes, name: str) -> Callable[[], CellRows]:
    """A function that yields a sheet's rows. Calamine aborts on a huge sheet, so survey first."""
    import python_calamine

    sheet = python_calamine.load_workbook(io.BytesIO(data)).get_sheet_by_name(name)

    def rows() -> CellRows:
        if sheet.start is not None:
            margin: list[Any] = [""] * sheet.start[1]  # it gives empty rows, but not empty columns
            for row in sheet.iter_rows():
                yield margin + row if margin else row

    return rows


def calamine_sheets(data: bytes) -> dict[str, bool]:
    """By name, whether each sheet of cells is hidden."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    return {
        sheet.name: sheet.visible != SheetVisibleEnum.Visible
        for sheet in load_workbook(io.BytesIO(data)).sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def parts_by_id(archive: zipfile.ZipFile, relations: str) -> dict[str, str]:
    """The file in an Excel archive that each of the workbook's relations points to."""
    from defusedxml import ElementTree

    names = {name.lower(): name for name in archive.namelist()}
    parts = {}
    for relation in ElementTree.fromstring(archive.read(relations)):
        target = relation.get("Target", "")
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        parts[relation.get("Id", "")] = names.get(path.lower(), path)
    return parts


# The codes of errors in the two binary formats.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
