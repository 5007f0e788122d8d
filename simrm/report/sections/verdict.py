"""A verdict is the answer of a run, in one or two sentences."""

import collections

from simrm.errors import counted
from simrm.report.words import listed
from simrm.results.bound import Bound
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, share
from simrm.results.policy_result import PolicyResult
from simrm.results.season_table import is_season, season_verdict
from simrm.results.statistics import Estimate
from simrm.results.sweep import Sweep

_LEVEL = 0.005
_ROUNDING = 1e-9


def runner_up(results: Results) -> PolicyResult:
    others = (result for result in results if result is not results.best)
    return max(others, key=lambda result: result.revenue.mean)


def yardstick(results: Results) -> PolicyResult:
    """Return the policy to set the best against: the baseline, unless that is the best."""
    return runner_up(results) if results.best is results[0] else results[0]


def lead(results: Results, over: PolicyResult) -> Estimate:
    """Return the best policy's gain over another."""
    return results.gain(results.policies.index(results.best), results.policies.index(over))


def verdict(results: Results) -> str:
    if results.no_contest:
        return results.no_contest
    best = results.best
    scale = best.revenue.mean
    earns = f"{best.policy} earns {plus_minus(best.revenue, scale)}"
    rivals = _rivals(results)
    link = "which is"
    if len(results) > 1:
        base = yardstick(results)
        gain = lead(results, base)
        percent = f" ({share(gain.mean / base.revenue.mean, '+')})" if base.revenue.mean > 0 else ""
        more = f"{plus_minus(gain, scale)}{percent} more than {base.policy}"
        if gain.mean > _ROUNDING * abs(scale):
            earns = f"{best.policy} earns most: {more}"
            link = "and"
    earns = f"For {results.seller}, {earns}" if results.sellers else earns
    if results.bound is None or results.gap is None:
        return f"{earns}{rivals}."
    return f"{earns}, {link} {_against_bound(results, results.bound, results.gap)}{rivals}."


def _against_bound(results: Results, bound: Bound, gap: Estimate) -> str:
    """Say how near the bound the best is. It is "level" only if any gap is shown to be small."""
    the_bound = f"the {bound.method} bound of {amount(bound.value, results.best.revenue.mean)}"
    rounding = _ROUNDING * abs(bound.value)
    is_exact = gap.half_width is None and bound.estimate is not None  # on its one path
    margin = 0 if is_exact else gap.half_width
    if margin is not None and gap.mean > margin + rounding:
        if bound.is_loose:
            reached = share(results.best.share_of_bound)
            return f"{reached} of {the_bound}, which knows more than any seller can"
        return f"{share(gap.mean / bound.value)} short of {the_bound}"
    if margin is not None and abs(gap.mean) + margin <= _LEVEL * bound.value + rounding:
        return f"level with {the_bound}"
    reached = share(results.best.share_of_bound)
    return f"{reached} of {the_bound}, with too few replications to tell the gap"


def _rivals(results: Results) -> str:
    if len(results) == 1:
        return ""
    if not results.has_intervals:
        return "; one replication cannot tell the policies apart"
    if results.too_few:
        return f"; but it takes {results.too_few} replications or series to tell policies apart"
    if contenders := [result.policy for result in results.contenders]:
        return f"; {listed(contenders)} cannot be told from it"
    if results.is_one_season:
        return "; in this one season, every other policy earns less"
    return "; every other policy earns significantly less"


def sweep_verdict(sweep: Sweep) -> str:
    if len(sweep) == 1:
        return verdict(sweep[0])
    if is_season(sweep.cells):
        return season_verdict(sweep.cells)
    if payoffs := sweep.payoffs():
        which = f"For {payoffs[0].title}: " if len(payoffs) > 1 else ""
        return which + payoffs[0].verdict()
    wins = collections.Counter(result.policy for cell in sweep for result in cell.leaders)
    leader, count = wins.most_common(1)[0]
    lost = [cell for cell in sweep if leader not in [result.policy for result in cell.leaders]]
    others = collections.Counter(cell.best.policy for cell in lost).most_common()
    rest = listed([f"{policy} in {won}" for policy, won in others])
    text = f"{leader} earns most in {count} of the {len(sweep)} cells"
    if others:
        text += f"; {rest}"
    unclear = sum(bool(cell.contenders) for cell in sweep)
    if unclear:
        text += f". In {counted(unclear, 'cell')}, another policy cannot be told from the best"
    return f"{text}."
