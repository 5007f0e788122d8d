"""Turning a pace report into bookings. A row says how many units a date had sold by a day.

Each rise from one snapshot to the next is that many bookings of one unit. Each fall cancels that
many, the latest first. A report shows no more than these net changes.
"""

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.bookings import STAYED
from simrm.history.exports.export import combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures, Pieces
from simrm.history.exports.groups import Groups
from simrm.support import size_limits
from simrm.support.arrays import Flags, Ints, ints, ratio, spans


def take_differences(audit: Audit, name: str, figures: Figures, segment: Ints) -> Pieces:
    """The bookings behind the running totals of the column `name`, which are in `figures.party`."""
    among = audit.kept & figures.is_placed & (figures.party >= 0) & (figures.status == STAYED)
    taken_on = figures.day - figures.lead
    series = combined(figures.departure, figures.family, segment)
    # Rows that differ only in a column that is not mapped, such as a channel, add up.
    snapshots = Groups(among, series, taken_on)
    rows = snapshots.heads
    on_books = ints(snapshots.sum(figures.party))
    is_first = np.diff(series[rows], prepend=-1) != 0
    before = np.where(is_first, 0, np.roll(on_books, 1))
    change = on_books - before
    if np.abs(change).sum() > size_limits.TABLE_ROWS:
        raise InputError(
            f"{audit.export.source}: {quote(name)} comes to more bookings than the limit of "
            f"{size_limits.TABLE_ROWS:,}; it must count rooms or seats"
        )
    snapshot, is_sale = _events_by_unit(series[rows], before, on_books)
    # A unit's events alternate, and begin with a sale. So if the event after a sale is no sale, it
    # is that unit's cancellation. The roll puts the very first event, a sale, after the last.
    next_is_sale, next_day = np.roll(is_sale, -1), np.roll(taken_on[rows][snapshot], -1)
    gone_on = np.where(next_is_sale, np.nan, next_day)
    sales = rows[snapshot[is_sale]]
    _price_at_the_latest_mean(figures, snapshots, series)
    figures.lead[rows] = np.maximum(figures.lead[rows], 0)  # the last is often of the next morning
    figures.party[rows] = 1
    audit.join(snapshots.rows, rows[snapshots.number])
    audit.kept[rows[change <= 0]] = False
    audit.notes.append(
        f"{quote(name)} is a running total: its rises are {counted(sales.size, 'booking')} of one "
        "unit, and its falls are cancellations. Each is at its date's latest mean price."
    )
    return Pieces(sales, figures.family[sales], np.ones(sales.size), gone_on[is_sale])


def _events_by_unit(series: Ints, before: Ints, after: Ints) -> tuple[Ints, Flags]:
    """Every sale and cancellation of one unit: its snapshot, and whether it is a sale.

    A date's k-th unit is sold when the total rises to k, and is gone when it falls below k. The
    events are in order of series, then of unit, then of time.
    """
    events = np.abs(after - before)
    snapshot = np.repeat(np.arange(series.size), events)
    unit = spans(np.minimum(before, after), events)
    snapshot = snapshot[np.lexsort((snapshot, unit, series[snapshot]))]
    return snapshot, (after > before)[snapshot]


def _price_at_the_latest_mean(figures: Figures, snapshots: Groups, series: Ints) -> None:
    """A snapshot's price is the mean of all on the books, so the last one gives the revenue."""
    priced = snapshots.sum(figures.units * ~np.isnan(figures.price))
    mean = snapshots.by_row(ratio(snapshots.sum(figures.amount), priced, np.nan))
    dates = Groups(~np.isnan(mean), series, order=-figures.lead)
    latest = np.full(series.max() + 1, np.nan)
    latest[series[dates.tails]] = mean[dates.tails]
    figures.price[snapshots.rows] = latest[series[snapshots.rows]]
