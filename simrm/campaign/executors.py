"""Where blocks run: in this process, or in several."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import cloudpickle

from simrm.campaign.blocks import Block, Job, Pacer, keep_freed_memory
from simrm.errors import PolicyError, SimrmError

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_job: Job


def run_blocks(job: Job, replications: range, workers: int) -> Iterator[Block]:
    """Every replication once, in blocks of no fixed size or order."""
    keep_freed_memory()
    pacer = Pacer(replications, job.largest_block)
    # The first block always runs here, so kernels are compiled and cached before a worker starts.
    while pacer:
        block = job.run(pacer.take())
        pacer.observe(block)
        yield block
        if workers > 1 and pacer:
            yield from _in_processes(job, pacer, workers)


def _in_processes(job: Job, pacer: Pacer, workers: int) -> Iterator[Block]:
    import loky

    try:
        packed = cloudpickle.dumps(job)
    except Exception as error:
        raise PolicyError(
            f"a policy cannot be sent to workers ({error}); use one worker"
        ) from error
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(packed, os.getpid()), env=_ONE_THREAD
    )
    running: set[Future[Block]] = set()
    try:
        while pacer or running:
            while pacer and len(running) < 2 * workers:
                running.add(pool.submit(_run_block, pacer.take()))
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                pacer.observe(future.result())
                yield future.result()
    except loky.BrokenProcessPool as error:
        raise SimrmError("a worker process died; it may have run out of memory") from error
    finally:
        pool.shutdown(kill_workers=bool(running))


def _start_worker(packed: bytes, parent: int) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    keep_freed_memory()
    _job = cloudpickle.loads(packed)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _run_block(replications: range) -> Block:
    return _job.run(replications)
