"""The booking loop: the only code that accepts a booking.

It is compiled once for each line-up of sellers' rules. A rule is a control laid out as a named
tuple, whose methods `allow` a sale and `record` it. The loop checks capacity before and apart from
them, so no control can oversell.
"""

from typing import Any, NamedTuple

import numpy as np

from simrm.inventory.expectation import Expectation
from simrm.inventory.records import (
    AvailabilityQuery,
    InventoryState,
    Ledger,
    RequestBatch,
    SellerSide,
)
from simrm.inventory.weighing import enter, weighed
from simrm.model.network import Usage
from simrm.support.arrays import Indices, Ints
from simrm.support.jit import apply_to, inline, kernel, method


def _keep_no_count(rule: Any, query: AvailabilityQuery, quantity: float) -> None:
    pass


_allow = method("allow")
record = method("record", _keep_no_count)


class _Turn(NamedTuple):
    """A request of the loop's n-th replication, after so many `served`, at one of its choices."""

    n: int
    replication: int
    served: int
    request: int
    choice: int
    wanted: int


@kernel
def serve_requests(
    sellers: tuple[SellerSide, ...], seller_of: Indices, replications: Indices
) -> None:
    """Each customer goes down their list. `seller_of` lies beside the choices; one seller needs
    none."""
    batch = sellers[0].batch
    paths = batch.paths
    for n in range(replications.size):
        r = replications[n]
        served = 0
        for seller in range(len(sellers)):
            apply_to(_begin, sellers, seller, 0)
        for request in range(np.uint64(batch.first[r]), np.uint64(batch.end[r])):
            if paths.undoes.size and paths.undoes[request]:
                booking = request - paths.undoes[request]
                for choice in range(paths.list_start[booking], paths.list_start[booking + 1]):
                    turn = _Turn(n, r, served, booking, choice, 0)
                    apply_to(_cancel, sellers, _seller(sellers, seller_of, choice), turn)
                continue
            wanted = int(np.int64(paths.party[request]))
            best = paths.list_start[request]
            worst = paths.list_start[request + 1]
            for choice in range(best, worst):
                if wanted == 0:
                    break
                turn = _Turn(n, r, served, request, choice, wanted)
                wanted -= apply_to(_sell, sellers, _seller(sellers, seller_of, choice), turn)
            if best < worst:
                turn = _Turn(n, r, served, request, best, wanted)
                apply_to(_turn_away, sellers, _seller(sellers, seller_of, best), turn)
            served += 1
        for seller in range(len(sellers)):
            apply_to(_finish, sellers, seller, (r, served))


@inline
def _seller(sellers: tuple[SellerSide, ...], seller_of: Indices, choice: int) -> int:
    return int(np.int64(seller_of[choice])) if len(sellers) > 1 else 0


@inline
def _begin(side: SellerSide, step: int) -> None:
    side.step[0] = step


@inline
def _finish(side: SellerSide, served: tuple[int, int]) -> None:
    side.inventory.ledger.requests[served[0]] += served[1] * side.batch.binding


@inline
def _turn_away(side: SellerSide, turn: _Turn) -> None:
    product = side.batch.paths.choices[turn.choice]
    side.inventory.ledger.refused[turn.replication, product] += turn.wanted * side.batch.binding


@inline
def _sell(side: SellerSide, turn: _Turn) -> int:
    """The units of one choice that are sold."""
    rule = side.rule
    inventory = side.inventory
    batch = side.batch
    paths = batch.paths
    ledger = inventory.ledger
    usage = inventory.usage
    r = turn.replication
    request = turn.request
    product = paths.choices[turn.choice]
    least = 1 if paths.splits[request] else turn.wanted
    if batch.vetoed[turn.choice] or not fits(usage, ledger.remaining, r, product, least):
        return 0
    most = (
        least
        if least == turn.wanted
        else _room_for(usage, ledger.remaining, r, product, turn.wanted)
    )
    step = side.step[0]
    while step + 1 < rule.times.size and rule.times[step + 1] <= paths.time[request]:
        step += 1
        side.step[0] = step
    price = inventory.fares[product] * paths.multiplier[request]
    shown = price - inventory.reductions[r, product] if inventory.reductions.size else price
    position = side.positions[turn.n]
    number = ledger.requests[r] + turn.served
    query = AvailabilityQuery(
        position, r, side.assigned.rows[position], step, number, product, shown, least, most, 1.0
    )
    quantity = _answer(inventory.expectation, rule, inventory, batch, request, query)
    batch.taken[turn.choice] = quantity
    quantity *= batch.binding  # spares the hot loop a branch
    record(rule, query, enter(inventory.expectation, inventory, batch, request, query, quantity))
    take(usage, ledger, r, product, quantity)
    ledger.revenue[r] += quantity * price
    return quantity


@inline
def _cancel(side: SellerSide, turn: _Turn) -> None:
    """Undo what a request bought of one choice, and refund it."""
    inventory = side.inventory
    batch = side.batch
    paths = batch.paths
    r = turn.replication
    booking = turn.request
    product = paths.choices[turn.choice]
    quantity = int(np.int64(batch.taken[turn.choice]))
    price = inventory.fares[product] * paths.multiplier[booking]
    position = side.positions[turn.n]
    query = AvailabilityQuery(
        position, r, side.assigned.rows[position], 0, 0, product, price, 0, 0, 1.0
    )
    record(
        side.rule, query, enter(inventory.expectation, inventory, batch, booking, query, -quantity)
    )
    take(inventory.usage, inventory.ledger, r, product, -quantity)
    inventory.ledger.cancelled[r, product] += quantity
    own = paths.refund[booking] if paths.refund.size else -1.0
    inventory.ledger.revenue[r] -= (
        quantity * price * (inventory.refunds[product] if own < 0 else own)
    )


@inline
def _answer(
    expectation: Expectation | None,
    rule: Any,
    inventory: InventoryState,
    batch: RequestBatch,
    request: int,
    query: AvailabilityQuery,
) -> int:
    if expectation is None:
        return _allow(rule, inventory, query)  # type: ignore[no-any-return]
    guarded, settled = weighed(expectation, inventory, batch, request, query)
    return guarded.most if settled else _allow(rule, inventory, guarded)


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
