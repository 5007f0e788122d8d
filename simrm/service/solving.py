"""Slow work runs in threads, so that it holds up only the request that asked for it."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from simrm.errors import SimrmError
from simrm.service import quotas
from simrm.service.quotas import RefusalError
from simrm.support.budget import budget

T = TypeVar("T")


class Solvers:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(
            quotas.SOLVES_AT_ONCE, initializer=budget.set, initargs=(quotas.BUDGET,)
        )
        self._busy = 0

    async def run(self, work: Callable[[], T]) -> T:
        if self._busy >= quotas.SOLVES_AT_ONCE:
            raise RefusalError(429, f"{self._busy} solves are under way already; try again shortly")
        self._busy += 1
        try:
            return await asyncio.wrap_future(self._pool.submit(work))
        finally:
            self._busy -= 1

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def blaming(field: str | None) -> Iterator[None]:
    """Turn the library's errors into a 422 that names this part of the request."""
    try:
        yield
    except SimrmError as error:
        raise RefusalError(422, str(error), field) from error
