"""Ways to value a sale on each resource that it uses. The answers are by entry of the usage."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Usage
from simrm.support.arrays import Floats, shaped, sum_by


def prorate(usage: Usage, fares: ArrayLike, weights: ArrayLike) -> Floats:
    """Split each fare among the resources that its product uses.

    Args:
        usage: The network's `Usage`.
        fares: (..., products).
        weights: What a unit of each resource counts for; (..., resources). Where all of a
            product's are 0, its units count alike.

    Returns:
        The share of the fare that goes to each entry of the usage; (..., entries).

    >>> from simrm import Usage
    >>> from simrm.optimize import prorate
    >>> prorate(Usage.from_matrix([[1], [1]]), [200.0], [3.0, 1.0]).tolist()
    [150.0, 50.0]
    """
    fares = shaped("fares", fares, usage.products, "product")
    weights = shaped("weights", weights, usage.resources, "resource")
    total = usage.cost(weights)[..., usage.product]
    units = usage.cost(np.ones(usage.resources))[usage.product]
    share = np.broadcast_to(usage.units / units, total.shape).copy()
    np.divide(weights[..., usage.resource] * usage.units, total, out=share, where=total > 0)
    return np.asarray(fares[..., usage.product] * share)


def local_fares(usage: Usage, fares: ArrayLike) -> Floats:
    """Each resource's mean fare a unit, among the products that use it alone.

    Args:
        usage: The network's `Usage`.
        fares: (..., products).

    Returns:
        Weights for `prorate`; (resources,). A resource with no such product has the others' mean.

    >>> import simrm
    >>> network = simrm.opening_state("two-leg").network
    >>> simrm.optimize.local_fares(network.usage, network.fares).tolist()
    [125.0, 100.0]
    """
    fares = shaped("fares", fares, usage.products, "product")
    local = np.flatnonzero(np.diff(usage.start) == 1)
    entry = usage.start[local]
    total = sum_by(usage.resource[entry], fares[..., local] / usage.units[entry], usage.resources)
    count = np.bincount(usage.resource[entry], minlength=usage.resources)
    mean = total / np.maximum(count, 1)
    others = mean[..., count > 0].mean(axis=-1, keepdims=True) if local.size else 1.0
    return np.where(count > 0, mean, others)


def net_fares(usage: Usage, fares: ArrayLike, bid_prices: ArrayLike) -> Floats:
    """Each fare less the bid prices of its product's other resources, as DAVN values it.

    Args:
        usage: The network's `Usage`.
        fares: (..., products).
        bid_prices: (..., resources).

    Returns:
        What a sale is worth to each entry of the usage; (..., entries).

    >>> from simrm import Usage
    >>> from simrm.optimize import net_fares
    >>> net_fares(Usage.from_matrix([[1], [1]]), [250.0], [100.0, 80]).tolist()
    [170.0, 150.0]
    """
    fares = shaped("fares", fares, usage.products, "product")
    bid_prices = shaped("bid_prices", bid_prices, usage.resources, "resource")
    net = (fares - usage.cost(bid_prices)).take(usage.product, axis=-1)
    paid_here = bid_prices.take(usage.resource, axis=-1)
    paid_here *= usage.units
    net += paid_here
    return net
