"""Finding the rows that are about a booking on another row: repeated ids, and refunds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.columns.vocabulary import headers_for
from simrm.history.exports.export import Export, combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.groups import Groups
from simrm.history.exports.timing import BookingTimes
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Flags, Floats, Ints

REPEATED = "a repeated id"
REFUND = "a refund that is set against its sale"
MANY_COPIES = 0.1
# The values of `repeated_ids` by which one row of an id replaces the others.
ONE_ROW_HOLDS = ("first", "last")
_FEWEST_ROWS = 12
_ROWS_AN_ID = 1.5


def booking_ids(
    audit: Audit,
    roles: Roles,
    mapping: HistoryMapping,
    spare: Sequence[str],
    timing: BookingTimes,
    refunds: Flags,
    night: Floats | None,
) -> Ints | None:
    """A number for each row's id, or -1; None if no column can be trusted to name bookings.

    Where a row is one `night`, each night of a booking has its own number.
    """
    export = audit.export
    names = roles.headers("id") or headers_for("id", spare)
    if "id" not in roles and mapping.repeated_ids in ONE_ROW_HOLDS:
        raise InputError(f"{export.source}: repeated_ids needs a column mapped as id")
    booked = timing.day - timing.lead
    for name in roles.headers("order"):
        if has_too_few_values(export, name, booked, timing.day):
            audit.warn(f"{_too_few(export, name)}; take order out of the mapping, or map another.")
    if not names:
        return None
    if has_too_few_values(export, names[0], booked, timing.day):
        cause = _too_few(export, names[0])
        if "id" in roles and (night is not None or mapping.repeated_ids in ONE_ROW_HOLDS):
            raise InputError(f"{export.source}: {cause}; map another column as id")
        if "id" in roles:
            audit.warn(f"{cause}, and is not used; every row counts.")
            roles.drop("id")
        return None
    ids = export.identities(names[0])
    if night is not None:
        ids = np.where(ids >= 0, combined(ids, night), -1)
    if "id" not in roles and "order" not in roles:
        audit.warn_of(
            shares_an_id(ids, ~refunds),
            f"a repeated id in {quote(names[0])}, and each row counts; to drop duplicates, map it "
            "as id",
            names[0],
        )
    return ids


def has_too_few_values(export: Export, name: str, booked: Floats, day: Floats) -> bool:
    """Whether a column's values come again on rows that cannot be one booking, as a room's do."""
    ids = export.identities(name)
    if ids.size < _FEWEST_ROWS or np.sum(ids >= 0) < _ROWS_AN_ID * (ids.max() + 1) / len(
        export.sheets
    ):
        return False
    groups = Groups(ids >= 0, export.table, ids)  # numbers may start again in each file
    is_repeated = groups.rows.size >= _ROWS_AN_ID * len(groups)
    return is_repeated and groups.share(~groups.agree(booked) & ~groups.agree(day)) > 0.5


def _too_few(export: Export, name: str) -> str:
    values = counted(len(export.labels(name).names), "value")
    return (
        f"{quote(name)} has only {values} on {len(export):,} rows, each on bookings of different "
        "days, so it names no booking"
    )


def leave_out_repeats(
    audit: Audit,
    roles: Roles,
    mapping: HistoryMapping,
    ids: Ints,
    refunds: Flags,
    timing: BookingTimes,
    used: Flags,
) -> None:
    """Leave out repeats: a booking's rows in all but its last file, and exact copies of a row.

    Rows that share an id but differ may be the rooms or passengers of one booking, and all stand.
    """
    export = audit.export
    rows = _shared(ids, ~refunds)
    if rows.size == 0:
        return
    repeated = np.zeros(ids.size, np.bool_)
    if mapping.repeated_ids == "last":
        repeated[rows] = rows < _largest_by(ids[rows], rows)
    elif mapping.repeated_ids == "first":  # but a later file is still the newer
        newness = (export.table[rows] + 1) * ids.size - rows
        repeated[rows] = newness < _largest_by(ids[rows], newness)
    else:
        # Numbers may start again in each file; a booking that was changed keeps its day of booking.
        same = combined(ids[rows], (timing.day - timing.lead)[rows])
        repeated[rows] = export.table[rows] < _largest_by(same, export.table[rows])
        latest = _largest_by(same, rows)
        revived = np.zeros(ids.size, np.bool_)
        revived[latest[repeated[rows] & ~used[rows] & used[latest]]] = True
        audit.warn_of(
            revived,
            "the booking counts as used, but was not in a file given earlier; give the files from "
            "the oldest to the newest",
        )
    if (owed := np.flatnonzero(refunds & (ids >= 0))).size:
        repeated[owed] = export.table[owed] < _largest_by(ids[owed], export.table[owed])
    # With a row for each ticket of an order, two tickets may well be alike in every cell.
    is_order = roles.headers("id") == roles.headers("order")
    rows = _shared(ids, ~refunds & ~repeated & (not is_order))
    # Only rows that agree in every column that was read are fetched again, whole.
    if rows.size:
        read = [
            np.concatenate([sheet.column(name).codes for sheet in export.sheets])[rows]
            for name in roles.headers()
        ]
        rows = rows[_shared(combined(export.table[rows], *read), np.ones(rows.size, np.bool_))]
    seen = set()
    for row, cells in zip(rows.tolist(), export.whole_rows(rows), strict=True):
        repeated[row] = tuple(cells) in seen
        seen.add(tuple(cells))
    name = roles["id"]
    if np.sum(repeated[rows]) > MANY_COPIES * ids.size > 1:
        audit.warn(
            f"{np.sum(repeated[rows]):,} rows equal another in every cell, and are left out; if "
            f"they are a booking's passengers or rooms, map {quote(name)} as order too.",
            name,
        )
    audit.leave_out(REPEATED, repeated)
    if not (is_order or "night" in roles):
        audit.warn_of(
            shares_an_id(ids, ~refunds & audit.kept),
            f"an id in {quote(name)} is repeated with other details, and each row counts; if they "
            f"are a booking's passengers or rooms, map {quote(name)} as order too; if a later row "
            "replaces an earlier one, put repeated_ids: last in the mapping",
            name,
        )


def shares_an_id(ids: Ints, among: Flags) -> Flags:
    counts = np.bincount(ids[among] + 1, minlength=ids.max() + 2)
    return np.asarray(among & (ids >= 0) & (counts[ids + 1] > 1))


def _shared(ids: Ints, among: Flags) -> Ints:
    return np.flatnonzero(shares_an_id(ids, among))


def _largest_by(ids: Ints, values: Ints) -> Ints:
    """For each row, the largest of the `values` among the rows with its id."""
    largest = np.zeros(ids.max() + 1, np.int64)
    np.maximum.at(largest, ids, values)
    return largest[ids]


def match_refunds(
    refunds: Flags, sales: Flags, ids: Ints | None, alike: Ints, amount: Floats
) -> dict[int, int]:
    """By the row of a refund, the row of the sale that it undoes: one with its id, or like it.

    `alike` numbers the combinations of departure, product and nights.
    """
    key = alike if ids is None else ids
    candidates: dict[tuple[Any, ...], list[int]] = {}

    # From the closest match to the loosest.
    def keys_of(row: int) -> list[tuple[Any, ...]]:
        exact = key[row], alike[row], round(abs(amount[row]), 2)
        return [exact] if ids is None else [exact, (key[row], None, exact[2]), exact[:2], exact[:1]]

    wanted = key[refunds & (key >= 0)]
    for row in np.flatnonzero(sales & np.isin(key, wanted))[::-1].tolist():
        for match_key in keys_of(row):
            candidates.setdefault(match_key, []).append(row)
    left = amount.copy()
    matches = {}
    for row in np.flatnonzero(refunds & (key >= 0)).tolist():
        for rows in (candidates.get(match_key, []) for match_key in keys_of(row)):
            while rows and left[rows[-1]] < 0.005:
                rows.pop()
            if rows and left[rows[-1]] > abs(amount[row]) - 0.005:
                matches[row] = rows[-1]
                left[rows[-1]] -= abs(amount[row])
                break
    return matches
