"""The inventory server: it holds the books, and applies the controls it is given."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrm.inventory.booking import cancel_sale, fits, take
from simrm.inventory.controls.control import Control, step_at
from simrm.inventory.expectation import Expectation, Prospects, hold_all
from simrm.inventory.overbooking import charge_risk_so_far
from simrm.inventory.records import (
    AvailabilityQuery,
    InventoryState,
    Ledger,
    Quotes,
    RequestBatch,
    SellerSide,
)
from simrm.inventory.rules import record
from simrm.inventory.setting import Part, Setting, serve_parts
from simrm.inventory.weighing import enter, weighed
from simrm.model.network import Network
from simrm.model.opening import Opening
from simrm.model.paths import Paths
from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    Keys,
    equal_rows,
    floats,
    indices,
    ints,
    owners,
    sum_by,
)
from simrm.support.streams import Purpose, stream_keys


class InventoryServer:
    """The server holds the books of a block of replications, each starting at full capacity.

    With overbooking, the network's capacity is the level that controls count down from. With an
    `expectation`, `believe` gives the prospects of any requests. A rule of overbooking set the
    authorization of the `flexible` resources.
    """

    def __init__(
        self,
        network: Network,
        seed: int = 0,
        replications: range = range(1),
        expectation: Expectation | None = None,
        believe: Callable[[Paths], Prospects] | None = None,
        seller: int = 0,
        flexible: Flags | bool = False,
    ) -> None:
        self.network = network
        self.ledger = Ledger.opening(network, len(replications))
        coin_keys: Keys = stream_keys(seed, Purpose.COINS, replications) ^ np.uint64(seller << 32)
        self.inventory = InventoryState(
            usage=network.usage,
            fares=floats(network.fares),
            refunds=network.refunds,
            coin_keys=coin_keys,
            ledger=self.ledger,
            expectation=expectation,
            unit_costs=network.unit_costs if network.unit_costs.any() else np.zeros(0),
        )
        self.settings: list[Setting] = []
        self.expectation = expectation
        self.believe = believe
        self._flexible = np.broadcast_to(flexible, network.capacity.shape)
        self._probe: RequestBatch | None = None
        self._stretch = (
            expectation.stretch.copy() if expectation else np.zeros_like(network.capacity)
        )
        if expectation:
            self.ledger.remaining[:] += self._stretch
        self._authorization = network.capacity + self._stretch

    @property
    def authorization(self) -> Ints:
        """The most units that may be on hand; or those that are, if the season opened with more."""
        return ints(np.maximum(self._authorization, self.network.capacity - self.unbooked))

    @property
    def unsold(self) -> Ints:
        """The authorization less the units on hand, by replication and resource."""
        return ints(self.authorization - (self.network.capacity - self.unbooked))

    @property
    def unbooked(self) -> Ints:
        """The level less the units on hand, by replication and resource. It may be negative."""
        return self.ledger.remaining - self._stretch

    @property
    def free(self) -> Floats:
        """The units that controls see as remaining: the level less those expected to last."""
        if self.expectation and self.expectation.informs:
            return self.expectation.free
        return floats(self.unbooked)

    @property
    def whole_free(self) -> Ints:
        """`free`, rounded to whole units between 0 and the capacity."""
        informed = self.expectation is not None and self.expectation.informs
        units = ints(self.free + 0.5) if informed else self.unbooked
        return np.minimum(np.maximum(units, 0), self.network.capacity)

    def batch_of(self, paths: Paths) -> RequestBatch:
        return self._blank(paths)._replace(prospects=self.believe and self.believe(paths))

    def _blank(self, paths: Paths) -> RequestBatch:
        return batch_of(paths)._replace(quotes=self.network.price_ranges and Quotes.of(paths))

    def batch_of_bookings(self, books: Opening, shows: Flags | None = None) -> RequestBatch:
        """A lone replication's batch of standing bookings, each already sold at its price."""
        batch = self.batch_of(books.as_requests())  # their prospects go by the first choice
        shows = np.ones(books.bookings, np.bool_) if shows is None else shows
        sold = batch.paths._replace(choices=indices(books.product), shows=shows)
        quotes = Quotes.of(sold)._replace(price=books.price)
        return batch._replace(paths=sold, taken=sold.party, quotes=quotes)

    def take_on(self, batch: RequestBatch, requests: Ints, time: float) -> None:
        """Enter the bookings in hand when a season opens at `time`, whether or not they fit.

        They are the batch's `requests`, which are the same bookings in every replication's row.
        """
        if requests.size == 0:
            return
        paths, usage = batch.paths, self.network.usage
        choices = paths.list_start[requests]
        batch.taken[choices] = paths.party[requests]
        if batch.quotes:
            batch.quotes.length[requests] = 1
            batch.quotes.order[choices] = choices
        units = ints(sum_by(paths.choices[choices[0]], paths.party[requests[0]], usage.products))
        self.ledger.sold[:] += units
        self.ledger.remaining[:] -= ints(usage.load(units))
        self.recount(batch, time)
        if self.expectation:
            charge_risk_so_far(self.expectation.guard, self.ledger.remaining[0])

    def recount(self, batch: RequestBatch, time: float) -> None:
        """Count the batch's standing bookings afresh, at the age that they have at a time."""
        if (expectation := self.expectation) is None:
            return
        changes = np.zeros_like(expectation.held)
        expectation.as_of[0] = time
        expectation.free[:] = expectation.level
        expectation.guard.absent[:] = 0
        standing = np.empty(np.diff(batch.paths.start).max(), np.uint32)
        hold_all(
            expectation,
            self.network.usage,
            batch.prospects,
            batch.paths,
            batch.taken,
            changes,
            standing,
        )
        if expectation.informs:
            for setting in self.settings:
                setting.control.recount(setting.rule, setting.assigned, changes)

    def books(self) -> dict[str, NDArray[Any]]:
        """Every array that selling changes, by name. Write to them to restore one replication."""
        (setting,) = self.settings
        books = self.ledger._asdict()
        books |= {"stretch": self._stretch, "counters": setting.control.counters(setting.rule)}
        if (counted := self.expectation) is not None:
            books |= {"as_of": counted.as_of, "held": counted.held, "free": counted.free}
            books |= {"spent": counted.guard.spent, "absent": counted.guard.absent}
        return books

    def set_control(self, control: Control) -> None:
        """Put one control in force for every replication."""
        everyone = np.arange(self.ledger.revenue.size)
        self.settings = [Setting.of(control, self.network, everyone, np.zeros_like(everyone))]

    def serve(self, batch: RequestBatch) -> None:
        for setting in self.settings:
            setting.serve_alone(self.inventory, batch)

    def reduce_prices(self, reductions: Floats) -> None:
        """Have controls see each price less its reduction; (replications, products)."""
        self.inventory = self.inventory._replace(reductions=reductions)

    def restate(self, batch: RequestBatch, product: int, quantity: int, price: float) -> None:
        """Enter sales to a lone request that were decided before."""
        (setting,) = self.settings
        margin = price - float(self.network.unit_costs[product])
        query = AvailabilityQuery.lone(product, units=0)._replace(price=margin)
        counted = enter(self.expectation, self.inventory, batch, 0, query, quantity)
        record(setting.rule, query, counted)
        take(self.network.usage, self.ledger, 0, product, quantity)

    def cancel(self, batch: RequestBatch) -> float:
        """Cancel all of a lone replication's `batch_of_bookings`, and return the refund."""
        (setting,) = self.settings
        side = SellerSide.of(setting.rule, setting.assigned, self.inventory, batch)
        return float(sum(cancel_sale(side, sale) for sale in range(batch.taken.size)))

    def depart(self, batch: RequestBatch, capacity: Ints, in_hand: Ints) -> None:
        """Refund the no-shows, and pay for the units that show and for those beyond the capacity.

        `in_hand` are the batch's requests that stood at the opening, by replication. Their costs
        are left out of the revenue, as their prices are.
        """
        paths = batch.paths
        ledger = self.ledger
        network = self.network
        overbooks = (
            np.any(network.capacity + self._stretch > capacity) or ledger.remaining.min() < 0
        )
        ledger.remaining[:] = self.unbooked
        self._stretch = np.zeros_like(self._stretch)
        if paths.shows.size:
            request = owners(paths.list_start)
            choice = np.flatnonzero(paths.no_shows()[request] & (batch.taken > 0))
            request = request[choice]
            product = paths.choices[choice]
            units = batch.taken[choice]
            replication = owners(paths.start)[request]
            np.add.at(ledger.no_shows, (replication, product), units)
            share = paths.refund_shares(request, network.no_show_refunds[product])
            refund = (
                units * (batch.asked(network.fares, choice) * share) * paths.multiplier[request]
            )
            ledger.revenue[:] -= sum_by(replication, refund, paths.replications)
        if paths.shows.size or overbooks:
            ledger.denied[:] = np.maximum(
                network.usage.load(ledger.sold - ledger.no_shows) - capacity, 0
            )
            ledger.revenue[:] -= network.cost_of_denying(ledger.denied).sum(axis=1)
        if network.unit_costs.any():
            ledger.revenue[:] -= self._costs_of_use(batch, in_hand)

    def _costs_of_use(self, batch: RequestBatch, in_hand: Ints) -> Floats:
        paths, ledger, costs = batch.paths, self.ledger, self.network.unit_costs
        choices = paths.list_start[in_hand]
        earlier = batch.taken[choices] * paths.used()[in_hand] * costs[paths.choices[choices]]
        # Summed by row, since a matrix product's rounding would depend on the size of the block.
        return floats(((ledger.sold - ledger.no_shows) * costs).sum(axis=1) - earlier.sum(axis=1))

    def would_sell(
        self,
        time: float | Floats,
        products: Ints,
        party: ArrayLike = 1,
        multiplier: ArrayLike = 1.0,
    ) -> Flags:
        """By replication, whether a request for each product would succeed. Nothing changes."""
        return self._answers(self._inquiry(time, products, party, multiplier))

    def prices(self, time: float | Floats, products: Ints) -> Floats:
        """By replication, what is asked for each product; the fare, for one that is not on sale."""
        if not self.network.price_ranges:
            return np.tile(self.network.fares[products], (self.ledger.revenue.size, 1))
        self.serve(batch := self._inquiry(time, products))
        return floats(batch.quotes.price.reshape(batch.first.size, -1))

    @property
    def asks_prices(self) -> bool:
        """Whether any control in force sets prices."""
        return any(setting.control.asks_prices for setting in self.settings)

    def prices_on_sale(self, time: float) -> Floats:
        """By replication, what is asked for each product; infinity, for one not on sale."""
        self.serve(batch := self._inquiry(time, np.arange(self.network.fares.size)))
        return np.where(batch.taken > 0, batch.quotes.price, np.inf).reshape(batch.first.size, -1)

    def _inquiry(
        self, time: float | Floats, products: Ints, party: ArrayLike = 1, multiplier: ArrayLike = 1
    ) -> RequestBatch:
        """A batch that is not binding, with a request for each product in every replication."""
        count = self.ledger.revenue.size
        paths = Paths.of_singles(
            time=np.repeat(np.full(count, time), products.size),
            products=np.tile(products, count),
            replications=count,
            party=np.tile(np.full(products.size, party), count),
            multiplier=np.tile(np.full(products.size, multiplier), count),
        )
        batch = self._blank(paths)._replace(end=paths.start[1:], binding=False)
        if self.believe:
            prospects = self.believe(paths.only(0))
            by_request = "cancels", "no_shows", "due"
            tiled = {key: np.tile(getattr(prospects, key), count) for key in by_request}
            batch = batch._replace(prospects=prospects._replace(**tiled))
        return batch

    def _answers(self, batch: RequestBatch) -> Flags:
        self.serve(batch)
        return batch.taken.reshape(batch.first.size, -1) > 0

    def on_sale(self, time: float) -> Flags:
        """By replication, whether a request for one unit of each product would succeed."""
        if self._probe is None or self.believe:  # this is asked often, so the batch is kept
            self._probe = self._inquiry(time, np.arange(len(self.network.products)))
        self._probe.paths.time[:] = time
        self._probe.taken[:] = 0
        self._probe.vetoed[:] = False
        return self._answers(self._probe)

    def bid_prices(self, time: float) -> Floats:
        """By replication and resource; NaN where the control has none."""
        remaining = self.whole_free
        prices = np.empty(remaining.shape)
        for setting in self.settings:
            control, (replications, rows) = setting.control, setting.assigned
            prices[replications] = control.bid_prices(time, remaining[replications], ints(rows))
        return prices

    def explain(
        self,
        product: int,
        time: float,
        price: float,
        least: int = 1,
        request: tuple[RequestBatch, int] | None = None,
    ) -> dict[str, Any]:
        """What stands between a lone replication's next request and a sale of `least` units."""
        network = self.network
        remaining = self.ledger.remaining
        usage = network.usage
        if not fits(usage, remaining, 0, product, least):
            full = [
                usage.resource[entry]
                for entry in usage.entries(product)
                if remaining[0, usage.resource[entry]] < least * usage.units[entry]
            ]
            fixed = [network.resources[i] for i in full if not self._flexible[i]]
            return {"reason": "capacity", "full": fixed} if fixed else {"reason": "overbooking"}
        (setting,) = self.settings
        control, assigned, rule = setting.control, setting.assigned, setting.rule
        cost = float(network.unit_costs[product])
        query = AvailabilityQuery.lone(product, least, step_at(rule.times, time))._replace(
            row=int(assigned.rows[0]), request=int(self.ledger.requests[0]), price=price - cost
        )
        if self.expectation is None:
            why = control.explain(rule, self.inventory, query)
            return why | {"net_price": float(query.price)} if cost else why
        batch, place = request or (self.batch_of(Paths.of_singles(time, [product])), 0)
        query, settled = weighed(self.expectation, self.inventory, batch, place, query)
        if settled:
            return {"reason": "overbooking"}
        why = control.explain(rule, self.inventory, query)
        is_net = self.expectation.informs or cost
        return why | {"net_price": float(query.price)} if is_net else why


def serve_together(
    servers: Sequence[InventoryServer], batches: Sequence[RequestBatch], seller_of: Indices
) -> None:
    """Serve several sellers' requests, in one pass for each combination of their controls."""
    if len(servers) == 1:
        servers[0].serve(batches[0])
        return
    if all(len(server.settings) == 1 for server in servers):  # each holds for all, in order
        parts = [
            Part(server.settings[0], server.inventory, batch)
            for server, batch in zip(servers, batches, strict=True)
        ]
        serve_parts(parts, seller_of, parts[0].setting.assigned.replications)
        return
    chosen, position = np.zeros((2, len(servers), batches[0].first.size), np.uint32)
    for seller, server in enumerate(servers):
        for number, setting in enumerate(server.settings):
            replications, rows = setting.assigned
            chosen[seller, replications] = number
            position[seller, replications] = np.arange(rows.size)
    for group in equal_rows(chosen.T):
        parts = [
            Part(
                server.settings[chosen[seller, group[0]]],
                server.inventory,
                batch,
                position[seller, group],
            )
            for seller, (server, batch) in enumerate(zip(servers, batches, strict=True))
        ]
        serve_parts(parts, seller_of, indices(group))


def batch_of(paths: Paths) -> RequestBatch:
    """A batch at the start of the paths, with nothing let through yet."""
    first = paths.start[:-1]
    choices = paths.choices.size
    vetoed, taken = np.zeros(choices, np.bool_), np.zeros(choices, np.uint32)
    return RequestBatch(paths, first=first, end=first, vetoed=vetoed, taken=taken)
