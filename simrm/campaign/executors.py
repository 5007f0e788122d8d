"""Where blocks run: in this process, in several, or on a Dask cluster."""

import contextlib
import logging
import os
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any

import cloudpickle

from simrm.campaign.blocks import Block, Job
from simrm.campaign.pacing import Pacer
from simrm.errors import InputError, PolicyError, SimrmError, missing_extra, quote

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_Timed = tuple[Block, float]
# Each thread of a worker keeps its own copy of the job, since a job has caches.
_held = threading.local()


class Executor:
    """Runs blocks in this process. Others start their workers when first needed."""

    def __init__(self) -> None:
        self._job: Job | None = None
        self._pacer = Pacer()

    def run(self, job: Job, ranges: Iterable[range]) -> Iterator[Block]:
        """Every replication of the ranges once, in blocks of no fixed size or order."""
        new = job is not self._job
        if new:
            self._job, self._pacer = job, Pacer()
        self._pacer.add(ranges)
        # A job's first block runs here, so that kernels are cached before workers need them.
        if new and self._pacer:
            yield self._observed(_timed(job, self._pacer.take()))
        if self._pacer:
            yield from self._rest(job)

    def _rest(self, job: Job) -> Iterator[Block]:
        while self._pacer:
            yield self._observed(_timed(job, self._pacer.take()))

    def _observed(self, timed: _Timed) -> Block:
        block, seconds = timed
        self._pacer.observe(len(block.replications), seconds)
        return block

    def close(self) -> None:
        pass


class _Remote(Executor):
    def __init__(self) -> None:
        super().__init__()
        self._packed: tuple[Job, str, bytes] | None = None
        self._running: dict[Future[_Timed | None], range] = {}

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        raise NotImplementedError

    def _slots(self) -> int:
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
        (token, packed), running = self._pack(job), self._running
        try:
            while self._pacer or running:
                while self._pacer and len(running) < 2 * self._slots():
                    numbers = self._pacer.take()
                    running[self._submit(token, None, numbers)] = numbers
                done = wait(running, timeout=5, return_when=FIRST_COMPLETED).done
                # Failures go last, so that what did finish is kept.
                for future in sorted(
                    done, key=lambda f: f.cancelled() or f.exception() is not None
                ):
                    timed, numbers = future.result(), running.pop(future)
                    if timed is None:  # that worker does not have the job yet
                        running[self._submit(token, packed, numbers)] = numbers
                    else:
                        yield self._observed(timed)
        except (BrokenExecutor, CancelledError) as error:
            raise SimrmError(
                "a worker died or was cut off; it may have run out of memory"
            ) from error


class _Processes(_Remote):
    def __init__(self, workers: int) -> None:
        super().__init__()
        self._workers = workers
        self._pool: Any = None

    def _slots(self) -> int:
        return self._workers

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        if self._pool is None:
            import loky

            self._pool = loky.ProcessPoolExecutor(
                self._workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        # Workers inherit the mask, so a Ctrl-C cannot reach one that is still starting.
        with _deaf_to_ctrl_c():
            future: Future[Any] = self._pool.submit(_run_remotely, token, packed, replications)
        return future

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


class _Cluster(_Remote):
    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError:
            raise missing_extra("a scheduler", "dask") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
            self._client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler with workers at {quote(address)}: {error}"
            ) from None
        self._executor, self._killed = (
            self._client.get_executor(pure=False),
            distributed.KilledWorker,
        )
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)

    def _slots(self) -> int:
        threads = sum(self._client.nthreads().values())
        if threads == 0:
            self._client.wait_for_workers(1, timeout=60)
        return max(int(threads), 1)

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Any] = self._executor.submit(_run_remotely, token, packed, replications)
        return future

    def _rest(self, job: Job) -> Iterator[Block]:
        try:
            yield from super()._rest(job)
        except (self._killed, OSError) as error:
            raise SimrmError(f"the cluster failed: {error}") from error

    def close(self) -> None:
        self._client.close()


@contextlib.contextmanager
def executor_for(workers: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler and workers > 1:
        raise InputError("give workers or a scheduler, not both")
    executor = (
        _Cluster(scheduler) if scheduler else _Processes(workers) if workers > 1 else Executor()
    )
    try:
        yield executor
    finally:
        executor.close()


def _timed(job: Job, replications: range) -> _Timed:
    started = time.perf_counter()
    return job.run(replications), time.perf_counter() - started


def _run_remotely(token: str, packed: bytes | None, replications: range) -> _Timed | None:
    if getattr(_held, "token", None) != token:
        if packed is None:
            return None
        _held.job, _held.token = cloudpickle.loads(packed), token
    return _timed(_held.job, replications)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    exit_with(parent)


def exit_with(parent: int) -> None:
    """End this process when its parent has gone, however that happened."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
