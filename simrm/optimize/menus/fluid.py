"""The fluid program on menus: customers come, choose and last exactly as expected.

Each kind of order may have a menu of its own, so this is also a bound where prices are set. It is
solved by generating columns (Dantzig and Wolfe, 1960): each is one market's plan for the season.
"""

from typing import NamedTuple

import numpy as np

from simrm.optimize.lp.highs import maximize
from simrm.optimize.menus.market import Market
from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Flags, Floats, floats
from simrm.support.budget import Meter, afford

_MOST_ROUNDS = 200
_GAP = 1e-7


class MenuFluid(NamedTuple):
    """No policy can expect more than the `value`. The `bid_prices` are the capacities' duals."""

    value: float
    bid_prices: Floats


class _Options(NamedTuple):
    """These are one market's `takings` and `sales` in units, by occasion and menu.

    An occasion is a kind of order, in all the stretches of time that have one mix of customers.
    """

    takings: Floats
    sales: Floats
    need: Floats  # (products, resources)

    def best(self, bid_prices: Floats) -> tuple[float, Floats]:
        """Return the takings and the use of resources of the best plan at these bid prices."""
        menu = (self.takings - self.sales @ (self.need @ bid_prices)).argmax(axis=1)
        chosen = np.arange(menu.size), menu
        return float(self.takings[chosen].sum()), self.sales[chosen].sum(axis=0) @ self.need


def distinct_mixes(model: MenuModel, market: Market) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return each stretch's customers a unit of time; a stretch of each mix; each stretch's mix."""
    rates = market.rates * model.states.factors[0, market.streams]
    total = rates.sum(axis=1)
    rivals = market.rivals
    offers = rivals.chances[[rivals.stretch_at(time) for time in model.edges[:-1]]]
    # Streams that only differ in when they come are one kind of customer.
    traits = np.column_stack([market.shoppers_of, market.cancels, market.no_shows])
    _, kind = np.unique(np.hstack([traits, market.orders.chances]), axis=0, return_inverse=True)
    shares = rates @ np.eye(kind.max() + 1)[kind.ravel()] / np.maximum(total, 1e-300)[:, None]
    mixes = np.hstack([shares, offers]).round(10)
    _, example, mix = np.unique(mixes, axis=0, return_index=True, return_inverse=True)
    return floats(total), example, mix.ravel()


def _options(model: MenuModel, market: Market) -> _Options:
    rate, examples, mix = distinct_mixes(model, market)
    customers = np.bincount(mix, rate * np.diff(model.edges))
    size, count = market.orders.size, market.products.size
    entries = 1.0 * examples.size * size.size * len(market.menus.prices) * (count + 1)
    afford("the fluid program's menus", entries=3 * entries, work=300 * entries)
    takings, sales = [], []
    for stretch, expected in zip(examples, customers, strict=True):
        flows = model.flows(market, stretch)
        units = size[:, None] * expected / max(rate[stretch], 1e-300)
        takings.append(flows.takings[0] * units)
        sales.append(flows.lasting(model.show_rate)[0] * units[..., None])
    usage = model.network.usage.take(market.products)
    need = np.zeros((count, usage.resources))
    need[usage.product, usage.resource] = usage.units
    return _Options(np.concatenate(takings), np.concatenate(sales), need)


class FluidProgram:
    """This is the fluid program of a model's mean demand."""

    def __init__(self, model: MenuModel) -> None:
        model = model.on_average()
        self._options = [_options(model, market) for market in model.markets]
        self._denied_costs = model.network.denied_costs * (model.show_rate or 1)

    def use_at(self, bid_prices: Floats) -> Floats:
        """Return the units that the best menus take of each resource, at these bid prices."""
        return floats(sum((market.best(bid_prices)[1] for market in self._options), 0 * bid_prices))

    def solve(self, capacity: Floats, overbooked: Flags) -> MenuFluid:
        """An `overbooked` resource stretches, at the cost of the first denied unit."""
        from scipy import sparse

        resources, markets = capacity.size, len(self._options)
        slack = np.vstack([-np.eye(resources), np.zeros((markets, resources))]).T[overbooked]
        columns, objective = list(slack), list(-self._denied_costs[overbooked])
        limits = np.append(capacity, np.ones(markets))
        best, duals = MenuFluid(np.inf, np.zeros(resources)), np.zeros(resources + markets)
        meter, planned = Meter("the fluid program on menus", "use the hindsight bound"), 0.0
        for _ in range(_MOST_ROUNDS):
            meter.spend(sum(10.0 * market.sales.size + 1e5 for market in self._options))
            bid_prices = duals[:resources].clip(0, np.where(overbooked, self._denied_costs, np.inf))
            value = float(bid_prices @ capacity)
            for number, market in enumerate(self._options):
                takings, use = market.best(bid_prices)
                value += (margin := takings - float(use @ bid_prices))
                if margin > duals[resources + number]:
                    columns.append(np.append(use, np.arange(markets) == number))
                    objective.append(takings)
            # Any bid prices give a bound, so stopping early only loosens it.
            best = min(best, MenuFluid(value, floats(bid_prices)), key=lambda found: found.value)
            if best.value - planned <= _GAP * (1 + abs(planned)):
                break
            planned, _, duals = maximize(objective, sparse.csc_array(floats(columns).T), limits)
            duals = np.abs(duals)
        return best
