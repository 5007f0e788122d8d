"""A verdict is the answer of a run.

It opens with what earns most, by how much, and how sure that is. That opening is `abridged`, so
that it is in sight whatever the names. Anything else follows it.
"""

import collections
from collections.abc import Iterator, Sequence

from simrm.errors import counted
from simrm.report.words import listed, revenue_span, reworded
from simrm.results.abridging import Names, abridged
from simrm.results.bound import Bound
from simrm.results.comparison import Results
from simrm.results.display import amount, gain_over, plus_minus, share
from simrm.results.policy_result import PolicyResult
from simrm.results.season_table import is_season, season_verdict
from simrm.results.statistics import Estimate
from simrm.results.sweep import Sweep
from simrm.results.text.notes import replications_name, too_short

_MOST_NAMED = 2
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
        return reworded(results.no_contest)
    opening = abridged(
        lambda names: f"{_finding(results, names)} {_how_sure(results, names)}", _names([results])
    )
    if results.bound is None or results.gap is None:
        return opening
    return f"{opening} {results.best.policy} {_against_bound(results, results.bound, results.gap)}."


def _names(cells: Sequence[Results]) -> list[str]:
    policies = [result.policy for cell in cells for result in cell]
    return [*policies, *(seller for cell in cells for seller in cell.sellers)]


def _whose(results: Results, names: Names) -> str:
    return f"For {names[results.seller]}, " if results.seller else ""


def _finding(results: Results, names: Names) -> str:
    """Say which policy earns most, and by how much."""
    best = results.best
    scale = best.revenue.mean
    subject = _whose(results, names) + names[best.policy]
    revenue = f"{plus_minus(best.revenue, scale)} {revenue_span(results)}"
    if len(results) == 1:
        return f"{subject} earns {revenue}."
    base = yardstick(results)
    if base in results.leaders:
        return f"{subject} earns {revenue}, and no policy earns more in this run."
    where = ""
    if results.is_one_season:
        where = " in this one season"
    elif results.contenders:
        where = " in this run"
    gain = gain_over(lead(results, base), base.revenue.mean, scale)
    return f"{subject} earns most{where}: {gain} more than {names[base.policy]}."


def _how_sure(results: Results, names: Names) -> str:
    if len(results) == 1:
        interval = "" if results.has_intervals else "One replication gives no interval. "
        return f"{interval}No other policy was tried."
    if results.too_few:
        return _too_few(results)
    tied = [names[result.policy] for result in results.contenders]
    if len(tied) > _MOST_NAMED:
        return f"But {len(tied)} other policies cannot be told from it."
    if tied:
        return f"But {listed(tied)} cannot be told from it."
    if results.is_one_season:
        return "Every other policy earns less, but another season could differ."
    return "Every other policy earns significantly less."


def _too_few(results: Results) -> str:
    return too_short(results.too_few, replications_name(results.record))


def _against_bound(results: Results, bound: Bound, gap: Estimate) -> str:
    """Say how near the bound the best is. It is "level" only if any gap is shown to be small."""
    the_bound = f"the {bound.method} bound of {amount(bound.value, results.best.revenue.mean)}"
    reaches = f"reaches {share(results.best.share_of_bound)} of {the_bound}"
    rounding = _ROUNDING * abs(bound.value)
    is_exact = gap.half_width is None and bound.estimate is not None  # on its one path
    margin = 0 if is_exact else gap.half_width
    if margin is not None and gap.mean > margin + rounding:
        if bound.is_loose:
            return f"{reaches}, a bound that knows more than any seller can"
        return f"is {share(gap.mean / bound.value)} short of {the_bound}"
    if margin is not None and abs(gap.mean) + margin <= _LEVEL * bound.value + rounding:
        return f"is level with {the_bound}"
    return f"{reaches}; the difference from the bound could be chance"


def sweep_verdict(sweep: Sweep) -> str:
    if len(sweep) == 1:
        return verdict(sweep[0])
    if is_season(sweep.cells):
        return reworded(season_verdict(sweep.cells))
    if payoffs := sweep.payoffs():
        return payoffs[0].verdict(titled=len(payoffs) > 1)
    if all(len(cell) == 1 for cell in sweep):
        return _range_of_revenue(sweep)
    return " ".join(_most_wins(sweep))


def _range_of_revenue(sweep: Sweep) -> str:
    """Say which cell earns most, where each ran a single policy."""
    *others, highest = sorted(sweep, key=lambda cell: cell.best.revenue.mean)
    lowest = others[0]
    best = highest.best
    most, least = (plus_minus(cell.best.revenue, best.revenue.mean) for cell in (highest, lowest))
    if best.revenue.mean == lowest.best.revenue.mean:
        return f"All {len(sweep):,} cells earn the same: {most}."
    return abridged(
        lambda names: (
            f"{_whose(highest, names)}{names[best.policy]} earns most in the cell "
            f"{names[highest.title]}: {most}, against {least} in the lowest of the "
            f"{len(sweep):,} cells. {_how_sure_of_cell(highest, others)}"
        ),
        [*_names([highest]), highest.title],
    )


def _how_sure_of_cell(highest: Results, others: Sequence[Results]) -> str:
    interval = highest.best.revenue.ci95
    tops = [cell.best.revenue.ci95[1] for cell in others if cell.best.revenue.ci95]
    if interval is None or len(tops) < len(others):
        return "One replication gives no interval."
    if max(tops) >= interval[0]:
        return "But another cell's interval overlaps the highest."
    return "No other cell's interval overlaps the highest."


def _most_wins(sweep: Sweep) -> Iterator[str]:
    """Yield the sentences on the policy that leads in the most cells, and on the other cells."""
    contests = [cell for cell in sweep if len(cell) > 1]
    wins = collections.Counter(label for cell in contests for label in _leaders(cell))
    leader = wins.most_common(1)[0][0]
    won = [cell for cell in contests if leader in _leaders(cell)]
    yield abridged(
        lambda names: (
            f"{_whose(won[0], names)}{names[leader]} earns most in {len(won):,} of the "
            f"{len(sweep):,} cells{_range_of_leads(won, names)}. {_how_sure_of_wins(won)}"
        ),
        _names(won),
    )
    others = collections.Counter(cell.best.policy for cell in contests if cell not in won)
    if others:
        rest = [f"{policy} in {counted(count, 'cell')}" for policy, count in others.most_common()]
        yield f"Elsewhere, the highest mean is that of {listed(rest)}."


def _leaders(cell: Results) -> list[str]:
    return list(dict.fromkeys(result.policy for result in cell.leaders))


def _range_of_leads(cells: Sequence[Results], names: Names) -> str:
    """Say by how much the best leads: over the baseline if one policy is that in every cell."""
    bases = [cell[0] for cell in cells]
    over = names[bases[0].policy]
    is_a_rival = len({base.policy for base in bases}) == 1 and any(
        cell[0] not in cell.leaders for cell in cells
    )
    if not is_a_rival:
        bases, over = list(map(runner_up, cells)), "the runner-up"
    pairs = [
        (lead(cell, base).mean, base.revenue.mean) for cell, base in zip(cells, bases, strict=True)
    ]
    if all(revenue > 0 for _, revenue in pairs):
        leads = [share(part) for part in sorted(gain / revenue for gain, revenue in pairs)]
    else:
        leads = [amount(gain, cells[0].best.revenue.mean) for gain, _ in sorted(pairs)]
    return f", by {' to '.join(dict.fromkeys([leads[0], leads[-1]]))} over {over}"


def _how_sure_of_wins(cells: Sequence[Results]) -> str:
    if all(cell.too_few for cell in cells):
        return _too_few(cells[0])
    if unclear := sum(bool(cell.contenders) for cell in cells):
        where = "there" if len(cells) == 1 else f"in {unclear:,} of those"
        return f"But {where}, another policy cannot be told from it."
    return "There, every other policy earns significantly less."
