"""Finding the rows that are about a booking on another row: repeated ids, and refunds."""

from typing import Any

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.export import combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.timing import BookingTimes
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Flags, Floats, Ints

REPEATED = "a repeated id"
REFUND = "a refund that is set against its sale"
_MANY = 0.1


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
    rows = _shared(ids, ~refunds & ~repeated)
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
    if np.sum(repeated[rows]) > _MANY * ids.size > 1:
        audit.warnings.append(
            f"{np.sum(repeated[rows]):,} rows equal another in every cell, and are left out; if "
            "they are a booking's passengers or rooms, take id out of the mapping."
        )
    audit.leave_out(REPEATED, repeated)
    sharing = shares_an_id(ids, ~refunds & audit.kept)
    if timing.hotel and sharing.sum() > _MANY * ids.size > 1 and _by_night(ids, timing, sharing):
        raise InputError(
            f"{export.source}: a booking seems to have a row for each of its nights, which would "
            "each count as the whole stay; put repeated_ids: last in the mapping, and map a "
            "night's price as rate"
        )
    audit.warn_of(
        sharing,
        f"an id in {quote(roles['id'])} is repeated with other details, and each row counts; if a "
        "later row replaces an earlier one, put repeated_ids: last in the mapping",
    )


def _by_night(ids: Ints, timing: BookingTimes, rows: Flags) -> bool:
    """Whether these rows look like a row for each night of a stay."""
    stay = combined(ids[rows], timing.day[rows])
    return bool(np.mean(np.bincount(stay)[stay] == np.maximum(timing.nights[rows], 2)) > 0.9)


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
