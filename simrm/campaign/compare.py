"""Comparing policies on the same customers."""

from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np

from simrm.campaign.arguments import check_run, policies_for
from simrm.campaign.blocks import Job
from simrm.campaign.bounds import bound_by
from simrm.campaign.customers import FATES
from simrm.campaign.executors import run_blocks
from simrm.campaign.results import PolicyResult, Results
from simrm.engine.model import Model
from simrm.engine.plan import Plan
from simrm.engine.registry import PolicyLike
from simrm.engine.simulation import Engine
from simrm.errors import InputError, unknown
from simrm.scenario.load import ScenarioLike, load_scenario


def compare(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | None = None,
    replications: int = 1000,
    *,
    seed: int = 0,
    workers: int = 1,
    engine: Engine = "block",
    bound: str = "auto",
    progress: Callable[[int], None] | None = None,
) -> Results:
    """Simulate each policy on the same customers. `workers` and `engine` change no result.

    `progress` is told how many replications are done, as blocks of them finish.

    >>> results = compare("two-leg", ["fcfs", "pac:readings=4"], replications=100, seed=1)
    >>> results["pac:readings=4"].gain.mean > 0
    True
    """
    check_run(replications, seed, workers)
    if engine not in get_args(Engine):
        raise InputError(unknown("engine", engine, get_args(Engine)))
    seed, model = int(seed), Model(load_scenario(scenario))
    plans = tuple(Plan(model, policy, seed) for policy in policies_for(model.scenario, policies))
    ceiling = bound_by(bound, model, range(replications), seed)

    revenue = np.empty((len(plans), replications))
    sold, refused = np.zeros((2, len(plans), len(model.network.products)), np.int64)
    fates, done = np.zeros((len(plans), len(FATES)), np.int64), 0
    for block in run_blocks(Job(model, plans, seed, engine), range(replications), workers):
        revenue[:, block.replications.start : block.replications.stop] = block.revenue
        sold += block.sold
        refused += block.refused
        fates += block.fates
        done += len(block.replications)
        if progress:
            progress(done)
    by_policy = tuple(
        PolicyResult.of(plan, revenue[k], revenue[0], sold[k], refused[k], fates[k], ceiling)
        for k, plan in enumerate(plans)
    )
    return Results(model.scenario.name, int(replications), seed, ceiling, by_policy)
