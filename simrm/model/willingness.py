"""The most that customers will pay, as arrays: a law for each segment and stretch of time."""

import math
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Indices, Ints
from simrm.support.compiler.jit import inline
from simrm.support.numerics.normal import quantile, tail

ANY_PRICE, EXPONENTIAL, UNIFORM, NORMAL, LOGNORMAL, TABLE = range(6)


class Willingness(NamedTuple):
    """Willingness to pay is a law of the highest price that a customer accepts.

    Segment s has the laws `first[s]:first[s + 1]`, each from its time `since`. A law of a `kind`
    has a `location` and a `scale`. Table k has the points `start[k]:start[k + 1]`: rising `prices`,
    and the `shares` who would pay them, joined by straight lines.
    """

    first: Indices
    since: Floats
    kind: Ints
    location: Floats
    scale: Floats
    start: Indices
    prices: Floats
    shares: Floats

    @property
    def any(self) -> bool:
        return bool(self.kind.any())


@inline
def law_at(laws: Willingness, segment: int, time: float) -> int:
    law = int(np.int64(laws.first[segment]))
    while law + 1 < laws.first[segment + 1] and laws.since[law + 1] <= time:
        law += 1
    return law


@inline
def share_paying(laws: Willingness, law: int, price: float) -> float:
    """The share of customers who would pay a price."""
    kind = laws.kind[law]
    if kind == ANY_PRICE:
        return 1.0
    if kind == TABLE:
        first, prices, shares = laws.start[law], laws.prices, laws.shares
        for point in range(first, laws.start[law + 1]):
            if price <= prices[point]:
                if point == first:
                    return float(shares[point])
                way = (prices[point] - price) / (prices[point] - prices[point - 1])
                return float(shares[point] + way * (shares[point - 1] - shares[point]))
        return 0.0
    measured = math.log(max(price, 1e-300)) if kind == LOGNORMAL else price
    above = float((measured - laws.location[law]) / max(laws.scale[law], 1e-300))
    if kind == EXPONENTIAL:
        return math.exp(-max(above, 0.0))
    if kind == UNIFORM:
        return min(max(1 - above, 0.0), 1.0)
    return tail(above)


@inline
def price_paid_by(laws: Willingness, law: int, share: float) -> float:
    """The most that a `share` of customers, above 0, would pay: `share_paying` inverted."""
    kind = laws.kind[law]
    location = float(laws.location[law])
    scale = float(laws.scale[law])
    if kind == ANY_PRICE:
        return math.inf
    if kind == EXPONENTIAL:
        return location - scale * math.log(share)
    if kind == UNIFORM:
        return location + scale * (1 - share)
    if kind == TABLE:
        last, prices, shares = int(np.int64(laws.start[law + 1])) - 1, laws.prices, laws.shares
        for point in range(last, int(np.int64(laws.start[law])) - 1, -1):
            if shares[point] >= share:
                if point == last:
                    return float(prices[point])
                way = (shares[point] - share) / (shares[point] - shares[point + 1])
                return float(prices[point] + way * (prices[point + 1] - prices[point]))
        return -1.0
    value = location - scale * quantile(share)
    return math.exp(value) if kind == LOGNORMAL else value
