"""The booking loop: the only code that accepts a booking.

Each kind of control compiles it once with its own `allow` and `record`. The loop checks capacity
before and apart from them, so no control can oversell.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simrm.arrays import Flags, Floats, Indices, Ints, Keys
from simrm.demand.paths import Paths
from simrm.jit import inline
from simrm.network import Usage


class Ledger(NamedTuple):
    """The books, a row a replication. Units not sold are `refused`, under the first choice.

    `sold` is what stands, after cancellations. The last two are filled in at departure.
    """

    remaining: Ints
    sold: Ints
    refused: Ints
    revenue: Floats
    requests: Ints
    cancelled: Ints
    no_shows: Ints
    denied: Ints


class Desk(NamedTuple):
    """What the server keeps from request to request."""

    usage: Usage
    fares: Floats
    refunds: Floats
    coin_keys: Keys
    ledger: Ledger


class Queue(NamedTuple):
    """Serve replication r its requests `first[r]:end[r]`.

    `vetoed` and `taken` lie beside `paths.choices`: products ruled out, and units sold.
    Unless `binding`, the answers are only noted in `taken`, and nothing is sold.
    """

    paths: Paths
    first: Ints
    end: Ints
    vetoed: Flags
    taken: Indices
    binding: bool = True


class Members(NamedTuple):
    """The replications under one control, and the row of it that each one uses."""

    replications: Ints
    rows: Ints


class Ask(NamedTuple):
    """May from `least` to `most` units of a product be sold at a unit price? They all fit."""

    member: int
    replication: int
    row: int
    step: int
    request: int
    product: int
    price: float
    least: int
    most: int


@inline
def serve_requests(
    allow: Callable[[Any, Desk, Ask], int],
    record: Callable[[Any, Ask, int], None],
    rule: Any,
    members: Members,
    desk: Desk,
    queue: Queue,
) -> None:
    paths, ledger, usage = queue.paths, desk.ledger, desk.usage
    for member in range(members.replications.size):
        r, row = members.replications[member], members.rows[member]
        step, revenue, number = 0, ledger.revenue[r], ledger.requests[r]
        for request in range(np.uint32(queue.first[r]), np.uint32(queue.end[r])):
            if paths.undoes.size and paths.undoes[request]:
                booking = request - paths.undoes[request]
                for choice in range(paths.list_start[booking], paths.list_start[booking + 1]):
                    product, quantity = paths.choices[choice], int(np.int64(queue.taken[choice]))
                    price = desk.fares[product] * paths.multiplier[booking]
                    record(rule, Ask(member, r, row, step, number, product, price, 0, 0), -quantity)
                    take(usage, ledger, r, product, -quantity)
                    ledger.cancelled[r, product] += quantity
                    revenue -= quantity * price * desk.refunds[product]
                continue
            while step + 1 < rule.times.size and rule.times[step + 1] <= paths.time[request]:
                step += 1
            wanted = paths.party[request]
            best, worst = paths.list_start[request], paths.list_start[request + 1]
            for choice in range(best, worst):
                if wanted == 0:
                    break
                product = paths.choices[choice]
                most = room_for(usage, ledger.remaining, r, product, wanted)
                least = 1 if paths.splits[request] else wanted
                if most < least or queue.vetoed[choice]:
                    continue
                price = desk.fares[product] * paths.multiplier[request]
                ask = Ask(member, r, row, step, number, product, price, least, most)
                quantity = allow(rule, desk, ask)
                queue.taken[choice] = quantity
                quantity *= queue.binding
                record(rule, ask, quantity)
                take(usage, ledger, r, product, quantity)
                revenue += quantity * price
                wanted -= quantity
            if best < worst:
                ledger.refused[r, paths.choices[best]] += wanted
            number += 1
        ledger.revenue[r], ledger.requests[r] = revenue, number


@inline
def take(usage: Usage, ledger: Ledger, replication: int, product: int, quantity: int) -> None:
    for entry in range(usage.start[product], usage.start[product + 1]):
        ledger.remaining[replication, usage.resource[entry]] -= quantity * usage.units[entry]
    ledger.sold[replication, product] += quantity


@inline
def room_for(usage: Usage, remaining: Ints, replication: int, product: int, wanted: int) -> int:
    """How many of the `wanted` sales of a product fit in what remains."""
    for entry in range(usage.start[product], usage.start[product + 1]):
        left, units = remaining[replication, usage.resource[entry]], usage.units[entry]
        if left < wanted * units:
            wanted = left // units if left >= units else 0
    return wanted


@inline
def record_nothing(rule: Any, ask: Ask, quantity: int) -> None:
    """For controls that keep no count of their own."""
