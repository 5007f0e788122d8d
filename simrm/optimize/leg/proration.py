"""What a sale is worth to each resource it uses. Answers are by entry of the usage."""

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Usage
from simrm.optimize.leg.emsr import FareClasses
from simrm.support.arrays import Floats, floats, sum_by

_MOST_ROUNDS = 200
_SETTLED = 1e-5


def prorate(usage: Usage, fares: Floats, weights: Floats) -> Floats:
    """Split fares in proportion to `weights` (..., resources) a unit; equally if all are 0."""
    total = usage.cost(weights)[..., usage.product]
    units = usage.cost(np.ones(usage.resources))[usage.product]
    share = np.broadcast_to(usage.units / units, total.shape).copy()
    np.divide(weights[..., usage.resource] * usage.units, total, out=share, where=total > 0)
    return np.asarray(fares[usage.product] * share)


def local_fares(usage: Usage, fares: Floats) -> Floats:
    """Each resource's mean fare a unit among the products that use it alone.

    A resource with no such product takes the mean of the others.
    """
    local = np.flatnonzero(np.diff(usage.start) == 1)
    entry = usage.start[local]
    total = sum_by(usage.resource[entry], fares[local] / usage.units[entry], usage.resources)
    count = np.bincount(usage.resource[entry], minlength=usage.resources)
    mean = total / np.maximum(count, 1)
    return np.where(count > 0, mean, mean[count > 0].mean() if local.size else 1.0)


def net_fares(usage: Usage, fares: Floats, bid_prices: Floats) -> Floats:
    """The fare less the bid prices (..., resources) of the product's other resources."""
    margin = (fares - usage.cost(bid_prices))[..., usage.product]
    return np.asarray(margin + bid_prices[..., usage.resource] * usage.units)


def solve_probp(
    usage: Usage, fares: Floats, mean: Floats, variance: Floats, capacity: ArrayLike
) -> Floats:
    """Bid prices (..., resources) at which proration and marginal revenues agree (Bratu, 1998)."""
    units = np.atleast_2d(floats(capacity))
    prices = np.zeros(units.shape)
    moving = np.arange(len(units))
    for _ in range(_MOST_ROUNDS):
        classes = FareClasses.of(usage, prorate(usage, fares, prices[moving]), mean, variance)
        change = classes.marginal_revenue(units[moving]) - prices[moving]
        prices[moving] += change
        moving = moving[np.abs(change).max(axis=1) > _SETTLED * fares.max()]
        if moving.size == 0:
            break
    return prices.reshape(np.shape(capacity))
