"""This module makes a thing once, however often its request is retried."""

import asyncio
import hashlib
import json
import secrets
import weakref
from collections.abc import Awaitable, Callable

from pydantic import BaseModel

from simrm.service.database import Database, Statement
from simrm.service.quotas import RefusalError


class Creations:
    """Creations remember what each Idempotency-Key made."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._under_way = weakref.WeakValueDictionary[str, asyncio.Lock]()

    async def once(
        self,
        key: str | None,
        request: BaseModel,
        create: Callable[[str, list[Statement]], Awaitable[None]],
    ) -> str:
        """Return the id of what the request made. `create` also saves the rows that it is given."""
        id = secrets.token_hex(12)
        if key is None:
            await create(id, [])
            return id
        key = f"{type(request).__name__} {key}"
        asked = json.dumps(request.model_dump(exclude_defaults=True), sort_keys=True, default=str)
        digest = hashlib.sha256(asked.encode()).hexdigest()
        async with self._under_way.setdefault(key, asyncio.Lock()):
            query = "select request, id from creations where key = ?"
            for earlier, made in self._database.read(query, key):
                if earlier != digest:
                    raise key_reused()
                return str(made)
            await create(id, [("insert into creations values (?, ?, ?)", (key, digest, id))])
        return id


def forgetting(id: str) -> Statement:
    return "delete from creations where id = ?", (id,)


def key_reused() -> RefusalError:
    return RefusalError(422, "that Idempotency-Key was used for another request")
