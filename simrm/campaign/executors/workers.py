"""Choosing where blocks run."""

import contextlib
from collections.abc import Iterator

from simrm.campaign.executors.cluster import Cluster
from simrm.campaign.executors.executor import Executor
from simrm.campaign.executors.processes import Processes
from simrm.errors import InputError


@contextlib.contextmanager
def executor_for(workers: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler and workers > 1:
        raise InputError("give workers or a scheduler, not both")
    executor = (
        Cluster(scheduler) if scheduler else Processes(workers) if workers > 1 else Executor()
    )
    try:
        yield executor
    finally:
        executor.close()
