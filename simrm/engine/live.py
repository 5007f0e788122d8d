"""One inventory that sells in real time, on the engine's own plan and server."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.engine.seller import Seller
from simrm.inventory.controls.control import Control
from simrm.model.opening import UNKNOWN_SEGMENT, Opening
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import floats, indices, ints


class Booking(NamedTuple):
    """A booking is what one request bought. A party that splits may have several `sales`.

    Each sale is a product, its quantity, and the price paid for a unit.
    """

    time: float
    sales: tuple[tuple[int, int, float], ...]
    first_choice: int | None = None
    segment: int = UNKNOWN_SEGMENT


class LiveInventory:
    """A live inventory is one replication, whose requests come from outside one at a time.

    With the same requests, it earns what the simulated replication of that number does. Make one
    with `opened` or `resumed`. `standing` holds its bookings by their numbers.
    """

    def __init__(self, plan: Plan, replication: int, books: Opening) -> None:
        self.plan = plan
        self.network = plan.network
        self.horizon = plan.supply.horizon
        self._seller = Seller(plan, range(replication, replication + 1))
        self.server = self._seller.server
        self.time = books.time
        self.departed = False
        self.standing: dict[int, Booking] = {}
        rows = zip(*(column.tolist() for column in books[1:]), strict=True)
        for number, made, price, first_choice, segment, product, party in rows:
            earlier = self.standing[number].sales if number in self.standing else ()
            sales = *earlier, (product, party, price)
            self.standing[number] = Booking(made, sales, first_choice, segment)

    @classmethod
    def opened(cls, plan: Plan, replication: int = 0) -> "LiveInventory":
        """Open the season. As in a simulation, the bookings in hand add nothing to its revenue."""
        books = plan.supply.opening._replace(price=np.zeros(plan.supply.opening.bookings))
        live = cls(plan, replication, books)
        live._seller.open(live.server.batch_of_bookings(books), np.arange(books.bookings)[None])
        return live

    @classmethod
    def resumed(
        cls, plan: Plan, replication: int, saved: dict[str, Any], control: Control
    ) -> "LiveInventory":
        """Go on from what was `saved`, under the control that was in force. Nothing is solved."""
        live = cls(plan, replication, Opening.of_rows(saved["time"], saved["standing"]))
        live._seller.restore(saved, control, live.time)
        live.departed = saved["departed"]
        return live

    @property
    def control(self) -> Control:
        return self.server.settings[0].control

    def saved(self) -> dict[str, Any]:
        """Return all that has changed since sales opened, but for the control."""
        standing = self._books(self.standing).rows
        clock = {"time": self.time, "departed": self.departed}
        return self._seller.saved() | clock | {"standing": standing}

    def _books(self, bookings: Mapping[int, Booking]) -> Opening:
        rows = [
            (number, booking.time, price, booking.first_choice, booking.segment, product, quantity)
            for number, booking in bookings.items()
            for product, quantity, price in booking.sales
        ]
        return Opening.of_rows(self.time, np.array(rows, float))

    def request(
        self,
        products: list[int],
        party: int,
        multiplier: float,
        splits: bool,
        segment: int = UNKNOWN_SEGMENT,
        quotes: Mapping[int, float] | None = None,
    ) -> Booking:
        """Serve a customer, who pays no more for a product than its quote, if it has one.

        The booking has no sales if it was refused.
        """
        prices = self.prices(products, multiplier)
        products = [
            product
            for product in products
            if self.time < self.plan.supply.closes[product]
            and prices[product] <= (quotes or {}).get(product, np.inf)
        ]
        path = Paths.of_singles(self.time, [0], party=party, multiplier=multiplier)
        path = path._replace(list_start=indices([0, len(products)]), choices=indices(products))
        path.splits[0] = splits
        path.segment[0] = segment
        batch = self.server.batch_of(path)
        if self.plan.policy.decides_in_python:
            for choice, product in enumerate(products):
                asked = Request(product, prices[product], party)
                batch.vetoed[choice] = not self._seller.accepts(self.time, asked)
        self.server.serve(batch._replace(end=path.start[1:]))
        sales = zip(products, batch.taken.tolist(), strict=True)
        return Booking(
            self.time,
            tuple((product, quantity, prices[product]) for product, quantity in sales if quantity),
            next(iter(products), None),
            segment,
        )

    def prices(self, products: list[int], multiplier: float = 1.0) -> dict[int, float]:
        """Return what a unit of each product would be paid now."""
        self._seller.before_request(self.time)
        asked = (
            self.server.prices(self.time, ints(products))[0] * multiplier
            if products
            else floats([])
        )
        return dict(zip(products, asked.tolist(), strict=True))

    def restore(self, booking: Booking, party: int) -> None:
        """Enter a request whose answer was given before, without deciding it again."""
        ledger = self.server.ledger
        batch = self.server.batch_of_bookings(self._books({0: booking}))
        for product, quantity, price in booking.sales:
            self.server.restate(batch, product, quantity, price)
            ledger.revenue[0] += quantity * price
        if booking.first_choice is not None:
            sold = sum(quantity for _, quantity, _ in booking.sales)
            ledger.refused[0, booking.first_choice] += party - sold
        ledger.requests[0] += 1

    def cancel(self, number: int) -> float:
        """Free a standing booking's units, and return what that takes off the revenue."""
        books = self._books({number: self.standing.pop(number)})
        return self.server.cancel(self.server.batch_of_bookings(books))

    def readings_up_to(self, time: float) -> list[float]:
        return [date for date in self.plan.schedule.readings if self.time < date <= time]

    def stops_up_to(self, time: float) -> list[float]:
        return [stop for stop in self.plan.schedule.stops if self.time < stop <= time]

    def advance(self, time: float, no_shows: frozenset[int] = frozenset()) -> None:
        """Move the clock on, through each reading date; at the horizon, depart."""
        stops = self.stops_up_to(time)
        if stops or time >= self.horizon:
            books = self._books(self.standing)
            standing = self.server.batch_of_bookings(books, ~np.isin(books.number, list(no_shows)))
            for stop in stops:
                self._seller.take_stock(standing, stop)
            if time >= self.horizon:
                supply = self.plan.supply
                in_hand = np.flatnonzero(np.isin(books.number, supply.opening.number))
                self.server.depart(standing, supply.network.capacity, in_hand[None])
                self.departed = True
        self.time = time

    def offers(self) -> list[dict[str, Any]]:
        """Return for each product whether a unit would sell now, at what price, and why."""
        server = self.server
        fares = self.network.fares.tolist()
        prices = self.prices(list(range(len(fares))))
        on_sale = server.would_sell(self.time, ints(np.arange(len(fares))))[0].tolist()
        offers = []
        for product, (name, fare) in enumerate(zip(self.network.products, fares, strict=True)):
            why: dict[str, Any] = (
                {"reason": "departed"}
                if self.departed
                else server.explain(product, self.time, prices[product])
            )
            sells = on_sale[product] and not self.departed
            if self.time >= self.plan.supply.closes[product] and not self.departed:
                sells = False
                why = {"reason": "advance purchase"}
            if "coin" in why:  # the next customer's coin is not the seller's to know
                sells = why["probability"] > 0
                _ = why.pop("coin")
            asks = sells and self.plan.policy.decides_in_python
            if asks and not self._seller.accepts(self.time, Request(product, prices[product], 1)):
                sells = False
                why = {"reason": "policy"}
            offers.append(
                {
                    "product": name,
                    "fare": fare,
                    "price": prices[product] if sells else None,
                    "on_sale": sells,
                    **why,
                }
            )
        return offers
