"""One inventory that sells in real time, on the engine's own plan and server."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from simrm.engine.planning.counting import UNKNOWN_SEGMENT
from simrm.engine.planning.plan import Plan
from simrm.engine.seller import Seller
from simrm.inventory.controls.control import Control
from simrm.inventory.records import Quotes, RequestBatch
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import floats, indices, ints


class Booking(NamedTuple):
    """`sales` holds each product bought, its quantity, and the price paid for a unit. A party that
    splits may have several."""

    time: float
    sales: tuple[tuple[int, int, float], ...]
    first_choice: int | None = None
    segment: int = UNKNOWN_SEGMENT


class LiveInventory:
    """With the same requests, it earns what the simulated replication of that number does."""

    def __init__(self, plan: Plan, replication: int = 0) -> None:
        self.plan = plan
        self.network = plan.network
        self.horizon = plan.model.scenario.horizon
        self._seller = Seller(plan, range(replication, replication + 1))
        self.server = self._seller.server
        self._seller.open()
        self.time = 0.0
        self.departed = False
        self.standing: dict[int, Booking] = {}

    @property
    def control(self) -> Control:
        return self.server.settings[0].control

    def saved(self) -> dict[str, Any]:
        """All that has changed since sales opened, but for the control."""
        sales = [
            (number, own.time, price, own.first_choice, own.segment, product, quantity)
            for number, own in self.standing.items()
            for product, quantity, price in own.sales
        ]
        clock = {"time": self.time, "departed": self.departed}
        return self._seller.saved() | clock | {"standing": np.array(sales, float).reshape(-1, 7)}

    def take_up(self, saved: dict[str, Any]) -> None:
        """Go on from what was `saved`, under the control of the plan's terms."""
        self._seller.restore(saved, self.plan.opening)
        self.time = saved["time"]
        self.departed = saved["departed"]
        amounts = saved["standing"][:, 1:3].tolist()
        numbers = ints(saved["standing"][:, [0, 3, 4, 5, 6]]).tolist()
        for (time, price), (number, first, segment, product, quantity) in zip(
            amounts, numbers, strict=True
        ):
            earlier = self.standing[number].sales if number in self.standing else ()
            self.standing[number] = Booking(
                time, (*earlier, (product, quantity, price)), first, segment
            )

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
            if self.time < self.plan.model.closes[product]
            and prices[product] <= (quotes or {}).get(product, np.inf)
        ]
        one = Paths.of_singles(self.time, [0], 1, party, multiplier)
        path = one._replace(list_start=indices([0, len(products)]), choices=indices(products))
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
        """What a unit of each would be paid now."""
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
        for product, quantity, price in booking.sales:
            self.server.restate(self._batch_of([booking]), product, quantity)
            ledger.revenue[0] += quantity * price
        if booking.first_choice is not None:
            ledger.refused[0, booking.first_choice] += party - sum(
                quantity for _, quantity, _ in booking.sales
            )
        ledger.requests[0] += 1

    def cancel(self, number: int) -> float:
        """Free a standing booking's units, and return its refund."""
        booking = self.standing.pop(number)
        ledger = self.server.ledger
        total = 0.0
        for product, quantity, price in booking.sales:
            self.server.restate(self._batch_of([booking]), product, -quantity)
            refund = quantity * price * self.network.refunds[product]
            ledger.cancelled[0, product] += quantity
            ledger.revenue[0] -= refund
            total += refund
        return float(total)

    def readings_up_to(self, time: float) -> list[float]:
        return [date for date in self.plan.reading_times if self.time < date <= time]

    def stops_up_to(self, time: float) -> list[float]:
        return [stop for stop in self.plan.stops if self.time < stop <= time]

    def advance(self, time: float, no_shows: frozenset[int] = frozenset()) -> None:
        """Move the clock on, through each reading date; at the horizon, depart."""
        stops = self.stops_up_to(time)
        if stops or time >= self.horizon:
            shows = [number not in no_shows for number in self.standing]
            standing = self._batch_of(list(self.standing.values()), shows)
            for stop in stops:
                self._seller.take_stock(standing, stop)
            if time >= self.horizon:
                self.server.depart(standing, self.plan.model.network.capacity)
                self.departed = True
        self.time = time

    def _batch_of(self, bookings: list[Booking], shows: list[bool] | None = None) -> RequestBatch:
        """A request for each of their sales, with the prospects of its customer's first choice."""
        rows = [
            (own.time, product, quantity, price, own.first_choice, own.segment, shown)
            for own, shown in zip(bookings, shows or itertools.repeat(True), strict=False)
            for product, quantity, price in own.sales
        ]
        time, product, quantity, price, first, segment, shown = (
            np.array(rows, float).reshape(-1, 7).T
        )
        paths = Paths.of_singles(time, first, 1, quantity)
        batch = self.server.batch_of(paths._replace(segment=indices(segment)))
        sold = batch.paths._replace(choices=indices(product), shows=shown > 0)
        return batch._replace(
            paths=sold, taken=sold.party, quotes=Quotes.of(sold)._replace(price=price)
        )

    def offers(self) -> list[dict[str, Any]]:
        """For each product: whether a single unit would sell now, at what price, and what
        decides."""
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
            if self.time >= self.plan.model.closes[product] and not self.departed:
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
