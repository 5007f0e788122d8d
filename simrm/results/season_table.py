"""This module sets out a hotel's backtests, period by period, with their totals."""

from collections.abc import Sequence

import numpy as np

from simrm.errors import counted
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, share
from simrm.results.statistics import Estimate
from simrm.support.arrays import Floats, floats
from simrm.tables.display_table import DisplayTable


def season_table(periods: Sequence[Results]) -> DisplayTable:
    first = periods[0]
    forecast = floats([(period.forecast or {})["revenue"] for period in periods])
    earned = floats([period.earned or 0 for period in periods])
    revenue = _mean_revenues(periods)
    scale = float(earned.mean())

    def row(name: str, foreseen: float, actual: float, policies: Floats, best: str) -> list[str]:
        error = share(foreseen / actual - 1 if actual else None, "+")
        amounts = [amount(value, scale) for value in (actual, *policies)]
        return [name, amount(foreseen, scale), error, *amounts, best]

    rows = []
    for k, period in enumerate(periods):
        best = "-" if period.no_contest else period.best.policy
        rows.append(row(period.point["from"], forecast[k], earned[k], revenue[k], best))
    rows.append(row("total", forecast.sum(), earned.sum(), revenue.sum(axis=0), ""))
    notes = [season_verdict(periods)]
    if earned.sum() > 0:
        notes.append(
            f"The forecast of revenue has a bias of {forecast.sum() / earned.sum() - 1:+.1%}, as "
            f"in the total. Its errors, whether over or under, add up to "
            f"{np.abs(forecast - earned).sum() / earned.sum():.1%} of what was really earned."
        )
    notes.append(
        "The forecast and what was really earned are at the real capacity. Each period starts "
        "from the real hotel, and is planned on what was known at each reading date."
    )
    choosers = [result for period in periods for result in period if result.chosen]
    notes += sorted({f"{result.policy} ran {result.chosen}." for result in choosers})
    labels = [result.policy for result in first]
    headers = ["from", "forecast", "error", "really earned", *labels, "best"]
    title = f"{first.scenario}: {counted(len(periods), 'period')}, seed {first.seed}"
    return DisplayTable(title, headers, rows, notes, preface=first.preface)


def season_verdict(periods: Sequence[Results]) -> str:
    """Say which policy earns most over all the periods."""
    contests = [period for period in periods if not period.no_contest]
    if not contests:
        return max(period.no_contest for period in periods)
    revenue = _mean_revenues(periods)
    best, *others = np.argsort(-revenue.sum(axis=0), kind="stable").tolist()
    name = periods[0][best].policy
    total = revenue[:, best].sum()
    if not others:
        return f"{name} earns {amount(total, total)} in total."
    lead = Estimate.of((revenue[:, best] - revenue[:, others[0]]) * len(periods))
    wins = sum(period.best.policy == name for period in contests)
    runner_up = periods[0][others[0]].policy
    finding = f"{name} earns most in total:"
    if lead.half_width is None or lead.mean <= lead.half_width:
        finding = f"There is no clear difference between {name} and {runner_up}. {name} earns"
    return (
        f"{finding} {plus_minus(lead, total)} more than {runner_up}, where ± is from the spread "
        f"between periods. It is the best in {wins} of the {counted(len(contests), 'period')} in "
        "which not everyone fits."
    )


def is_season(cells: Sequence[Results]) -> bool:
    """Return whether the cells are the periods of a hotel's backtest."""
    return all(cell.forecast and "from" in cell.point for cell in cells)


def _mean_revenues(periods: Sequence[Results]) -> Floats:
    return floats([[result.revenue.mean for result in period] for period in periods])
