"""A hotel's backtests, period by period, with their totals."""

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
    labels = [result.policy for result in first]
    forecast = floats([(own.forecast or {})["revenue"] for own in periods])
    earned = floats([own.earned or 0 for own in periods])
    revenue = floats([[result.revenue.mean for result in own] for own in periods])
    scale = float(earned.mean())

    def row(name: str, foreseen: float, actual: float, policies: Floats, best: str) -> list[str]:
        error = share(foreseen / actual - 1 if actual else None, "+")
        return [
            name,
            amount(foreseen, scale),
            error,
            *(amount(own, scale) for own in (actual, *policies)),
            best,
        ]

    rows = [
        row(
            own.point["from"],
            forecast[k],
            earned[k],
            revenue[k],
            "-" if own.no_contest else own.best.policy,
        )
        for k, own in enumerate(periods)
    ]
    rows.append(row("total", forecast.sum(), earned.sum(), revenue.sum(axis=0), ""))
    errors = forecast[earned > 0] / earned[earned > 0] - 1
    notes = [season_verdict(periods)]
    if errors.size:
        notes.append(
            f"The forecast of revenue has a bias of {errors.mean():+.1%}, and a mean absolute "
            f"error of {np.abs(errors).mean():.1%}."
        )
    notes += [
        "The forecast and what was really earned are at the real capacity. Each period starts "
        "from the real hotel, and is planned on what was known at each reading date.",
        *sorted(
            {
                f"{result.policy} ran {result.chosen}."
                for own in periods
                for result in own
                if result.chosen
            }
        ),
    ]
    headers = ["from", "forecast", "error", "really earned", *labels, "best"]
    return DisplayTable(
        f"{first.scenario}: {counted(len(periods), 'period')}, seed {first.seed}",
        headers,
        rows,
        notes,
        preface=first.preface,
    )


def season_verdict(periods: Sequence[Results]) -> str:
    contests = [own for own in periods if not own.no_contest]
    if not contests:
        return max(own.no_contest for own in periods)
    revenue = floats([[result.revenue.mean for result in own] for own in periods])
    best, *others = np.argsort(-revenue.sum(axis=0), kind="stable").tolist()
    name = periods[0][best].policy
    total = revenue[:, best].sum()
    if not others:
        return f"{name} earns {amount(total, total)} in total."
    lead = Estimate.of((revenue[:, best] - revenue[:, others[0]]) * len(periods))
    wins = sum(own.best.policy == name for own in contests)
    return (
        f"{name} earns most in total: {plus_minus(lead, total)} more than "
        f"{periods[0][others[0]].policy}, where ± is from the spread between periods. It is the "
        f"best in {wins} of the {counted(len(contests), 'period')} in which not everyone fits."
    )


def is_season(cells: Sequence[Results]) -> bool:
    return all(own.forecast and "from" in own.point for own in cells)
