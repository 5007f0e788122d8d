"""The routes of live inventories."""

import asyncio
import functools
import math
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse

from simrm.scenario.overview import time_unit
from simrm.service import bodies
from simrm.service.bodies import problems
from simrm.service.inventories.books import Books
from simrm.service.inventories.pool import Inventories
from simrm.service.solving import blaming
from simrm.support import size_limits


def inventory_routes(inventories: Inventories) -> APIRouter:
    router = APIRouter(
        prefix="/inventories", tags=["inventories"], responses=problems(404, 422, 429)
    )

    @router.post(
        "/{id}/bookings", status_code=201, responses={201: {"model": bodies.Event}, **problems(409)}
    )
    async def book(
        id: str, request: bodies.NewBooking, idempotency_key: bodies.Key = None
    ) -> Response:
        """201 if it is sold; 409 if it is closed or full."""
        event = await inventories.book(id, request, idempotency_key)
        if event["event"] == "sold":
            return JSONResponse(event, 201)
        return JSONResponse(event | {"detail": f"refused: {event['reason']}"}, 409)

    @router.post("", status_code=201, response_model=bodies.Inventory)
    async def create(request: bodies.NewInventory, idempotency_key: bodies.Key = None) -> Any:
        """Open sales on a scenario, under a policy."""
        return await read(await inventories.create(request, idempotency_key))

    @router.get("")
    async def list_ids() -> list[str]:
        return inventories.ids()

    @router.get("/summaries", response_model=list[bodies.InventorySummary])
    async def list_summaries() -> Any:
        """The scenario and policy of each, from the newest."""
        return await asyncio.to_thread(inventories.summaries)

    @router.get("/{id}", response_model=bodies.Inventory)
    async def read(id: str) -> Any:
        return await inventories.look(id, functools.partial(_state, id))

    @router.delete("/{id}", status_code=204)
    async def delete(id: str) -> None:
        """Delete the inventory and its ledger."""
        await inventories.delete(id)

    @router.get("/{id}/offers", response_model=bodies.Offers)
    async def offers(id: str) -> Any:
        """What is on sale, and at what bid price."""
        with blaming("policy"):
            return await inventories.look(id, _offers, slow=True)

    @router.get("/{id}/bookings/{booking}", response_model=bodies.Booking)
    async def read_booking(
        id: str, booking: Annotated[int, Path(ge=0, le=size_limits.SEED)]
    ) -> Any:
        """The sale as it was answered, and what has become of it."""
        return await inventories.booking(id, booking)

    @router.delete("/{id}/bookings/{booking}", response_model=bodies.Event, responses=problems(409))
    async def cancel(id: str, booking: Annotated[int, Path(ge=0, le=size_limits.SEED)]) -> Any:
        """Free the booking's units and refund it. A retry gets the first answer."""
        return await inventories.cancel(id, booking)

    @router.post("/{id}/clock", response_model=bodies.Inventory, responses=problems(409))
    async def advance(id: str, change: bodies.ClockChange) -> Any:
        """Move the clock on, re-optimizing at each reading date passed."""
        await inventories.advance(id, change)
        return await read(id)

    @router.get("/{id}/ledger", response_model=bodies.LedgerPage)
    async def ledger(
        id: str,
        after: Annotated[int, Query(ge=0, le=size_limits.SEED)] = 0,
        limit: Annotated[int, Query(ge=1, le=5000)] = 1000,
    ) -> Any:
        """Every event so far, oldest first, a page at a time."""
        events = inventories.events(id, after, limit + 1)
        return {
            "events": events[:limit],
            "next": events[limit - 1]["id"] if events[limit:] else None,
        }

    return router


def _state(id: str, books: Books) -> dict[str, Any]:
    live = books.live
    network = live.network
    ledger = live.server.ledger
    plan = live.plan
    return {
        "id": id,
        "scenario": books.scenario.name,
        "policy": plan.label,
        "time": live.time,
        "horizon": live.horizon,
        "departed": live.departed,
        "reading_dates": plan.schedule.readings,
        "capacity": dict(
            zip(network.resources, plan.supply.network.capacity.tolist(), strict=True)
        ),
        "authorization": dict(
            zip(network.resources, live.server.authorization[0].tolist(), strict=True)
        ),
        "remaining": dict(zip(network.resources, live.server.unsold[0].tolist(), strict=True)),
        "revenue": float(ledger.revenue[0]),
        "sold": dict(zip(network.products, ledger.sold[0].tolist(), strict=True)),
        "denied": dict(zip(network.resources, ledger.denied[0].tolist(), strict=True)),
        "in_hand": plan.supply.opening.bookings,
        "notes": books.notes,
        "events": books.count,
        "time_unit": time_unit(books.scenario),
        "currency": books.scenario.currency,
    }


def _offers(books: Books) -> dict[str, Any]:
    live = books.live
    prices = (
        p if math.isfinite(p) else None for p in live.server.bid_prices(live.time)[0].tolist()
    )
    by_resource = dict(zip(live.network.resources, prices, strict=True))
    return {"time": live.time, "bid_prices": by_resource, "products": live.offers()}
