"""Checks on the arguments of a run."""

import numbers
from collections.abc import Sequence

from simrm.errors import InputError, quote
from simrm.policy.protocol import Policy
from simrm.policy.registry import PolicyLike, make_policy
from simrm.scenario.schema.scenario import Scenario
from simrm.support import size_limits

_USUAL_POLICIES = ("fcfs", "dlp", "pac", "emsr-b", "davn")


def check_run(replications: int = 1, seed: int = 0, workers: int = 1) -> None:
    for name, value, least, most in (
        ("replications", replications, 1, size_limits.REPLICATIONS),
        ("seed", seed, 0, size_limits.SEED),
        ("workers", workers, 1, size_limits.WORKERS),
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
