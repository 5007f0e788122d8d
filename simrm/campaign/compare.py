"""This module compares policies on the same customers."""

from collections.abc import Sequence

from simrm.campaign.cells import Cell
from simrm.campaign.runner import Folder, Progress, Run, usual_run
from simrm.engine.season import Engine
from simrm.policy.registry import PolicyLike, policies_for
from simrm.results.comparison import Results
from simrm.scenario.load import ScenarioLike, load_scenario


def compare(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | None = None,
    replications: int | None = None,
    *,
    seed: int | None = None,
    precision: float | None = None,
    bound: str = "auto",
    engine: Engine = "block",
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    seller: str | None = None,
) -> Results:
    """Simulate each policy on the same customers.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: Each a string such as `davn:readings=4`, a dict with `name` and options, or a
            `Policy` or its class. By default, the scenario's own. Gains are over the first.
        replications: The seasons to simulate, 1,000 by default; with a `precision`, the most. A
            scenario with `learning` runs as `learn` does, and these are its series.
        seed: The same seed gives the same customers. By default it is 0, or the scenario's own.
        precision: Stop once the 95% half-width of every paired difference is at most this amount.
        bound: The method of the bound, as for `simrm.bound`.
        engine: `block`, or `event` for a SimPy event a request. It changes no result.
        workers: Processes to use. They change no result.
        scheduler: The address of a Dask cluster, in place of workers.
        out: A folder to keep the results in, and to resume from.
        progress: A function that is told how many replications are done.
        seller: With sellers, the one whose policy varies; by default the first. The rest keep their
            own.

    Returns:
        The `Results`.

    >>> import simrm
    >>> results = simrm.compare("two-leg", ["fcfs", "pac:readings=4"], replications=100, seed=1)
    >>> results["pac:readings=4"].gain.mean > 0
    True
    """
    loaded = load_scenario(scenario)
    replications, seed = usual_run(loaded, replications, seed)
    run = Run(
        replications,
        seed=seed,
        precision=precision,
        bound=bound,
        engine=engine,
        workers=workers,
        scheduler=scheduler,
        out=out,
        progress=progress,
    )
    number = loaded.seller_number(seller)
    cell = Cell(loaded, tuple(policies_for(loaded, policies, number)), seller=number)
    return run.over(loaded.name, [cell])[0]
