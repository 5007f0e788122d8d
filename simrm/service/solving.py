"""Slow work runs in threads, so that it holds up only the request that asked for it."""

import asyncio
import contextlib
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from simrm.errors import SimrmError
from simrm.service import quotas
from simrm.service.quotas import RefusalError
from simrm.support.budget import Abandoned, Budget, budget

T = TypeVar("T")
# Waits for the client of the request at hand to hang up.
client_left: ContextVar[Callable[[], Awaitable[object]] | None] = ContextVar(
    "client_left", default=None
)


class Solvers:
    """Solvers are threads for which work waits its turn. Work whose client has left gives way."""

    def __init__(self, at_once: int) -> None:
        self._pool = ThreadPoolExecutor(at_once + quotas.ABANDONED_SOLVES)
        self._places = asyncio.Semaphore(at_once)
        self._abandoned = 0

    async def run(self, work: Callable[[], T], changes: bool = False) -> T:
        """Run the work. If its client leaves it is told to stop, unless it `changes` the books."""
        left = asyncio.ensure_future((client_left.get() or asyncio.Event().wait)())
        try:
            await self._take_place(left)
            return await self._run_in_place(work, changes, left)
        finally:
            left.cancel()

    async def _take_place(self, left: "asyncio.Future[Any]") -> None:
        place = asyncio.ensure_future(self._places.acquire())
        try:
            await asyncio.wait(
                [place, left], timeout=quotas.WAIT_SECONDS, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            place.cancel()
        if not place.done():
            raise RefusalError(429, "too many solves are under way; try again shortly")

    async def _run_in_place(
        self, work: Callable[[], T], changes: bool, left: "asyncio.Future[Any]"
    ) -> T:
        stop = threading.Event()
        allowed = quotas.BUDGET._replace(is_wanted=lambda: not stop.is_set())
        running = asyncio.wrap_future(self._pool.submit(_within, allowed, work))
        holds_place = True
        try:
            await asyncio.wait([running, left], return_when=asyncio.FIRST_COMPLETED)
            if not (running.done() or changes):
                stop.set()
            if not running.done() and self._abandoned < quotas.ABANDONED_SOLVES:
                self._abandoned += 1
                holds_place = False
                self._places.release()
            return await running
        finally:
            if holds_place:
                self._places.release()
            else:
                self._abandoned -= 1

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def _within(allowed: Budget, work: Callable[[], T]) -> T:
    budget.set(allowed)
    try:
        return work()
    except Abandoned:
        raise RefusalError(429, "the client left before its answer") from None


@contextlib.contextmanager
def blaming(field: str | None) -> Iterator[None]:
    """Turn the library's errors into a 422 that names this part of the request."""
    try:
        yield
    except SimrmError as error:
        raise RefusalError(422, str(error), field) from error
