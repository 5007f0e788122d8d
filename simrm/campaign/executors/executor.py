"""An executor runs a job block by block: in this process, or on workers of any kind."""

import math
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any

import cloudpickle

from simrm.campaign.executors.pacing import Pacer
from simrm.campaign.jobs import Job
from simrm.errors import PolicyError, SimrmError
from simrm.results.block import Block

_Timed = tuple[Block, float]
# Each thread of a worker keeps its own copy of the job, since a job has caches.
_held = threading.local()


class Executor:
    """This executor runs blocks in this process. Its subclasses run most of them elsewhere."""

    def __init__(self) -> None:
        self._job: Job | None = None
        self._pacer = Pacer()

    def run(self, job: Job, ranges: Iterable[range]) -> Iterator[Block]:
        """Run every replication of the ranges once, in blocks of no fixed size or order."""
        ranges = list(ranges)
        if job.together and job.together > 1:  # its blocks cost about the same, however large
            count = sum(map(len, ranges))
            blocks = math.ceil(count / job.together / self._slots()) * self._slots()
            self._pacer = Pacer(fixed=max(math.ceil(count / max(blocks, 1)), 1))
            self._job = job
        new = job is not self._job
        if new:
            self._job = job
            self._pacer = Pacer()
        self._pacer.add(ranges)
        # A job's first block runs here, so that kernels are cached before workers need them.
        if new and self._pacer:
            yield self._observed(_timed(job, self._pacer.take()))
        if self._pacer:
            yield from self._rest(job)

    def _slots(self) -> int:
        return 1

    def _rest(self, job: Job) -> Iterator[Block]:
        while self._pacer:
            yield self._observed(_timed(job, self._pacer.take()))

    def _observed(self, timed: _Timed) -> Block:
        block, seconds = timed
        self._pacer.observe(len(block.replications), seconds)
        return block

    def close(self) -> None:
        pass


class Remote(Executor):
    """A remote executor sends blocks to workers. It sends a worker the job only when asked."""

    def __init__(self) -> None:
        super().__init__()
        self._packed: tuple[Job, str, bytes] | None = None
        self._running: dict[Future[_Timed | None], range] = {}

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        raise NotImplementedError

    def _pack(self, job: Job) -> tuple[str, bytes]:
        if self._packed is None or self._packed[0] is not job:
            try:
                self._packed = job, uuid.uuid4().hex, cloudpickle.dumps(job)
            except Exception as error:
                raise PolicyError(
                    f"a policy cannot be sent to workers ({error}); use one"
                ) from error
        return self._packed[1:]

    def _rest(self, job: Job) -> Iterator[Block]:
        token, packed = self._pack(job)
        running = self._running
        try:
            while self._pacer or running:
                while self._pacer and len(running) < 2 * self._slots():
                    numbers = self._pacer.take()
                    running[self._submit(token, None, numbers)] = numbers
                done = wait(running, timeout=5, return_when=FIRST_COMPLETED).done
                # Failures go last, so that what did finish is kept.
                for future in sorted(done, key=_has_failed):
                    timed = future.result()
                    numbers = running.pop(future)
                    if timed is None:  # that worker does not have the job yet
                        running[self._submit(token, packed, numbers)] = numbers
                    else:
                        yield self._observed(timed)
        except (BrokenExecutor, CancelledError) as error:
            raise SimrmError(
                "a worker died or was cut off; it may have run out of memory"
            ) from error


def _has_failed(future: "Future[Any]") -> bool:
    return future.cancelled() or future.exception() is not None


def _timed(job: Job, replications: range) -> _Timed:
    started = time.perf_counter()
    return job.run(replications), time.perf_counter() - started


def run_remotely(token: str, packed: bytes | None, replications: range) -> _Timed | None:
    """Run a block in a worker. Return None if the worker must first be sent the `packed` job."""
    if getattr(_held, "token", None) != token:
        if packed is None:
            return None
        _held.job = cloudpickle.loads(packed)
        _held.token = token
    return _timed(_held.job, replications)
