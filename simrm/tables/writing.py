"""Writing a table as CSV."""

import base64
import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from simrm.support.files import replacing
from simrm.tables.values.cells import FORMULA_STARTS


def write_table(file: TextIO, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write CSV in which no text can start a spreadsheet formula. Short columns end in blanks."""

    def guarded(cells: Iterable[Any]) -> Iterator[Any]:
        for cell in cells:
            text = "" if isinstance(cell, int | float | None) else str(cell)
            yield f"'{text}" if text.lstrip("' \t\r\n").startswith(FORMULA_STARTS) else cell

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(guarded(columns))
    writer.writerows(itertools.zip_longest(*map(guarded, columns.values())))


def save_table(path: Path, columns: Mapping[str, Sequence[Any]]) -> None:
    # With a byte-order mark, spreadsheets read the names as UTF-8.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        write_table(file, columns)


def csv_text(columns: Mapping[str, Sequence[Any]]) -> str:
    text = io.StringIO()
    write_table(text, columns)
    return text.getvalue()


def csv_url(text: str) -> str:
    """A table's text as an address that holds it, for a link in a page that works offline."""
    # With a byte-order mark, spreadsheets read the names as UTF-8.
    return f"data:text/csv;base64,{base64.b64encode(text.encode('utf-8-sig')).decode()}"
