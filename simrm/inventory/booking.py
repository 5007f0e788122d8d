"""The booking loop: the only code that accepts a booking.

Each kind of control compiles it once with its own `allow` and `record`. The loop checks capacity
before and apart from them, so no control can oversell.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, Floats, Indices, Ints, Keys
from simrm.support.jit import inline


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


class InventoryState(NamedTuple):
    """What the server keeps from request to request."""

    usage: Usage
    fares: Floats
    refunds: Floats
    coin_keys: Keys
    ledger: Ledger


class RequestBatch(NamedTuple):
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


class Assignment(NamedTuple):
    """The replications under one control, and the row of it that each one uses."""

    replications: Indices
    rows: Indices


class AvailabilityQuery(NamedTuple):
    """May from `least` to `most` units of a product be sold at a unit price? They all fit."""

    position: int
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
    allow: Callable[[Any, InventoryState, AvailabilityQuery], int],
    record: Callable[[Any, AvailabilityQuery, int], None],
    rule: Any,
    assigned: Assignment,
    inventory: InventoryState,
    batch: RequestBatch,
) -> None:
    paths = batch.paths
    ledger = inventory.ledger
    usage = inventory.usage
    for position in range(assigned.replications.size):
        r = assigned.replications[position]
        row = assigned.rows[position]
        step = 0
        revenue = ledger.revenue[r]
        number = ledger.requests[r]
        for request in range(np.uint64(batch.first[r]), np.uint64(batch.end[r])):
            if paths.undoes.size and paths.undoes[request]:
                booking = request - paths.undoes[request]
                revenue = _cancel(
                    record, rule, assigned, position, inventory, batch, booking, revenue
                )
                continue
            while step + 1 < rule.times.size and rule.times[step + 1] <= paths.time[request]:
                step += 1
            wanted = paths.party[request]
            best = paths.list_start[request]
            worst = paths.list_start[request + 1]
            for choice in range(best, worst):
                if wanted == 0:
                    break
                product = paths.choices[choice]
                least = 1 if paths.splits[request] else wanted
                if batch.vetoed[choice] or not fits(usage, ledger.remaining, r, product, least):
                    continue
                most = (
                    least
                    if least == wanted
                    else _room_for(usage, ledger.remaining, r, product, wanted)
                )
                price = inventory.fares[product] * paths.multiplier[request]
                query = AvailabilityQuery(
                    position, r, row, step, number, product, price, least, most
                )
                quantity = allow(rule, inventory, query)
                batch.taken[choice] = quantity
                quantity *= batch.binding  # spares the hot loop a branch
                record(rule, query, quantity)
                take(usage, ledger, r, product, quantity)
                revenue += quantity * price
                wanted -= quantity
            if best < worst:
                ledger.refused[r, paths.choices[best]] += wanted
            number += 1
        ledger.revenue[r] = revenue
        ledger.requests[r] = number


@inline
def _cancel(
    record: Callable[[Any, AvailabilityQuery, int], None],
    rule: Any,
    assigned: Assignment,
    position: int,
    inventory: InventoryState,
    batch: RequestBatch,
    booking: int,
    revenue: float,
) -> float:
    """Undo what a request bought, and return the revenue less its refund."""
    paths = batch.paths
    r = assigned.replications[position]
    for choice in range(paths.list_start[booking], paths.list_start[booking + 1]):
        product = paths.choices[choice]
        quantity = int(np.int64(batch.taken[choice]))
        price = inventory.fares[product] * paths.multiplier[booking]
        record(
            rule,
            AvailabilityQuery(position, r, assigned.rows[position], 0, 0, product, price, 0, 0),
            -quantity,
        )
        take(inventory.usage, inventory.ledger, r, product, -quantity)
        inventory.ledger.cancelled[r, product] += quantity
        own = paths.refund[booking] if paths.refund.size else -1.0
        revenue -= quantity * price * (inventory.refunds[product] if own < 0 else own)
    return revenue


# These two treat a product's first and last entries apart from the rest. Most products have one or
# two, in no order that the processor could learn, and a loop over them would be mispredicted.


@inline
def take(usage: Usage, ledger: Ledger, replication: int, product: int, quantity: int) -> None:
    first = usage.start[product]
    last = np.uint32(usage.start[product + 1] - 1)
    ledger.remaining[replication, usage.resource[first]] -= quantity * usage.units[first]
    ledger.remaining[replication, usage.resource[last]] -= (
        quantity * usage.units[last] * (last > first)
    )
    if last > first + 1:
        for entry in range(first + 1, last):
            ledger.remaining[replication, usage.resource[entry]] -= quantity * usage.units[entry]
    ledger.sold[replication, product] += quantity


@inline
def fits(usage: Usage, remaining: Ints, replication: int, product: int, sales: int) -> bool:
    first = usage.start[product]
    last = np.uint32(usage.start[product + 1] - 1)
    spare = min(
        remaining[replication, usage.resource[first]] - sales * usage.units[first],
        remaining[replication, usage.resource[last]] - sales * usage.units[last],
    )
    if last > first + 1:
        for entry in range(first + 1, last):
            spare = min(
                spare, remaining[replication, usage.resource[entry]] - sales * usage.units[entry]
            )
    return bool(spare >= 0)


@inline
def _room_for(usage: Usage, remaining: Ints, replication: int, product: int, wanted: int) -> int:
    """How many of the `wanted` sales of a product fit in what remains."""
    for entry in range(usage.start[product], usage.start[product + 1]):
        wanted = min(wanted, remaining[replication, usage.resource[entry]] // usage.units[entry])
    return wanted


@inline
def record_nothing(rule: Any, query: AvailabilityQuery, quantity: int) -> None:
    """For controls that keep no count of their own."""
