"""Writing a table as CSV."""

import csv
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from simrm.tables.cells import FORMULA_STARTS


def write_table(file: TextIO, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write CSV in which no text can start a spreadsheet formula. Short columns end in blanks."""

    def guarded(cells: Iterable[Any]) -> Iterator[Any]:
        for cell in cells:
            risky = isinstance(cell, str) and cell.lstrip("' ").startswith(FORMULA_STARTS)
            yield f"'{cell}" if risky else cell

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(guarded(columns))
    writer.writerows(itertools.zip_longest(*map(guarded, columns.values())))
