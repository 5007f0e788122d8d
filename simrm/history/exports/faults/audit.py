"""Which rows of an export are left out and why, and what else its user should know."""

from collections.abc import Collection, Sequence

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.exports.export import Export
from simrm.history.exports.faults.left_out import LeftOutRows
from simrm.support.arrays import Flags, Ints
from simrm.tables.headers import header_key

_BROKEN = "cells that do not fit the header"
# Past this share of rows, leaving them out may have skewed what remains.
_MANY = 0.05


class Audit:
    """An audit tracks which rows of an export are still `kept`, and why the others are not.

    `notes` say how something was understood, and `warnings` what may not be as it was meant. A row
    that is joined to another is neither kept nor left out, but shares the fate of that other.
    """

    def __init__(self, export: Export) -> None:
        self.export = export
        self.kept = np.ones(len(export), np.bool_)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.broken = sum(len(sheet.broken) for sheet in export.sheets)
        self._reasons: dict[str, tuple[Ints, Sequence[str]]] = {}
        self._details: dict[int, str] = {}
        self._joined_to = np.arange(len(export))
        self._columns_warned_of: dict[str, str] = {}

    def join(self, rows: Ints, heads: Ints) -> None:
        """Make each of `rows` a part of the booking on the row that `heads` has for it."""
        joined_to = np.arange(self.kept.size)
        joined_to[rows] = heads
        self._joined_to = joined_to[self._joined_to]
        self.kept[rows[rows != heads]] = False

    def leave_out(
        self, reason: str, rows: Flags, columns: Sequence[str] = (), detail: str = ""
    ) -> None:
        """Leave `rows` out; a row keeps its first reason. `columns` may hold the faulty cells."""
        if (rows & self.kept).any():
            new = np.flatnonzero((rows & self.kept)[self._joined_to])
            earlier = self._reasons[reason][0] if reason in self._reasons else new[:0]
            self._reasons[reason] = np.sort(np.append(earlier, new)), columns
            self._details |= dict.fromkeys(new.tolist() if detail else [], detail)
            self.kept[new] = False

    def warn_of(self, rows: Flags, what: str, column: str = "") -> None:
        """Add a warning that says `what` about those of the `rows` that are kept, if any are."""
        if (affected := np.flatnonzero(rows & self.kept)).size:
            where = self.export.place(affected[0])
            first = where if affected.size == 1 else f"the first is {where}"
            self.warn(f"{counted(affected.size, 'row')} ({first}): {what}.", column)

    def warn(self, warning: str, column: str = "") -> None:
        """Add a warning. With a `column` it is only a hint, which `drop_hints_about` may drop."""
        self.warnings.append(warning)
        self._columns_warned_of[warning] = column

    def drop_hints_about(self, columns: Collection[str]) -> None:
        """Drop the hints about these columns, in any spelling.

        A check of the data has said more about them, and its advice may be the opposite.
        """
        keys = set(map(header_key, columns))
        self.warnings = [
            warning
            for warning in self.warnings
            if header_key(self._columns_warned_of.get(warning, "")) not in keys
        ]

    @property
    def left_out(self) -> dict[str, int]:
        counts = {reason: rows.size for reason, (rows, _) in self._reasons.items()}
        return counts | {_BROKEN: self.broken} if self.broken else counts

    def examples(self) -> list[str]:
        """The first row left out for each reason."""
        examples = []
        for reason, (rows, columns) in self._reasons.items():
            column, cause = self._fault(rows[0], columns)
            why = cause if column else ", ".join(filter(None, [reason, cause]))
            examples.append(f"{self.export.place(rows[0], column)}: {why}")
        for sheet in self.export.sheets:
            if sheet.broken:
                row = min(sheet.broken)
                return [*examples, f"{sheet.source}, row {row}: {sheet.broken[row]}"]
        return examples

    def close(self, harmless: Collection[str]) -> None:
        """Refuse an export with no row left, and warn if many went for reasons not `harmless`."""
        if not self.kept.any() and not self.left_out:
            raise InputError(f"{self.export.source}: no row shows a booking")
        if not self.kept.any():
            commonest = max(self.left_out, key=self.left_out.__getitem__)
            example = self.examples()[list(self.left_out).index(commonest)]
            raise InputError(
                f"{self.export.source}: every row is left out, most for having {commonest} "
                f"({example})"
            )
        lost = sum(count for reason, count in self.left_out.items() if reason not in harmless)
        if lost > max(_MANY * (len(self.export) + self.broken), 1):
            share = lost / (len(self.export) + self.broken)
            self.warnings.append(f"{share:.0%} of the rows are left out, so demand may be too low.")

    def left_out_rows(self) -> LeftOutRows:
        export = self.export
        causes: list[dict[int, str]] = [
            {number: f"{_BROKEN}: {why}" for number, why in sheet.broken.items()}
            for sheet in export.sheets
        ]
        for reason, (rows, columns) in self._reasons.items():
            places = zip(
                export.table[rows].tolist(), export.row_numbers[rows].tolist(), strict=True
            )
            unreadable = export.unreadable(columns)
            for row, (table, number) in zip(rows.tolist(), places, strict=True):
                causes[table][number] = reason
                if unreadable[row] or row in self._details:
                    causes[table][number] += f": {self._fault(row, columns)[1]}"
        return LeftOutRows(list(zip(export.tables, causes, strict=True)))

    def _fault(self, row: int, columns: Sequence[str]) -> tuple[str | None, str]:
        """The first of the `columns` that is unreadable in a row, if any is; and the cause."""
        failures = self.export.failures
        for name in columns:
            if name in failures and failures[name][row]:
                return name, failures[name][row]
        return None, self._details.get(row, "")
