"""This module compares policies that learn from their own sales."""

from collections.abc import Sequence
from typing import cast

from simrm.campaign.compare import compare
from simrm.campaign.runner import Folder, Progress
from simrm.engine.season import Engine
from simrm.policy.registry import PolicyLike
from simrm.results.series_results import LearningResults
from simrm.scenario.editing import as_series
from simrm.scenario.load import ScenarioLike, load_scenario


def learn(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | None = None,
    series: int | None = None,
    *,
    departures: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    progress: Progress | None = None,
    seller: str | None = None,
    bound: str = "auto",
    engine: Engine = "block",
    scheduler: str | None = None,
    out: Folder | None = None,
) -> LearningResults:
    """Compare policies that know nothing of demand but their own past sales.

    Departures of one series are correlated, so intervals come from independent series.
    `workers`, `progress`, `seller`, `bound`, `engine`, `scheduler` and `out` are as for `compare`.
    What is not given here is taken from the scenario's `learning`, if it has that.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: As for `compare`, with the further options of the learning loop, such as
            `unconstrain` and `forecast`; or the letter of a PODS system.
        series: How many independent series of departures to simulate; 20 by default.
        departures: In each series; 60 by default.
        burn_in: The first departures, which are left out of the means; by default a third.
        seed: The same seed gives the same customers.

    Returns:
        The `LearningResults`.

    >>> import simrm
    >>> results = simrm.learn("congested", ["emsr-b:unconstrain=em"], series=2, departures=6)
    >>> results.replications, results.burn_in
    (2, 2)
    """
    loaded = as_series(load_scenario(scenario), departures=departures, burn_in=burn_in)
    results = compare(
        loaded,
        policies,
        series,
        seed=seed,
        bound=bound,
        engine=engine,
        workers=workers,
        scheduler=scheduler,
        out=out,
        progress=progress,
        seller=seller,
    )
    return cast(LearningResults, results)
