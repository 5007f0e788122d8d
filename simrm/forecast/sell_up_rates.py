"""Estimating how fast each class of a family sells, as the lowest on sale and as a dearer one.

A class sells at a loyal rate whenever it is open. While it is the cheapest that is open, it also
sells at a priceable rate, to those who came for a lower fare. Both rates are smooth over the
timeframes and the fares, and EM shares out the sales that either may have made.
"""

from typing import NamedTuple

import numpy as np

from simrm.forecast.smooth_rates import SmoothRates
from simrm.support.arrays import Floats, floats, ratio

_ROUNDS = 12
_ENTRIES_AT_ONCE = 2_000_000
# Before any sales, each 1% on the lowest fare loses this many percent, and this share are loyal.
_ELASTICITY = 1.5
_LOYAL = 0.2
# The share of the prior variance that is a family's own, once the like families are known.
_OWN_SHARE = 0.8
_CUSTOMERS_TO_TRY = 8
_LEAST_BOLDNESS = 1.0  # with less, a fare that had one poor departure is not tried again


class SellUpTally(NamedTuple):
    """These are totals over the slices of some departures. The last axes are timeframe and class.

    A class's sales are `as_lowest` if it was the cheapest on sale throughout their slice, and
    `as_dearer` if it was not at either end. The rest are `unsure`.
    """

    time_open: Floats
    time_lowest: Floats
    as_lowest: Floats
    as_dearer: Floats
    unsure: Floats


def sell_up_rates(tally: SellUpTally, fares: Floats, middles: Floats, boldness: float) -> Floats:
    """Return the loyal and the priceable rates; (2, families, timeframes, classes).

    The `fares` are by family and class, from the dearest; the timeframes have these `middles`. A
    fare of which little is known is taken to sell better, by the `boldness`, so that it is tried.
    """
    families, classes = fares.shape
    cells = SellUpTally(*(part.reshape(families, -1) for part in tally))
    fare = np.tile(_places(fares), middles.size)
    usual = np.log([_LOYAL, 1])[:, None, None] - _ELASTICITY * fare
    own_share = 1.0
    if families > 1:  # most sell too little to show their own answer to the fares
        usual, own_share = usual + _shared_change(cells, fare, usual, middles), _OWN_SHARE

    rates, doubt = np.empty(usual.shape), np.empty(fare.shape)
    at_once = max(_ENTRIES_AT_ONCE // fare.shape[1] ** 2, 1)
    for some in (slice(first, first + at_once) for first in range(0, families, at_once)):
        part = SellUpTally(*(total[some] for total in cells))
        loyal, priceable = _fitted(part, fare[some], usual[:, some], middles, own_share)
        rates[:, some], doubt[some] = (loyal.rates, priceable.rates), priceable.doubt()
    shape = families, middles.size, classes
    own, further = rates.reshape(2, *shape)
    own[..., -1] = 0  # nobody passes over a cheaper fare for the cheapest
    hoped = _hoped_for(own, further, doubt.reshape(shape), tally.time_lowest, boldness)
    return floats(np.stack([own, hoped]))


def _hoped_for(
    loyal: Floats, priceable: Floats, doubt: Floats, time_lowest: Floats, boldness: float
) -> Floats:
    """Return the priceable rates, raised for the fares of which little is known."""
    # The best known fare is taken as it is, or else all demand would seem too high.
    hoped = priceable * np.exp(
        max(boldness, _LEAST_BOLDNESS) * (doubt - doubt.min(axis=2, keepdims=True))
    )
    for k in reversed(range(priceable.shape[2] - 1)):
        # Demand may fall off a cliff, which no smooth curve foresees. So until a fare is tried, it
        # may lose none of the customers of the next cheaper one.
        cheaper = loyal[..., k + 1] + priceable[..., k + 1]
        tried_on = (cheaper * time_lowest[..., k]).sum(axis=1, keepdims=True)
        benefit = np.exp(-tried_on / (_CUSTOMERS_TO_TRY * boldness))
        untried = priceable[..., k] + benefit * (cheaper - priceable[..., k])
        most = np.maximum(loyal[..., k + 1] + hoped[..., k + 1], priceable[..., k])
        hoped[..., k] = np.minimum(np.maximum(hoped[..., k], untried), most)
    return floats(hoped)


def _places(fares: Floats) -> Floats:
    """Return each fare's place, from 0 for the lowest to the logarithm of the dearest's multiple.

    Places are as far apart as the fares, so the usual sell-up falls exponentially with the fare.
    """
    rise = np.maximum(ratio(fares, fares[:, -1:]) - 1, 0)
    return rise * ratio(np.log1p(rise[:, :1]), rise[:, :1])


def _shared_change(cells: SellUpTally, fare: Floats, usual: Floats, middles: Floats) -> Floats:
    """Return how the logarithms of all the families' rates differ from the `usual` ones."""
    level = _level(cells, usual)
    weights = (*level * np.exp(usual - usual.mean(axis=1, keepdims=True)), 1, 1, 1)
    pooled = SellUpTally(*((a * b).sum(0)[None] for a, b in zip(cells, weights, strict=True)))
    mean = usual.mean(axis=1, keepdims=True)
    fitted = _fitted(pooled, fare.mean(axis=0)[None], mean, middles, own_share=1.0)
    return floats(np.log([kind.rates for kind in fitted]) - mean)


def _level(cells: SellUpTally, usual: Floats) -> Floats:
    """Return each family's sales, over what it would have sold at the `usual` rates."""
    sold = (cells.as_lowest + cells.as_dearer + cells.unsure).sum(axis=1)
    # A family that was never on sale has a level that is small, but not nothing.
    expected = (np.exp(usual) * cells[:2]).sum(axis=(0, 2))
    return ratio(sold + 0.5, expected, 1e-6)[:, None]


def _fitted(
    cells: SellUpTally, fare: Floats, usual: Floats, middles: Floats, own_share: float
) -> tuple[SmoothRates, SmoothRates]:
    """Return the loyal and the priceable rates, whose logarithms are near a level plus `usual`."""
    time_open, time_lowest, as_lowest, as_dearer, unsure = cells
    classes = fare.shape[1] // middles.size
    can_be_dearer = np.tile(np.arange(classes) < classes - 1, middles.size)
    usual_fare = ratio((fare * time_lowest).sum(axis=1), time_lowest.sum(axis=1), 0)[:, None]
    of_loyal, of_priceable = _covariances(fare - usual_fare, middles)
    usual = usual + np.log(_level(cells, usual))
    loyal = SmoothRates(usual[0], own_share * of_loyal, time_open - time_lowest)
    priceable = SmoothRates(usual[1], own_share * of_priceable, time_lowest)
    odds = np.zeros(fare.shape)
    for _ in range(_ROUNDS):
        # The lowest fare's sales do not say who was loyal, so only those of a dearer one count.
        loyal.improve(as_dearer + unsure * odds / (1 + 2 * odds))
        odds = loyal.rates * can_be_dearer / priceable.rates
        priceable.improve(as_lowest / (1 + odds) + unsure / (1 + 2 * odds))
    return loyal, priceable


def _covariances(fare: Floats, middles: Floats) -> tuple[Floats, Floats]:
    """Return the priors' covariances of the loyal and of the priceable rates' logarithms.

    `fare` is the place of each cell's fare; (families, timeframes times classes).
    """
    classes = fare.shape[1] // middles.size
    # Reading dates crowd together where demand changes fast, so their order counts as time does.
    order = np.arange(middles.size) / middles.size
    time = np.repeat((order + ratio(middles, np.ptp(middles), 0)) / 2, classes)
    gap = np.abs(time[:, None] - time)
    same_time, near_time = gap == 0, np.exp(-gap / 0.4)
    number = np.tile(np.arange(classes), middles.size)
    same_class = number[:, None] == number
    slope = fare[:, :, None] * fare[:, None]
    near_fare = np.exp(-(((fare[:, :, None] - fare[:, None]) / 0.4) ** 2) / 2)
    loyal = 4 + slope + same_class * (0.5 + near_time) + 0.5 * near_time
    volume = 1 + 0.5 * near_time + 0.05 * same_time
    sell_up = (
        slope * (1 + 0.7 * near_time) + near_fare * (0.3 + 0.1 * near_time) + 0.12 * same_class
    )
    return floats(loyal), floats(volume + sell_up)
