"""Replaying chosen replications event by event."""

from collections.abc import Iterator, Sequence
from typing import Any

from simrm.engine.briefing import Briefing
from simrm.engine.preparation import line_up_for
from simrm.engine.season import simulate
from simrm.errors import UnsupportedError
from simrm.policy.registry import PolicyLike, policies_for, with_rivals
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


def trace(
    scenario: ScenarioLike,
    policies: Sequence[PolicyLike] | PolicyLike | None = None,
    replications: int | range = 1,
    *,
    seed: int = 0,
    seller: str | None = None,
) -> Iterator[dict[str, Any]]:
    """Replay replications event by event, just as `compare` runs them.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        policies: As for `compare`.
        replications: A count of the first ones, or a range.
        seed: As for `compare`.
        seller: As for `compare`. With sellers, every event names its own.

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
    loaded = load_scenario(scenario)
    if loaded.learning:
        raise UnsupportedError(
            f"{loaded.source}: a trace is of single seasons; remove 'learning' to make one"
        )
    varied = loaded.seller_number(seller)
    briefings = Briefing.of_each(loaded)
    line_ups = [
        line_up_for(briefings, with_rivals(loaded, varied, policy), seed)
        for policy in policies_for(loaded, policies, varied)
    ]
    for number in numbers:
        alone = range(number, number + 1)
        paths = briefings[0].world.sample(seed, alone)
        for line_up in line_ups:
            events: list[dict[str, Any]] = []
            simulate(line_up, paths, alone, observer=events.append)
            yield from events
