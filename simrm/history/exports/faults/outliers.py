"""Checks for rows that can be read, but can hardly be true."""

import numpy as np

from simrm.history.exports.faults.audit import Audit
from simrm.support.arrays import Flags, Floats, Ints, members_of
from simrm.tables.values.dates import iso

# Multiples of the price that 19 rows in 20 stay under.
_ABSURD = 20
_DOUBTFUL = 5
_ABSURD_AMONG_FEW = 50
_FEW = 20
_YEAR = 366


def leave_out_stray_dates(
    audit: Audit, day: Floats, lead: Floats, is_witnessed: Flags | bool, role: str
) -> None:
    """Leave out a few rows whose dates are far from all others, as from a mistyped year.

    A closed season leaves such a gap too. So a row stays if it was booked under a year ahead, on a
    day that is near the other rows' dates, or that `is_witnessed` apart from the row's own date.
    """
    days, counts = np.unique(day[audit.kept], return_counts=True)
    if days.size < 2:
        return
    stray = np.isin(day, _far_from_most(days, counts, 5 * _YEAR, max(counts.sum() / 100, 1)))
    # In a long file, a shorter gap is proof enough.
    lone = _far_from_most(days, counts, _YEAR / 2, counts.sum() // 100)
    others = np.setdiff1d(days, lone)
    is_near = np.abs(day - lead - (day - lead).clip(others[0], others[-1])) <= _YEAR / 2
    stray |= np.isin(day, lone) & ~((lead < _YEAR - 1) & (is_near | is_witnessed))
    audit.warn_of(
        stray, f"the {role} date is far from all others, as if its year were mistyped; left out"
    )
    audit.leave_out("a date far from all others", stray)
    days = np.unique(day[audit.kept])
    for at in np.flatnonzero(np.diff(days) > _YEAR)[:1]:
        audit.warnings.append(
            f"There is a gap with no {role} between {iso(days[at])} and {iso(days[at + 1])}; "
            "is a year mistyped?"
        )


def _far_from_most(days: Floats, counts: Ints, gap: float, most: float) -> Floats:
    """Return the days that lie, with `most` rows or fewer, over a `gap` from all the others."""
    cluster = np.append(0, np.cumsum(np.diff(days) > gap))
    sizes = np.bincount(cluster, counts)
    few = (sizes <= most) & (sizes < sizes.max())
    is_thin = sizes[few].sum() > max(counts.sum() / 20, 1)
    return days[:0] if is_thin else days[few[cluster]]


def leave_out_absurd_prices(
    audit: Audit, price: Floats, family: Ints, money: str, highest: float | None
) -> None:
    """Leave out prices above `highest` or, without one, far above those of their family."""
    if highest is not None:
        audit.leave_out(f"a {money} above highest_price", price > highest)
        return
    priced = np.flatnonzero(audit.kept & (price > 0))
    if priced.size < 3:
        return
    usual = np.full(price.size, _high(price[priced]))
    times = np.full(price.size, _ABSURD if priced.size >= _FEW else _ABSURD_AMONG_FEW)
    for members in members_of(family[priced], int(family.max()) + 1):
        rows = priced[members]
        if rows.size < priced.size:
            times[rows] = _ABSURD if rows.size >= _FEW else _ABSURD_AMONG_FEW
        if rows.size >= 3:
            usual[rows] = _high(price[rows])
    absurd = price > times * usual
    mend = "to set the limit yourself, put highest_price in the mapping"
    audit.warn_of(
        absurd, f"the {money} is over {_ABSURD} times a usual high one, and is left out; {mend}"
    )
    audit.leave_out(f"an absurd {money}", absurd)
    if priced.size >= _FEW:
        doubtful = price > _DOUBTFUL * usual
        audit.warn_of(
            doubtful, f"the {money} is over {_DOUBTFUL} times a usual high one, and counts; {mend}"
        )


def warn_of_extremes(audit: Audit, lead: Floats, nights: Floats, party: Floats) -> None:
    if audit.kept.sum() < 3:
        return
    early = lead > 2 * _high(lead[audit.kept]) + 300
    audit.warn_of(
        early, "booked about a year or more before nearly all others; is a year mistyped? It counts"
    )
    for values, what in (nights, "stay is"), (party, "party is"):
        extreme = values > 10 * _high(values[audit.kept]) + 30
        audit.warn_of(extreme, f"the {what} over ten times a usual large one, and counts")


def _high(values: Floats) -> float:
    return float(np.quantile(values, 0.95, method="lower"))
