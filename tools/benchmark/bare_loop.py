"""The floor: fixed bid prices on a hub file, drawn and served in one pass, with tallies.

It knows no lists, parties, reading dates or other policies, and keeps no path for them to share.
"""

import numba
import numpy as np

import simrm
from simrm.engine.world import World
from simrm.support.streams import substream, uniform


class BareLoop:
    def __init__(self, scenario: simrm.Scenario) -> None:
        world = World(scenario)
        network = world.network
        usage = network.usage
        rates = world.demand.rates.between(np.arange(scenario.horizon + 1))
        keep, alias = zip(*map(_alias_table, rates), strict=True)
        last = usage.start[1:] - 1
        # A product on one leg has, for its second, a leg that never fills.
        second = np.where(last > usage.start[:-1], usage.resource[last], usage.resources)
        cost = usage.cost(simrm.solve(scenario, "dlp").control.prices)
        self._arrays = (
            np.array(keep),
            np.array(alias, np.uint32),
            usage.resource[usage.start[:-1]],
            second.astype(np.uint32),
            np.append(network.capacity, 2**40),
            network.fares.copy(),
            (network.fares >= cost - 1e-6).astype(np.int64),
        )

    def run(self, replications: int) -> float:
        return _draw_and_serve(*self._arrays, replications)


def _alias_table(chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    keep = chances / chances.sum() * chances.size
    alias = np.tile(np.arange(chances.size), (2, 1)).T
    light = list(np.flatnonzero(keep < 1))
    heavy = list(np.flatnonzero(keep >= 1))
    while light and heavy:
        slot = light.pop()
        alias[slot, 1] = heavy[-1]
        keep[heavy[-1]] -= 1 - keep[slot]
        if keep[heavy[-1]] < 1:
            light.append(heavy.pop())
    return keep, alias


@numba.njit
def _draw_and_serve(keep, alias, first, second, capacity, fares, on_sale, replications):
    sold = np.zeros(fares.size, np.int64)
    refused = np.zeros(fares.size, np.int64)
    remaining = capacity.copy()
    revenue = 0.0
    for replication in range(replications):
        key = substream(np.uint64(1), replication)
        for leg in range(remaining.size):
            remaining[leg] = capacity[leg]
        for period in range(len(keep)):
            spot = uniform(key, period) * fares.size
            slot = np.uint32(spot)
            product = alias[period, slot, np.uint32(spot - slot >= keep[period, slot])]
            sells = min(on_sale[product], remaining[first[product]], remaining[second[product]])
            remaining[first[product]] -= sells
            remaining[second[product]] -= sells
            sold[product] += sells
            refused[product] += 1 - sells
            revenue += sells * fares[product]
    assert sold.sum() + refused.sum() == replications * len(keep)
    return revenue / replications
