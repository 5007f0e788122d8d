"""The program on menus for a large network: one program for each resource."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.choice_model import OfferSets
from simrm.model.rates import Rates
from simrm.model.requests import RequestProcess, RequestTypes
from simrm.optimize.dynamic.decomposition import solve_decomposition
from simrm.optimize.dynamic.offers import ChoiceOperator
from simrm.optimize.menus.fluid import FluidProgram, distinct_mixes
from simrm.optimize.menus.listing import likely_costs
from simrm.optimize.menus.market import Market
from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Floats, Ints, floats, indices, starts
from simrm.support.budget import afford

_COSTS_TRIED = 300
_ROUNDS = 3


class MenuTables(NamedTuple):
    """The answer of `decompose_menus`: a bid-price table, and the menus to choose among.

    Attributes:
        times: When each step of the table begins; (steps,).
        bid_prices: `bid_prices[resource, step, x - 1]` is the value of a unit while x remain.
        offer_sets: The products of each menu, and the chance that each is bought and lasts.
        prices: The price of each of those items.
        takings: What each menu takes from a customer.

    >>> import simrm
    >>> state = simrm.opening_state("parallel-flights")
    >>> tables = simrm.optimize.decompose_menus(state.forecast.menu_model, state.remaining)
    >>> control = simrm.BestMenu.of(tables)
    """

    times: Floats
    bid_prices: Floats
    offer_sets: OfferSets
    prices: Floats
    takings: Floats


class _Collection(NamedTuple):
    """These are the menus for one mix of a market's customers, by menu and product."""

    products: Ints
    prices: Floats
    sales: Floats
    takings: Floats


def decompose_menus(
    model: MenuModel,
    capacity: ArrayLike,
    usable: ArrayLike | None = None,
    terminal: Floats | None = None,
) -> MenuTables:
    """A program on menus for each resource, at the fluid program's prices for the others.

    It plans on mean demand, on the bookings that will last, and on single units.

    Args:
        model: `state.forecast.menu_model`.
        capacity: The units that remain; (resources,).
        usable: With overbooking by cost, `state.forecast.usable(capacity)`.
        terminal: With overbooking by cost, `state.forecast.requests().terminal`.

    Returns:
        The `MenuTables`.

    Source: Liu and van Ryzin (2008).

    >>> import simrm
    >>> state = simrm.opening_state("parallel-flights")
    >>> tables = simrm.optimize.decompose_menus(state.forecast.menu_model, state.remaining)
    >>> len(tables.bid_prices)
    3
    """
    network, model = model.network, model.on_average()
    capacity = network.usage.one_state(capacity)
    usable = capacity if usable is None else network.usage.one_state(usable)
    fluid = FluidProgram(model).solve(floats(usable), overbooked=usable < capacity)

    markets = [market for market in model.markets if market.products.size]
    stretches = model.edges.size - 1
    group = np.zeros(network.fares.size, np.int64)
    collection, rates = np.zeros((stretches, len(markets)), np.int64), np.zeros((stretches, 0))
    collections: list[_Collection] = []
    for number, market in enumerate(markets):
        rate, examples, mix = distinct_mixes(model, market)
        group[market.products] = number
        collection[:, number] = len(collections) + mix
        found = [_collection(model, market, stretch) for stretch in examples]
        collections += [menus for menus, _ in found]
        units = floats([units for _, units in found]) / np.maximum(rate[examples], 1e-300)
        rates = np.column_stack([rates, rate * units[mix]])
    sales = [menus.sales for menus in collections]
    offer_sets = OfferSets(
        times=model.edges[:-1],
        group=indices(group),
        collection=indices(collection),
        first_set=starts([len(of_menus) for of_menus in sales]),
        first_item=starts(np.concatenate([np.count_nonzero(s, axis=1) for s in sales])),
        product=indices(np.concatenate([c.products[np.nonzero(c.sales)[1]] for c in collections])),
        probability=np.concatenate([s[s > 0] for s in sales]),
    )
    takings = np.concatenate([menus.takings for menus in collections])
    count = network.fares.size
    # A sale brings nothing by itself here: the operator adds each menu's takings.
    types = RequestTypes(
        group,
        np.ones(count),
        np.arange(count),
        np.ones(count, np.int64),
        np.zeros(count, np.bool_),
        np.zeros(count),
    )
    requests = RequestProcess(
        types,
        network.usage,
        Rates.by_interval(model.edges, rates),
        start=model.edges[0],
        end=model.edges[-1],
        in_periods=model.in_periods and rates.sum(axis=1).max() <= 1,
        of_choice_model=True,
        terminal=terminal,
        opens=model.edges[0],
    )
    tables = solve_decomposition(
        requests,
        capacity,
        fluid.bid_prices,
        operator=ChoiceOperator(offer_sets, takings),
        rounds=_ROUNDS if capacity.size > 1 else 0,
    )
    prices = np.concatenate([menus.prices[menus.sales > 0] for menus in collections])
    return MenuTables(tables.times, tables.prices, offer_sets, prices, takings)


def _collection(model: MenuModel, market: Market, stretch: int) -> tuple[_Collection, float]:
    """Return the menus that are best at some costs; and the most units that any sells."""
    flows, size = model.flows(market, stretch), market.orders.size
    sales = np.tensordot(size, flows.lasting(model.show_rate)[0], axes=1)
    sales *= model.edges[stretch] < market.closes
    takings = size @ flows.takings[0]
    afford("the likely menus", work=10.0 * _COSTS_TRIED * sales.size)
    kept = np.flatnonzero(sales.any(axis=1))
    if kept.size > 2 ** min(market.products.size, 6):
        costs = likely_costs(model.network.usage.take(market.products), market.prices, _COSTS_TRIED)
        kept = np.intersect1d(kept, (takings - costs @ sales.T).argmax(axis=1))
    units = max(float(sales[kept].sum(axis=1).max(initial=0)), 1e-300)
    prices = market.menus.prices[kept]
    return _Collection(market.products, prices, sales[kept] / units, takings[kept] / units), units
