"""Checks on the arguments of a run."""

import numbers
from collections.abc import Sequence

from simrm import ceilings
from simrm.engine.policy import Policy
from simrm.engine.registry import PolicyLike, make_policy
from simrm.errors import InputError, quote
from simrm.scenario.schema import Scenario

_USUAL_POLICIES = ("fcfs", "dlp", "pac", "emsr-b", "davn")


def check_run(replications: int = 1, seed: int = 0, workers: int = 1) -> None:
    for name, value, least, most in (
        ("replications", replications, 1, ceilings.REPLICATIONS),
        ("seed", seed, 0, ceilings.SEED),
        ("workers", workers, 1, ceilings.WORKERS),
    ):
        if not (isinstance(value, numbers.Integral) and least <= value <= most):
            raise InputError(
                f"{name} must be a whole number from {least} to {most:,}, not {quote(value)}"
            )


def policies_for(
    scenario: Scenario, policies: Sequence[PolicyLike] | PolicyLike | None
) -> list[Policy]:
    """The policies asked for; or else the scenario's own; or else the usual five."""
    if isinstance(policies, str) or not isinstance(policies, Sequence | None):
        return [make_policy(policies)]
    if policies:
        return [make_policy(policy) for policy in policies]
    try:
        return [make_policy(p, scenario.folder) for p in scenario.policies or _USUAL_POLICIES]
    except InputError as error:
        raise InputError(f"{scenario.source}: policies: {error}") from None
