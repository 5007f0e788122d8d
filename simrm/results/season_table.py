"""This module sets out a hotel's backtests, period by period, with their totals."""

from collections.abc import Sequence

import numpy as np

from simrm.errors import counted
from simrm.results.abridging import abridged
from simrm.results.comparison import Results
from simrm.results.display import amount, gain_over, share
from simrm.results.statistics import Estimate, fewest_draws
from simrm.results.text.notes import Notes, Weight, too_short
from simrm.support.arrays import Floats, floats
from simrm.tables.display_table import DisplayTable

_EACH_PERIOD = (
    "The forecast and what was really earned are at the real capacity. Each period starts from the "
    "real hotel, and is planned on what was known at each reading date."
)


def season_table(periods: Sequence[Results]) -> DisplayTable:
    first = periods[0]
    forecast, earned = _forecast_and_earned(periods)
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
    labels = [result.policy for result in first]
    headers = ["from", "forecast", "error", "really earned", *labels, "best"]
    title = f"{first.scenario}: {counted(len(periods), 'period')}, seed {first.seed}"
    notes = [season_verdict(periods), *season_notes(periods)]
    return DisplayTable(title, headers, rows, notes, preface=first.preface)


def season_notes(periods: Sequence[Results]) -> Notes:
    forecast, earned = _forecast_and_earned(periods)
    notes = {}
    if backtest := periods[0].record.backtest:
        notes[backtest.assumed["Capacity"]] = Weight.BEARING
    if earned.sum() > 0:
        bias = (
            f"The forecast of revenue has a bias of {forecast.sum() / earned.sum() - 1:+.1%}, as "
            f"in the total. Its errors, whether over or under, add up to "
            f"{np.abs(forecast - earned).sum() / earned.sum():.1%} of what was really earned."
        )
        notes[bias] = Weight.BEARING
    choosers = [result for period in periods for result in period if result.chosen]
    chosen = sorted({f"{result.policy} ran {result.chosen}." for result in choosers})
    return notes | dict.fromkeys([_EACH_PERIOD, *chosen], Weight.STANDING)


def season_verdict(periods: Sequence[Results]) -> str:
    """Say which policy earns most over all the periods, by how much, and how sure that is."""
    contests = [period for period in periods if not period.no_contest]
    if not contests:
        return max(period.no_contest for period in periods)
    revenue = _mean_revenues(periods)
    labels = [result.policy for result in periods[0]]
    opening = abridged(lambda names: _total_lead(revenue, [names[key] for key in labels]), labels)
    if len(labels) == 1:
        return opening
    best = int(revenue.sum(axis=0).argmax())
    wins = sum(period[best] in period.leaders for period in contests)
    return (
        f"{opening} {labels[best]} has the highest mean in {wins} of the "
        f"{counted(len(contests), 'period')} in which not everyone fits. ± is from the spread "
        "between periods."
    )


def _total_lead(revenue: Floats, names: Sequence[str]) -> str:
    """Set the best policy against the baseline or the runner-up. `revenue` has a row a period."""
    periods = len(revenue)
    totals = revenue.sum(axis=0)
    best, *others = np.argsort(-totals, kind="stable").tolist()
    name, total = names[best], totals[best]
    if not others:
        return f"{name} earns {amount(total, total)} in total. No other policy was tried."
    leads = {k: Estimate.of((revenue[:, best] - revenue[:, k]) * periods) for k in others}
    base = others[0] if best == 0 else 0
    finding = f"No policy earns more in total than {name}, at {amount(total, total)}."
    if leads[base].mean > 0:
        gain = gain_over(leads[base], totals[base], total)
        finding = f"{name} earns most in total: {gain} more than {names[base]}."
    margins = {k: lead.margin(1 - 0.05 / len(others)) for k, lead in leads.items()}
    if tied := [k for k, margin in margins.items() if margin is None or leads[k].mean <= margin]:
        which = names[tied[0]] if len(tied) == 1 else f"{len(tied)} of the other policies"
        return f"{finding} There is no clear difference between {name} and {which}."
    if periods < (needed := fewest_draws(len(others))):
        return f"{finding} {too_short(needed, 'periods')}"
    return f"{finding} Every other policy earns significantly less."


def is_season(cells: Sequence[Results]) -> bool:
    """Return whether the cells are the periods of a hotel's backtest."""
    return all(cell.forecast and "from" in cell.point for cell in cells)


def _forecast_and_earned(periods: Sequence[Results]) -> tuple[Floats, Floats]:
    forecast = floats([(period.forecast or {})["revenue"] for period in periods])
    return forecast, floats([period.earned or 0 for period in periods])


def _mean_revenues(periods: Sequence[Results]) -> Floats:
    return floats([[result.revenue.mean for result in period] for period in periods])
