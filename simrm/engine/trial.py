"""Trying a policy's candidates on seasons of its own belief, and keeping the best."""

from collections.abc import Sequence

import numpy as np

from simrm.engine.batches import batch_size_for, cut
from simrm.engine.line_up import LineUp
from simrm.engine.planning.plan import Plan
from simrm.engine.season import simulate
from simrm.engine.world import World
from simrm.errors import UnsupportedError
from simrm.support.arrays import Floats, floats

# It is negative, and so is never the seed of a run.
_SEED = -3
_FEWEST_SEASONS, _FIRST_SEASONS, _MOST_SEASONS, _GROWTH = 32, 256, 16_384, 4
# A trial ends once it has met so many customers, or made so many plans after the opening.
_MOST_CUSTOMERS, _MOST_READINGS = 1e6, 10_000
# A candidate is out once it could not, at so many standard errors, beat the leader by this share.
_ERRORS, _TOO_LITTLE = 3.0, 0.002


def best_in_trial(plans: list[Plan], world: World, rivals: Sequence[Plan]) -> Plan:
    """Return the plan that earns most in a `world`. `rivals` has a plan for each other seller.

    All meet the same customers. An earlier plan wins unless a later one is clearly ahead.
    """
    seller = plans[0].supply.seller
    line_ups = {p: LineUp(world, [*rivals[:seller], p, *rivals[seller:]]) for p in plans}
    revenues = {plan: np.zeros(0) for plan in plans}
    seasons, leader = range(0), plans[0]
    while len(revenues) > 1 and (count := _next_size(list(revenues), world, seasons.stop)):
        seasons = range(seasons.stop, count)
        for plan in list(revenues):
            try:
                revenues[plan] = np.append(
                    revenues[plan], _revenue(line_ups[plan], seller, seasons)
                )
            except UnsupportedError:  # it could open the season, but not plan again
                del revenues[plan]
        if not revenues:
            return plans[0]
        leader = _leader(revenues)
        revenues = {
            p: r for p, r in revenues.items() if p is leader or _may_win(r, revenues[leader])
        }
    others = ", ".join(str(plan.chosen or plan.label) for plan in plans if plan is not leader)
    leader.trial = (
        f"several methods that might do: tried this one against {others}, on up to "
        f"{seasons.stop:,} seasons drawn from its own forecast"
    )
    return leader


def _next_size(plans: list[Plan], world: World, done: int) -> int:
    """Return to how many seasons the trial grows, or 0 if it is over."""
    readings = sum(len(plan.schedule.readings) - 1 for plan in plans)
    most = min(
        _MOST_SEASONS,
        _MOST_CUSTOMERS / max(world.demand.requests, 1),
        _MOST_READINGS / max(readings, 0.1),
    )
    count = int(max(min(done * _GROWTH or _FIRST_SEASONS, most), _FEWEST_SEASONS))
    return count if count > done else 0


def _revenue(line_up: LineUp, seller: int, seasons: range) -> Floats:
    revenues = []
    for batch in cut(seasons, batch_size_for([line_up])):
        paths, draws = line_up.world.sample(_SEED, batch), np.zeros(len(batch), np.int64)
        revenues.append(simulate(line_up, paths, batch, draws=draws).revenue[seller])
    return floats(np.concatenate(revenues))


def _gain(revenue: Floats, over: Floats) -> tuple[float, float]:
    """Return the mean gain, and its standard error."""
    gains = revenue - over
    return float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(gains.size))


def _leader(revenues: dict[Plan, Floats]) -> Plan:
    leader, *others = revenues
    for plan in others:
        gain, error = _gain(revenues[plan], revenues[leader])
        leader = plan if gain > 0.5 * error else leader
    return leader


def _may_win(revenue: Floats, leading: Floats) -> bool:
    gain, error = _gain(revenue, leading)
    # Few seasons may all be alike by chance, so the error is never taken to be nothing.
    error = max(error, 0.1 * abs(leading.mean()) / revenue.size)
    return bool(gain + _ERRORS * error > _TOO_LITTLE * abs(leading.mean()))
