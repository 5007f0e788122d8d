"""How sales and bid prices move over the horizon, averaged over the first replications."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simrm.engine.batches import batch_size_for
from simrm.engine.planning.plan import Plan
from simrm.engine.season import Snapshots, simulate
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, Floats, Ints, floats

_SNAPSHOTS = 40
_REPLICATIONS = 100
_RESOURCES = 6


def profile(line_ups: Sequence[Sequence[Plan]], seller: int, replications: int) -> dict[str, Any]:
    """By policy of one seller: the load factor by time, the bid prices of the resources in most
    demand, and likewise the prices of the products that have a range."""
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
    ranges = network.ranges
    wanted = np.argsort(-model.truth.mean(), kind="stable")
    priced = np.sort(wanted[(ranges.low < ranges.high)[wanted]][:_RESOURCES])
    curves = [_curves(own, seller, paths, times, shown, priced) for own in line_ups]
    return {
        "replications": len(numbers),
        "times": times,
        "resources": [network.resources[number] for number in shown],
        "load": [own.load for own in curves],
        "bid_prices": [own.bid_prices for own in curves],
        "products": [network.products[number] for number in priced],
        "prices": [own.prices for own in curves],
    }


class _Curves(NamedTuple):
    """By time; for the last two, by resource or product first. They are None if there are none."""

    load: list[float]
    bid_prices: Any
    prices: Any


def _curves(
    plans: Sequence[Plan], seller: int, paths: Paths, times: list[float], shown: Ints, priced: Ints
) -> _Curves:
    network = plans[seller].model.network
    size = network.usage.cost(np.ones(network.capacity.size))
    used = np.zeros(len(times))
    bid_prices = np.zeros((2, len(times), shown.size))
    prices = np.zeros((2, len(times), priced.size))

    def take_snapshot(number: int, servers: list[InventoryServer]) -> None:
        server = servers[seller]
        time = np.nextafter(times[number], 0)
        used[number] += server.ledger.sold.sum(axis=0) @ size
        own = server.bid_prices(time)[:, shown]
        bid_prices[:, number] += _sums(own, ~np.isnan(own) & (server.whole_free[:, shown] > 0))
        if priced.size:
            prices[:, number] += _sums(server.prices(time, priced), server.would_sell(time, priced))

    simulate(plans, paths, range(paths.replications), snapshots=Snapshots(times, take_snapshot))
    load = used / paths.replications / max(network.capacity.sum(), 1)
    return _Curves(load.tolist(), _means(*bid_prices), _means(*prices))


def _sums(values: Floats, counted: Flags) -> Floats:
    return floats([np.where(counted, values, 0).sum(axis=0), counted.sum(axis=0)])


def _means(total: Floats, count: Floats) -> Any:
    means = np.ma.masked_array(total / np.maximum(count, 1), mask=count == 0)
    return means.T.tolist() if total.any() else None
