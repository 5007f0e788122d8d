"""How far the exact program on menus may need to overbook."""

import functools
from dataclasses import replace

import numpy as np

from simrm.optimize.menus.counting import CUSTOMERS_A_STEP, ways_to_count
from simrm.optimize.menus.fluid import FluidProgram
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.menus.program import MenuProgram
from simrm.support.arrays import Ints, ints


@functools.lru_cache(maxsize=4)
def ample_level(model: MenuModel, most_work: float) -> Ints:
    """Return for each resource a level that the best plan stays under, with little to spare.

    The coarsest program shows how far it pays to overbook. A finer one has one more party's room.
    """
    reach, times = overbooking_reach(model), model.step_times(CUSTOMERS_A_STEP)
    *finer, (coarsest, _) = ways_to_count(model, reach, times)
    program = MenuProgram(coarsest, times, np.zeros(1))
    if not finer or program.work(passes=2) > most_work:
        return reach
    held = np.maximum(program.most_held(), model.network.capacity)
    return ints(np.minimum(held + _largest_sale(model), reach))


def _largest_sale(model: MenuModel) -> int:
    """Return the most units of a resource that one customer may take."""
    party = max((market.orders.size.max() for market in model.markets), default=1)
    return int(party * model.network.usage.units.max())


def overbooking_reach(model: MenuModel) -> Ints:
    """Return for each resource a number of units on hand that the best plan does not pass.

    So many are all but sure to fill the capacity. On top come the sales that are worth making even
    if they are sure to be denied.
    """
    network, markets = model.network, model.markets
    lasts = min((((1 - m.cancels) * (1 - m.no_shows)).min() for m in markets), default=1.0)
    party = _largest_sale(model)
    busiest = model.states.factors.max(axis=0, keepdims=True)
    states = model.states._replace(chances=np.ones(1), factors=busiest)
    fluid = FluidProgram(replace(model, states=states, show_rate=1.0))
    dear = fluid.use_at(network.denied_costs) / lasts
    # Solve level x lasts - 2 standard deviations = capacity, for the root of level x lasts.
    noise = np.sqrt(party * (1 - lasts))
    fills = (noise + np.sqrt(noise**2 + network.capacity)) ** 2 / lasts
    absent = model.no_show_counts[0].max() if model.no_show_counts else 0
    level = fills + absent + party - 1 + dear + 4 * np.sqrt(party * dear)
    in_hand = model.opening.load(network.usage)
    customers = model.customers().sum()
    most = customers + 5 * np.sqrt(customers) + 3
    most = min(most, model.edges[-1] - model.edges[0]) if model.in_periods else most
    level = np.minimum(level + 0.5, in_hand + party * most)
    return ints(np.maximum.reduce([level, network.capacity, in_hand]))
