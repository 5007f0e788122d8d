"""The live inventories: in memory for speed, and rebuilt from their ledgers when they are not.

A change is decided in memory under the inventory's lock, and its event is queued before the lock is
let go. The answer then waits for the disk, while the next request is already being decided.
"""

import asyncio
import contextlib
import functools
import json
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from simrm.policy.registry import label_of
from simrm.scenario.editing import document_of
from simrm.service import quotas
from simrm.service.bodies import ClockChange, NewBooking, NewInventory
from simrm.service.creations import Creations, forgetting, key_reused
from simrm.service.database import Database, Statement
from simrm.service.inventories.books import Books, Event
from simrm.service.inventories.opening import new_books, stored_books
from simrm.service.quotas import RefusalError
from simrm.service.solving import Solvers, blaming
from simrm.support.budget import Budget, budget

T = TypeVar("T")


@dataclass(eq=False)
class _Slot:
    """A slot is one inventory's place in memory.

    Its `books` are None until loaded, and again after a failure has left them ahead of the disk.
    """

    id: str
    books: Books | None = None
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    unsaved: dict[str, Event] = field(default_factory=dict)
    saving: "asyncio.Future[None] | None" = None
    users: int = 0


class Inventories:
    """These are all the live inventories of a service."""

    def __init__(self, database: Database, openers: Solvers, solvers: Solvers) -> None:
        self._database = database
        self._openers = openers
        self._solvers = solvers
        self._creations = Creations(database)
        self._slots: dict[str, _Slot] = {}

    async def warm_up(self) -> None:
        """Take up the newest inventory, so that no first request waits for kernels to load."""
        for id in self.ids()[-1:]:
            with contextlib.suppress(Exception):  # its own request will tell
                await self.look(id, lambda _: None)

    async def create(self, request: NewInventory, key: str | None) -> str:
        return await self._creations.once(key, request, functools.partial(self._create, request))

    async def _create(self, request: NewInventory, id: str, also: list[Statement]) -> None:
        if self._database.read("select count(*) from inventories")[0][0] >= quotas.INVENTORIES:
            raise RefusalError(429, f"there are {quotas.INVENTORIES:,} inventories; delete some")

        def open_books() -> tuple[Books, list[Statement]]:
            scales = {
                key: getattr(request, f"{key}_scale") for key in ("capacity", "demand", "forecast")
            }
            definition = request.model_dump(exclude={f"{key}_scale" for key in scales})
            books = new_books(definition, scales)
            # A bundled scenario is stored whole, so that a later version of it changes nothing.
            whole = json.dumps(definition | {"scenario": document_of(books.scenario)})
            return books, [
                ("insert into inventories values (?, ?)", (id, whole)),
                *(_logging(id, event, key=None) for event in books.in_hand()),
                *_keeping(id, books),
            ]

        books, statements = await self._openers.run(open_books)
        await self._database.write(*statements, *also)
        self._slots[id] = _Slot(id, books)
        self._make_room()

    def ids(self) -> list[str]:
        return [row[0] for row in self._database.read("select id from inventories order by rowid")]

    def summaries(self) -> list[dict[str, str]]:
        """Return each one's scenario and policy. This is slow, so call it on another thread."""
        query = (
            "select id, json_extract(definition, '$.scenario.name', '$.policy') "
            "from inventories order by rowid desc"
        )
        with contextlib.closing(self._database.connect()) as connection:
            rows = [(id, *json.loads(names)) for id, names in connection.execute(query)]
        return [
            {"id": id, "scenario": name or "scenario", "policy": label_of(policy)}
            for id, name, policy in rows
        ]

    async def delete(self, id: str) -> None:
        async with self._using(id) as slot, slot.lock:
            await self._database.write(
                ("delete from events where inventory = ?", (id,)),
                ("delete from snapshots where inventory = ?", (id,)),
                ("delete from inventories where id = ?", (id,)),
                forgetting(id),
            )
            slot.books = None
            self._slots.pop(id, None)

    async def look(self, id: str, view: Callable[[Books], T], slow: bool = False) -> T:
        async with self._changing(id) as (_, books):
            return await self._solvers.run(lambda: view(books)) if slow else view(books)

    def events(self, id: str, after: int, limit: int) -> list[Event]:
        self._require(id)
        query = (
            "select event from events where inventory = ? and number > ? order by number limit ?"
        )
        return [json.loads(row[0]) for row in self._database.read(query, id, after, limit)]

    async def book(self, id: str, request: NewBooking, key: str | None) -> Event:
        async with self._changing(id) as (slot, books):
            if key is not None and (earlier := self._answered(slot, key)):
                if earlier.get("request") != request.model_dump(exclude_defaults=True):
                    raise key_reused()
                return earlier
            time = books.live.time if request.time is None else request.time
            books.check(time)
            books.products_of(request)
            books.segment_of(request)
            books.quotes_of(request)
            await self._advance(slot, books, time, [])
            slow = books.live.plan.policy.decides_in_python
            return await self._save(
                slot, await self._attempt(slot, lambda: books.book(request), slow), key
            )

    async def booking(self, id: str, number: int) -> Event:
        async with self._changing(id) as (slot, books):
            await _settled(slot.saving)
            events = self.events(id, number - 1, 1)
            if [(event["id"], event["event"]) for event in events] != [(number, "sold")]:
                raise RefusalError(404, f"there is no booking {number}")
            (sale,) = events
            if cancellation := self._answered(slot, _cancellation_key(number)):
                return sale | {"status": "cancelled", "cancellation": cancellation}
            if not books.live.departed:
                return sale | {"status": "standing"}
            return sale | {
                "status": "no-show" if number in self._no_shows(id, books) else "departed"
            }

    def _no_shows(self, id: str, books: Books) -> set[int]:
        """Return the bookings that were named at departure, which is a ledger's last event."""
        last = self.events(id, books.count - 1, 1)
        return {booking for event in last for booking in event["no_shows"]}

    async def cancel(self, id: str, booking: int) -> Event:
        key = _cancellation_key(booking)
        async with self._changing(id) as (slot, books):
            if earlier := self._answered(slot, key):
                return earlier
            if booking not in books.live.standing:
                raise RefusalError(404, f"there is no booking {booking}")
            books.check(books.live.time)
            return await self._save(slot, books.cancel(booking), key)

    async def advance(self, id: str, change: ClockChange) -> None:
        async with self._changing(id) as (slot, books):
            live = books.live
            if live.departed and change.time == live.time:  # a retry, unless it names others
                await _settled(slot.saving)
                if set(change.no_shows) in (set(), self._no_shows(id, books)):
                    return
            books.check(change.time, departing=change.time >= live.horizon)
            if change.no_shows and (
                change.time < live.horizon or set(change.no_shows) - live.standing.keys()
            ):
                raise RefusalError(
                    422, "no-shows are standing bookings, named at departure", "no_shows"
                )
            await self._advance(slot, books, change.time, change.no_shows)

    async def _advance(self, slot: _Slot, books: Books, time: float, no_shows: list[int]) -> None:
        if time > books.live.time:
            slow = bool(books.live.stops_up_to(time)) or time >= books.live.horizon
            await self._save(
                slot, await self._attempt(slot, lambda: books.advance(time, no_shows), slow)
            )

    async def _attempt(self, slot: _Slot, change: Callable[[], Event], slow: bool) -> Event:
        try:
            with blaming("policy"):
                return await self._solvers.run(change, changes=True) if slow else change()
        except Exception as error:
            if not (isinstance(error, RefusalError) and error.status == 429):
                await _settled(slot.saving)  # what was decided before it still stands
                slot.books = None
            raise

    def _answered(self, slot: _Slot, key: str) -> Event | None:
        if key in slot.unsaved:
            return slot.unsaved[key]
        rows = self._database.read(
            "select event from events where inventory = ? and key = ?", slot.id, key
        )
        return json.loads(rows[0][0]) if rows else None

    async def _save(self, slot: _Slot, event: Event, key: str | None = None) -> Event:
        await self._write(slot, _logging(slot.id, event, key))
        if key is not None and slot.saving is not None:
            slot.unsaved[key] = event
            slot.saving.add_done_callback(lambda _: slot.unsaved.pop(key, None))
        return event

    async def _write(self, slot: _Slot, *statements: Statement) -> None:
        """Queue the statements, and any snapshot that is due: a control is saved with its event."""
        books = slot.books
        if books is not None and books.needs_snapshot:
            try:
                statements += tuple(await asyncio.to_thread(_keeping, slot.id, books))
            except BaseException:
                await _settled(slot.saving)
                slot.books = None
                raise

        def drop_books() -> None:
            if slot.books is books:
                slot.books = None

        slot.saving = self._database.write(
            *statements,
            still_valid=lambda: books is not None and slot.books is books,
            on_failure=drop_books,
        )

    @contextlib.asynccontextmanager
    async def _changing(self, id: str) -> AsyncIterator[tuple[_Slot, Books]]:
        """Hold the books; on the way out, wait until all that they show is on disk."""
        async with self._using(id) as slot:
            async with slot.lock:
                if slot.books is None:
                    await _settled(slot.saving)
                    self._require(id)
                    slot.books = await self._solvers.run(
                        functools.partial(self._load, id), changes=True
                    )
                    slot.saving = None
                    self._make_room()
                books = slot.books
                if books.needs_snapshot:
                    await self._write(slot)
                yield slot, books
                saving = slot.saving
            if saving is not None:
                await asyncio.shield(saving)

    @contextlib.asynccontextmanager
    async def _using(self, id: str) -> AsyncIterator[_Slot]:
        if id not in self._slots:
            self._require(id)
        slot = self._slots.pop(id, _Slot(id))
        self._slots[id] = slot  # the latest goes last
        slot.users += 1
        try:
            yield slot
        finally:
            slot.users -= 1

    def _require(self, id: str) -> None:
        if not self._database.read("select 1 from inventories where id = ?", id):
            raise RefusalError(404, "there is no such inventory")

    def _load(self, id: str) -> Books:
        # It was within the service's limits when it was opened, whatever those are now.
        budget.set(Budget())
        with contextlib.closing(self._database.connect()) as connection:
            return stored_books(connection, id)

    def _make_room(self) -> None:
        sizes = {id: _size(slot.books) for id, slot in self._slots.items()}
        for id, slot in list(self._slots.items())[:-1]:
            crowded = (
                len(sizes) > quotas.LIVE_INVENTORIES or sum(sizes.values()) > quotas.LIVE_BYTES
            )
            if crowded and slot.users == 0:
                del self._slots[id], sizes[id]


def _size(books: Books | None) -> int:
    return (
        0
        if books is None
        else 2 * books.live.control.nbytes
        + 3000 * books.live.network.fares.size
        + 300 * len(books.live.standing)
    )


async def _settled(saving: "asyncio.Future[Any] | None") -> None:
    if saving is not None:
        await asyncio.wait([saving])


def _logging(id: str, event: Event, key: str | None) -> Statement:
    return "insert into events values (?, ?, ?, ?)", (id, event["id"], key, json.dumps(event))


def _keeping(id: str, books: Books) -> list[Statement]:
    parts = books.snapshot() if books.needs_snapshot else {}
    query = "insert or replace into snapshots values (?, ?, ?, ?)"
    return [(query, (id, part, books.count, data)) for part, data in parts.items()]


def _cancellation_key(booking: int) -> str:
    """Return a key that makes a retry safe. No client's key can begin with a space."""
    return f" cancel {booking}"
