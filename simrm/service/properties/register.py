"""The register of properties: it saves them, and holds the desks of those last used."""

import asyncio
import contextlib
import datetime
import weakref
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel

from simrm.service import quotas
from simrm.service.creations import Creations, forgetting
from simrm.service.database import Database, Statement
from simrm.service.properties.desk import Desk
from simrm.service.properties.stored import COLUMNS, Stored
from simrm.service.quotas import RefusalError
from simrm.service.solving import Solvers, blaming

_DESKS_HELD = 8

T = TypeVar("T")


class Properties:
    """A change is worked out in full before it is saved, so one that fails leaves no trace."""

    def __init__(self, database: Database, solvers: Solvers) -> None:
        self._database = database
        self._solvers = solvers
        self._creations = Creations(database)
        self._desks: OrderedDict[str, Desk] = OrderedDict()
        self._locks = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self._adding = asyncio.Lock()

    def summaries(self) -> list[dict[str, Any]]:
        rows = self._database.read("select id, name, as_of from properties order by rowid")
        return [dict(zip(("id", "name", "as_of"), row, strict=True)) for row in rows]

    async def add(self, key: str | None, request: BaseModel, make: Callable[[], Desk]) -> str:
        async def create(id: str, also: list[Statement]) -> None:
            self._check_room()
            desk = await self.solve(make)
            async with self._adding:
                self._check_room()
                await self._database.write(desk.stored.saving(id), *also)
            self._hold(id, desk)

        return await self._creations.once(key, request, create)

    def _check_room(self) -> None:
        if self._database.read("select count(*) from properties")[0][0] >= quotas.PROPERTIES:
            raise RefusalError(429, f"there are {quotas.PROPERTIES:,} properties; delete some")

    async def desk(self, id: str) -> Desk:
        if desk := self._held(id):
            return desk
        async with self._lock(id):
            return await self._desk(id)

    async def change(self, id: str, edit: Callable[[Desk], Desk]) -> tuple[Desk, Desk]:
        """Make an edit, after any others of this property. Returns the desks before and after."""
        async with self._lock(id):
            before = await self._desk(id)
            after = await self.solve(lambda: edit(before))
            # If this request is cancelled now, the database alone knows whether it was saved.
            self._desks.pop(id, None)
            await self._database.write(after.stored.saving(id))
            self._hold(id, after)
            return before, after

    async def delete(self, id: str) -> None:
        async with self._lock(id):
            if not self._database.read("select 1 from properties where id = ?", id):
                raise _no_such_property()
            self._desks.pop(id, None)
            await self._database.erase(
                ("delete from properties where id = ?", (id,)), forgetting(id)
            )

    async def solve(self, work: Callable[[], T]) -> T:
        with blaming(None):
            return await self._solvers.run(work)

    def _lock(self, id: str) -> asyncio.Lock:
        return self._locks.setdefault(id, asyncio.Lock())

    async def _desk(self, id: str) -> Desk:
        if desk := self._held(id):
            return desk
        desk = await self.solve(lambda: Desk(self._stored(id)))
        self._hold(id, desk)
        return desk

    def _stored(self, id: str) -> Stored:
        with contextlib.closing(self._database.connect()) as connection:
            row = connection.execute(
                f"select {COLUMNS} from properties where id = ?", (id,)
            ).fetchone()
        if row is None:
            raise _no_such_property()
        return Stored.of_row(*row)

    def _held(self, id: str) -> Desk | None:
        desk = self._desks.get(id)
        # Overnight, an export may have become stale, and the advice must then say so.
        if desk is None or desk.made_on != datetime.date.today():
            return None
        self._desks.move_to_end(id)
        return desk

    def _hold(self, id: str, desk: Desk) -> None:
        self._desks[id] = desk
        self._desks.move_to_end(id)
        while len(self._desks) > _DESKS_HELD:
            self._desks.popitem(last=False)


def _no_such_property() -> RefusalError:
    return RefusalError(404, "there is no such property")
