"""The answer, in words."""

import collections

from simrm.errors import counted
from simrm.report.words import listed
from simrm.results.bound import Bound
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, share
from simrm.results.season_table import is_season, season_verdict
from simrm.results.statistics import Estimate
from simrm.results.sweep import Sweep

_LEVEL = 0.005
_ROUNDING = 1e-9


def verdict(results: Results) -> str:
    if results.no_contest:
        return results.no_contest
    best = results.best
    scale = results.best.revenue.mean
    earns = f"{best.policy} earns {plus_minus(best.revenue, scale)}"
    rivals = _rivals(results)
    link = "which is"
    if len(results) > 1:
        number = results.policies.index(best)
        # If the first policy is the best, its lead over the runner-up is the news.
        other = 0 if number else max(range(1, len(results)), key=lambda k: results[k].revenue.mean)
        lead = results.gain(number, other)
        base = results[other]
        percent = f" ({share(lead.mean / base.revenue.mean, '+')})" if base.revenue.mean > 0 else ""
        more = f"{plus_minus(lead, scale)}{percent} more than {base.policy}"
        if lead.mean > _ROUNDING * abs(scale):
            earns = f"{best.policy} earns most: {more}"
            link = "and"
    earns = f"For {results.seller}, {earns}" if results.sellers else earns
    if results.bound is None or results.gap is None:
        return f"{earns}{rivals}."
    return f"{earns}, {link} {_against_bound(results, results.bound, results.gap)}{rivals}."


def _against_bound(results: Results, found: Bound, gap: Estimate) -> str:
    """Level is said only where the gap is shown to be small, and not shown to be there."""
    value = found.value
    bound = f"the {found.method} bound of {amount(value, results.best.revenue.mean)}"
    rounding = _ROUNDING * abs(value)
    is_exact = gap.half_width is None and found.estimate is not None  # on its one path
    margin = 0 if is_exact else gap.half_width
    if margin is not None and gap.mean > margin + rounding:
        return f"{share(gap.mean / value)} short of {bound}"
    if margin is not None and abs(gap.mean) + margin <= _LEVEL * value + rounding:
        return f"level with {bound}"
    reached = share(results.best.share_of_bound)
    return f"{reached} of {bound}, with too few replications to tell the gap"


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
        return (
            payoffs[0].verdict()
            if len(payoffs) == 1
            else f"For {payoffs[0].title}: {payoffs[0].verdict()}"
        )
    wins = collections.Counter(own.policy for cell in sweep for own in cell.leaders)
    leader, count = wins.most_common(1)[0]
    lost = [cell for cell in sweep if leader not in [own.policy for own in cell.leaders]]
    others = collections.Counter(cell.best.policy for cell in lost).most_common()
    rest = listed([f"{policy} in {won}" for policy, won in others])
    text = f"{leader} earns most in {count} of the {len(sweep)} cells"
    if others:
        text += f"; {rest}"
    unclear = sum(bool(cell.contenders) for cell in sweep)
    if unclear:
        text += f". In {counted(unclear, 'cell')}, another policy cannot be told from the best"
    return f"{text}."
