"""The rows of an export that were not used, for the user to save and look through."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.support.caching import cached_property
from simrm.tables.table import Table
from simrm.tables.values.cells import column_letter
from simrm.tables.writing import save_table

_FRONT = ("file", "row", "reason")


class LeftOutRows:
    """The unused rows, each after its file, number and reason. They are fetched on first use."""

    def __init__(self, reasons: Sequence[tuple[Table, Mapping[int, str]]] = ()) -> None:
        self._reasons = [(table, by_row) for table, by_row in reasons if by_row]

    def columns(self) -> dict[str, list[Any]]:
        names = dict.fromkeys([*_FRONT, *(name for record in self._records for name in record)])
        return {name: [record.get(name, "") for record in self._records] for name in names}

    def save(self, path: Path) -> None:
        save_table(path, self.columns())

    def __getstate__(self) -> dict[str, Any]:
        return {"_records": self._records}  # an open table cannot be pickled

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        records = []
        for table, reasons in self._reasons:
            for number, cells in table.rows(reasons).items():
                record = dict(zip(_FRONT, (table.source, number, reasons[number]), strict=True))
                for at, cell in enumerate(cells):
                    name = table.header[at] if at < len(table.header) else ""
                    unique = name if name and name not in record else f"column {column_letter(at)}"
                    record[unique] = cell
                records.append(record)
        return records
