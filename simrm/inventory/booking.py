"""The booking loop: the only code that accepts a booking.

Each kind of control compiles it once with its own `allow` and `record`. The loop checks capacity
before and apart from them, so no control can oversell.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from simrm.inventory.expectation import Expectation
from simrm.inventory.records import (
    Assignment,
    AvailabilityQuery,
    InventoryState,
    Ledger,
    RequestBatch,
)
from simrm.inventory.weighing import enter, weighed
from simrm.model.network import Usage
from simrm.support.arrays import Ints
from simrm.support.jit import inline


@inline
def serve_requests(
    allow: Callable[[Any, InventoryState, AvailabilityQuery], int],
    record: Callable[[Any, AvailabilityQuery, float], None],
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
                    position, r, row, step, number, product, price, least, most, 1.0
                )
                quantity = _answer(
                    inventory.expectation, allow, rule, inventory, batch, request, query
                )
                batch.taken[choice] = quantity
                quantity *= batch.binding  # spares the hot loop a branch
                counted = enter(inventory.expectation, inventory, batch, request, query, quantity)
                record(rule, query, counted)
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
    record: Callable[[Any, AvailabilityQuery, float], None],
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
        row = assigned.rows[position]
        query = AvailabilityQuery(position, r, row, 0, 0, product, price, 0, 0, 1.0)
        record(
            rule, query, enter(inventory.expectation, inventory, batch, booking, query, -quantity)
        )
        take(inventory.usage, inventory.ledger, r, product, -quantity)
        inventory.ledger.cancelled[r, product] += quantity
        own = paths.refund[booking] if paths.refund.size else -1.0
        revenue -= quantity * price * (inventory.refunds[product] if own < 0 else own)
    return revenue


@inline
def _answer(
    expectation: Expectation | None,
    allow: Callable[[Any, InventoryState, AvailabilityQuery], int],
    rule: Any,
    inventory: InventoryState,
    batch: RequestBatch,
    request: int,
    query: AvailabilityQuery,
) -> int:
    if expectation is None:
        return allow(rule, inventory, query)
    guarded, settled = weighed(expectation, inventory, batch, request, query)
    return guarded.most if settled else allow(rule, inventory, guarded)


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
def record_nothing(rule: Any, query: AvailabilityQuery, quantity: float) -> None:
    """For controls that keep no count of their own."""
