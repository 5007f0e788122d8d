"""How sales and bid prices move over the horizon, averaged over the first replications."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.engine.batches import batch_size_for
from simrm.engine.planning.plan import Plan
from simrm.engine.season import Snapshots, simulate
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.support.arrays import Ints

_SNAPSHOTS = 40
_REPLICATIONS = 100
_RESOURCES = 6


def profile(line_ups: Sequence[Sequence[Plan]], seller: int, replications: int) -> dict[str, Any]:
    """By policy of one seller: the load factor by time, and the bid prices of the resources in most
    demand."""
    plans = [plan for own in line_ups for plan in own]
    model = line_ups[0][seller].model
    network = model.network
    numbers = range(min(replications, _REPLICATIONS, batch_size_for(plans)))
    pressure = network.usage.load(model.truth.mean()) / np.maximum(network.capacity, 1)
    shown = np.sort(np.argsort(-pressure * (network.capacity > 0), kind="stable")[:_RESOURCES])
    times = (
        model.scenario.horizon * np.append(1e-9, np.arange(1, _SNAPSHOTS + 1) / _SNAPSHOTS)
    ).tolist()
    paths = model.demand.sample(plans[0].seed, numbers)
    curves = [_curves(own, seller, paths, times, shown) for own in line_ups]
    return {
        "replications": len(numbers),
        "times": times,
        "resources": [network.resources[number] for number in shown],
        "load": [load for load, _ in curves],
        "bid_prices": [bid_prices for _, bid_prices in curves],
    }


def _curves(
    plans: Sequence[Plan], seller: int, paths: Paths, times: list[float], shown: Ints
) -> tuple[list[float], Any]:
    """The load by time; and the bid prices by resource and time, if the policy sets any."""
    network = plans[seller].model.network
    size = network.usage.cost(np.ones(network.capacity.size))
    used = np.zeros(len(times))
    prices, priced = np.zeros((2, len(times), shown.size))

    def take_snapshot(number: int, servers: list[InventoryServer]) -> None:
        server = servers[seller]
        used[number] += server.ledger.sold.sum(axis=0) @ size
        bid_prices = server.bid_prices(np.nextafter(times[number], 0))[:, shown]
        counted = ~np.isnan(bid_prices) & (server.whole_free[:, shown] > 0)
        prices[number] += np.where(counted, bid_prices, 0).sum(axis=0)
        priced[number] += counted.sum(axis=0)

    simulate(plans, paths, range(paths.replications), snapshots=Snapshots(times, take_snapshot))
    load = used / paths.replications / max(network.capacity.sum(), 1)
    means = np.ma.masked_array(prices / np.maximum(priced, 1), mask=priced == 0)
    return load.tolist(), means.T.tolist() if prices.any() else None
