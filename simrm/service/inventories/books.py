"""A live inventory in terms of its ledger's events: making them, and replaying them."""

import datetime
from typing import Any

import numpy as np

from simrm.engine.briefing import Briefing
from simrm.engine.live import Booking, LiveInventory
from simrm.engine.preparation import plan_for
from simrm.errors import unknown
from simrm.inventory.control_trees import is_built_in, tree_of
from simrm.inventory.controls.control import Control
from simrm.model.opening import UNKNOWN_SEGMENT
from simrm.policy.protocol import Policy
from simrm.scenario.schema.scenario import Scenario
from simrm.service import quotas
from simrm.service.bodies import NewBooking
from simrm.service.inventories.snapshots import Parts, StandIn, pack_terms
from simrm.service.quotas import RefusalError
from simrm.service.solving import blaming
from simrm.support.arrays import ints
from simrm.support.packing import pack

Event = dict[str, Any]


_EVENTS_A_SNAPSHOT = 500


class Books:
    """These are the books of one inventory: each change to it is an event, numbered from 1.

    The bookings that are in hand at the opening are its first events. Replay applies what was
    decided, and never decides again.
    """

    def __init__(
        self, scenario: Scenario, live: LiveInventory, notes: list[str], count: int | None = None
    ) -> None:
        """`count` is the last event of the snapshot that the books go on from, if any."""
        self.scenario = scenario
        self.live = live
        self.notes = notes
        self._opening = live.plan.supply.opening
        self.count = self._snapshot_at = count or self._opening.bookings
        self._kept_control: Control | None = None if count is None else live.control
        self._passed_reading = count is None
        self._segments = {
            name: number
            for number, segment in enumerate(scenario.segments)
            for name in (f"#{number + 1}", segment.name)
            if name
        }
        self._warm_up()

    @classmethod
    def opened(cls, briefing: Briefing, policy: Policy, definition: dict[str, Any]) -> "Books":
        plan, world = plan_for(briefing, policy, definition["seed"]), briefing.world
        chosen = [f"this scenario: runs {plan.chosen}"] if plan.chosen else []
        notes = [*chosen, *plan.notes, *world.remarks]
        return cls(world.scenario, LiveInventory.opened(plan, definition["replication"]), notes)

    def in_hand(self) -> list[Event]:
        """Return an event for each booking in hand. Sold before, it adds nothing to the revenue."""
        opening, products, now = self._opening, self.live.network.products, _now()
        columns = opening.number, opening.made, opening.product, opening.party, opening.price
        return [
            {
                "id": number,
                "event": "sold",
                "time": made,
                "at": now,
                "amount": 0.0,
                "in_hand": True,
                "sales": [{"product": products[product], "quantity": party, "price": price}],
            }
            for number, made, product, party, price in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ]

    @property
    def needs_snapshot(self) -> bool:
        """One is due after a reading date, and often enough that few events are left to replay."""
        if isinstance(self.live.plan.policy, StandIn) or not is_built_in(self.live.control):
            return False
        since = self.count - self._snapshot_at
        return self._passed_reading or since >= max(_EVENTS_A_SNAPSHOT, self.count // 50)

    def snapshot(self) -> Parts:
        """Return the parts that have changed since the last snapshot."""
        live = self.live
        parts = {"books": pack(live.saved())}
        if live.control is not self._kept_control:
            parts["control"] = pack(tree_of(live.control))
        if self._kept_control is None:
            parts["terms"] = pack_terms(live.plan, self.notes)
        self._kept_control = live.control
        self._snapshot_at = self.count
        self._passed_reading = False
        return parts

    def _warm_up(self) -> None:
        """Compile the control's kernel here, rather than in the middle of a booking."""
        self.live.server.would_sell(self.live.time, np.zeros(1, np.int64))

    def check(self, time: float, departing: bool = False) -> None:
        live = self.live
        if self.count >= quotas.EVENTS and not departing:
            raise RefusalError(
                429, f"this ledger has reached the limit of {quotas.EVENTS:,} events"
            )
        if live.departed:
            raise RefusalError(409, "this inventory has departed")
        if time < live.time:
            raise RefusalError(409, f"the clock is at {live.time:g}, and cannot go back", "time")
        if time > live.horizon or (time == live.horizon and not departing):
            raise RefusalError(422, f"sales end at the horizon, {live.horizon:g}", "time")

    def products_of(self, request: NewBooking) -> list[int]:
        with blaming("product" if request.prefers is None else "prefers"):
            return list(map(self.live.network.product, request.ranked))

    def quotes_of(self, request: NewBooking) -> dict[int, float]:
        if not isinstance(request.quote, dict):
            return (
                {}
                if request.quote is None
                else dict.fromkeys(self.products_of(request), request.quote)
            )
        if request.quote.keys() != set(request.ranked):
            raise RefusalError(422, "give one for each product asked for, and no other", "quote")
        return {self.live.network.product(name): price for name, price in request.quote.items()}

    def segment_of(self, request: NewBooking) -> int:
        if request.segment is None:
            return UNKNOWN_SEGMENT
        if request.segment not in self._segments:
            raise RefusalError(422, unknown("segment", request.segment, self._segments), "segment")
        return self._segments[request.segment]

    def book(self, request: NewBooking) -> Event:
        live = self.live
        products = self.products_of(request)
        multiplier = request.fare_multiplier
        quotes = self.quotes_of(request)
        booking = live.request(
            products, request.party, multiplier, request.splits, self.segment_of(request), quotes
        )
        sales = [
            {"product": live.network.products[product], "quantity": quantity, "price": price}
            for product, quantity, price in booking.sales
        ]
        amount = sum(quantity * price for _, quantity, price in booking.sales)
        asked = request.model_dump(exclude_defaults=True)
        event = self._event("sold" if sales else "refused", amount, request=asked, sales=sales)
        if sales:
            live.standing[self.count] = booking
            return event
        full = products and live.server.explain(
            products[0], live.time, 0, 1 if request.splits else request.party
        )
        event["reason"] = "full" if full and full["reason"] == "capacity" else "closed"
        if products and products[0] in quotes and event["reason"] == "closed":
            price = live.prices(products[:1], multiplier)[products[0]]
            if (
                price > quotes[products[0]]
                and live.server.would_sell(live.time, ints(products[:1]))[0, 0]
            ):
                event |= {"reason": "price", "price": price}
        return event

    def cancel(self, booking: int) -> Event:
        event = self._event("cancelled", -self.live.cancel(booking), booking=booking)
        if booking <= self._opening.bookings:  # its price is no part of the revenue
            opening, row = self._opening, booking - 1
            share = self.live.network.refunds[opening.product[row]]
            event["refund"] = float(opening.party[row] * opening.price[row] * share)
        return event

    def advance(self, time: float, no_shows: list[int]) -> Event:
        ledger = self.live.server.ledger
        readings = self.live.readings_up_to(time)
        before = float(ledger.revenue[0])
        self.live.advance(time, frozenset(no_shows))
        if readings:
            self._passed_reading = True
            self._warm_up()
        return self._event(
            "clock", float(ledger.revenue[0]) - before, readings=readings, no_shows=no_shows
        )

    def _event(self, kind: str, amount: float, **details: Any) -> Event:
        self.count += 1
        return {
            "id": self.count,
            "event": kind,
            "time": self.live.time,
            "at": _now(),
            "amount": amount + 0.0,
            **details,
        }

    def replay(self, event: Event) -> None:
        if event["event"] == "clock":
            self.advance(event["time"], event["no_shows"])
        elif event["event"] == "cancelled":
            self.cancel(event["booking"])
        else:
            request = NewBooking.model_construct(**event["request"])
            number = self.live.network.product
            sales = tuple(
                (number(sale["product"]), sale["quantity"], sale["price"])
                for sale in event["sales"]
            )
            closes = self.live.plan.supply.closes
            first = next(
                (
                    product
                    for product in map(number, request.ranked)
                    if event["time"] < closes[product]
                ),
                None,
            )
            booking = Booking(event["time"], sales, first, self.segment_of(request))
            self.live.restore(booking, request.party)
            if sales:
                self.live.standing[event["id"]] = booking
        self.count = event["id"]


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
