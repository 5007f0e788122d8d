"""The booking loop: the only code that accepts a booking.

Each kind of control compiles it once with its own `allow` and `record`. The loop checks capacity
before and apart from them, so no control can oversell.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simrm.inventory.expectation import Expectation, Prospects, chance_to_stand, hold, weight_of
from simrm.inventory.overbooking import denial_cost, displacement, within_risk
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
    """What the server keeps from request to request.

    With no `expectation` each booking counts in full, and the loop is compiled without that part.
    """

    usage: Usage
    fares: Floats
    refunds: Floats
    coin_keys: Keys
    ledger: Ledger
    expectation: Any = None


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
    prospects: Any = None


class Assignment(NamedTuple):
    """The replications under one control, and the row of it that each one uses."""

    replications: Indices
    rows: Indices


class AvailabilityQuery(NamedTuple):
    """May from `least` to `most` units of a product be sold at a unit price? They all fit.

    Each counts for `weight` of a booking that lasts, and the price is that of such a booking.
    """

    position: int
    replication: int
    row: int
    step: int
    request: int
    product: int
    price: float
    least: int
    most: int
    weight: float = 1.0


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


@inline
def weighed(
    expectation: Expectation,
    inventory: InventoryState,
    batch: RequestBatch,
    request: int,
    query: AvailabilityQuery,
) -> tuple[AvailabilityQuery, bool]:
    """The query as its control should see it, cut to what the guard allows; and if that settles it.

    Beyond the level that a control was planned for, the guard's bid prices alone decide.
    """
    prospects: Prospects = batch.prospects
    usage = inventory.usage
    guard = expectation.guard
    remaining = inventory.ledger.remaining
    r = query.replication
    product = query.product
    time = batch.paths.time[request]
    cancels = prospects.cancels[request]
    no_shows = prospects.no_shows[request]
    refunded = cancels * inventory.refunds[product]
    refunded += (1 - cancels) * no_shows * expectation.no_show_refunds[product]
    takings = query.price * (1 - refunded)
    weight = weight_of(expectation, prospects, request, 1 - cancels)
    room = query.most
    past_level = False
    for entry in range(usage.start[product], usage.start[product + 1]):
        i = usage.resource[entry]
        room = min(room, (remaining[r, i] - guard.full[i]) // usage.units[entry])
        past_level |= expectation.free[r, i] < weight * (query.least * usage.units[entry] - 0.5)
    most = query.most
    if guard.risk and room < most:
        shows = chance_to_stand(prospects, request, time, expectation.as_of[0]) * (1 - no_shows)
        while most >= query.least and not within_risk(
            guard, usage, remaining, r, product, time, most, shows, False
        ):
            most -= 1
    if guard.costs.size and room < most:
        shows = (1 - cancels) * (1 - no_shows)
        while most > max(room, query.least - 1) and most * takings < shows * denial_cost(
            guard, usage, remaining, r, product, most
        ):
            most -= 1
    priced = guard.prices.size > 0 and room < most
    if priced:
        worthwhile = most
        most = room
        best = 0.0
        for quantity in range(query.least, worthwhile + 1):
            cost = displacement(guard, usage, expectation.free[r], product, time, quantity * weight)
            if quantity * takings - cost >= best:
                best = quantity * takings - cost
                most = max(quantity, room)
    most = most if most >= query.least else 0
    informs = expectation.informs
    guarded = AvailabilityQuery(
        query.position,
        r,
        query.row,
        query.step,
        query.request,
        product,
        takings / weight if informs else query.price,
        query.least,
        most,
        weight if informs else 1.0,
    )
    return guarded, most == 0 or (priced and past_level and informs and most > room)


@inline
def enter(
    expectation: Expectation | None,
    inventory: InventoryState,
    batch: RequestBatch,
    request: int,
    query: AvailabilityQuery,
    quantity: int,
) -> float:
    """Note a sale, or a negative one, before it is taken. Returns what it is to the control."""
    if expectation is None:
        return float(quantity)
    if quantity == 0:
        return 0.0
    prospects: Prospects = batch.prospects
    usage = inventory.usage
    r = query.replication
    time = batch.paths.time[request]
    prospects.cancelled[request] = quantity < 0
    if expectation.guard.risk and quantity > 0:
        stands = chance_to_stand(prospects, request, time, expectation.as_of[0])
        shows = stands * (1 - prospects.no_shows[request])
        remaining = inventory.ledger.remaining
        within_risk(
            expectation.guard, usage, remaining, r, query.product, time, quantity, shows, True
        )
    return hold(expectation, usage, prospects, r, request, time, query.product, quantity)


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
