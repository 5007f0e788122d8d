"""Running blocks in local processes."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from simrm.campaign.executors.executor import Remote, run_remotely

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Processes(Remote):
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
            future: Future[Any] = self._pool.submit(run_remotely, token, packed, replications)
        return future

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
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


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    exit_with(parent)


def exit_with(parent: int) -> None:
    """End this process when its parent has gone, however that happened."""

    def wait_for_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=wait_for_parent, daemon=True).start()
