"""This executor runs blocks in local processes."""

import contextlib
import math
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from simrm.campaign.executors.executor import Remote, run_remotely
from simrm.support.processes import Identity, exit_with

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_MOST_ON_WINDOWS = 60


class Processes(Remote):
    def __init__(self, workers: int) -> None:
        super().__init__()
        self._workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._pool: Any = None

    def _slots(self) -> int:
        return self._workers

    def _submit(self, token: str, packed: bytes | None, replications: range) -> "Future[Any]":
        with _ctrl_c_put_off():
            if self._pool is None:
                self._pool = _start_pool(self._workers)
            with _deaf_to_ctrl_c():
                future: Future[Any] = self._pool.submit(run_remotely, token, packed, replications)
        return future

    def close(self) -> None:
        if self._pool is not None:
            with _ctrl_c_put_off():
                self._pool.shutdown(kill_workers=True)


def _start_pool(workers: int) -> Any:
    import loky

    return loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(Identity.own(),), env=_ONE_THREAD
    )


@contextlib.contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Hold back Ctrl-C to the end, since a pool that is half started cannot be shut down."""
    # A signal mask would not do: another thread may take the signal, and Python raises it here.
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    heard = []
    signal.signal(signal.SIGINT, lambda *arguments: heard.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            handler(*heard[0])


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Mask Ctrl-C. Workers inherit the mask, so it cannot reach one that is still starting."""
    if sys.platform == "win32" or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    import loky.backend.resource_tracker

    # Starting either of these lifts the mask, and the first worker would start them.
    resource_tracker.ensure_running()
    loky.backend.resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: Identity) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    exit_with(parent)
    from loky import process_executor

    # A job's tables are no leak, and a new worker would only have to make them again.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
