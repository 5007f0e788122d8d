"""How the share of bookings that last differs by weekday, and how it has moved of late."""

from collections.abc import Sequence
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
        return cls.of_each(rows, [these], usual, kind)[0]

    @classmethod
    def of_each(
        cls, rows: Rows, parts: Sequence[Flags], usual: Flags, kind: Ints | None = None
    ) -> list["Lasting"]:
        """Like `of`. If one part clearly differs from the whole, the others must make up for it."""
        kind = np.zeros(rows.day.size, np.int64) if kind is None else kind
        units = floats(rows.nights * rows.party)
        stands = rows.status != CANCELLED

        def factors(lasts: Flags, weight: Floats) -> list[float]:
            found = [_factor(lasts, weight * these, weight * usual, kind) for these in parts]
            any_is_clear = any(is_clear for _, is_clear in found)
            return [factor if any_is_clear else 1.0 for factor, _ in found]

        return list(
            map(cls, factors(stands, units), factors(rows.status == STAYED, units * stands))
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


def _factor(lasts: Flags, these: Floats, usual: Floats, kind: Ints) -> tuple[float, bool]:
    """Return the units that lasted over those expected to, and whether that clearly is not 1.

    `these` and `usual` are weights.
    """
    if min(np.count_nonzero(these), np.count_nonzero(usual)) < _FEWEST_ROWS:
        return 1.0, False
    share = ratio(np.bincount(kind, usual * lasts), np.bincount(kind, usual))
    pooled = np.average(lasts, weights=these + usual)
    chosen = np.flatnonzero(these)
    units = these[chosen]
    lasted, expected = units[lasts[chosen]].sum(), (units * share[kind[chosen]]).sum()
    noise = np.sqrt(pooled * (1 - pooled) * (units**2).sum())
    if not expected:
        return 1.0, False
    is_clear = abs(lasted - expected) > max(_CLEAR * noise, _MATERIAL * expected)
    return round(float(lasted / expected), 3), bool(is_clear)
