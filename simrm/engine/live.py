"""One inventory that sells in real time, on the engine's own plan and server."""

from typing import Any, NamedTuple

import numpy as np

from simrm.engine.plan import Plan
from simrm.inventory.booking import RequestBatch
from simrm.inventory.server import InventoryServer, batch_of
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import indices, ints


class Booking(NamedTuple):
    """`sales` pairs each product bought with its quantity; a party that splits may have several."""

    time: float
    multiplier: float
    sales: tuple[tuple[int, int], ...]


class LiveInventory:
    """With the same requests, it earns what the simulated replication of that number does."""

    def __init__(self, plan: Plan, replication: int = 0) -> None:
        self.plan = plan
        self.network = plan.network
        self.horizon = plan.model.scenario.horizon
        self.server = InventoryServer(plan.network, plan.seed, range(replication, replication + 1))
        self.server.set_control(plan.opening)
        self.time = 0.0
        self.departed = False
        self.standing: dict[int, Booking] = {}

    def request(self, products: list[int], party: int, multiplier: float, splits: bool) -> Booking:
        """Serve a customer. The booking has no sales if it was refused."""
        one = Paths.of_singles(self.time, [0], 1, party, multiplier)
        path = one._replace(list_start=indices([0, len(products)]), choices=indices(products))
        path.splits[0] = splits
        batch = batch_of(path)
        if self.plan.policy.decides_in_python:
            for choice, product in enumerate(products):
                asked = Request(product, float(self.network.fares[product] * multiplier), party)
                batch.vetoed[choice] = not self.plan.accepts(self.server, self.time, asked)
        self.server.serve(batch._replace(end=path.start[1:]))
        sales = zip(products, batch.taken.tolist(), strict=True)
        return Booking(self.time, multiplier, tuple(sale for sale in sales if sale[1]))

    def restore(self, booking: Booking, first_choice: int | None, party: int) -> None:
        """Enter a request whose answer was given before, without deciding it again."""
        ledger = self.server.ledger
        for product, quantity in booking.sales:
            self.server.restate(product, quantity)
            ledger.revenue[0] += quantity * (self.network.fares[product] * booking.multiplier)
        if first_choice is not None:
            ledger.refused[0, first_choice] += party - sum(
                quantity for _, quantity in booking.sales
            )
        ledger.requests[0] += 1

    def cancel(self, number: int) -> float:
        """Free a standing booking's units, and return its refund."""
        booking = self.standing.pop(number)
        ledger = self.server.ledger
        total = 0.0
        for product, quantity in booking.sales:
            self.server.restate(product, -quantity)
            price = self.network.fares[product] * booking.multiplier
            refund = quantity * price * self.network.refunds[product]
            ledger.cancelled[0, product] += quantity
            ledger.revenue[0] -= refund
            total += refund
        return float(total)

    def readings_up_to(self, time: float) -> list[float]:
        return [date for date in self.plan.stops if self.time < date <= time]

    def advance(self, time: float, no_shows: frozenset[int] = frozenset()) -> None:
        """Move the clock on, through each reading date; at the horizon, depart."""
        for date in self.readings_up_to(time):
            self.plan.read(self.server, self._standing_bookings(no_shows), date)
        self.time = time
        if time >= self.horizon:
            self.server.depart(self._standing_bookings(no_shows), self.plan.model.network.capacity)
            self.departed = True

    def _standing_bookings(self, no_shows: frozenset[int]) -> RequestBatch:
        rows = [
            (booking.time, product, quantity, booking.multiplier, number not in no_shows)
            for number, booking in self.standing.items()
            for product, quantity in booking.sales
        ]
        time, product, quantity, multiplier, shows = np.array(rows).reshape(-1, 5).T
        paths = Paths.of_singles(time, product, 1, quantity, multiplier)._replace(shows=shows > 0)
        return batch_of(paths)._replace(taken=paths.party)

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
            if "coin" in why:  # the next customer's coin is not the seller's to know
                sells = why["probability"] > 0
                _ = why.pop("coin")
            asks = sells and self.plan.policy.decides_in_python
            if asks and not self.plan.accepts(server, self.time, Request(product, fare, 1)):
                sells = False
                why = {"reason": "policy"}
            offers.append({"product": name, "fare": fare, "on_sale": sells, **why})
        return offers
