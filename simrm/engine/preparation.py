"""Preparing a plan in full: a rehearsal against its rivals, and a trial of its candidates."""

import contextlib
import functools
from collections.abc import Sequence

import numpy as np

from simrm.engine.briefing import Briefing
from simrm.engine.line_up import LineUp
from simrm.engine.planning.plan import Plan
from simrm.engine.rehearsal import Sightings, offers_of_rivals, rehearse
from simrm.engine.trial import best_in_trial
from simrm.errors import SimrmError
from simrm.policy.protocol import Policy
from simrm.policy.registry import with_rivals

# The most customers in a season and kinds of request, together, for a trial to be held.
_MOST_IN_TRIAL = 20_000
_MOST_ROUNDS = 4
# A market has settled once no seller's sales move by more than this share from round to round.
_SETTLED = 0.03


def line_up_for(briefings: Sequence[Briefing], policies: Sequence[Policy], seed: int) -> LineUp:
    """Return the line-up in which each seller runs its policy."""
    pairs = zip(briefings, policies, strict=True)
    return LineUp.of_plans(briefings, [plan_for(*pair, seed) for pair in pairs])


def plan_for(briefing: Briefing, policy: Policy, seed: int) -> Plan:
    """Return a policy's plan for a single season.

    It takes its rivals to run the policies that the scenario gives them. Whatever it practises on
    is drawn from its own belief, with random numbers that no run uses.
    """
    briefing, rivals = rehearsed(briefing, policy, seed)
    has_every_rival = len(rivals) == len(briefing.world.supplies) - 1
    if not (policy.chooses and has_every_rival and _can_imagine(briefing) and _is_small(briefing)):
        return briefing.plan(policy, seed)
    judge = functools.partial(best_in_trial, world=briefing.imagined(policy), rivals=rivals)
    return briefing.plan(policy, seed, judge)


def _is_small(briefing: Briefing) -> bool:
    """Whether a few dozen seasons of each candidate are quick. If not, the first one runs."""
    demand = briefing.world.demand
    orders = np.diff(demand.orders.sizes.start)[demand.orders.law]
    return (
        briefing.world.footprint + float(orders @ np.diff(demand.choices.start)) <= _MOST_IN_TRIAL
    )


def _can_imagine(briefing: Briefing) -> bool:
    """Whether its customers have a law to draw from."""
    scenario = briefing.world.scenario
    return not (scenario.customers or scenario.dated_forecasts or scenario.adversary)


def rehearsed(briefing: Briefing, policy: Policy, seed: int) -> tuple[Briefing, list[Plan]]:
    """Return the briefing with what its rivals offer once the market settles; and their plans.

    Where there is no rehearsal, it is the same briefing, with no plans.
    """
    if briefing.world.population.has_rivals and policy.watches_rivals and _can_imagine(briefing):
        # A rival whose policy cannot run here stops its own run, with its own message.
        with contextlib.suppress(SimrmError):
            return _settled(briefing, policy, seed)
    return briefing, []


def _settled(briefing: Briefing, policy: Policy, seed: int) -> tuple[Briefing, list[Plan]]:
    """Each round, every seller who watches its rivals plans against the rounds so far."""
    world, seller = briefing.world, briefing.supply.seller
    imagined = briefing.imagined(policy)
    policies = with_rivals(world.scenario, seller, policy)
    plans = [Briefing(world, n).plan(of_seller, seed) for n, of_seller in enumerate(policies)]
    watching = [n for n, of_seller in enumerate(policies) if of_seller.watches_rivals]
    alone = {n: rehearse(LineUp(imagined, plans), absent=n) for n in watching}
    rounds: list[Sightings] = []
    while True:
        rounds.append(rehearse(LineUp(imagined, plans), round_=len(rounds)))
        # The first round was planned blind, so it only counts until there is another.
        usual, blind = rounds[1:] or rounds, rounds[:1]
        briefings = {
            n: Briefing(world, n, offers_of_rivals(world, n, usual, [*blind, alone[n]]))
            for n in watching
        }
        if len(rounds) == _MOST_ROUNDS or _has_settled(rounds):
            return briefings[seller], plans[:seller] + plans[seller + 1 :]
        for number, informed in briefings.items():
            plans[number] = informed.plan(policies[number], seed)


def _has_settled(rounds: list[Sightings]) -> bool:
    if len(rounds) < 2:
        return False
    before, now = (sightings.sold.mean(axis=1) for sightings in rounds[-2:])
    return bool(abs(now - before).max() <= _SETTLED * now.max())
