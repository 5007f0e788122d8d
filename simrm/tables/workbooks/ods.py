"""OpenDocument spreadsheets.

A row or cell may say that it repeats a million times, so the XML is read here, with limits.
"""

import zipfile
from collections.abc import Callable
from typing import Any

from simrm.errors import InputError
from simrm.support import size_limits
from simrm.tables.values.cells import UNSAVED_FORMULA, CellRows, Flaw
from simrm.tables.workbooks.worksheet import Survey, Worksheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


class _Grid:
    """The rows of a sheet read so far, each with the number of times that it repeats."""

    def __init__(self) -> None:
        self.survey = Survey()
        self.cells = 0
        self._runs: list[tuple[list[Any], int]] = []

    def add(self, row: Any) -> None:
        cells: list[Any] = []
        column = 0
        for node in row:
            count = int(node.get(f"{_TABLE}number-columns-repeated", 1))
            if (value := _value_of(node)) != "" and column < size_limits.TABLE_COLUMNS:
                cells += [""] * (column - len(cells))
                cells += [value] * min(count, size_limits.TABLE_COLUMNS - column)
            if (span := int(node.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                first = self.survey.height
                self.survey.merges.append(((first, column), first + span - 1))
            column += count
        count = max(int(row.get(f"{_TABLE}number-rows-repeated", 1)), 1)
        self._runs.append((cells, count))
        self.survey.height += count
        self.cells += count * len(cells)

    def open(self) -> tuple[Survey, Callable[[], CellRows]]:
        while self._runs and not self._runs[-1][0]:
            self._runs.pop()
        return self.survey, lambda: (row for row, count in self._runs for _ in range(count))


def ods_sheets(archive: zipfile.ZipFile, source: str) -> list[Worksheet]:
    from defusedxml import ElementTree

    sheets = []
    hiding = set()
    grid = _Grid()
    with archive.open("content.xml") as stream:
        for _, node in ElementTree.iterparse(stream):
            if node.tag == f"{_TABLE}table-row":
                grid.add(node)
                node.clear()
                if grid.cells > size_limits.DENSE_CELLS:
                    limit = size_limits.DENSE_CELLS
                    raise InputError(f"{source}: past the limit of {limit:,} cells; save it as CSV")
            elif node.tag == f"{_TABLE}table":
                hidden = node.get(f"{_TABLE}style-name", "") in hiding
                sheets.append(Worksheet(node.get(f"{_TABLE}name", ""), hidden, grid.open))
                grid = _Grid()
            elif node.tag == f"{_STYLE}style" and any(
                part.get(f"{_TABLE}display") == "false" for part in node
            ):
                hiding.add(node.get(f"{_STYLE}name"))
    return sheets


def _value_of(node: Any) -> Any:
    kind = node.get(f"{_OFFICE}value-type")
    paragraphs = node.findall(f"{_TEXT}p")
    if node.get(f"{_CALC}value-type") == "error":
        return Flaw.error(" ".join(map(_text_of, paragraphs)))
    if kind in ("float", "currency", "percentage") and node.get(f"{_OFFICE}value"):
        return float(node.get(f"{_OFFICE}value"))
    if kind == "date":
        return node.get(f"{_OFFICE}date-value", "")
    if kind == "boolean":
        return node.get(f"{_OFFICE}boolean-value", "")
    if node.get(f"{_TABLE}formula") and kind != "string" and not paragraphs:
        return UNSAVED_FORMULA
    return " ".join(map(_text_of, paragraphs)) or node.get(f"{_OFFICE}string-value", "")


def _text_of(node: Any) -> str:
    spaces = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
    parts = ((" " if part.tag in spaces else _text_of(part)) + (part.tail or "") for part in node)
    return (node.text or "") + "".join(parts)
