"""A life of the service is a forked child, which starts at once since all is loaded."""

import contextlib
import json
import mmap
import os
import select
import signal
import sqlite3
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import httpx

from simrm.service import app, database
from simrm.service.database import Database
from tools.server import client_of

_PHASES = "a write", "a property's write", "an erasure", "opening the database", "a migration"
_LONGEST_LIFE = 600  # seconds


class LossError(Exception):
    """The service does not hold what it should."""


class Life:
    """Its log goes to `server.log` beside the data folder."""

    def __init__(self, data: Path) -> None:
        self._log = data.with_name("server.log")
        self._log.write_text("")
        self._under_way = mmap.mmap(-1, len(_PHASES))
        self._cues, cue = os.pipe()
        self._status: int | None = None
        self._child = os.fork()
        if self._child == 0:
            _serve(data, self._log, _Watch(self._under_way, cue))
        os.close(cue)

    def client(self) -> httpx.Client:
        """Wait until it listens."""
        while "listening" not in (log := self._log.read_text().rpartition("\n")[0]):
            ended, status = os.waitpid(self._child, os.WNOHANG)
            if ended:
                self._status = status
                raise LossError(f"the service did not start: {log}")
            time.sleep(0.005)
        return client_of(json.loads(next(n for n in log.split("\n") if "listening" in n))["url"])

    def wait_for_next(self, phase: str) -> None:
        while select.select([self._cues], [], [], 0)[0] and os.read(self._cues, 2**16):
            pass
        self.wait_for(phase)

    def wait_for(self, phase: str) -> None:
        """Return once it has begun, or the service has been quiet for a while."""
        while select.select([self._cues], [], [], 5)[0]:
            cues = os.read(self._cues, 2**16)
            if not cues or _PHASES.index(phase) in cues:
                return

    def kill(self) -> list[str]:
        """Return what was under way."""
        if self._status is None:
            os.kill(self._child, signal.SIGKILL)
            self._status = os.waitpid(self._child, 0)[1]
        return [phase for at, phase in enumerate(_PHASES) if self._under_way[at]]

    def __enter__(self) -> "Life":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        os.close(self._cues)
        self._under_way.close()
        if os.waitstatus_to_exitcode(self._status or 0) != -signal.SIGKILL:
            raise LossError(f"the service ended by itself: {self._log.read_text()[-2000:]}")


class _Watch:
    """In the child, it marks what is under way in shared memory, and tells of each beginning."""

    def __init__(self, under_way: mmap.mmap, cue: int) -> None:
        self._under_way = under_way
        self._cue = cue
        os.set_blocking(cue, False)

    def _begin(self, phase: str) -> None:
        self._under_way[_PHASES.index(phase)] = 1
        with contextlib.suppress(BlockingIOError):
            os.write(self._cue, bytes([_PHASES.index(phase)]))

    @contextlib.contextmanager
    def _during(self, *phases: str) -> Iterator[None]:
        for phase in phases:
            self._begin(phase)
        try:
            yield
        finally:
            self._under_way[:] = bytes(len(_PHASES))  # the database does one thing at a time

    def install(self) -> None:
        commit, format_of = Database._commit, database._format_of

        def watched_commit(self_: Database, batch: list[Any]) -> None:
            queries = "".join(query for write in batch for query, _ in write.statements)
            with self._during(*_PHASES[: 2 if "properties" in queries else 1]):
                commit(self_, batch)

        def trace(query: str) -> None:
            if self._under_way[_PHASES.index("opening the database")] and "begin" in query:
                self._begin("a migration")

        def traced_format(connection: sqlite3.Connection) -> int:
            if (stored := format_of(connection)) < database.FORMAT:
                connection.set_trace_callback(trace)
            return stored

        Database._commit = watched_commit
        Database.__init__ = self._during("opening the database")(Database.__init__)
        database._format_of = traced_format
        database.scrub = self._during("an erasure")(database.scrub)


def _serve(data: Path, log: Path, watch: _Watch) -> NoReturn:
    try:
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
        signal.alarm(_LONGEST_LIFE)  # in case the tool itself is killed
        watch.install()
        app.serve(data, host="127.0.0.1", port=0, token=None, hosts=[], workers=1)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
