"""This section says why the winner wins: what it sells and refuses, beside the baseline."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simrm.errors import counted
from simrm.report.drawing.chart import Chart
from simrm.report.sections.blocks import Download, Fold, Gallery, Grid, Part, Points
from simrm.report.sections.verdict import yardstick
from simrm.report.words import listed, means_title, reworded
from simrm.results.comparison import Results
from simrm.results.display import price, share
from simrm.results.policy_result import PolicyResult
from simrm.tables.display_table import DisplayTable

_SHOWN_ROWS = 30
_NAMED = 3
_NOTICEABLE = 0.05


def reasons(results: Results, charts: Sequence[Chart]) -> Iterator[Part]:
    pair = [results.best]
    if len(results) > 1:
        pair.append(yardstick(results))
        if not results.no_contest:
            yield Points(list(_differences(results, *pair)))
    yield Gallery(charts)
    yield _by_product(results, pair)
    yield _by_resource(results, pair)
    yield from _by_choice(results)


def _differences(results: Results, best: PolicyResult, other: PolicyResult) -> Iterator[str]:
    ours, theirs = sum(best.sales.values()), sum(other.sales.values())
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
        if len(names) > _NAMED:
            named.append(counted(len(names) - _NAMED, "other product"))
        if named:
            yield f"{best.policy} sells {word} of {listed(named)}."
    yield (
        f"{best.policy} turns away {share(best.turned_away)} of customers, and fills "
        f"{share(best.load_factor)} of the capacity. {other.policy} turns away "
        f"{share(other.turned_away)}, and fills {share(other.load_factor)}."
    )
    controls = dict(zip(results, results.details.controls, strict=True))
    cautious = [
        result for result, control in controls.items() if not (control and control.overbooking)
    ]
    if cautious and best not in cautious:
        unlike = listed([result.policy for result in cautious])
        yield f"{best.policy} overbooks, unlike {unlike}; so part of its lead may come from that."
    ours, theirs = sum(best.denied.values()), sum(other.denied.values())
    if ours or theirs:
        yield (
            f"{best.policy} denies service to {ours:,.2f} units, and {other.policy} to "
            f"{theirs:,.2f}."
        )


def _by_product(results: Results, pair: Sequence[PolicyResult]) -> Fold:
    """Return the detail by product, from the product that brings the winner most."""
    fares = results.fares
    names = sorted(fares, key=lambda name: -fares[name] * pair[0].sales[name])
    figures = {"sold": "sales"} | _not_all_zero(results, "refused", "cancelled", "no_shows")
    facts = {name: fares[name] for name in names}
    return _side_by_side(results, pair, figures, what="product", fact="fare", facts=facts)


def _by_resource(results: Results, pair: Sequence[PolicyResult]) -> Fold:
    figures = {"load": "load"} | _not_all_zero(results, "denied")
    fact = "rooms to sell" if results.is_one_season else "capacity"
    facts = {name: results.record.network.capacities[name] for name in pair[0].load}
    return _side_by_side(results, pair, figures, what="resource", fact=fact, facts=facts)


def _not_all_zero(results: Results, *attributes: str) -> dict[str, str]:
    """Return by header those of these counts that some policy has."""
    return {
        attribute.replace("_", "-"): attribute
        for attribute in attributes
        if any(any(getattr(result, attribute).values()) for result in results)
    }


def _side_by_side(
    results: Results,
    pair: Sequence[PolicyResult],
    figures: dict[str, str],
    what: str,
    fact: str,
    facts: Mapping[str, float],
) -> Fold:
    """Return a row for each of the `facts`, with the pair's `figures`: attributes by header."""
    headers = [what, fact, *(f"{header}: {result.policy}" for header in figures for result in pair)]
    rows = []
    for name, value in facts.items():
        row = [name, f"{value:,.10g}"]
        for attribute in figures.values():
            write = share if attribute == "load" else "{:,.2f}".format
            row += [write(getattr(result, attribute)[name]) for result in pair]
        rows.append(row)
    columns: dict[str, list[Any]] = {
        "policy": [result.policy for result in results for _ in facts],
        what: list(facts) * len(results),
        fact: list(facts.values()) * len(results),
    }
    for attribute in figures.values():
        columns[attribute] = [
            getattr(result, attribute)[name] for result in results for name in facts
        ]
    table = DisplayTable(means_title(results), headers, rows).first(_SHOWN_ROWS)
    download = Download.of(f"Download every {what}, for all policies", f"by {what}", columns)
    return Fold(f"Detail by {what}", [Grid(table), download], prints=True)


def _by_choice(results: Results) -> Iterator[Fold]:
    fates = {fate: [result.customers[fate] for result in results] for fate in results[0].customers}
    if not any(fates["buy_up"] + fates["buy_down"] + fates["recaptured"]):
        return
    columns: dict[str, list[Any]] = {"policy": [result.policy for result in results], **fates}
    note = (
        "To buy up or down is to take another fare on the same resources; to be recaptured, one "
        "on others."
    )
    table = DisplayTable.of("Mean customers, by what they bought", columns, [note])
    download = Download.of("Download this table", "customers", columns)
    yield Fold("Customer choice", [Grid(table), download], prints=True)


def caveats(results: Results) -> list[str]:
    """Return the notes of the printed table that the report gives nowhere else."""
    said = {results.no_contest, *results.shortfall(), *results.record.setting.what_ifs}
    return [reworded(note) for note in results.table().notes if note not in said]
