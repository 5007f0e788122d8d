"""Finding dates that an export holds only in part, as it was cut at a day of booking.

Were those dates whole, the other dates' lead times would give the chance that none of their
bookings was made beyond that day. Where it is tiny, the export was cut there.
"""

import numpy as np

from simrm.errors import counted
from simrm.history.exports.faults.audit import Audit
from simrm.support.arrays import Floats, Ints, floats
from simrm.tables.values.dates import iso

STILL_ON_SALE = "a date that was still on sale"
BOOKED_LATER = "a day of booking after the as-of date"

_FEWEST_ROWS = 30
_LOG_CHANCE = -12
# A date that lacks less than this share of its bookings is as good as whole.
_LITTLE = 0.05


def leave_out_dates_on_sale(audit: Audit, day: Floats, lead: Floats, word: Ints) -> None:
    """Leave out the dates after the last day of booking, if they clearly lack late bookings.

    `word` numbers the status word of each booking that was not cancelled, and is -1 for the rest.
    """
    last = (day - lead)[audit.kept].max()
    later = audit.kept & (day > last)
    past = audit.kept & ~later
    leads = np.sort(lead[past])
    if leads.size < _FEWEST_ROWS or not later.any():
        return

    def share_missing(days: Floats) -> Floats:
        return floats(np.searchsorted(leads, days - last) / (leads.size + 1))

    missing = share_missing(day[later])
    per_day = leads.size / (last - day[past].min() + 1)
    never_made = per_day * share_missing(np.arange(last, day[later].max()) + 1).sum()
    is_unlikely = min(np.log1p(-missing).sum(), -never_made) < _LOG_CHANCE
    # Such as Confirmed, where every guest of a past date has Check-Out.
    words_to_come, words_past = (
        set(word[rows].tolist()) - {-1} for rows in (later, past & (day < last))
    )
    has_other_status = bool(words_to_come and words_past and words_to_come.isdisjoint(words_past))
    if not (is_unlikely or has_other_status):
        return
    later[later] = missing > _LITTLE
    if not later.any():
        return
    finding = (
        f"The last booking was made on {iso(last)}, so dates from {iso(day[later].min())} were "
        "still on sale"
    )
    if later.sum() > audit.kept.sum() / 2:  # too little would remain to fit on
        audit.warnings.append(f"{finding}. They are most of the export, and demand may be too low.")
    else:
        audit.notes.append(f"{finding}, and are left out.")
        audit.leave_out(STILL_ON_SALE, later)


def first_whole_arrival(audit: Audit, day: Floats, nights: Floats) -> int:
    """Return the first arrival date of which a hotel's export has every stay.

    An export that was selected by night also has the guests who were in house on its first night.
    Their arrival dates have none of the shorter stays, which had ended by then.
    """
    day, nights = day[audit.kept], nights[audit.kept]
    first_night = (day + nights).min() - nights.min()
    later = day >= first_night
    if later.all() or later.sum() < _FEWEST_ROWS:
        return int(day.min())
    per_day = later.sum() / (day.max() - first_night + 1)
    to_first_checkout = (day + nights).min() - np.arange(day.min(), first_night)
    ended = np.searchsorted(np.sort(nights[later]), to_first_checkout) / later.sum()
    if -per_day * ended.sum() >= _LOG_CHANCE / 2:
        return int(day.min())
    audit.notes.append(
        f"The export is whole from {iso(first_night)}. Before that it has only "
        f"{counted(int(np.sum(~later)), 'stay')} still in house then, so those dates are not "
        "planned on."
    )
    return int(first_night)


def warn_of_a_late_start(audit: Audit, day: Floats, lead: Floats) -> None:
    """Warn of dates that lack early bookings. They stay, as a new business looks the same."""
    day = day[audit.kept]
    lead = lead[audit.kept]
    first = (day - lead).min()
    leads = np.sort(lead[(day > np.median(day)) & (day <= (day - lead).max())])
    if leads.size < _FEWEST_ROWS:
        return
    missing = (leads.size - np.searchsorted(leads, day - first, "right")) / (leads.size + 1)
    partial = missing > 2 * _LITTLE
    if np.log1p(-missing[partial]).sum() < 2 * _LOG_CHANCE:
        whole = iso(day[partial].max() + 1)
        audit.warnings.append(
            f"No booking was made before {iso(first)}, so dates before {whole} may lack their "
            "early bookings. If the export was cut by the day of booking, fit from that date on."
        )
