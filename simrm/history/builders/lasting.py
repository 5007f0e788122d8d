"""How the share of bookings that last differs by weekday, and how it has moved of late."""

from typing import Any, NamedTuple

import numpy as np

from simrm.history.bookings import CANCELLED, STAYED, Rows
from simrm.history.builders.estimates import rounded
from simrm.support.arrays import Flags, Floats, Ints, floats, ratio

# A difference counts if it is this many standard errors, and this large.
_CLEAR = 4
_MATERIAL = 0.05
_MOST_LOST = 0.95
_FEWEST_ROWS = 30


class Lasting(NamedTuple):
    """These are factors on two shares: of the units booked that `stand`, and of those that `show`.

    For example, if half of the bookings now cancel where none did, `stand` is 0.5.
    """

    stand: float = 1.0
    show: float = 1.0

    @classmethod
    def of(cls, rows: Rows, these: Flags, usual: Flags, kind: Ints | None = None) -> "Lasting":
        """Compare `these` rows with the `usual` ones of their `kind`. Chance gives factors of 1."""
        kind = np.zeros(rows.day.size, np.int64) if kind is None else kind
        units = floats(rows.nights * rows.party)
        stands = rows.status != CANCELLED
        return cls(
            stand=_factor(stands, units * these, units * usual, kind),
            show=_factor(
                rows.status == STAYED, units * stands * these, units * stands * usual, kind
            ),
        )

    def words(self) -> list[str]:
        shares = {"not cancelled": self.stand, "that show": self.show}
        return [f"the share {name} {by - 1:+.1%}" for name, by in shares.items() if by != 1]


def adjusted(segment: dict[str, Any], of_weekday: Lasting, of_late: Lasting) -> dict[str, Any]:
    """Return a segment whose bookings last as those of its weekday have, of late.

    The weekday changes how many units are used. The trend does not, since the trend in volume is
    already one of units used: it changes how many bookings it takes to get them.
    """
    changed = dict(segment)
    for key, weekday, trend in zip(("cancels", "no_shows"), of_weekday, of_late, strict=True):
        if weekday == trend == 1:
            continue
        lasts = (1 - segment.get(key, 0)) * weekday
        changed[key] = rounded(min(max(1 - lasts * trend, 0), _MOST_LOST))
        changed["mean"] = rounded(changed["mean"] * lasts / (1 - changed[key]))
    return changed


def _factor(lasts: Flags, these: Floats, usual: Floats, kind: Ints) -> float:
    """Return the units that lasted over those expected to. `these` and `usual` are weights."""
    if min(np.count_nonzero(these), np.count_nonzero(usual)) < _FEWEST_ROWS:
        return 1.0
    share = ratio(np.bincount(kind, usual * lasts), np.bincount(kind, usual))[kind]
    lasted, expected = these @ lasts, these @ share
    pooled = (these + usual) @ lasts / (these + usual).sum()
    noise = np.sqrt(pooled * (1 - pooled) * (these @ these))
    if abs(lasted - expected) <= max(_CLEAR * noise, _MATERIAL * expected) or not expected:
        return 1.0
    return round(float(lasted / expected), 3)
