"""Which policy wins, by how much, and every policy in order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simrm.policy.guide import guide
from simrm.report.drawing.style import Look
from simrm.report.palette import Palette
from simrm.report.sections.blocks import (
    Definitions,
    Download,
    Grid,
    Headline,
    Headlines,
    Paragraph,
    Part,
    Section,
)
from simrm.report.sections.verdict import verdict
from simrm.report.words import listed, revenue_span
from simrm.results.comparison import Results
from simrm.results.display import amount, plus_minus, price, ratio, share
from simrm.results.policy_result import PolicyResult
from simrm.results.statistics import Estimate
from simrm.results.text.comparison_table import actual_row
from simrm.results.text.notes import shortfall
from simrm.tables.display_table import DisplayTable

_BOUNDS = {
    "dp": "what the best possible policy earns on average, worked out exactly",
    "dlp": "the best plan if demand came exactly as expected; real demand varies, so no policy "
    "quite reaches it",
    "dlp-t": "the best plan if demand came exactly as expected in each period; no policy quite "
    "reaches it",
    "cdlp": "the best plan if customers came and chose exactly as expected; no policy quite "
    "reaches it",
    "fluid": "what the best prices earn if demand came exactly as expected; no policy quite "
    "reaches it",
    "lagrangian": "the sum of what each resource could earn if it were managed perfectly by itself",
    "hindsight": "what could be earned by knowing every request in advance, which no policy can",
}


def answer(results: Results, looks: Sequence[Look]) -> list[Part]:
    parts: list[Part] = [
        Paragraph(verdict(results), "answer"),
        Headlines(list(_headlines(results))),
    ]
    parts += [Paragraph(own, "warning") for own in shortfall(results.findings)]
    if results.record.backtest and results.record.backtest.other_capacity:
        parts.append(
            Paragraph(
                "The policies had another capacity than the real one. Compare them with each "
                "other, "
                "and not with what was really earned.",
                "warning",
            )
        )
    parts += [
        _ranked(results, looks),
        Download.of("Download this table", "ranking", _figures(results)),
    ]
    return parts + [Grid(table) for table in results.table().below]


def runner_up(results: Results) -> PolicyResult:
    return max(
        (own for own in results if own is not results.best), key=lambda own: own.revenue.mean
    )


def lead(results: Results, over: PolicyResult) -> Estimate:
    return results.gain(results.policies.index(results.best), results.policies.index(over))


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
        percent = share(ratio(gain.mean, other.revenue.mean), "+")
        detail = percent
        if other in results.contenders:
            detail += "; too few replications to tell" if results.too_few else "; too close to call"
        yield Headline(
            f"Over the {listed(roles)}, {other.policy}",
            plus_minus(gain, scale, signed=True),
            detail,
        )
    if results.earned is not None:
        yield Headline("Really earned", amount(results.earned, scale), "at the real capacity")
    elif results.bound:
        yield Headline(
            "Of the bound",
            share(best.share_of_bound),
            f"which is {amount(results.bound.value, scale)}",
        )


def _ranked(results: Results, looks: Sequence[Look]) -> Grid:
    ranked = [own for group in results.ranking for own in group]
    ranks: list[str] = []
    for group in results.ranking:
        ranks += [f"{len(ranks) + 1}{'=' * (len(group) > 1)}"] * len(group)
    scale = results.best.revenue.mean
    first = results[0]
    is_hotel = results.is_one_season
    by_distance = results.record.network.distances is not None
    columns: dict[str, Callable[[PolicyResult], str]] = {
        "revenue": lambda own: plus_minus(own.revenue, scale),
        "gain": lambda own: (
            "baseline" if own is first else plus_minus(own.gain, scale, signed=True)
        ),
        "gain %": lambda own: (
            "" if own is first else share(ratio(own.gain.mean, first.revenue.mean), "+")
        ),
        "of bound": lambda own: share(own.share_of_bound),
        "occupancy" if is_hotel else "load factor": lambda own: share(own.load_factor),
        "average rate" if is_hotel else "average fare": lambda own: price(
            own.average_rate if is_hotel else own.average_fare
        ),
        "RevPAR" if is_hotel else "revenue per available unit": lambda own: price(
            own.revenue_per_available_unit
        ),
        "turned away": lambda own: share(own.turned_away),
        "denied service": lambda own: f"{sum(own.denied.values()):,.2f}",
    }
    unused = ["gain", "gain %"] * (len(results) == 1) + ["of bound"] * (results.bound is None)
    columns = {name: write for name, write in columns.items() if name not in unused}
    rows = [
        [rank, own.policy, *(write(own) for write in columns.values())]
        for rank, own in zip(ranks, ranked, strict=True)
    ]
    if results.record.backtest:
        really = actual_row(results.findings)
        rows.append(["", "really earned", *(really.get(name, "") for name in columns)])
    notes = [
        *["= marks policies that cannot be told from the first of their rank."]
        * any("=" in own for own in ranks),
        "Occupancy, average rate and RevPAR, the revenue per available room, are of the nights "
        "asked for."
        if is_hotel
        else "Average fare is revenue over units sold. An available unit is one of capacity"
        + (", over one of distance." if by_distance else "."),
        "Turned away is the share of willing customers who found nothing on sale"
        f"{' here' * bool(results.sellers)}; one who would pay none of the prices is not counted. "
        "Denied service is the units that showed up and found no room.",
    ]
    title = f"Means {revenue_span(results)}" + (
        f", in {results.currency}" if results.currency else ""
    )
    table = DisplayTable(title, ["rank", "policy", *columns], rows, notes, labels=2)
    return Grid(table, [looks[results.policies.index(own)] for own in ranked], cards=True)


def _figures(results: Results) -> dict[str, list[Any]]:
    keys = "average_fare", "revenue_per_available_unit", "turned_away"
    rows: list[dict[str, Any]] = []
    for group in results.ranking:
        rank = {"rank": len(rows) + 1, "tied": len(group) > 1}
        rows += [
            rank
            | own.summary()
            | {key: getattr(own, key) for key in keys}
            | {"denied": sum(own.denied.values())}
            for own in group
        ]
    return {name: [row[name] for row in rows] for name in rows[0]}


def glossary(cells: Sequence[Results], palette: Palette) -> Section:
    meanings: dict[Look, str] = {}
    for cell in cells:
        for look, result, entry in zip(palette.of(cell), cell, cell.record.policies, strict=True):
            ran = (
                f"Here it ran {result.chosen}. {plainly(result.chosen)}"
                if result.chosen and len(cells) == 1
                else ""
            )
            own = entry.plainly
            meanings.setdefault(look, f"{own or 'A policy of your own.'} {ran}".strip())
    methods = dict.fromkeys(cell.bound.method for cell in cells if cell.bound)
    terms = [
        (f"The {method} bound", f"A ceiling on revenue: {_BOUNDS[method]}.")
        for method in methods
        if method in _BOUNDS
    ]
    terms += [
        (
            "±",
            "A 95% interval for the mean. It covers chance in the simulation, not a wrong "
            "assumption.",
        ),
        (
            "Ties",
            "Policies are told apart at 95%, over all the comparisons with the first of a rank "
            "(Bonferroni).",
        ),
    ]
    policies = Definitions([(look.label, text) for look, text in meanings.items()], list(meanings))
    return Section("In plain words", [policies, Definitions(terms)])


def plainly(spec: str) -> str:
    entry = guide().get(spec.partition(":")[0])
    return entry.plainly if entry else ""
