"""A seller books and cancels in a live inventory, and moves its clock."""

from typing import Any

import httpx

from tools.kills.clients import Client, Request, expect, expect_part, ledger_of, read

_LEGS = {"AB": ["AB"], "BC": ["BC"], "AC": ["AB", "BC"]}
_PRODUCTS = [f"{trip}-{fare}" for trip in _LEGS for fare in ("high", "low")]
_POLICIES = "davn:readings=4", "dlp:readings=4", "fcfs"
_LAST_TIME, _LONGEST_STEP = 900, 60


class Seller(Client):
    """It keeps a ledger of its own, from the answers alone."""

    route = "/inventories"

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._forget()

    def _forget(self) -> None:
        self.id = None
        self._ledger: list[dict[str, Any]] = []
        self._standing: dict[int, list[dict[str, Any]]] = {}
        self._bookings: list[tuple[Request, Any]] = []

    @property
    def _time(self) -> float:
        return self._ledger[-1]["time"] if self._ledger else 0.0

    def choose(self) -> Request:
        rng, chance = self._rng, self._rng.random()
        if self.id is None:
            body = {"scenario": "two-leg", "policy": rng.choice(_POLICIES)}
            return Request("new inventory", "POST", self.route, (201,), body, key=self.new_name())
        if self._time > _LAST_TIME:
            return Request("inventory deleted", "DELETE", self.path, (204,))
        if chance < 0.15:
            body = {"time": self._time + rng.randint(1, _LONGEST_STEP)}
            effect = {"event": "clock"} | body
            return Request("clock move", "POST", f"{self.path}/clock", (200,), body, effect)
        if chance < 0.35 and self._standing:
            booking = rng.choice(list(self._standing))
            path = f"{self.path}/bookings/{booking}"
            effect = {"event": "cancelled", "booking": booking}
            return Request("cancellation", "DELETE", path, (200,), effect=effect)
        body = {"product": rng.choice(_PRODUCTS), "party": rng.randint(2, 3)}
        path, effect = f"{self.path}/bookings", {"request": body}
        return Request("booking", "POST", path, (201, 409), body, effect, self.new_name())

    def note(self, request: Request, answer: Any) -> None:
        if request.kind == "new inventory":
            self.id = answer["id"]
        elif request.kind == "inventory deleted":
            self._forget()
        elif request.kind == "clock move":
            self._ledger.append(request.effect | {"id": len(self._ledger) + 1, "amount": 0})
        else:
            expect_part(request.kind, answer, request.effect | {"id": len(self._ledger) + 1})
            self._ledger.append({key: answer[key] for key in answer.keys() - {"detail"}})
            if request.key:
                self._bookings.append((request, answer))
            if answer["event"] == "sold":
                self._standing[answer["id"]] = answer["sales"]
            elif answer["event"] == "cancelled":
                del self._standing[answer["booking"]]

    def settle_change(self, http: httpx.Client, request: Request) -> bool:
        """It is sent again, as a real client would, and must then be in the ledger just once."""
        further = ledger_of(http, self.path)[len(self._ledger) :]
        self.note(request, request.send(http))
        for event in further:
            expect_part(f"the unanswered {request.kind}", event, self._ledger[-1])
        return bool(further)

    def compare(self, http: httpx.Client) -> None:
        for request, answer in self._bookings[-1:]:
            expect("a booking that was sent again", request.send(http), answer)
        ledger = ledger_of(http, self.path)
        expect(f"the events of {self.path}", len(ledger), len(self._ledger))
        for found, wanted in zip(ledger, self._ledger, strict=True):
            expect_part(f"event {wanted['id']} of {self.path}", found, wanted)
        state = read(http, self.path)
        remaining = dict(state["capacity"])
        for sale in (sale for sales in self._standing.values() for sale in sales):
            for leg in _LEGS[sale["product"][:2]]:
                remaining[leg] -= sale["quantity"]
        revenue = sum(event["amount"] for event in self._ledger)
        wanted = {"time": self._time, "revenue": revenue, "remaining": remaining}
        expect_part(self.path, state, wanted | {"events": len(ledger)})
