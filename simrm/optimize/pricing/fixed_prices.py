"""The best prices to keep for a whole season."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from simrm.optimize.pricing.buyers import sales_by_mix
from simrm.optimize.pricing.fluid_prices import solve_fluid
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, floats, sum_by
from simrm.support.budget import afford

_FEWEST_STEPS = 48
_SCANNED = 9
# The array entries that all the searches together may visit.
_WORK = 2e7


def solve_fixed_prices(
    price_model: PriceModel, capacity: ArrayLike, since: float = 0.0
) -> tuple[Floats, float]:
    """One price a product, for a seller who sells until a resource is full.

    The search starts from the fluid program's duals. It moves those, and then one price at a time.

    Args:
        price_model: From `state.forecast.price_model`.
        capacity: (resources,).
        since: The time from which customers count.

    Returns:
        The prices, infinite for a product best left off sale; and the revenue that they expect.
        That is exact for Poisson sales of single units on one resource. On a network, resources are
        taken to fill independently.

    >>> import simrm
    >>> state = simrm.opening_state("coach")
    >>> prices, revenue = simrm.optimize.solve_fixed_prices(state.forecast.price_model, [49])
    >>> prices.shape
    (1,)
    """
    usage = price_model.at_fares.usage
    season = _Season(price_model, usage.one_state(capacity), since)
    step_work = usage.resource.size + price_model.at_fares.choices.product.size
    searches = _WORK / (30 * (season.mixes.shape[0] * step_work + 3000))

    def prices_at(duals: Floats) -> Floats:
        usual_mixes = price_model.responses.usual[None]
        return floats(price_model.best_prices(usage.cost(duals)[None], usual_mixes)[0, 0])

    duals = solve_fluid(price_model, capacity, since=since, until=since).bid_prices
    prices = prices_at(duals)
    scale = float(np.median(np.append(prices[prices < np.inf], price_model.at_fares.fares.mean())))
    directions = [duals / max(duals.max(), 1e-300), np.ones(duals.size)]
    if 1 < duals.size <= searches / 4:
        directions += [*np.eye(duals.size)] * 2
    for way in directions:
        duals = _best_along(
            lambda trial: season.revenue(prices_at(trial)),
            start=duals,
            way=way,
            reach=scale,
            allowed=lambda trial: np.maximum(trial, 0),
        )
    prices = prices_at(duals)
    for _ in range(min(int(searches / prices.size), 4)):
        for product in range(prices.size):
            prices = _with_best_price(season, prices, product)
    return prices, season.revenue(prices)


def _with_best_price(season: "_Season", prices: Floats, product: int) -> Floats:
    """`prices` with one product's moved to its best, which may be to take it off sale."""
    ranges = season.model.ranges
    is_product = np.arange(prices.size) == product
    start = np.where(is_product, min(prices[product], ranges.high[product]), prices)
    if ranges.low[product] < ranges.high[product]:
        reach = max(start[product] / 2, 2 * ranges.step[product])
        start = _best_along(season.revenue, start, floats(is_product), reach, ranges.nearest)
    return max(prices, start, np.where(is_product, np.inf, prices), key=season.revenue)


def _best_along(
    revenue: Callable[[Floats], float],
    start: Floats,
    way: Floats,
    reach: float,
    allowed: Callable[[Floats], Floats],
) -> Floats:
    """The best point on a line, by ever narrower scans. Revenue may jump, so no slope is used."""
    best = start
    most = revenue(start)
    for _ in range(6):
        centre = best
        for step in np.linspace(-reach, reach, _SCANNED):
            trial = allowed(centre + step * way)
            if not np.array_equal(trial, best) and (earned := revenue(trial)) > most:
                best, most = trial, earned
        reach /= (_SCANNED - 1) / 2
    return best


class _Season:
    """A season cut into steps, which estimates the revenue of keeping some prices throughout."""

    def __init__(self, model: PriceModel, capacity: Ints, since: float) -> None:
        self.model = model
        self._capacity = capacity
        edges = np.union1d(
            np.maximum(model.at_fares.edges, since),
            np.linspace(since, model.at_fares.horizon, _FEWEST_STEPS + 1),
        )
        afford(
            "the search for fixed prices", 10.0 * edges.size * model.at_fares.usage.resource.size
        )
        self.mixes = model.responses.mix[model.cell_at(edges[:-1])]
        self._customers = model.customers(edges)[:, model.at_fares.group]

    def revenue(self, prices: Floats) -> float:
        usage = self.model.at_fares.usage
        wanted = np.zeros(self._customers.shape)
        sales_by_mix(self.model.responses.buyers, self.mixes, floats(prices), wanted)
        wanted *= self._customers
        asked = wanted[:, usage.product]
        offered = asked
        for _ in range(3 if usage.resource.size > usage.products else 1):
            has_room = self._has_room(offered)[:, usage.resource]
            on_sale = np.multiply.reduceat(has_room, usage.start[:-1], axis=1)
            # A resource meets only the requests that the other resources let by.
            offered = asked * on_sale[:, usage.product] / has_room
        sold = (wanted * on_sale).sum(axis=0)
        return float(
            sold @ (self.model.worth * np.where(sold > 0, prices, 0) - self.model.unit_costs)
        )

    def _has_room(self, sales: Floats) -> Floats:
        """The share of its requests that each resource serves in each step, from sales by entry."""
        from scipy.special import gammainc, gammaincc

        usage = self.model.at_fares.usage
        load = sum_by(usage.resource, sales, usage.resources)
        units = sum_by(usage.resource, sales.sum(axis=0) * usage.units, usage.resources)
        room = self._capacity * (load.sum(axis=0) + 1e-300) / (units + 1e-300)
        so_far = np.cumsum(load, axis=0)
        served = so_far * np.where(room > 1, gammaincc(np.maximum(room - 1, 1e-9), so_far), 0)
        served += room * gammainc(np.maximum(room, 1e-9), so_far)
        share = np.diff(served, axis=0, prepend=0) / np.maximum(load, 1e-12)
        return floats(np.clip(np.where(load > 1e-12, share, self._capacity > 0), 1e-12, 1))
