"""This section gives the figures behind the answer, and ranks all the policies."""

from collections.abc import Iterator, Sequence
from typing import Any

from simrm.report.drawing.style import Look
from simrm.report.sections.blocks import Download, Grid, Headline, Headlines, Part
from simrm.report.sections.verdict import lead, runner_up
from simrm.report.words import listed, means_title, revenue_span
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, ratio, share
from simrm.results.policy_result import PolicyResult
from simrm.results.text.comparison_table import actual_row, policy_row
from simrm.tables.display_table import DisplayTable


def answer(results: Results, looks: Sequence[Look]) -> Iterator[Part]:
    yield Headlines(list(_headlines(results)))
    yield _ranked_table(results, looks)
    yield Download.of("Download this table", "ranking", _ranked_columns(results))
    yield from map(Grid, results.table().below)


def _headlines(results: Results) -> Iterator[Headline]:
    best = results.best
    scale = best.revenue.mean
    span = " ".join(filter(None, [results.currency, revenue_span(results)]))
    yield Headline(f"{best.policy} earns", plus_minus(best.revenue, scale), span)
    others: dict[PolicyResult, list[str]] = {}
    if len(results) > 1 and not results.no_contest:
        for role, other in ("baseline", results[0]), ("runner-up", runner_up(results)):
            others.setdefault(other, []).append(role)
        others.pop(best, None)
    for other, roles in others.items():
        gain = lead(results, other)
        detail = share(ratio(gain.mean, other.revenue.mean), "+")
        if other in results.contenders:
            detail += "; too few replications to tell" if results.too_few else "; too close to call"
        name = f"Over the {listed(roles)}, {other.policy}"
        yield Headline(name, plus_minus(gain, scale, signed=True), detail)
    if results.earned is not None:
        yield Headline("Really earned", amount(results.earned, scale), "at the real capacity")
    elif results.bound:
        detail = f"the bound is {amount(results.bound.value, scale)}"
        yield Headline("Of the bound", share(best.share_of_bound), detail)


def _ranked_table(results: Results, looks: Sequence[Look]) -> Grid:
    headers = ["rank", "policy", "revenue"]
    if len(results) > 1:
        headers += ["gain", "gain %"]
    if results.bound:
        headers.append("of bound")
    if results.is_one_season:
        headers += ["occupancy", "average rate", "RevPAR"]
    else:
        headers += ["load factor", "average fare", "revenue per available unit"]
    headers += ["turned away", "denied service"]

    rows: list[dict[str, str]] = []
    row_looks = []
    for group in results.ranking:
        rank = f"{len(rows) + 1}{'=' if len(group) > 1 else ''}"
        for result in group:
            row = policy_row(results.findings, result)
            row.setdefault("gain", "baseline")
            rows.append(row | {"rank": rank, "denied service": row["denied"]})
            row_looks.append(looks[results.policies.index(result)])
    if results.record.backtest:
        rows.append(actual_row(results.findings))
    currency = f", in {results.currency}" if results.currency else ""
    table = DisplayTable(
        title=means_title(results) + currency,
        headers=headers,
        rows=[[row.get(header, "") for header in headers] for row in rows],
        notes=list(_about_columns(results)),
        labels=2,
    )
    return Grid(table, row_looks, cards=True)


def _about_columns(results: Results) -> Iterator[str]:
    if any(len(group) > 1 for group in results.ranking):
        yield "= marks policies that cannot be told from the first of their rank."
    if results.is_one_season:
        yield (
            "Occupancy, average rate and RevPAR, the revenue per available room, are of the nights "
            "asked for."
        )
    else:
        carried = ", carried for one unit of distance" if results.record.network.distances else ""
        yield (
            "Average fare is revenue divided by units sold. An available unit is one unit of "
            f"capacity{carried}."
        )
    yield (
        "Turned away is the share of willing customers who found nothing on sale"
        f"{' here' if results.sellers else ''}; one who would pay none of the prices is not "
        "counted. Denied service is the units that showed up and found no room."
    )


def _ranked_columns(results: Results) -> dict[str, list[Any]]:
    """Return the ranked table as numbers, for its download."""
    rows: list[dict[str, Any]] = []
    for group in results.ranking:
        rank = {"rank": len(rows) + 1, "tied": len(group) > 1}
        for result in group:
            figures = {
                "average_fare": result.average_fare,
                "revenue_per_available_unit": result.revenue_per_available_unit,
                "turned_away": result.turned_away,
                "denied": sum(result.denied.values()),
            }
            rows.append(rank | result.summary() | figures)
    return {name: [row[name] for row in rows] for name in rows[0]}
