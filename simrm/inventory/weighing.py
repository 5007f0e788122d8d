"""The booking loop's part in counting bookings by their chances, and in guarding a sale."""

import numpy as np

from simrm.inventory.expectation import Expectation, Prospects, chance_to_stand, hold, weight_of
from simrm.inventory.overbooking import Guard, denial_cost, displacement, within_risk
from simrm.inventory.records import (
    AvailabilityQuery,
    InventoryState,
    RequestBatch,
    unit_cost,
)
from simrm.support.compiler.jit import inline


def with_expectation(
    inventory: InventoryState, batch: RequestBatch
) -> tuple[InventoryState, RequestBatch]:
    """Add an expectation that changes nothing: it counts each booking as one, and has no guard.

    All the sellers in one pass of the loop must have an expectation, if any of them has.
    """
    ledger = inventory.ledger
    none = np.zeros(ledger.remaining.shape[1], np.int64)
    expectation = Expectation(
        level=none,
        stretch=none,
        show_rate=0.0,
        informs=False,
        whole=True,
        fares=inventory.fares,
        no_show_refunds=np.zeros_like(inventory.fares),
        as_of=np.zeros(1),
        held=np.zeros(ledger.sold.shape),
        free=np.zeros(ledger.remaining.shape),
        guard=Guard.idle(full=none),
    )
    never = np.zeros(batch.paths.time.size)
    prospects = Prospects(never, never, never, np.zeros(0), np.zeros(never.size, np.bool_))
    return inventory._replace(expectation=expectation), batch._replace(prospects=prospects)


@inline
def weighed(
    expectation: Expectation,
    inventory: InventoryState,
    batch: RequestBatch,
    request: int,
    query: AvailabilityQuery,
) -> tuple[AvailabilityQuery, bool]:
    """The query cut to what the guard allows, and whether the control need not be asked.

    It need not if nothing is allowed, or if the sale goes past the level that it was planned for.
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
    used = (1 - cancels) * (1 - no_shows)
    own_cost = unit_cost(inventory, product)
    takings = (query.price + own_cost) * (1 - refunded) - own_cost * used
    weight = weight_of(expectation, prospects, request, 1 - cancels)
    room = query.most  # the sales that fit within the capacity, and so need no guard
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
        while most > max(room, query.least - 1) and most * takings < used * denial_cost(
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
    """Count a sale, or a negative one, before it is taken. Returns the control's count of it."""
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
