"""Running the checks on a sample, and saying what each reading of a doubt would give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.errors import InputError, collecting_warnings
from simrm.history.bookings import BookingHistory, fullest_night
from simrm.history.exports.checks import (
    cancellations,
    end_dates,
    nights,
    orders,
    other_rows,
    returns,
    units,
    versions,
)
from simrm.history.exports.checks.doubt import Doubt, Weight, edits_between
from simrm.history.exports.checks.keys import repeated_keys
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.interpretation import interpret
from simrm.history.exports.totals import totals_in_words, totals_of
from simrm.history.mapping import HistoryMapping
from simrm.tables.table import Table

# For rows that share an id, the first of these to find something has the say.
_OF_SHARED_IDS = (
    versions.rows_are_events,
    nights.rows_are_nights,
    nights.rows_are_parts_of_a_stay,
    orders.rows_are_offers,
    other_rows.rows_are_charges,
    orders.total_is_the_orders,
    orders.rows_are_an_order,
)
_OF_COLUMNS = (
    end_dates.end_is_inclusive,
    units.party_is_unused,
    cancellations.fee_is_revenue_lost,
    cancellations.money_of_the_unused,
    cancellations.date_of_cancelling,
    cancellations.kind_is_only_assigned,
    returns.return_trips_are_unused,
)


class Outcome(NamedTuple):
    """What a reading comes to. Two readings with the same outcome are not worth a warning."""

    words: str
    dated_cancellations: int = 0
    is_readable: bool = True


UNREADABLE = Outcome("", is_readable=False)


def find_doubts(sample: Sample) -> list[Doubt]:
    """The doubts about a sample. If a row is likely not a booking, other checks must wait."""
    keys = repeated_keys(sample)
    found = (check(sample, key) for check in _OF_SHARED_IDS for key in keys)
    of_rows = (
        next(filter(None, found), None)
        or nights.rows_are_nights_without_an_id(sample)
        or units.rows_are_snapshots(sample)
        or other_rows.rows_include_totals(sample)
    )
    if of_rows and of_rows.weight > Weight.POSSIBLE:
        return [of_rows]
    return list(filter(None, [of_rows, *(check(sample) for check in _OF_COLUMNS)]))


def outcome_of(history: BookingHistory) -> Outcome:
    rows = history.rows
    bookings, used, earned = totals_in_words(totals_of(history), history.hotel)
    fullest = [f"{fullest_night(rows):,} on the fullest night"] if history.hotel else []
    parts = [bookings, used, *fullest, earned]
    return Outcome(", ".join(parts), int(np.sum(~np.isnan(rows.cancel_lead))))


def outcome_with(
    tables: Sequence[Table], mapping: HistoryMapping, as_of: float | None = None
) -> Outcome:
    """What all the rows come to with this mapping."""
    try:
        with collecting_warnings():
            return outcome_of(interpret(tables, Roles.of(tables, mapping), mapping, as_of)[0])
    except InputError:
        return UNREADABLE


def in_words(
    doubt: Doubt,
    mapping: HistoryMapping,
    outcome: Outcome,
    others: Sequence[tuple[HistoryMapping, Outcome]],
) -> str:
    """A doubt's finding, what the `mapping` gives, and how to get each of the other outcomes."""
    differ = any(other.is_readable and other.words != outcome.words for _, other in others)
    sentences = [doubt.finding]
    if differ and outcome.is_readable:
        sentences.append(f"This mapping gives {outcome.words}.")
    for changed, other in others:
        edits = edits_between(mapping, changed)
        if differ and other.is_readable:
            sentences.append(f"{edits[:1].upper()}{edits[1:]}, it gives {other.words}.")
        else:
            sentences.append(f"The other reading is the mapping {edits}.")
    return " ".join(sentences)
