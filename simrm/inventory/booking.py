"""The booking loop: the only code that accepts a booking.

A rule is a control laid out as a named tuple, whose methods `ask` a price, `allow` a sale and
`record` it. The loop checks capacity before and apart from them, so no control can oversell.

For a lone seller's plain requests, the loop is compiled together with the rule, which is fastest.
Otherwise it is compiled once for all rules and any number of sellers. Numba compiles out a branch
on an argument that is None, so each optional part, such as `quotes` or `expectation`, is a
helper's first argument.
"""

from typing import Any, NamedTuple

import numpy as np

from simrm.inventory.expectation import Expectation
from simrm.inventory.records import (
    AvailabilityQuery,
    InventoryState,
    Ledger,
    Quotes,
    RequestBatch,
    SellerSide,
    unit_cost,
)
from simrm.inventory.rules import allow, answers_for_none, ask, record
from simrm.inventory.weighing import enter, weighed
from simrm.model.network import Usage
from simrm.support.arrays import Indices, Ints
from simrm.support.compiler.jit import inline, kernel, unpredictable
from simrm.support.compiler.rosters import Roster

ONE_SELLER = np.zeros(0, np.uint32)  # the `seller_of` of a lone seller
Sides = Roster[SellerSide] | tuple[SellerSide, ...]


class _Turn(NamedTuple):
    """A turn is one choice of a request, in the loop's n-th replication, with units `wanted`."""

    n: int
    replication: int
    served: int  # the replication's requests so far in this batch
    request: int
    choice: int
    wanted: int


@kernel
def serve_requests(sellers: Sides, seller_of: Indices, replications: Indices) -> None:
    """Serve a batch. With several sellers, `seller_of` names the seller of each choice."""
    batch = sellers[0].batch
    for n in range(replications.size):
        r = replications[n]
        served = 0
        for seller in range(len(sellers)):
            sellers[seller].step[0] = 0
        for request in range(np.uint64(batch.first[r]), np.uint64(batch.end[r])):
            turn = _Turn(n, r, served, request, 0, 0)
            served += _serve(batch.particulars, sellers, seller_of, turn)
        for seller in range(len(sellers)):
            side = sellers[seller]
            side.inventory.ledger.requests[r] += served * side.batch.binding


@inline
def _serve(particulars: Any, sellers: Sides, seller_of: Indices, turn: _Turn) -> int:
    """Take a customer down their list and return 1, or make a cancellation and return 0."""
    n, r, served, request, _, _ = turn
    if particulars is None:  # its list is the one choice of its own number
        only = _Turn(n, r, served, request, request, 1)
        _turn_away(sellers[0], _Turn(n, r, served, request, request, 1 - _sell(sellers[0], only)))
        return 1
    batch = sellers[0].batch
    paths = batch.paths
    if paths.undoes.size and paths.undoes[request]:
        booking = request - paths.undoes[request]
        for choice in range(paths.list_start[booking], paths.list_start[booking + 1]):
            undone = _Turn(n, r, served, booking, choice, 0)
            _cancel(_seller(sellers, seller_of, choice), undone)
        return 0
    wanted = int(np.int64(paths.own_party[request])) if paths.own_party.size else 1
    best = paths.list_start[request]
    worst = _shop(batch.quotes, sellers, seller_of, _Turn(n, r, served, request, best, 0))
    for place in range(best, worst):
        if wanted == 0:
            break
        choice = _ranked(batch.quotes, place)
        attempt = _Turn(n, r, served, request, choice, wanted)
        wanted -= _sell(_seller(sellers, seller_of, choice), attempt)
    if best < worst:
        choice = _ranked(batch.quotes, best)
        unserved = _Turn(n, r, served, request, choice, wanted)
        _turn_away(_seller(sellers, seller_of, choice), unserved)
    return 1


@inline
def _order(particulars: Any, batch: RequestBatch, turn: _Turn) -> tuple[int, float, bool, bool]:
    """The fewest units that a customer takes, the fare's multiplier, `vetoed` and `binding`."""
    if particulars is None:
        return 1, 1.0, False, True
    paths = batch.paths
    least = turn.wanted
    multiplier = 1.0
    if paths.own_party.size:
        least = 1 if paths.own_splits[turn.request] else least
        multiplier = paths.own_multiplier[turn.request]
    return least, multiplier, batch.vetoed[turn.choice], batch.binding


@inline
def _asks_anyway(particulars: Any, rule: Any) -> bool:
    if particulars is None:
        return answers_for_none(rule)  # type: ignore[no-any-return]
    return False


@inline
def _seller(sellers: Sides, seller_of: Indices, choice: int) -> SellerSide:
    return sellers[int(np.int64(seller_of[choice])) if len(sellers) > 1 else 0]


@inline
def _shop(quotes: Quotes | None, sellers: Sides, seller_of: Indices, turn: _Turn) -> Any:
    """Rank a customer's affordable choices at the prices now asked. Returns the list's end."""
    end = sellers[0].batch.paths.list_start[turn.request + 1]
    if quotes is None:
        return end
    first = int(np.int64(turn.choice))
    count = 0
    for choice in range(turn.choice, end):
        inquiry = _Turn(turn.n, turn.replication, turn.served, turn.request, choice, 0)
        price = _quote(_seller(sellers, seller_of, choice), inquiry)
        quotes.price[choice] = price
        place = first + count
        if price <= quotes.most[choice]:
            count += 1
            surplus = _surplus(quotes, choice)
            while place > first and _surplus(quotes, quotes.order[place - 1]) < surplus:
                quotes.order[place] = quotes.order[place - 1]
                place -= 1
            quotes.order[place] = choice
    quotes.length[turn.request] = count
    return np.uint32(first + count)


@inline
def _surplus(quotes: Quotes, choice: int) -> float:
    return float(quotes.merit[choice] - quotes.price[choice])


@inline
def _ranked(quotes: Quotes | None, place: int) -> Any:
    if quotes is None:
        return place
    return quotes.order[place]


@inline
def _asked(quotes: Quotes | None, inventory: InventoryState, choice: int, product: int) -> float:
    if quotes is None:
        return float(inventory.fares[product])
    return float(quotes.price[choice])


@inline
def _quote(side: SellerSide, turn: _Turn) -> float:
    """The price of a choice. If it is off sale, its fare: whoever wants it then is refused."""
    inventory = side.inventory
    r = turn.replication
    product = side.batch.paths.choices[turn.choice]
    if fits(inventory.usage, inventory.ledger.remaining, r, product, 1):
        position = side.positions[turn.n]
        row = side.assigned.rows[position]
        query = AvailabilityQuery(position, r, row, _step(side, turn), 0, product, 0.0, 1, 1, 1.0)
        price: float = ask(side.rule, inventory, query)
        if price < np.inf:
            return price
        side.batch.vetoed[turn.choice] = True
    return float(inventory.fares[product])


@inline
def _step(side: SellerSide, turn: _Turn) -> int:
    """The step of the rule's times in which a request comes."""
    times = side.rule.times
    step: int = side.step[0]
    while step + 1 < times.size and times[step + 1] <= side.batch.paths.time[turn.request]:
        step += 1
        side.step[0] = step
    return step


@inline
def _turn_away(side: SellerSide, turn: _Turn) -> None:
    product = side.batch.paths.choices[turn.choice]
    binding = _order(side.batch.particulars, side.batch, turn)[3]
    side.inventory.ledger.refused[turn.replication, product] += turn.wanted * binding


@inline
def _sell(side: SellerSide, turn: _Turn) -> int:
    """Sell as much of one choice as fits and the control allows. Returns the units sold."""
    rule = side.rule
    inventory = side.inventory
    batch = side.batch
    paths = batch.paths
    ledger = inventory.ledger
    usage = inventory.usage
    r = turn.replication
    request = turn.request
    product = paths.choices[turn.choice]
    least, multiplier, vetoed, binding = _order(batch.particulars, batch, turn)
    room = fits(usage, ledger.remaining, r, product, least)
    # Whether a product fits is hard to predict, so a rule that can be is asked either way.
    if vetoed or not (_asks_anyway(batch.particulars, rule) or room):
        return 0
    if least == turn.wanted:
        most = least * room
    else:
        most = _room_for(usage, ledger.remaining, r, product, turn.wanted)
    step = _step(side, turn)
    price = _asked(batch.quotes, inventory, turn.choice, product) * multiplier
    shown = price
    if inventory.reductions.size | inventory.unit_costs.size:  # one test, as most runs have neither
        shown -= inventory.reductions[r, product] if inventory.reductions.size else 0.0
        shown -= unit_cost(inventory, product)
    position = side.positions[turn.n]
    number = ledger.requests[r] + turn.served
    query = AvailabilityQuery(
        position, r, side.assigned.rows[position], step, number, product, shown, least, most, 1.0
    )
    quantity = _answer(inventory.expectation, rule, inventory, batch, request, query)
    batch.taken[turn.choice] = quantity
    # Whether a sale is made is hard to predict too, so a refusal is booked as a sale of 0 units.
    quantity = unpredictable(quantity * binding)
    record(rule, query, enter(inventory.expectation, inventory, batch, request, query, quantity))
    take(usage, ledger, r, product, quantity)
    ledger.revenue[r] += quantity * price
    return quantity


@inline
def _cancel(side: SellerSide, turn: _Turn) -> float:
    """Undo what a request bought of one choice, and return its refund."""
    inventory = side.inventory
    batch = side.batch
    paths = batch.paths
    r = turn.replication
    booking = turn.request
    product = paths.choices[turn.choice]
    quantity = int(np.int64(batch.taken[turn.choice]))
    price = _asked(batch.quotes, inventory, turn.choice, product) * paths.own_multiplier[booking]
    position = side.positions[turn.n]
    query = AvailabilityQuery(
        position, r, side.assigned.rows[position], 0, 0, product, price, 0, 0, 1.0
    )
    counted = enter(inventory.expectation, inventory, batch, booking, query, -quantity)
    record(side.rule, query, counted)
    take(inventory.usage, inventory.ledger, r, product, -quantity)
    inventory.ledger.cancelled[r, product] += quantity
    stated = paths.refund[booking] if paths.refund.size else -1.0
    refund_share = inventory.refunds[product] if stated < 0 else stated
    refund: float = quantity * price * refund_share
    inventory.ledger.revenue[r] -= refund
    return refund


def cancel_sale(side: SellerSide, sale: int) -> float:
    """Cancel a lone replication's request with this number, whose list is the one product sold."""
    return _cancel(side, _Turn(n=0, replication=0, served=0, request=sale, choice=sale, wanted=0))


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
        return allow(rule, inventory, query)  # type: ignore[no-any-return]
    guarded, settled = weighed(expectation, inventory, batch, request, query)
    return guarded.most if settled else allow(rule, inventory, guarded)


# `take` and `fits` treat a product's first and last entries apart. Most products have only one or
# two, in no order that the processor could learn, and a loop over them would be mispredicted.


@inline
def take(usage: Usage, ledger: Ledger, replication: int, product: int, quantity: int) -> None:
    first = usage.start[product]
    last = np.uint32(usage.start[product + 1] - 1)
    remaining = ledger.remaining
    remaining[replication, usage.resource[first]] -= quantity * usage.units[first]
    remaining[replication, usage.resource[last]] -= quantity * usage.units[last] * (last > first)
    if last > first + 1:
        for entry in range(first + 1, last):
            remaining[replication, usage.resource[entry]] -= quantity * usage.units[entry]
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
            left = remaining[replication, usage.resource[entry]]
            spare = min(spare, left - sales * usage.units[entry])
    return bool(spare >= 0)


@inline
def _room_for(usage: Usage, remaining: Ints, replication: int, product: int, wanted: int) -> int:
    """How many of the `wanted` sales of a product fit in what remains."""
    for entry in range(usage.start[product], usage.start[product + 1]):
        wanted = min(wanted, remaining[replication, usage.resource[entry]] // usage.units[entry])
    return wanted
