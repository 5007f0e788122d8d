"""From censored sales to a forecast. Arrays are by departure, oldest first, then by anything."""

from typing import Literal

import numpy as np

from simrm.support.arrays import Flags, Floats, floats
from simrm.support.jit import inline, kernel

Unconstraining = Literal["none", "em", "exposure"]


def smoothing_weights(departures: int, alpha: float) -> Floats:
    """Exponential smoothing, started at the oldest departure, as a weighted mean."""
    weights = alpha * (1 - alpha) ** np.arange(departures)[::-1]
    weights[0] = (1 - alpha) ** (departures - 1)
    return floats(weights)


def estimate_demand(
    sales: Floats, open_share: Floats, weights: Floats, method: Unconstraining
) -> Floats:
    """Mean demand, from sales and the share of the time that the product was on sale.

    `em` takes sales as a lower bound on a Poisson count wherever the product was ever closed.
    `exposure` divides sales by the time on sale, which assumes an even rate within the interval.
    """
    shape = sales.shape[1:]
    weights = weights / weights.sum()
    sales = floats(sales.reshape(weights.size, -1).T)
    open_share = floats(open_share.reshape(weights.size, -1).T)
    mean = floats((sales * weights).sum(axis=1))
    if method == "exposure":
        # A sale shows that the product was open for a while, even if no snapshot found it so.
        exposure = (np.maximum(open_share, 0.05 * (sales > 0)) * weights).sum(axis=1)
        mean = np.divide(mean, exposure, out=mean, where=exposure > 0)
    elif method == "em":
        censored = open_share < 1
        # With every count censored the likelihood has no maximum, so the largest is taken as exact.
        hopeless = ~np.any(~censored & (weights > 1e-6), axis=1)
        largest = np.where(weights > 1e-6, sales, -1).argmax(axis=1)
        censored[hopeless, largest[hopeless]] = False
        _expectation_maximization(sales, np.ascontiguousarray(censored), floats(weights), mean)
    return mean.reshape(shape)


@kernel
def _expectation_maximization(
    sales: Floats, censored: Flags, weights: Floats, mean: Floats
) -> None:
    for cell in range(mean.size):
        for _ in range(500):
            rate = mean[cell]
            mean[cell] = 0.0
            for departure in range(weights.size):
                count = sales[cell, departure]
                count = _at_least(count, rate) if censored[cell, departure] else count
                mean[cell] += weights[departure] * count
            if abs(mean[cell] - rate) <= 1e-7 * rate:
                break


@inline
def _at_least(count: float, rate: float) -> float:
    """E[D | D >= count] = rate + count P(D = count) / P(D >= count), for Poisson D."""
    term = 1.0
    odds = 1.0
    reached = count
    while term > 1e-13 * odds and odds < 1e15:
        reached += 1
        term *= rate / reached
        odds += term
    return rate + count / odds
