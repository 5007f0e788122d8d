"""Comparing policies on the same customers."""

from collections.abc import Sequence

from simrm.campaign.cells import Cell
from simrm.campaign.runner import Folder, Progress, Run
from simrm.engine.season import Engine
from simrm.policy.registry import PolicyLike, policies_for
from simrm.results.comparison import Results
from simrm.scenario.load import ScenarioLike, load_scenario


def compare(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | None = None,
    replications: int = 1000,
    *,
    seed: int = 0,
    precision: float | None = None,
    bound: str = "auto",
    engine: Engine = "block",
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Results:
    """Simulate each policy on the same customers.

    With a `precision`, stop once every paired difference is known to within that amount. `engine`,
    `workers` and a Dask `scheduler` change no result. `out` is a folder to keep the results in, and
    to resume from. `progress` is told how many replications are done.

    >>> results = compare("two-leg", ["fcfs", "pac:readings=4"], replications=100, seed=1)
    >>> results["pac:readings=4"].gain.mean > 0
    True
    """
    run = Run(replications, seed, precision, bound, engine, workers, scheduler, out, progress)
    loaded = load_scenario(scenario)
    return run.over(loaded.name, [Cell(loaded, tuple(policies_for(loaded, policies)))])[0]
