"""Why the winner wins: what it sells and refuses, beside the baseline."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simrm.errors import counted
from simrm.report.drawing.chart import Chart
from simrm.report.sections.answer import runner_up
from simrm.report.sections.blocks import (
    Download,
    Fold,
    Gallery,
    Grid,
    Part,
    Points,
)
from simrm.report.words import listed, revenue_span
from simrm.results.comparison import Results
from simrm.results.display import price, share
from simrm.results.policy_result import PolicyResult
from simrm.results.text.notes import shortfall
from simrm.tables.display_table import DisplayTable

_SHOWN_ROWS = 30
_NAMED = 3
_NOTICEABLE = 0.05


def reasons(results: Results, charts: Sequence[Chart]) -> list[Part]:
    best = results.best
    pair = [best]
    if len(results) > 1:
        pair.append(runner_up(results) if best is results[0] else results[0])
    parts: list[Part] = []
    if len(pair) > 1 and not results.no_contest:
        parts.append(Points(list(_differences(results, *pair))))
    parts.append(Gallery(charts))
    return [*parts, _by_product(results, pair), _by_resource(results, pair), *_by_choice(results)]


def _differences(results: Results, best: PolicyResult, other: PolicyResult) -> Iterator[str]:
    ours, theirs = (sum(own.sales.values()) for own in (best, other))
    what = "whole stays" if results.is_one_season else "units"
    yield (
        f"{best.policy} sells {ours:,.1f} {what}, and earns {price(best.average_fare)} on each. "
        f"{other.policy} sells {theirs:,.1f}, and earns {price(other.average_fare)}."
    )
    fares = results.fares
    changes = {name: best.sales[name] - other.sales[name] for name in fares}
    for word, sign in [("more", 1), ("less", -1)] if len(fares) > 1 else []:
        names = [name for name in fares if sign * changes[name] >= _NOTICEABLE]
        names.sort(key=lambda name: -abs(changes[name]) * fares[name])
        named = [f"{name} ({changes[name]:+,.1f})" for name in names[:_NAMED]]
        named += [counted(len(names) - _NAMED, "other product")] if names[_NAMED:] else []
        if named:
            yield f"{best.policy} sells {word} of {listed(named)}."
    yield (
        f"It turns away {share(best.turned_away)} of customers, against "
        f"{share(other.turned_away)}, "
        f"and fills {share(best.load_factor)} of the capacity, against {share(other.load_factor)}."
    )
    controls = results.details.controls
    overbooks = [bool(own and own.overbooking) for own in controls]
    if overbooks[results.policies.index(best)] and not all(overbooks):
        cautious = [own.policy for own, does in zip(results, overbooks, strict=True) if not does]
        yield (
            f"It overbooks, unlike {listed(cautious)}; so part of its lead may come from that "
            "alone."
        )
    ours, theirs = (sum(own.denied.values()) for own in (best, other))
    if ours or theirs:
        yield f"It denies service to {ours:,.2f} units, against {theirs:,.2f}."


def _side_by_side(
    results: Results,
    pair: Sequence[PolicyResult],
    what: str,
    given: dict[str, Mapping[str, Any]],
    figures: dict[str, str],
) -> Fold:
    """`given` is one column of facts by name, and `figures` names an attribute for each header."""
    ((fact, by_name),) = given.items()
    names = list(by_name)
    figures = {
        header: key
        for number, (header, key) in enumerate(figures.items())
        if number < 1 or any(any(getattr(own, key).values()) for own in results)
    }

    def written(key: str, value: float | None) -> str:
        return share(value) if key == "load" else f"{value:,.2f}"

    headers = [what, fact, *(f"{header}: {own.policy}" for header in figures for own in pair)]
    rows = [
        [
            name,
            f"{by_name[name]:,.10g}",
            *(written(key, getattr(own, key)[name]) for key in figures.values() for own in pair),
        ]
        for name in names
    ]
    everything = {
        "policy": [own.policy for own in results for _ in names],
        what: names * len(results),
        fact: list(by_name.values()) * len(results),
        **{
            key: [getattr(own, key)[name] for own in results for name in names]
            for key in figures.values()
        },
    }
    table = DisplayTable(f"Means {revenue_span(results)}", headers, rows).first(_SHOWN_ROWS)
    download = Download.of(f"Download every {what}, for all policies", f"by {what}", everything)
    return Fold(f"Detail by {what}", [Grid(table), download], prints=True)


def _by_product(results: Results, pair: Sequence[PolicyResult]) -> Fold:
    """From the product that brings the winner most."""
    fares = results.fares
    names = sorted(fares, key=lambda name: -fares[name] * pair[0].sales[name])
    figures = {
        "sold": "sales",
        "refused": "refused",
        "cancelled": "cancelled",
        "no-shows": "no_shows",
    }
    return _side_by_side(
        results, pair, "product", {"fare": {name: fares[name] for name in names}}, figures
    )


def _by_resource(results: Results, pair: Sequence[PolicyResult]) -> Fold:
    capacity = {name: results.record.network.capacities[name] for name in pair[0].load}
    fact = "rooms to sell" if results.is_one_season else "capacity"
    return _side_by_side(
        results, pair, "resource", {fact: capacity}, {"load": "load", "denied": "denied"}
    )


def _by_choice(results: Results) -> Iterator[Fold]:
    if not any(
        own.customers[fate] for own in results for fate in ("buy_up", "buy_down", "recaptured")
    ):
        return
    columns: dict[str, list[Any]] = {"policy": [own.policy for own in results]}
    columns |= {fate: [own.customers[fate] for own in results] for fate in results[0].customers}
    note = (
        "To buy up or down is to take another fare on the same resources; to be recaptured, one "
        "on others."
    )
    table = DisplayTable.of("Mean customers, by what they bought", columns, [note])
    yield Fold(
        "Customer choice",
        [Grid(table), Download.of("Download this table", "customers", columns)],
        prints=True,
    )


def caveats(results: Results) -> list[str]:
    """The notes of its table that the report gives nowhere else."""
    said = {
        results.no_contest,
        *shortfall(results.findings),
        *results.record.setting.what_ifs,
    }
    return [note for note in results.table().notes if note not in said]
