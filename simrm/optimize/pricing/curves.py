"""Curves of the best price against cost, for the products that share no customers.

They lie on the upper hull of revenue against sales, whose slopes are those costs.
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.optimize.pricing.buyers import Buyers, places_in, sales_by_price
from simrm.support.arrays import Floats, Indices, floats, ints, spans, starts
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel

_MOST_POINTS = 4000
_FEWEST_POINTS = 400
_ALL_POINTS = 4_000_000
_SCOUTED = np.append(0, np.geomspace(1e-9, 1, 200))
# Sales that differ by less than this share are not worth a price of their own.
_FLAT = 1e-7


class Curves(NamedTuple):
    """A curve of best prices for each mix: mix m has the points `start[m]:start[m + 1]`."""

    start: Indices
    cost: Floats  # a point is best for costs from the next point's up to this
    price: Floats  # falling along a curve
    sales: Floats  # the chance that a customer buys at that price

    @classmethod
    def of(cls, buyers: Buyers) -> "Curves":
        alone = np.diff(buyers.first_product)[buyers.group] == 1
        points = int(np.clip(_ALL_POINTS / max(alone.sum(), 1), _FEWEST_POINTS, _MOST_POINTS))
        afford(
            f"the best prices for {alone.sum():,} mixes of customers",
            entries=4.0 * points * alone.sum(),
            work=1e6 * alone.sum() + 100.0 * points * buyers.segment.size,
            mend="let fewer segments with different timing share a product",
        )
        scratch = np.empty((2, buyers.fares.size))
        hulls = [
            _hull_of(buyers, mix, points, scratch) if is_alone else np.zeros((3, 0))
            for mix, is_alone in enumerate(alone.tolist())
        ]
        return cls(starts([hull.shape[1] for hull in hulls]), *map(floats, np.hstack(hulls)))


def _hull_of(buyers: Buyers, mix: int, points: int, scratch: Floats) -> Floats:
    """One mix's curve, from about `points` trial prices. Its rows are cost, price and sales."""

    def sales_at(prices: Floats) -> Floats:
        chances = np.empty(prices.size)
        sales_by_price(buyers, mix, floats(prices), scratch[0], scratch[1], chances)
        return chances

    allowed = buyers.ranges.take(ints(buyers.products[places_in(buyers, mix)]))
    prices = allowed.high
    if buyers.first_segment[mix] == buyers.first_segment[mix + 1]:  # some may yet fall back on it
        prices = allowed.nearest(buyers.fares[buyers.products[places_in(buyers, mix)]])
    elif allowed.low < allowed.high:
        scouted = allowed.low + (allowed.high - allowed.low) * _SCOUTED
        sales = sales_at(scouted)
        first = scouted[np.count_nonzero(sales >= (1 - _FLAT) * sales[0]) - 1]
        last = scouted[min(np.count_nonzero(sales > _FLAT * sales[0]), scouted.size - 1)]
        spacing = max(abs(last - first) / points, 1e-12)
        grid = first + (last - first) * np.linspace(0, 1, points) ** 2  # closer where more is sold
        grid = np.round(grid, max(2, math.ceil(-math.log10(spacing))))
        tried = np.concatenate([grid, _kinks(buyers, mix), allowed.low, allowed.high])
        prices = np.unique(allowed.nearest([tried - allowed.step / 2, tried + allowed.step / 2]))[
            ::-1
        ]
    hull = np.empty((3, prices.size))
    count = _upper_hull(floats(prices), sales_at(prices), hull)
    return floats(hull[:, :count])


def _kinks(buyers: Buyers, mix: int) -> Floats:
    """The prices at which the share of a mix that would pay may bend or jump."""
    laws = buyers.willingness
    segments = buyers.segment[buyers.first_segment[mix] : buyers.first_segment[mix + 1]]
    points = spans(laws.start[segments], laws.start[segments + 1] - laws.start[segments])
    return np.append(laws.location[segments], laws.prices[points])


@kernel
def _upper_hull(prices: Floats, sales: Floats, hull: Floats) -> int:
    """Write a curve into `hull`, from falling `prices` and their `sales`. Returns its length."""
    hull[0, 0] = hull[1, 0] = prices[0]
    hull[2, 0] = sales[0]
    count = 1
    for point in range(1, prices.size):
        while sales[point] > hull[2, count - 1]:
            last = count - 1
            gained = prices[point] * sales[point] - hull[1, last] * hull[2, last]
            slope = gained / (sales[point] - hull[2, last])
            if slope < hull[0, last] or last == 0:
                hull[0, count] = min(slope, hull[0, last])
                hull[1, count] = prices[point]
                hull[2, count] = sales[point]
                count += 1
            else:
                count -= 1
    while count > 1 and hull[0, count - 1] <= 0:
        count -= 1
    return count


@inline
def point_for(curves: Curves, mix: int, cost: float) -> int:
    """The point with the best price for a `cost`, by binary search; or -1 if no price covers it."""
    point = int(np.int64(curves.start[mix]))
    size = int(np.int64(curves.start[mix + 1])) - point
    if curves.cost[point] < cost:
        return -1
    while size > 1:  # branch-free, since the processor could not foresee the comparison
        half = size >> 1
        point += half * (curves.cost[np.uint64(point + half)] >= cost)
        size -= half
    return point
