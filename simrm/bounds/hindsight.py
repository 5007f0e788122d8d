"""The most that could have been earned on a path, knowing it in advance: a linear program."""

import itertools
from typing import NamedTuple

import numpy as np

from simrm.model.network import Network, Usage
from simrm.model.paths import Paths
from simrm.optimize.lp.dlp import solve_dlp
from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    indices,
    ints,
    owners,
    spans,
    starts,
    sum_by,
)

# Paths share one program while that has no more kinds of customer than this for each path's own.
_SHARING = 4


def hindsight_values(network: Network, paths: Paths, overbooked: Flags | bool = False) -> Floats:
    """Each customer may be sold any product on their list. No policy earns more on that path.

    A booking that will be cancelled needs no room; nor does a no-show on an `overbooked` resource.
    """
    overbooked = np.broadcast_to(overbooked, network.capacity.shape)
    request = owners(paths.list_start)
    product = ints(paths.choices)
    prices = paths.prices(network.fares)
    fees = np.zeros(paths.time.size)
    if paths.shows.size:
        cancels = (paths.cancels_at() < np.inf)[request]
        stays_away = paths.no_shows()[request]
        prices *= kept_shares(network, paths)
        roomless = cancels | (stays_away & (network.usage.cost(overbooked) > 0)[product])
        np.maximum.at(fees, request[roomless], prices[roomless])
        request = request[~roomless]
        product = product[~roomless]
        prices = prices[~roomless]
    kept = _best_of_each_itinerary(request, network.itinerary[product], prices)
    asked = _Asked(owners(paths.start)[request[kept]], request[kept], product[kept], prices[kept])
    sales = _best_sales(network, asked, paths.party, paths.replications, overbooked)
    return sales + sum_by(owners(paths.start), fees * paths.party, paths.replications)


def kept_shares(network: Network, paths: Paths) -> Floats:
    """For each choice, the share of its price that a sale would keep after any refund."""
    request = owners(paths.list_start)
    cancelled = paths.refund_shares(request, network.refunds[paths.choices])
    unused = paths.refund_shares(request, network.no_show_refunds[paths.choices])
    cancels = (paths.cancels_at() < np.inf)[request]
    return floats(1 - cancels * cancelled - paths.no_shows()[request] * unused)


def most_revenue(
    network: Network,
    usage: Usage,
    prices: Floats,
    limits: Ints | Floats,
    demand: Floats,
    overbooked: Flags,
) -> Floats:
    """The LP's value. An `overbooked` resource stretches at the cost of denied service."""
    if overbooked.any():
        count = network.capacity.size
        demand = np.concatenate([demand, usage.load(demand)[..., :count] * overbooked], axis=-1)
        prices = np.append(prices, -network.denied_costs)
        start = indices(np.append(usage.start, usage.start[-1] + 1 + np.arange(count)))
        resource = indices(np.append(usage.resource, range(count)))
        units = np.append(usage.units, [-1] * count)
        usage = Usage(start, resource, units, usage.resources)
    return solve_dlp(usage, prices, limits, demand).value


class _Asked(NamedTuple):
    """The products that each request would buy, in order of request."""

    replication: Ints
    request: Ints
    product: Ints
    price: Floats


def _best_sales(
    network: Network, asked: _Asked, party: Indices, count: int, overbooked: Flags
) -> Floats:
    if asked.request.size == 0:
        return np.zeros(count)
    first = np.flatnonzero(np.diff(asked.request, prepend=-1))
    lengths = np.diff(first, append=asked.request.size)
    # Customers are alike if their products and prices have the same random fingerprint.
    marks = np.random.default_rng(0).integers(2**63, size=network.fares.size, dtype=np.uint64)
    mixed = (marks[asked.product] ^ asked.price.view(np.uint64)) * (2 * marks[asked.product] + 1)
    mixed ^= mixed >> np.uint64(29)
    _, example, kind = np.unique(
        np.add.reduceat(mixed, first), return_index=True, return_inverse=True
    )
    if count > 1 and example.size > _SHARING * first.size / count + 50:
        ends = np.searchsorted(asked.replication, np.arange(count + 1))
        alone = (_Asked._make(column[a:b] for column in asked) for a, b in itertools.pairwise(ends))
        own = (each._replace(replication=0 * each.replication) for each in alone)
        return np.concatenate([_best_sales(network, each, party, 1, overbooked) for each in own])
    slot = asked.replication[first] * example.size + kind
    demand = sum_by(slot, party[asked.request[first]], count * example.size).reshape(count, -1)

    options = spans(first[example], lengths[example])
    column_kind = np.repeat(np.arange(example.size), lengths[example])
    choosers = np.flatnonzero(lengths[example] > 1)
    usage = _with_rows(network.usage.take(asked.product[options]), column_kind, choosers)
    limits = np.hstack([np.tile(network.capacity, (count, 1)), demand[:, choosers]])
    return most_revenue(
        network, usage, asked.price[options], limits, demand[:, column_kind], overbooked
    )


def _best_of_each_itinerary(request: Ints, itinerary: Ints, prices: Floats) -> Ints:
    """The choices left without those that use the same units as a dearer one on the list."""
    if np.all(request[1:] > request[:-1]):
        return np.arange(request.size)
    order = np.lexsort((-prices, itinerary, request))
    new_request = np.diff(request[order], prepend=-1) != 0
    new_itinerary = np.diff(itinerary[order], prepend=-1) != 0
    return ints(order[new_request | new_itinerary])


def _with_rows(usage: Usage, kind: Ints, choosers: Ints) -> Usage:
    """Add a resource for each kind of customer that has several columns: their number."""
    columns = np.flatnonzero(np.isin(kind, choosers))
    owner = np.append(usage.product, columns)
    order = np.argsort(owner, kind="stable")
    resource = np.append(usage.resource, usage.resources + np.searchsorted(choosers, kind[columns]))
    units = ints(np.append(usage.units, floats(np.ones(columns.size))))
    return Usage(
        starts(np.bincount(owner)),
        indices(resource[order]),
        units[order],
        usage.resources + choosers.size,
    )
