"""Asking a policy such as `auto` which others it would run."""

import numpy as np

from simrm.engine.planning.blame import blamed_on
from simrm.engine.supply import Supply
from simrm.errors import PolicyError, quote
from simrm.forecast.prior import Prior
from simrm.policy.protocol import Policy, Situation
from simrm.policy.state import State


def candidates(policy: Policy, prior: Prior, supply: Supply, seed: int) -> list[tuple[Policy, ...]]:
    """Return them in groups, from the group that it prefers. Those in a group are to be tried.

    Most policies are their own only candidate.
    """
    if not policy.chooses:
        return [(policy,)]
    with blamed_on(policy.label or type(policy).__name__, supply.opening.time):
        state = State(
            network=supply.network,
            forecast=prior.outlooks[-1].net(),  # earlier ones may not show the size of the job
            time=supply.opening.time,
            until=supply.horizon,
            remaining=np.maximum(supply.network.capacity - supply.in_hand, 0),
            seed=seed,
            reading_dates=supply.reading_times(policy.readings),
        )
        situation = Situation(
            state=state,
            features=tuple(prior.features),
            may_be_wrong=prior.may_be_wrong,
            is_revised=prior.is_dated,
            overbook=supply.overbook,
            may_overbook=supply.may_overbook,
            reads_season=prior.reviser.reads_season,
            has_books=prior.books is not None,
            has_rivals=prior.has_rivals,
        )
        groups = [c if isinstance(c, tuple) else (c,) for c in policy.choose(situation)]
        chosen = [candidate for group in groups for candidate in group]
        if not (groups and all(groups) and all(isinstance(c, Policy) for c in chosen)):
            raise PolicyError(f"choose must give one simrm.Policy or more, not {quote(chosen)}")
        if situation.reads_season and any(candidate.pace for candidate in chosen):
            raise PolicyError("its forecast reads the season's sales, so choose must give no pace")
    return groups
