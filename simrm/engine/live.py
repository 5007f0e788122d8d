"""One inventory that sells in real time, on the engine's own plan and server."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from simrm.engine.planning.counting import UNKNOWN_SEGMENT
from simrm.engine.planning.plan import Plan
from simrm.engine.seller import Seller
from simrm.inventory.controls.control import Control
from simrm.inventory.records import RequestBatch
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import indices, ints


class Booking(NamedTuple):
    """`sales` pairs each product bought with its quantity; a party that splits may have several."""

    time: float
    multiplier: float
    sales: tuple[tuple[int, int], ...]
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
            (number, own.time, own.multiplier, own.first_choice, own.segment, product, quantity)
            for number, own in self.standing.items()
            for product, quantity in own.sales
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
        for (time, multiplier), (number, first, segment, *sale) in zip(
            amounts, numbers, strict=True
        ):
            earlier = self.standing[number].sales if number in self.standing else ()
            self.standing[number] = Booking(
                time, multiplier, (*earlier, tuple(sale)), first, segment
            )

    def request(
        self,
        products: list[int],
        party: int,
        multiplier: float,
        splits: bool,
        segment: int = UNKNOWN_SEGMENT,
    ) -> Booking:
        """Serve a customer. The booking has no sales if it was refused."""
        products = [product for product in products if self.time < self.plan.model.closes[product]]
        one = Paths.of_singles(self.time, [0], 1, party, multiplier)
        path = one._replace(list_start=indices([0, len(products)]), choices=indices(products))
        path.splits[0] = splits
        path.segment[0] = segment
        batch = self.server.batch_of(path)
        if self.plan.policy.decides_in_python:
            for choice, product in enumerate(products):
                asked = Request(product, float(self.network.fares[product] * multiplier), party)
                batch.vetoed[choice] = not self._seller.accepts(self.time, asked)
        self.server.serve(batch._replace(end=path.start[1:]))
        sales = zip(products, batch.taken.tolist(), strict=True)
        return Booking(
            self.time,
            multiplier,
            tuple(sale for sale in sales if sale[1]),
            next(iter(products), None),
            segment,
        )

    def restore(self, booking: Booking, party: int) -> None:
        """Enter a request whose answer was given before, without deciding it again."""
        ledger = self.server.ledger
        for product, quantity in booking.sales:
            self.server.restate(self._batch_of([booking]), product, quantity)
            ledger.revenue[0] += quantity * (self.network.fares[product] * booking.multiplier)
        if booking.first_choice is not None:
            ledger.refused[0, booking.first_choice] += party - sum(
                quantity for _, quantity in booking.sales
            )
        ledger.requests[0] += 1

    def cancel(self, number: int) -> float:
        """Free a standing booking's units, and return its refund."""
        booking = self.standing.pop(number)
        ledger = self.server.ledger
        total = 0.0
        for product, quantity in booking.sales:
            self.server.restate(self._batch_of([booking]), product, -quantity)
            price = self.network.fares[product] * booking.multiplier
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
            (own.time, product, quantity, own.multiplier, own.first_choice, own.segment, shown)
            for own, shown in zip(bookings, shows or itertools.repeat(True), strict=False)
            for product, quantity in own.sales
        ]
        time, product, quantity, multiplier, first, segment, shown = (
            np.array(rows, float).reshape(-1, 7).T
        )
        paths = Paths.of_singles(time, first, 1, quantity, multiplier)
        batch = self.server.batch_of(paths._replace(segment=indices(segment)))
        sold = batch.paths._replace(choices=indices(product), shows=shown > 0)
        return batch._replace(paths=sold, taken=sold.party)

    def offers(self) -> list[dict[str, Any]]:
        """For each product: whether a single unit would sell now at its fare, and what decides."""
        server = self.server
        fares = self.network.fares.tolist()
        on_sale = server.would_sell(self.time, ints(np.arange(len(fares))))[0].tolist()
        offers = []
        for product, (name, fare) in enumerate(zip(self.network.products, fares, strict=True)):
            why: dict[str, Any] = (
                {"reason": "departed"}
                if self.departed
                else server.explain(product, self.time, fare)
            )
            sells = on_sale[product] and not self.departed
            if self.time >= self.plan.model.closes[product] and not self.departed:
                sells = False
                why = {"reason": "advance purchase"}
            if "coin" in why:  # the next customer's coin is not the seller's to know
                sells = why["probability"] > 0
                _ = why.pop("coin")
            asks = sells and self.plan.policy.decides_in_python
            if asks and not self._seller.accepts(self.time, Request(product, fare, 1)):
                sells = False
                why = {"reason": "policy"}
            offers.append({"product": name, "fare": fare, "on_sale": sells, **why})
        return offers
