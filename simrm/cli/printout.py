"""This module lays out results for a terminal: the answer, the tables, warnings and notes."""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import typer

from simrm.errors import counted
from simrm.report.sections.verdict import sweep_verdict
from simrm.results.comparison import Results
from simrm.results.season_table import is_season, season_notes, season_table
from simrm.results.sweep import Sweep
from simrm.results.text.notes import Notes, Weight, notes
from simrm.tables.display_table import DisplayTable, wrapped


@dataclass(frozen=True)
class Printout:
    """A printout is what a command prints of its results. It is wrapped when it is written.

    Standing notes are only counted, unless `all_notes` are asked for.
    """

    results: Results | Sweep
    all_notes: bool

    def __str__(self) -> str:
        results = self.results
        sweep = results if isinstance(results, Sweep) else Sweep(results.scenario, (results,))
        verdict = sweep_verdict(sweep)
        tables = list(_tables(sweep, verdict))
        # What holds for every table is said once, at the end.
        shared = {
            text: weight
            for text, weight in tables[0][1].items()
            if all(text in of_table for _, of_table in tables)
        }
        parts = [wrapped([verdict], indent=0)]
        for table, of_table in tables:
            apart = {text: weight for text, weight in of_table.items() if text not in shared}
            parts += [str(table), _warnings(apart), wrapped(self._shown(apart))]
        shared |= self._about_export(sweep[0])
        last_lines = self._shown(shared)
        if not self.all_notes:
            standing = _standing([shared, *(of_table for _, of_table in tables)])
            last_lines += _pointer(len(standing), has_intervals="±" in "".join(parts))
        return "\n\n".join(filter(None, [*parts, _warnings(shared), wrapped(last_lines)]))

    def _shown(self, found: Notes) -> list[str]:
        weights = {Weight.BEARING, Weight.STANDING} if self.all_notes else {Weight.BEARING}
        return [text for text, weight in found.items() if weight in weights]

    def _about_export(self, results: Results) -> Notes:
        """Return how a backtest's export was understood: in full, or else in brief."""
        backtest = results.record.backtest
        if backtest is None:
            return {}
        warned = {f"Warning: {warning}" for warning in backtest.warnings}
        in_full = [line for line in backtest.preface if line not in warned]
        found = dict.fromkeys(in_full, Weight.STANDING)
        if not self.all_notes:
            found |= dict.fromkeys(backtest.brief_preface, Weight.BEARING)
        return found | dict.fromkeys(backtest.warnings, Weight.WARNING)


def _tables(sweep: Sweep, verdict: str) -> Iterator[tuple[DisplayTable, Notes]]:
    """Yield each table without its notes, and those notes less what the verdict says."""
    if is_season(sweep.cells):
        yield _bare(season_table(sweep.cells)), season_notes(sweep.cells)
    elif settings := sweep.payoffs():
        for payoffs in settings:
            table = payoffs.table()
            found = {text: Weight.BEARING for text in table.notes if text != verdict}
            for cell in (cell for row in payoffs.cells for cell in row):
                found |= dict.fromkeys(
                    _of_weight(notes(cell.findings), Weight.WARNING), Weight.WARNING
                )
            yield _bare(table), found
    else:
        for cell in sweep:
            table = cell.table()
            found = notes(cell.findings)
            found.pop(verdict, None)
            for below in table.below:
                found |= dict.fromkeys(below.notes, Weight.STANDING)
            yield _bare(table), found


def _bare(table: DisplayTable) -> DisplayTable:
    return replace(table, preface=[], notes=[], below=list(map(_bare, table.below)))


def _of_weight(found: Notes, weight: Weight) -> list[str]:
    return [text for text in found if found[text] is weight]


def _standing(groups: Sequence[Notes]) -> set[str]:
    return {text for found in groups for text in _of_weight(found, Weight.STANDING)}


def _warnings(found: Notes) -> str:
    """Write the warnings as a paragraph of their own, in bold where a person is reading."""
    text = wrapped(f"Warning: {warning}" for warning in _of_weight(found, Weight.WARNING))
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM", "dumb") == "dumb"
    return typer.style(text, bold=True) if text and sys.stdout.isatty() and not is_plain else text


def _pointer(hidden: int, has_intervals: bool) -> list[str]:
    """Return the line that stands for the standing notes, if there are any."""
    interval = "± is a 95% interval. " if has_intervals else ""
    more = f"Add --notes for {counted(hidden, 'more note')} on how this was worked out."
    return [interval + more] if hidden else []
