"""A series of departures: unconstrain past sales, forecast, optimize, sell, and repeat."""

from collections.abc import Iterator

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Outcome, Snapshots, simulate
from simrm.forecast.learning import Learning
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.policy.protocol import Policy
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats

# Snapshots of what is on sale in each reading interval, the last of them at its end.
_SNAPSHOTS = {"none": 1, "em": 4, "exposure": 16}


def run_series(
    model: Model, policy: Policy, learning: Learning, seed: int, series: int, departures: int
) -> Iterator[tuple[Floats, Outcome]]:
    """For each departure in turn: the demand that it was planned on, and how it went."""
    scenario = model.scenario
    edges = floats([*scenario.reading_times(policy.readings), scenario.horizon])
    sales: list[Floats] = []
    open_share: list[Floats] = []
    if scenario.forecast:  # it counts as one departure with nothing closed
        sales.append(floats(list(map(model.forecast.mean, edges[:-1], edges[1:]))))
        open_share.append(np.ones_like(sales[0]))
    for departure in range(departures):
        number = series * size_limits.DEPARTURES + departure
        if sales:
            demand = learning.estimate(sales, open_share)
            plan = Plan(model.believing(edges, demand), policy, seed)
        else:  # with nothing to go on, sell to all comers
            demand = np.zeros((1, model.network.fares.size))
            plan = Plan(model, Policy(), seed)
        paths = model.demand.sample(seed, range(number, number + 1))
        snapshots = _SNAPSHOTS[learning.unconstrain]
        outcome, sold, on_sale = _observed(plan, paths, number, edges, snapshots)
        sales = [*sales[-learning.window :], sold]
        open_share = [*open_share[-learning.window :], on_sale]
        yield demand.sum(axis=0), outcome


def _observed(
    plan: Plan, paths: Paths, number: int, edges: Floats, snapshots: int
) -> tuple[Outcome, Floats, Floats]:
    """A season, with all that its seller sees: sales and the share of time on sale, by interval."""
    times = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(1, snapshots + 1) / snapshots
    times[:, -1] = edges[1:]
    products = np.arange(plan.model.network.fares.size)
    sold, on_sale = np.zeros((2, times.size, products.size))

    def take_snapshot(at: int, server: InventoryServer) -> None:
        sold[at] = server.ledger.sold[0]
        on_sale[at] = server.would_sell(np.nextafter(times.flat[at], 0), products)[0]

    outcome = simulate(
        plan,
        paths,
        range(number, number + 1),
        snapshots=Snapshots(times.ravel().tolist(), take_snapshot),
    )
    on_sale = on_sale.reshape(*times.shape, -1)
    # A product that closed between two snapshots was on sale for half of that time, on average.
    share = on_sale.mean(axis=1) + np.maximum(on_sale[:, 0] - on_sale[:, -1], 0) / (2 * snapshots)
    return outcome, np.diff(sold[snapshots - 1 :: snapshots], axis=0, prepend=0).clip(0), share
