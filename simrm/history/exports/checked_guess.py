"""Guessing a mapping from the headers, and then mending it by what the data shows."""

import itertools
from collections.abc import Sequence

from simrm.errors import InputError
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.doubts import Outcome, find_doubts, in_words, outcome_with
from simrm.history.exports.columns.roles import DATE_ROLES
from simrm.history.exports.first_rows import MOST_ROWS, FirstRows
from simrm.history.exports.guessing import Guess, Guesser
from simrm.history.exports.hints import spare_headers
from simrm.history.exports.loading import keep_where, read_columns
from simrm.history.mapping import ColumnRoles, HistoryMapping
from simrm.support.caching import cached_property
from simrm.tables.table import Table

_MOST_CHANGES = 6


class CheckedGuess:
    """A guess at a mapping, changed wherever the data speaks for another reading.

    `guesser` has the columns, and `mapping` the same with any other keys. `findings` tell the user
    of each change and of each open doubt, with what both readings give.
    """

    def __init__(self, tables: Sequence[Table], mapping: HistoryMapping) -> None:
        self._tables = tables
        headers = spare_headers(tables, [])
        if len(headers) < 3 or len(tables[0].read(headers[:1], MOST_ROWS)) == 0:
            raise InputError(
                f"{tables[0].source}: found no table with a header row, and rows below it; an "
                "export of bookings needs at least three columns"
            )
        self.guesser = Guesser(FirstRows(read_columns(tables, headers, most=MOST_ROWS)))
        self.unsure_of_dates = self.guesser.rows.unsure_of_dates
        self.mapping = self._with_guesses(mapping)
        self._settled: dict[str, Guess | None] = {}
        followed: list[Doubt] = []
        mappings = [self.mapping]
        while len(followed) < _MOST_CHANGES:
            doubts = find_doubts(self.guesser.sample(self.mapping))
            doubts = [doubt for doubt in doubts if doubt not in followed]
            if not (likely := [doubt for doubt in doubts if doubt.weight > Weight.POSSIBLE]):
                break
            followed.append(likely[0])
            self._follow(likely[0].changes[0])
            mappings.append(self.mapping)
        self.findings = [
            self._finding(doubt, [_undone(self.mapping, before, after)]) or doubt.finding
            for doubt, (before, after) in zip(followed, itertools.pairwise(mappings), strict=True)
        ]
        for doubt in doubts:
            others = [change.made_to(self.mapping) for change in doubt.changes]
            self.findings += filter(None, [self._finding(doubt, others)])

    def _with_guesses(self, mapping: HistoryMapping) -> HistoryMapping:
        columns = self.guesser.sample(mapping).columns
        return mapping.model_copy(update={"columns": ColumnRoles().model_copy(update=columns)})

    def _follow(self, change: Change) -> None:
        """Make a change, and guess again all that it may bear on."""
        guesses = self.guesser.guesses
        dates = {role: guesses.get(role) for role in (*DATE_ROLES, "lead_time", "nights")}
        changed = {
            role: Guess((name,), "see above") if name else None
            for role, name in change.columns.items()
        }
        self._settled |= dates | changed
        rows = self.guesser.rows
        if change.where:
            rows = FirstRows(keep_where(rows.export, {k: [v] for k, v in change.where.items()})[0])
        mapping = change.made_to(self.mapping)
        # An order's number may be the id as well.
        if "order" in change.columns and "id" not in change.columns:
            self._settled["id"] = guesses.get("id")
        self.guesser = Guesser(rows, self._settled, barred=mapping.where)
        self.mapping = self._with_guesses(mapping)

    @cached_property
    def _outcome(self) -> Outcome:
        return outcome_with(self._tables, self.mapping)

    def _finding(self, doubt: Doubt, others: Sequence[HistoryMapping]) -> str | None:
        """A doubt in words, with what the guess and the `others` give; None if they agree."""
        if not others:
            return doubt.finding
        here = self._outcome
        outcomes = [outcome_with(self._tables, mapping) for mapping in others]
        if here.is_readable and all(outcome == here for outcome in outcomes):
            return None
        return in_words(doubt, self.mapping, here, list(zip(others, outcomes, strict=True)))


def _undone(
    mapping: HistoryMapping, before: HistoryMapping, after: HistoryMapping
) -> HistoryMapping:
    """A mapping without the one change that led from `before` to `after`."""
    earlier, later = before.columns.headers(), after.columns.headers()
    columns = {
        role: earlier.get(role) for role in earlier | later if earlier.get(role) != later.get(role)
    }
    keys = {
        key: getattr(before, key)
        for key in ("where", "repeated_ids", "statuses")
        if getattr(before, key) != getattr(after, key)
    }
    return mapping.model_copy(
        update={"columns": mapping.columns.model_copy(update=columns), **keys}
    )
