"""Replaying chosen replications event by event."""

from collections.abc import Iterator, Sequence
from typing import Any

from simrm.engine.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import simulate
from simrm.policy.registry import PolicyLike, policies_for
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


def trace(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | PolicyLike | None = None,
    replications: int | range = 1,
    *,
    seed: int = 0,
) -> Iterator[dict[str, Any]]:
    """The events of the first replications, or of a range of them, as `compare` runs them."""
    check_run(len(replications) if isinstance(replications, range) else replications, seed)
    numbers = replications if isinstance(replications, range) else range(replications)
    model = Model(load_scenario(scenario))
    plans = [Plan(model, policy, seed) for policy in policies_for(model.scenario, policies)]
    for number in numbers:
        alone = range(number, number + 1)
        paths = model.demand.sample(seed, alone)
        for plan in plans:
            events: list[dict[str, Any]] = []
            simulate(plan, paths, alone, observer=events.append)
            yield from events
