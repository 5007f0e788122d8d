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


def hindsight_values(
    network: Network, paths: Paths, overbooked: Flags | bool = False, in_hand: int = 0
) -> Floats:
    """Return the most that each path could earn, if each customer may be sold any listed product.

    A booking that will be cancelled needs no room; nor does a no-show on an `overbooked` resource.
    The first requests of each path, so many `in_hand`, are sold already and bring nothing.
    """
    overbooked = np.broadcast_to(overbooked, network.capacity.shape)
    room, denials = _room_left(network, paths, overbooked, in_hand)
    request = owners(paths.list_start)
    product = ints(paths.choices)
    prices = margins(network, paths)
    fees = np.zeros(paths.time.size)
    if paths.shows.size:
        cancels = (paths.cancels_at() < np.inf)[request]
        stays_away = paths.no_shows()[request]
        roomless = cancels | (stays_away & (network.usage.cost(overbooked) > 0)[product])
        np.maximum.at(fees, request[roomless], prices[roomless])
        request = request[~roomless]
        product = product[~roomless]
        prices = prices[~roomless]
    kept = _best_of_each_itinerary(request, network.itinerary[product], prices)
    asked = _Asked(owners(paths.start)[request[kept]], request[kept], product[kept], prices[kept])
    sales = _best_sales(network, asked, paths.party, room, overbooked)
    if paths.absent.size:
        sales = _with_absences(network, paths, sales, in_hand)
    return sales + sum_by(owners(paths.start), fees * paths.party, paths.replications) - denials


def _with_absences(network: Network, paths: Paths, sales: Floats, in_hand: int) -> Floats:
    """Add the most that a table's no-shows could bring: their saved costs less their refunds.

    A seller who holds fewer bookings than would stay away pays fewer refunds, and earns only what
    no-shows leave behind.
    """
    request = owners(paths.list_start)
    replication = owners(paths.start)[request]
    prices = paths.prices(network.fares)
    refunded = paths.refund_shares(request, network.no_show_refunds[paths.choices])
    # Where prices are set, a lower one would be refunded less; but it would also have paid less.
    gains = network.unit_costs[paths.choices] - prices * refunded
    gains[request - paths.start[replication] < in_hand] = 0
    best, left_behind = np.full(sales.size, -np.inf), np.zeros(sales.size)
    np.maximum.at(best, replication, gains)
    np.maximum.at(left_behind, replication, prices * (1 - refunded))
    best[np.isinf(best)] = 0
    with_few = np.minimum(sales, np.maximum(paths.absent - 1, 0) * left_behind)
    return floats(np.maximum(sales + paths.absent * best, with_few))


def _room_left(
    network: Network, paths: Paths, overbooked: Flags, in_hand: int
) -> tuple[Floats, Floats]:
    """Return by path what the bookings in hand leave of each resource, and their denials' cost."""
    requests = paths.start[:-1, None] + np.arange(in_hand)
    requests = requests[:, np.diff(paths.list_start)[requests[0]] > 0]  # the rest are rivals'
    product, party = paths.choices[paths.list_start[requests[0]]], paths.party[requests[0]]
    stands = paths.cancels_at()[requests] == np.inf
    shows = stands & ~paths.no_shows()[requests]
    standing, showing = (
        network.usage.load(sum_by(product, party * flags, network.fares.size))
        for flags in (stands, shows)
    )
    if paths.absent.size:  # the table makes room for so many more
        showing = showing - paths.absent[:, None]
    room = np.maximum(network.capacity - np.where(overbooked, showing, standing), 0)
    return room, network.cost_of_denying(np.maximum(showing - network.capacity, 0)).sum(axis=1)


def margins(network: Network, paths: Paths) -> Floats:
    """Return for each choice the most that a unit would bring, after any refund or cost."""
    prices, costs = paths.prices(network.fares), network.unit_costs[paths.choices]
    if not paths.shows.size:
        return prices - costs
    return prices * kept_shares(network, paths) - costs * paths.used()[owners(paths.list_start)]


def kept_shares(network: Network, paths: Paths) -> Floats:
    """Return for each choice the share of its price that a sale would keep after any refund."""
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
    """Return the LP's value. An `overbooked` resource stretches at the cost of denied service."""
    if overbooked.any():
        count, steps = network.denied_steps.shape
        # Each step but the last is for one unit.
        most = np.tile(usage.load(demand)[..., :count] * overbooked, steps)
        most[..., :-count] = np.minimum(most[..., :-count], 1)
        demand = np.concatenate([demand, most], axis=-1)
        prices = np.append(prices, -network.denied_steps.T)
        start = indices(np.append(usage.start, usage.start[-1] + 1 + np.arange(count * steps)))
        resource = indices(np.append(usage.resource, np.tile(np.arange(count), steps)))
        units = np.append(usage.units, [-1] * (count * steps))
        usage = Usage(start, resource, units, usage.resources)
    return solve_dlp(usage, prices, limits, demand).value


class _Asked(NamedTuple):
    """These are the products that each request would buy, in order of request."""

    replication: Ints
    request: Ints
    product: Ints
    price: Floats


def _best_sales(
    network: Network, asked: _Asked, party: Indices, room: Floats, overbooked: Flags
) -> Floats:
    """Solve the LP of each path, which has its row of `room`."""
    count = len(room)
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
        values = [
            _best_sales(
                network, path._replace(replication=0 * path.request), party, left, overbooked
            )
            for path, left in zip(alone, room[:, None], strict=True)
        ]
        return np.concatenate(values)
    slot = asked.replication[first] * example.size + kind
    demand = sum_by(slot, party[asked.request[first]], count * example.size).reshape(count, -1)

    options = spans(first[example], lengths[example])
    column_kind = np.repeat(np.arange(example.size), lengths[example])
    choosers = np.flatnonzero(lengths[example] > 1)
    usage = _with_rows(network.usage.take(asked.product[options]), column_kind, choosers)
    limits = np.hstack([room, demand[:, choosers]])
    return most_revenue(
        network, usage, asked.price[options], limits, demand[:, column_kind], overbooked
    )


def _best_of_each_itinerary(request: Ints, itinerary: Ints, prices: Floats) -> Ints:
    """Return the choices, without those that use the same units as a dearer one on their list."""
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
