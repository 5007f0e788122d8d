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

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: Each a string such as `davn:readings=4`, a dict with `name` and options, or a
            `Policy` or its class. By default, the scenario's own. Gains are over the first.
        replications: The seasons to simulate; with a `precision`, the most.
        seed: The same seed gives the same customers.
        precision: Stop once the 95% half-width of every paired difference is at most this amount.
        bound: The method of the bound, as for `simrm.bound`.
        engine: `block`, or `event` for a SimPy event a request. It changes no result.
        workers: Processes to use. They change no result.
        scheduler: The address of a Dask cluster, in place of workers.
        out: A folder to keep the results in, and to resume from.
        progress: A function that is told how many replications are done.

    Returns:
        The `Results`.

    >>> import simrm
    >>> results = simrm.compare("two-leg", ["fcfs", "pac:readings=4"], replications=100, seed=1)
    >>> results["pac:readings=4"].gain.mean > 0
    True
    """
    run = Run(replications, seed, precision, bound, engine, workers, scheduler, out, progress)
    loaded = load_scenario(scenario)
    return run.over(loaded.name, [Cell(loaded, tuple(policies_for(loaded, policies)))])[0]
