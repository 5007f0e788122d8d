"""Maximum-likelihood estimates from some rows of a history, rounded to be read."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from simrm.history.bookings import CANCELLED, NO_SHOW, Rows
from simrm.support.arrays import Floats, Ints, floats

_CURVE_DAYS = [365, 270, 180, 120, 90, 60, 45, 30, 21, 14, 7, 3, 1, 0]
_FARE_POINTS = 4
_BAND_DAYS = [7, 60]
_CLEARLY = 14  # chi-square on two degrees of freedom passes this once in a thousand
BANDS = len(_BAND_DAYS) + 1


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def lead_bands(rows: Rows, classes: Iterable[Ints]) -> Ints:
    """Each row's band of lead time. All are 0, unless cancellations clearly differ by band."""
    band = np.searchsorted(_BAND_DAYS, rows.lead, side="right")
    excess, variance = np.zeros((2, BANDS))
    for members in classes:
        made = np.bincount(band[members], minlength=BANDS)
        cancelled = np.bincount(band[members], rows.status[members] == CANCELLED, BANDS)
        rate = cancelled.sum() / made.sum()
        excess += cancelled - rate * made
        variance += made * rate * (1 - rate)
    return band if np.sum(excess**2 / np.maximum(variance, 1)) > _CLEARLY else 0 * band


def behaviours(rows: Rows, band: Ints, weight: Floats, horizon: int) -> dict[int, dict[str, Any]]:
    """By band, a segment's booking curve, cancellations, parties and spread of fares."""
    shared = {
        "party": _party(rows.party),
        "fare_factor": _fare_factor(rows.price, mean_price(rows)),
    }
    by_band = {}
    for number in np.flatnonzero(np.bincount(band)).tolist():
        in_band = band == number
        status = rows.status[in_band]
        # By units, since long stays and large parties may cancel at other rates than the rest.
        units = (rows.nights * rows.party)[in_band]
        cancelled = units @ (status == CANCELLED)
        keys = {
            "curve": _booking_curve(rows.lead[in_band], weight[in_band], horizon),
            "cancels": rounded(cancelled / units.sum()),
            "no_shows": rounded(units @ (status == NO_SHOW) / max(units.sum() - cancelled, 1)),
        }
        by_band[number] = {key: value for key, value in (keys | shared).items() if value}
    return by_band


def mean_price(rows: Rows) -> float:
    return round(float(np.average(rows.price, weights=rows.party * rows.nights)), 2)


def fare_boundaries(prices: Floats, classes: int) -> Floats:
    """Where each class but the cheapest begins: at each price if they are few, else by quantile."""
    distinct = np.unique(prices)
    if distinct.size <= classes:
        return distinct[1:]
    cuts = np.unique(np.quantile(prices, np.arange(1, classes) / classes, method="higher"))
    return floats(cuts[cuts > distinct[0]])


def cancel_timing(rows: Rows) -> list[float] | None:
    """Quantiles of how far from booking to departure a cancellation came, if that is known."""
    timed = rows.where(~np.isnan(rows.cancel_lead) & (rows.lead >= 3))
    if timed.day.size < 10:
        return None
    way = (timed.lead - timed.cancel_lead) / (timed.lead + 0.5)
    return [0, *(round(float(q), 3) for q in np.quantile(way, np.arange(1, 8) / 8)), 1]


def _booking_curve(lead: Ints, weight: Floats, horizon: int) -> dict[int, float]:
    """The share booked by each of some days before departure. A lead of d is from d to d + 1."""
    days = [
        min(int(lead.max()) + 1, horizon),
        *(d for d in _CURVE_DAYS if d <= min(lead.max(), horizon - 1)),
    ]
    by_lead = np.bincount(np.minimum(lead, days[0] - 1), weight, days[0] + 1)
    shares = (np.cumsum(by_lead[::-1])[::-1][days] / weight.sum()).round(4).tolist()
    return dict(list(zip(days, shares, strict=True))[: shares.index(1) + 1])


def _party(party: Ints) -> dict[str, Any] | None:
    sizes, counts = np.unique(party, return_counts=True)
    shares = {int(size): rounded(n / party.size) for size, n in zip(sizes, counts, strict=True)}
    return {"sizes": shares} if sizes.max() > 1 else None


def _fare_factor(prices: Floats, mean: float) -> dict[str, Any] | None:
    if prices.size < _FARE_POINTS or not prices.std() > 0.01 * mean > 0:
        return None
    slices = np.array_split(np.sort(prices), _FARE_POINTS)
    return {"values": [round(float(part.mean()) / mean, 3) for part in slices]}


def refunds(rows: Rows) -> dict[str, float]:
    """A product's `refund` and `no_show_refund`: all of the price, but for what was kept."""
    shares = {}
    for key, status in ("refund", CANCELLED), ("no_show_refund", NO_SHOW):
        unused = rows.status == status
        kept = rows.kept[unused].sum()
        shares[key] = round(max(1 - float(kept / rows.amount[unused].sum()), 0), 4) if kept else 1
    return {"no_show_refund": shares["no_show_refund"]} if shares["refund"] == 1 else shares
