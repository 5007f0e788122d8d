"""This module runs some seasons again, to follow load and prices from the opening to the end."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simrm.engine.batches import batch_size_for
from simrm.engine.line_up import LineUp
from simrm.engine.season import Snapshots, simulate
from simrm.engine.series import Learner, departures_of, run_series
from simrm.engine.truth import Truth
from simrm.inventory.server import InventoryServer
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.results.records.details import Curves, Profile
from simrm.support.arrays import Flags, Floats, Ints

_SNAPSHOTS = 40
_FEWEST_WHOLE_DAYS = 10
_REPLICATIONS = 100
_DEPARTURES = 10
_MOST_CURVES = 6


class _Seasons(NamedTuple):
    """These are some seasons to run again, with the arguments that `simulate` took for them."""

    line_up: LineUp
    paths: Paths
    replications: range
    draws: Ints | None = None


def profile(line_ups: Sequence[LineUp], truth: Truth, replications: int) -> Profile:
    """Return the profile of the policies that the seller of this `truth` runs in the line-ups."""
    first = range(min(replications, _REPLICATIONS, batch_size_for(line_ups)))
    paths = truth.world.sample(line_ups[0].plans[0].seed, first)
    return _profile([[_Seasons(line_up, paths, first)] for line_up in line_ups], truth, len(first))


def series_profile(
    line_ups: Sequence[Sequence[Learner]], truth: Truth, seed: int, counted: range
) -> Profile:
    """Return the profile of the first series, over the first of its `counted` departures."""
    series, followed = range(1), counted[:_DEPARTURES]

    def seasons(learners: Sequence[Learner]) -> Iterable[_Seasons]:
        for departure, (plans, _) in enumerate(run_series(learners, seed, series, followed.stop)):
            if departure in followed:
                numbers = departures_of(series, departure)
                paths = truth.world.sample(seed, numbers)
                yield _Seasons(LineUp(truth.world, plans), paths, numbers, np.array(series))

    return _profile(list(map(seasons, line_ups)), truth, len(followed))


def _profile(by_policy: Sequence[Iterable[_Seasons]], truth: Truth, count: int) -> Profile:
    """Follow `count` seasons of each policy.

    The bid prices are of the resources in most demand, and the prices of the products in most
    demand among those that have a range.
    """
    network = truth.network
    demand = truth.forecast.mean()

    pressure = network.usage.load(demand) / np.maximum(network.capacity, 1)
    by_pressure = np.argsort(-pressure * (network.capacity > 0), kind="stable")
    resources = np.sort(by_pressure[:_MOST_CURVES])
    by_demand = np.argsort(-demand, kind="stable")
    has_range = network.ranges.low < network.ranges.high
    products = np.sort(by_demand[has_range[by_demand]][:_MOST_CURVES])

    times = _times(truth.supply.opening.time, truth.supply.horizon)
    curves = [
        _follow(seasons, truth, times, resources=resources, products=products)
        for seasons in by_policy
    ]
    return Profile(
        replications=count,
        times=times,
        resources=[network.resources[resource] for resource in resources],
        load=[(policy.load / count).tolist() for policy in curves],
        bid_prices=[policy.bid_prices for policy in curves],
        lowest_fares=[policy.lowest_fares for policy in curves],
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
    load: Floats
    """Summed over the seasons."""
    bid_prices: Curves | None
    lowest_fares: Curves | None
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
    seasons: Iterable[_Seasons],
    truth: Truth,
    times: list[float],
    *,
    resources: Ints,
    products: Ints,
) -> _PolicyCurves:
    """Simulate one policy's seasons, and look at the seller's inventory at each of the times."""
    network = truth.supply.network
    units_of_product = network.usage.cost(np.ones(network.capacity.size))
    units_booked = np.zeros(len(times))
    bid_prices = _MeansOverTime(len(times), resources.size)
    lowest_fares = _MeansOverTime(len(times), resources.size)
    prices = _MeansOverTime(len(times), products.size)

    def take_snapshot(snapshot: int, servers: list[InventoryServer]) -> None:
        server = servers[truth.seller]
        time = np.nextafter(times[snapshot], 0)
        units_booked[snapshot] += server.ledger.sold.sum(axis=0) @ units_of_product
        current = server.bid_prices(time)[:, resources]
        has_room = server.whole_free[:, resources] > 0
        bid_prices.add(snapshot, current, counted=~np.isnan(current) & has_room)
        if all(setting.control.kind == "limits" for setting in server.settings):
            lowest = _lowest_fares(server, network, time, resources)
            lowest_fares.add(snapshot, lowest, counted=np.isfinite(lowest))
        if products.size:
            asked = server.prices(time, products)
            prices.add(snapshot, asked, counted=server.would_sell(time, products))

    for line_up, paths, replications, draws in seasons:
        snapshots = Snapshots(times, take_snapshot)
        simulate(line_up, paths, replications, snapshots=snapshots, draws=draws)
    return _PolicyCurves(
        load=units_booked / max(network.capacity.sum(), 1),
        bid_prices=bid_prices.curves(),
        lowest_fares=lowest_fares.curves(),
        prices=prices.curves(),
    )


def _lowest_fares(
    server: InventoryServer, network: Network, time: float, resources: Ints
) -> Floats:
    """Return the lowest fare on sale for one unit of each resource alone; infinite if none is.

    Under booking limits, that is what a unit must earn. The shape is (replications, resources).
    """
    usage = network.usage
    resource_of = usage.resource[usage.start[:-1]]
    takes_one_unit = usage.cost(np.ones(network.capacity.size)) == 1
    products = np.flatnonzero(takes_one_unit & np.isin(resource_of, resources))
    if not products.size:
        return np.full((server.ledger.revenue.size, resources.size), np.inf)
    fares = np.where(server.would_sell(time, products), network.fares[products], np.inf)
    return np.column_stack(
        [
            fares[:, resource_of[products] == resource].min(axis=1, initial=np.inf)
            for resource in resources
        ]
    )
