"""This module chooses the executor of a run."""

from simrm.campaign.executors.cluster import Cluster
from simrm.campaign.executors.executor import Executor
from simrm.campaign.executors.processes import Processes
from simrm.errors import InputError


def executor_for(workers: int, scheduler: str | None) -> Executor:
    if scheduler and workers > 1:
        raise InputError("give workers or a scheduler, not both")
    if scheduler:
        return Cluster(scheduler)
    return Processes(workers) if workers > 1 else Executor()
