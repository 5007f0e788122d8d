"""How volume, price and cancellations have moved: the latest eight weeks against earlier dates."""

from typing import NamedTuple

import numpy as np

from simrm.history.bookings import STAYED, Rows
from simrm.history.builders.lasting import Lasting
from simrm.support.arrays import Floats, Ints, sum_by

RECENT_DAYS = 56
_FEWEST_DATES = 14
# Standard errors, below which a change is taken for chance.
_CLEAR = 2.5
# The standard deviation of a year's growth, before any is seen.
_USUAL_GROWTH = 0.15


class Trend(NamedTuple):
    """A trend is a factor on the units used, one on their prices, and those on what lasts."""

    volume: float = 1.0
    price: float = 1.0
    lasting: Lasting = Lasting()

    def words(self, since: str) -> str:
        factors = {"volume": self.volume, "price": self.price}
        moved = [f"{name} {factor - 1:+.1%}" for name, factor in factors.items() if factor != 1]
        moved += self.lasting.words()
        if not moved:
            return ""
        return f"; with {' and '.join(moved)}, as in the latest eight weeks against {since}"


def trend_between(
    rows: Rows, recent: Ints, earlier: Ints, base: Ints | None = None, weight: Floats | float = 1.0
) -> Trend:
    """The trend in the units that were used, from the `earlier` departures to the `recent`.

    From year to year some change is to be expected, so it is only shrunk by its noise. With a
    `base`, the factor is over those departures instead, and only a clear change counts. A row
    stands for `weight` requests.
    """
    if min(recent.size, earlier.size) < _FEWEST_DATES:
        return Trend()
    units = (rows.status == STAYED) * rows.nights * rows.party * weight
    # Against its family's mean, so that a shift between named fares is no change of price.
    usual = np.bincount(rows.family, units * rows.price) / np.maximum(
        np.bincount(rows.family, units), 1
    )
    size = max(rows.departure.max(), recent.max(), earlier.max()) + 1
    used, paid, listed = (
        sum_by(rows.departure, figure, size)
        for figure in (units, units * rows.price, units * usual[rows.family])
    )
    weekday = np.arange(size) % 7
    weekday[rows.departure] = rows.day % 7

    def factor(part: Floats, whole: Floats) -> float:
        (now, noise), (then, other) = (
            _ratio(part[period], whole[period], weekday[period]) for period in (recent, earlier)
        )
        if min(now, then) <= 0:
            return 1.0
        if base is None:
            doubt = np.hypot(noise / now, other / then) / _USUAL_GROWTH
            return round(float((now / then) ** (1 / (1 + doubt**2))), 3)
        clear = abs(now - then) > _CLEAR * np.hypot(noise, other) + 1e-3 * then
        return round(float(now * whole[base].sum() / part[base].sum()), 3) if clear else 1.0

    usual_dates = earlier if base is None else base
    lasting = Lasting.of(
        rows, np.isin(rows.departure, recent), np.isin(rows.departure, usual_dates)
    )
    return Trend(factor(used, np.ones(size)), factor(paid, listed), lasting)


def _ratio(part: Floats, whole: Floats, weekday: Ints) -> tuple[float, float]:
    """The ratio of two sums, and its standard error. The rhythm of the week is not noise."""
    if whole.sum() <= 0:
        return 0.0, 0.0
    ratio = part.sum() / whole.sum()
    rest = part - ratio * whole
    rest -= (np.bincount(weekday, rest) / np.maximum(np.bincount(weekday), 1))[weekday]
    return float(ratio), float(np.sqrt(rest @ rest * rest.size / (rest.size - 7)) / whole.sum())
