"""The database is one SQLite file. A write is on disk before its request is answered."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import structlog

from simrm.errors import InputError
from simrm.service.erasure import VACUUM_IS_DUE, scrub
from simrm.service.quotas import RefusalError

FORMAT = 3
# Each leads to the next format. A dump leaves out `user_version`, so a table has the format too.
_MIGRATIONS = (
    """
    create table inventories (id text primary key, definition text not null);
    create table events (
        inventory text not null, number integer not null, key text, event text not null,
        primary key (inventory, number)
    ) without rowid;
    create unique index events_by_key on events (inventory, key) where key is not null;
    create table campaigns (
        id text primary key, name text not null, definition text not null, submitted text not null,
        total integer not null, state text not null, error text
    );
    """,
    """
    create table service (format integer not null, probe blob);
    insert into service values (2, null);
    create table snapshots (
        inventory text not null, part text not null, number integer not null, data blob not null,
        primary key (inventory, part)
    );
    create table creations (key text primary key, request text not null, id text not null);
    create index creations_by_id on creations (id);
    update events set key = ' cancel ' || json_extract(event, '$.booking')
        where json_extract(event, '$.event') = 'cancelled';
    """,
    """
    create table properties (
        id text primary key, name text not null, as_of text not null, definition text not null,
        books blob not null
    );
    update service set format = 3;
    """,
)
_PROBE_BYTES = 16_384
_PROBE_SECONDS = 0.25
_ERASE_WAIT_SECONDS = 5
_READER_RETRY_SECONDS = 0.1
_FAILURE_RETRY_SECONDS = 60

Statement = tuple[str, Sequence[Any]]


class _Write(NamedTuple):
    statements: Sequence[Statement]
    done: "asyncio.Future[None]"
    still_valid: Callable[[], bool]
    on_failure: Callable[[], None]


class Database:
    """The database queues writes. Those that arrive during one commit share the next, in order."""

    def __init__(self, path: Path) -> None:
        try:
            self._writer = sqlite3.connect(path, check_same_thread=False)
            stored_format = _format_of(self._writer)
            if stored_format > FORMAT:
                raise InputError(f"{path} has format {stored_format}; upgrade simrm to serve it")
            # On macOS a plain fsync leaves the data in the drive's cache.
            self._writer.executescript(
                "pragma journal_mode = wal; pragma synchronous = full; pragma fullfsync = on;"
                "pragma secure_delete = on;"
            )
            if stored_format < FORMAT:
                steps = "".join(_MIGRATIONS[stored_format:])
                self._writer.executescript(
                    f"begin; {steps} pragma user_version = {FORMAT}; commit;"
                )
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot be opened as the service's data: {error}") from None
        self._path = path
        self._reader = sqlite3.connect(path, check_same_thread=False)
        self._thread = ThreadPoolExecutor(1)
        self._waiting: list[_Write] = []
        self._flusher: asyncio.Task[None] | None = None
        self._sound_until = 0.0
        self._scrubs: set[asyncio.Task[None]] = set()

    def read(self, query: str, *values: Any) -> list[Any]:
        """Run a short query, from the event loop."""
        return self._reader.execute(query, values).fetchall()

    def connect(self) -> sqlite3.Connection:
        """Open a connection for a long query in another thread."""
        return sqlite3.connect(self._path)

    def write(
        self,
        *statements: Statement,
        still_valid: Callable[[], bool] = lambda: True,
        on_failure: Callable[[], None] = lambda: None,
    ) -> "asyncio.Future[None]":
        """Queue the statements now; await the result to know that they are durable."""
        done = asyncio.get_running_loop().create_future()
        self._waiting.append(_Write(statements, done, still_valid, on_failure))
        if self._flusher is None or self._flusher.done():
            self._flusher = asyncio.create_task(self._flush())
        return asyncio.shield(done)

    async def erase(self, *statements: Statement) -> None:
        """Write, and make what the statements delete or overwrite vanish from every file.

        Other writes wait while the database is rewritten. A long reader, such as a backup, keeps
        the old bytes on disk: this then returns after a few seconds, and they go when it ends.
        """
        written = self.write((VACUUM_IS_DUE, ()), *statements)
        scrubbing = self.finish_erasing(after=written)  # even if the caller is cancelled
        await asyncio.shield(written)
        await asyncio.wait([scrubbing], timeout=_ERASE_WAIT_SECONDS)

    def finish_erasing(self, after: "asyncio.Future[None] | None" = None) -> "asyncio.Task[None]":
        """Scrub the files in the background. At the start, that ends what a crash cut short."""
        task = asyncio.create_task(self._scrub(after))
        self._scrubs.add(task)
        task.add_done_callback(self._scrubs.discard)
        return task

    async def _scrub(self, after: "asyncio.Future[None] | None") -> None:
        if after:
            await asyncio.wait([after])
        while True:
            try:
                if await asyncio.wrap_future(self._thread.submit(scrub, self._writer)):
                    return
                await asyncio.sleep(_READER_RETRY_SECONDS)
            except sqlite3.Error as error:
                structlog.get_logger().error("erasing failed", cause=str(error))
                await asyncio.sleep(_FAILURE_RETRY_SECONDS)

    async def can_write(self) -> bool:
        """Try a write, unless one has only just worked, and return whether it was saved."""
        if not self._path.exists():  # a deleted file still takes writes
            return False
        if time.monotonic() < self._sound_until:
            return True
        try:
            await self.write(("update service set probe = randomblob(?)", (_PROBE_BYTES,)))
        except RefusalError:
            return False
        self._sound_until = time.monotonic() + _PROBE_SECONDS
        return True

    async def _flush(self) -> None:
        while self._waiting:
            batch = self._waiting
            self._waiting = []
            valid = [write for write in batch if write.still_valid()]
            try:
                await asyncio.wrap_future(self._thread.submit(self._commit, valid))
            except sqlite3.Error as error:
                structlog.get_logger().error("write failed", cause=str(error))
                self._sound_until = 0.0
                valid = []
            for write in valid:
                write.done.set_result(None)
            for write in batch:
                if not write.done.done():
                    write.on_failure()
                    write.done.set_exception(RefusalError(503, "nothing could be saved; try again"))

    def _commit(self, batch: list[_Write]) -> None:
        with self._writer:
            for write in batch:
                for statement in write.statements:
                    self._writer.execute(*statement)

    def close(self) -> None:
        for task in self._scrubs:
            task.cancel()
        self._thread.shutdown()
        self._reader.close()
        self._writer.close()


def _format_of(connection: sqlite3.Connection) -> int:
    tables = {name for (name,) in connection.execute("select name from sqlite_master")}
    stored_format = max(connection.execute("pragma user_version").fetchone()[0], "events" in tables)
    if "service" in tables:
        stored_format = max(
            stored_format, connection.execute("select format from service").fetchone()[0]
        )
    return int(stored_format)
