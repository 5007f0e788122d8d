"""Replaying chosen replications event by event."""

from collections.abc import Iterator, Sequence
from typing import Any

from simrm.engine.planning.plan import Plan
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
    """Replay replications event by event, just as `compare` runs them.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: As for `compare`.
        replications: A count of the first ones, or a range.
        seed: As for `compare`.

    Yields:
        A dict an event, with `event`, `policy`, `replication` and `time`. The event is `reading`,
        `sold`, `refused`, `cancelled` or `departure`; a sale or refusal has its `reason`.

    >>> import simrm
    >>> events = list(simrm.trace("two-leg", ["dlp"]))
    >>> events[0]["event"], events[1]["reason"], events[-1]["event"]
    ('reading', 'bid price', 'departure')
    """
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
