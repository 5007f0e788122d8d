"""Which rows of an export are left out and why, and what else its user should know."""

from collections.abc import Collection, Sequence

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.exports.export import Export
from simrm.history.exports.faults.left_out import LeftOutRows
from simrm.support.arrays import Flags, Ints

_BROKEN = "cells that do not fit the header"
# Past this share of rows, leaving them out may have skewed what remains.
_MANY = 0.05


class Audit:
    """`notes` say how something was understood. `warnings` say what may not be as it was meant."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self.kept = np.ones(len(export), np.bool_)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.broken = sum(len(sheet.broken) for sheet in export.sheets)
        self._reasons: dict[str, tuple[Ints, Sequence[str]]] = {}
        self._details: dict[int, str] = {}

    def leave_out(
        self, reason: str, rows: Flags, columns: Sequence[str] = (), detail: str = ""
    ) -> None:
        """A row keeps its first reason. `columns` are those whose cells may be at fault."""
        if (new := np.flatnonzero(rows & self.kept)).size:
            earlier = self._reasons[reason][0] if reason in self._reasons else new[:0]
            self._reasons[reason] = np.sort(np.append(earlier, new)), columns
            self._details |= dict.fromkeys(new.tolist() if detail else [], detail)
            self.kept[new] = False

    def warn_of(self, rows: Flags, what: str) -> None:
        """Of the rows among these that are in use, if there are any."""
        if (found := np.flatnonzero(rows & self.kept)).size:
            where = self.export.place(found[0])
            first = where if found.size == 1 else f"the first is {where}"
            self.warnings.append(f"{counted(found.size, 'row')} ({first}): {what}.")

    @property
    def left_out(self) -> dict[str, int]:
        counts = {reason: rows.size for reason, (rows, _) in self._reasons.items()}
        return counts | {_BROKEN: self.broken} if self.broken else counts

    def examples(self) -> list[str]:
        """The first row left out for each reason."""
        examples = []
        for reason, (rows, columns) in self._reasons.items():
            column, cause = self._fault(rows[0], columns)
            examples.append(
                f"{self.export.place(rows[0], column)}: "
                f"{cause if column else ', '.join(filter(None, [reason, cause]))}"
            )
        for sheet in [own for own in self.export.sheets if own.broken][:1]:
            examples.append(
                f"{sheet.source}, row {min(sheet.broken)}: {sheet.broken[min(sheet.broken)]}"
            )
        return examples

    def close(self, harmless: Collection[str]) -> None:
        """Refuse an export with nothing left, and warn if much was lost for other reasons."""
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
                causes[table][number] = (
                    f"{reason}: {self._fault(row, columns)[1]}"
                    if unreadable[row] or row in self._details
                    else reason
                )
        return LeftOutRows(list(zip(export.tables, causes, strict=True)))

    def _fault(self, row: int, columns: Sequence[str]) -> tuple[str | None, str]:
        failures = self.export.failures
        faulty = (name for name in columns if name in failures and failures[name][row])
        return next(
            ((name, failures[name][row]) for name in faulty), (None, self._details.get(row, ""))
        )
