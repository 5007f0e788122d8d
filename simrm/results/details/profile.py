"""This module runs the first replications again, to follow load and prices over the season."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.engine.batches import batch_size_for
from simrm.engine.line_up import LineUp
from simrm.engine.season import Snapshots, simulate
from simrm.engine.truth import Truth
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.results.records.details import Curves, Profile
from simrm.support.arrays import Flags, Floats, Ints

_SNAPSHOTS = 40
_FEWEST_WHOLE_DAYS = 10
_REPLICATIONS = 100
_MOST_CURVES = 6


def profile(line_ups: Sequence[LineUp], truth: Truth, replications: int) -> Profile:
    """Return the profile of the policies that the seller of this `truth` runs in the line-ups.

    It follows the bid prices of the resources in most demand, and the prices of the products in
    most demand among those that have a range.
    """
    network, seller = truth.network, truth.seller
    demand = truth.forecast.mean()

    pressure = network.usage.load(demand) / np.maximum(network.capacity, 1)
    by_pressure = np.argsort(-pressure * (network.capacity > 0), kind="stable")
    resources = np.sort(by_pressure[:_MOST_CURVES])
    by_demand = np.argsort(-demand, kind="stable")
    has_range = network.ranges.low < network.ranges.high
    products = np.sort(by_demand[has_range[by_demand]][:_MOST_CURVES])

    times = _times(truth.supply.opening.time, truth.supply.horizon)
    count = min(replications, _REPLICATIONS, batch_size_for(line_ups))
    paths = truth.world.sample(line_ups[0].plans[0].seed, range(count))
    curves = [
        _follow(line_up, seller, paths, times, resources=resources, products=products)
        for line_up in line_ups
    ]
    return Profile(
        replications=count,
        times=times,
        resources=[network.resources[resource] for resource in resources],
        load=[policy.load for policy in curves],
        bid_prices=[policy.bid_prices for policy in curves],
        products=[network.products[product] for product in products],
        prices=[policy.prices for policy in curves],
    )


def _times(opens: float, horizon: float) -> list[float]:
    """Return the times of the snapshots. They are whole days before the end, in a long season."""
    season = horizon - opens
    left = season * (1 - np.arange(1, _SNAPSHOTS + 1) / _SNAPSHOTS)
    if season >= _FEWEST_WHOLE_DAYS:
        left = np.unique(np.floor(left + 1e-9))[::-1]
    return [opens + 1e-9 * season, *(horizon - left).tolist()]


class _PolicyCurves(NamedTuple):
    load: list[float]
    bid_prices: Curves | None
    prices: Curves | None


class _MeansOverTime:
    """This class averages some columns of values over replications, at each snapshot."""

    def __init__(self, snapshots: int, columns: int) -> None:
        self._total = np.zeros((snapshots, columns))
        self._count = np.zeros((snapshots, columns))

    def add(self, snapshot: int, values: Floats, counted: Flags) -> None:
        self._total[snapshot] += np.where(counted, values, 0).sum(axis=0)
        self._count[snapshot] += counted.sum(axis=0)

    def curves(self) -> Curves | None:
        """Return a curve for each column, or None if no value was ever above 0."""
        means = np.ma.masked_array(self._total / np.maximum(self._count, 1), mask=self._count == 0)
        return means.T.tolist() if self._total.any() else None


def _follow(
    line_up: LineUp,
    seller: int,
    paths: Paths,
    times: list[float],
    *,
    resources: Ints,
    products: Ints,
) -> _PolicyCurves:
    """Simulate one line-up, and look at the seller's inventory at each of the times."""
    network = line_up.plans[seller].supply.network
    units_of_product = network.usage.cost(np.ones(network.capacity.size))
    units_booked = np.zeros(len(times))
    bid_prices = _MeansOverTime(len(times), resources.size)
    prices = _MeansOverTime(len(times), products.size)

    def take_snapshot(snapshot: int, servers: list[InventoryServer]) -> None:
        server = servers[seller]
        time = np.nextafter(times[snapshot], 0)
        units_booked[snapshot] += server.ledger.sold.sum(axis=0) @ units_of_product
        current = server.bid_prices(time)[:, resources]
        has_room = server.whole_free[:, resources] > 0
        bid_prices.add(snapshot, current, counted=~np.isnan(current) & has_room)
        if products.size:
            asked = server.prices(time, products)
            prices.add(snapshot, asked, counted=server.would_sell(time, products))

    simulate(line_up, paths, range(paths.replications), snapshots=Snapshots(times, take_snapshot))
    load = units_booked / paths.replications / max(network.capacity.sum(), 1)
    return _PolicyCurves(load=load.tolist(), bid_prices=bid_prices.curves(), prices=prices.curves())
