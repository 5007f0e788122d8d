"""Reading a booking export as its mapping says, and then checking that against the data."""

import contextlib
from collections.abc import Sequence

from simrm.errors import InputError, collecting_warnings
from simrm.history.bookings import BookingHistory
from simrm.history.exports.account import Account
from simrm.history.exports.checks.doubt import Doubt, Weight, edits_between
from simrm.history.exports.checks.doubts import (
    UNREADABLE,
    Outcome,
    find_doubts,
    in_words,
    outcome_of,
    outcome_with,
)
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.first_rows import MOST_ROWS, FirstRows
from simrm.history.exports.hints import spare_headers
from simrm.history.exports.instants import settle_time_zone
from simrm.history.exports.interpretation import interpret
from simrm.history.exports.loading import HistoryLike, keep_where, open_history, read_columns
from simrm.history.mapping import HistoryMapping
from simrm.tables.table import Table


def read_history(
    given: HistoryLike, mapping: HistoryMapping, as_of: float | None = None
) -> tuple[BookingHistory, Account]:
    """The usable bookings of an export, and the account of how it was understood.

    Without `as_of`, dates that were still on sale are left out. With it, the history is the books
    at the end of that day; infinity stands for the export's last day of booking.
    """
    return _read(open_history(given, mapping), mapping, as_of)


def _read(
    tables: Sequence[Table], mapping: HistoryMapping, as_of: float | None
) -> tuple[BookingHistory, Account]:
    """Read the tables, and weigh the doubts even if that fails, since they may say why."""
    roles = Roles.of(tables, mapping)
    try:
        history, account = interpret(tables, roles, mapping, as_of)
    except InputError as error:
        doubts = _doubts(tables, roles, mapping)
        if certain := _certain(doubts):
            return _read_as_shown(tables, mapping, as_of, certain)
        if not doubts:
            raise
        advice = [_advice(tables, mapping, as_of, doubt, UNREADABLE) for doubt in doubts]
        raise InputError(". ".join([str(error), *filter(None, advice)])) from None
    doubts = _doubts(tables, roles, mapping)
    if certain := _certain(doubts):
        return _read_as_shown(tables, mapping, as_of, certain)
    for doubt in reversed(doubts):  # each goes to the top, so the first ends up first
        if warning := _advice(tables, mapping, as_of, doubt, outcome_of(history)):
            account.audit.drop_hints_about(doubt.about)
            account.warnings.insert(0, warning)
    return history, account


def _certain(doubts: Sequence[Doubt]) -> Doubt | None:
    return next((doubt for doubt in doubts if doubt.weight == Weight.CERTAIN), None)


def _read_as_shown(
    tables: Sequence[Table], mapping: HistoryMapping, as_of: float | None, doubt: Doubt
) -> tuple[BookingHistory, Account]:
    """Read again, with the change that a certain doubt asks for.

    This happens at most once. Only "a row is a night" is ever certain, and it is not asked of a
    mapping that says so already.
    """
    changed = doubt.changes[0].made_to(mapping)
    history, account = _read(tables, changed, as_of)
    how = edits_between(mapping, changed)
    account.audit.notes.insert(0, f"{doubt.finding} So the mapping is used {how}.")
    return history, account


def _doubts(tables: Sequence[Table], roles: Roles, mapping: HistoryMapping) -> list[Doubt]:
    named = [*roles.headers(), *mapping.where]
    names = [*named, *spare_headers(tables, named)]
    try:
        export = read_columns(
            tables, names, optional=named, constants=roles.constants, most=MOST_ROWS
        )
        settle_time_zone(export, roles, mapping.time_zone)
    except InputError:
        return []
    with contextlib.suppress(InputError), collecting_warnings():  # none of these rows may pass
        export = keep_where(export, mapping.where)[0]
    return find_doubts(Sample(FirstRows(export), roles.columns, mapping))


def _advice(
    tables: Sequence[Table],
    mapping: HistoryMapping,
    as_of: float | None,
    doubt: Doubt,
    as_read: Outcome,
) -> str | None:
    """A doubt in words, with what each reading gives; or None if no other reading differs."""
    if not doubt.changes:
        return doubt.finding
    mappings = [change.made_to(mapping) for change in doubt.changes]
    outcomes = ((other, outcome_with(tables, other, as_of)) for other in mappings)
    others = [
        (other, outcome)
        for other, outcome in outcomes
        if outcome.is_readable and outcome != as_read
    ]
    return in_words(doubt, mapping, as_read, others) if others else None
