"""Checking that the day of the advice lies within the export, and that the export is fresh."""

import datetime

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.bookings import BookingHistory
from simrm.tables.values.dates import iso

_QUIET_DAYS = 2
_LOOKED_BACK = 120  # days, for the longest spell without a booking
_FAR_PAST_THE_END = 14
_OLD_DAYS = 7


def day_of_the_books(history: BookingHistory) -> tuple[int, list[str]]:
    """Return the day that the books are of, and any warning.

    That is the history's `as_of`. But if bookings stop well before it, the export is older than
    that, and it is their last day.
    """
    assert history.as_of is not None
    as_of, rows = history.as_of, history.rows
    what = "arrival" if history.hotel else "departure"
    if as_of < history.whole_from:
        raise InputError(
            f"{history.source}: as of {iso(as_of)} no date had passed, so there is nothing to "
            f"forecast from; the history begins with the {what}s of {iso(history.whole_from)}"
        )
    days = np.unique(rows.booked)
    last = int(days[-1])
    longest_spell = np.diff(days[days > last - _LOOKED_BACK]).max(initial=1)
    if as_of - last <= max(_QUIET_DAYS, 2 * longest_spell):
        return as_of, []
    if as_of > max(rows.day.max(), last + _FAR_PAST_THE_END):
        raise InputError(
            f"{history.source}: {iso(as_of)} is after the end of the history, whose last booking "
            f"was made on {iso(last)} and whose last {what} is on {iso(rows.day.max())}; export "
            "the bookings again, or ask as of an earlier day"
        )
    warning = (
        f"The export looks stale: its last booking was made on {iso(last)}, "
        f"{counted(as_of - last, 'day')} before {iso(as_of)}. The advice is from the books of "
        f"{iso(last)}, and lacks all that was booked or cancelled since. Export them again."
    )
    return max(last, history.whole_from), [warning]


def warnings_of_age(as_of: int) -> list[str]:
    """Warn if the export's last day of booking, which stands in for today, is long past."""
    if datetime.date.today().toordinal() - as_of <= _OLD_DAYS:
        return []
    return [
        f"The export is stale for today's use: its last booking was made on {iso(as_of)}, over a "
        "week ago. The advice is as of that day."
    ]
