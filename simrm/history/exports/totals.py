"""What a history comes to, in figures that an analyst can compare with their own books."""

from collections.abc import Mapping

import numpy as np

from simrm.errors import counted
from simrm.history.bookings import STAYED, BookingHistory


def totals_of(history: BookingHistory) -> dict[str, float]:
    rows = history.rows
    return {
        "bookings": rows.day.size,
        "units_used": int(np.sum((rows.nights * rows.party)[rows.status == STAYED])),
        "earned": round(float(np.nansum(rows.earned)), 2),
    }


def totals_in_words(totals: Mapping[str, float], hotel: bool) -> tuple[str, str, str]:
    """The bookings, the units used, and the money earned."""
    return (
        counted(int(totals["bookings"]), "booking"),
        f"{counted(int(totals['units_used']), 'room-night' if hotel else 'unit')} used",
        f"{totals['earned']:,.2f} earned".replace(".00 ", " "),
    )
