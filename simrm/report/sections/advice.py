"""This section says what to do, and gives the winner's limits, bid prices or prices."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from simrm.errors import counted
from simrm.report.sections.blocks import Download, Fold, Grid, Paragraph, Part, csv_name
from simrm.report.words import listed
from simrm.results.comparison import Results
from simrm.results.policy_result import PolicyResult
from simrm.results.records.details import OpeningControl
from simrm.results.series_results import LearningResults
from simrm.results.text.notes import replications_name
from simrm.tables.display_table import DisplayTable

_SHOWN_ROWS = 20
# Of an export that is not the winner's, in characters. Larger ones would swell the page.
_SMALL_EXPORT = 100_000
_HOW_TO_APPLY = {
    "limits": "Sell a product until the bookings counted against its limit reach it. Its "
    "protection level is what is kept back for dearer ones.",
    "bid-prices": "Sell a product when its fare covers the bid prices of all the units that it "
    "uses.",
    "thresholds": "Sell a product when its fare covers its threshold.",
    "bid-price-table": "Look up each resource's bid price by the time and the units left. Sell "
    "when the fare covers their sum.",
    "value-function": "Sell a product when its fare is at least the figure for that time and "
    "those units left.",
    "admission": "Accept this share of each product's requests, chosen at random.",
    "best-offer": "These are what a sale costs in lost future revenue. Offer the set of products "
    "that earns most over those costs.",
    "price-table": "Ask these prices. A dash means that the product is off sale.",
    "best-price": "Ask these prices, by the time and the capacity left. A dash means that the "
    "product is off sale.",
}
_OF_COSTS = ("bid-prices", "thresholds", "bid-price-table", "value-function", "best-offer")
_TIME = re.compile(r"time ([\d.e+-]+)")


def advice(results: Results) -> Iterator[Part]:
    if results.no_contest:
        yield Paragraph("This run is no ground for a change of policy, for the reason above.")
        return
    yield Paragraph(_choice(results))
    if isinstance(results, LearningResults):
        yield Paragraph(
            "What you adopt is the method of forecasting and optimizing. It sets new limits or "
            "prices for every departure, from the sales before it, so there is no one table "
            "to load."
        )
        return
    controls = dict(zip(results, results.details.controls, strict=True))
    if results.earned is not None and any(controls.values()):
        yield Paragraph(
            "The controls below are set on the backtest's last forecast. For the dates to come, "
            "fit the whole history and run that scenario."
        )
    yield from _control(results, results.best, controls.pop(results.best), most_letters=math.inf)
    others = []
    for result, control in controls.items():
        if not control or _is_open_to_all(control):
            continue
        parts = list(_control(results, result, control, most_letters=_SMALL_EXPORT))
        if result is results[0]:
            yield Fold(f"The baseline: {result.policy}", parts, prints=True)
        else:
            others.append(Fold(result.policy, parts))
    if others:
        yield Fold("What the other policies set", others)


def _choice(results: Results) -> str:
    best = results.best
    if len(results) == 1:
        return f"Only {best.policy} was run. Add other policies to see if any earns more."
    tied = [result.policy for result in results.contenders]
    if results.too_few:
        return (
            f"Run it again with at least {results.too_few} {replications_name(results.record)}. "
            "With fewer, any lead could be luck."
        )
    if not tied:
        verb = "Keep" if best is results[0] else "Use"
        return (
            f"{verb} {best.policy}: under these assumptions it earns more than any other that was "
            "tried."
        )
    if results[0] in results.contenders:
        return (
            f"This run shows no gain from leaving {results[0].policy}. {best.policy} has the "
            "highest mean, but the difference could be chance."
        )
    return (
        f"Use {' or '.join([best.policy, *tied])}, whichever is easier to run: this run cannot "
        f"tell them apart. {best.policy} has the highest mean."
    )


def _is_open_to_all(control: OpeningControl) -> bool:
    prices = control.summary.get("bid_price", [1])
    is_whole = control.summary_rows == len(prices) and control.kind == "bid-prices"
    return is_whole and not (
        any(prices) or control.overbooking or control.readings > 1 or control.decides_in_python
    )


def _control(
    results: Results, result: PolicyResult, control: OpeningControl | None, most_letters: float
) -> Iterator[Part]:
    """Yield how to apply a control, its table, and its export if that is short enough."""
    if control is None:
        yield Paragraph("These results do not hold its control; simrm solve shows it.", "note")
        return
    if _is_open_to_all(control):
        yield Paragraph(f"{result.policy} keeps everything on sale while there is room.")
        return
    yield Paragraph(" ".join(_how_to_apply(results, result, control)))
    headers = _headers(results, list(control.summary))
    columns = dict(zip(headers, control.summary.values(), strict=True))
    title = f"What {result.policy} sets"
    if results.earned is None:
        title += " when sales open"
    if results.currency:
        title += f"; amounts in {results.currency}"
    notes = []
    if is_sample := any(map(_TIME.fullmatch, control.summary)):
        ends_with = results.record.setting.ends_with
        notes.append(f"This is a sample of its table. Times are before {ends_with}, and rounded.")
    shown = {name: column[:_SHOWN_ROWS] for name, column in columns.items()}
    if control.kind in _OF_COSTS:
        shown = {name: list(map(_rounded_up, column)) for name, column in shown.items()}
        notes.append("Amounts are rounded up.")
    table = DisplayTable.of(title, shown, notes)
    if control.summary_rows > _SHOWN_ROWS:
        table.notes.append(f"These are the first {_SHOWN_ROWS} of {control.summary_rows:,} rows.")
    yield Grid(table)
    if control.export and len(control.export) <= most_letters:
        file = csv_name(f"{result.policy} control")
        yield Download("Download the whole control", file=file, text=control.export)
        since = " Its times count from the opening of sales." if is_sample else ""
        yield Paragraph(f"simrm can run this file as a policy.{since}", "note")
    else:
        yield Download.of("Download this sample", f"{result.policy} sample", columns)
        yield Paragraph(_how_to_export(results, control.policy), "note")


def _rounded_up(cell: Any) -> Any:
    """Round a cost up, or one just above a fare would look as if the fare covered it."""
    is_amount = isinstance(cell, float) and math.isfinite(cell)
    return math.ceil(round(100 * cell, 5)) / 100 if is_amount else cell


def _how_to_export(results: Results, policy: str) -> str:
    terms = [f"the policy {policy}"]
    terms += [f"the seller {results.seller}"] if results.seller else []
    terms += [f"{what} times {scale:.6g}" for what, scale in results.scales.items()]
    return (
        "The whole control is too large for this page. To get it, solve the scenario with "
        f"{listed(terms)}, and export the solution."
    )


def _how_to_apply(results: Results, result: PolicyResult, control: OpeningControl) -> Iterator[str]:
    if control.kind in _HOW_TO_APPLY:
        yield _HOW_TO_APPLY[control.kind]
    yield from control.guide
    if control.settings.get("ties") == "reject":
        yield "A fare that only equals its cost is refused."
    if control.settings.get("nesting") == "theft":
        yield "Nesting is by theft: every sale counts against every limit."
    if control.readings > 1 and results.earned is not None:
        yield f"In the backtest it was set afresh at each of {control.readings:,} reading dates."
    elif control.readings > 1:
        yield (
            f"{result.policy} plans {control.readings:,} times a season, and this is only the "
            "first plan: kept all season, it may earn less than is shown above."
        )
    if control.decides_in_python:
        yield "The policy also judges each request itself, which no table shows."
    if control.samples:
        yield "It trains on random draws, and this is one of them."
    for note in control.overbooking:
        yield f"With {note}."
    if control.overbooking and control.summary.keys() & {"remaining", "capacity_left"}:
        yield (
            "What remains is counted down from those figures, and not from the capacity: at that "
            "figure nothing is booked, and near 0 it is overbooked."
        )
    if any(" on a wrong forecast" in what_if for what_if in results.record.setting.what_ifs):
        yield "It is set on the wrong forecast of this run."


def _headers(results: Results, names: Sequence[str]) -> list[str]:
    """Head each column that is for a time with the time then left, in whole days or periods.

    Days give way to hours within the last one, and wherever two columns would look alike.
    """
    setting = results.record.setting
    left = {
        name: max(setting.horizon - float(time[1]), 0)
        for name in names
        if (time := _TIME.fullmatch(name))
    }
    ways = [(setting.time_unit, 1)]
    if setting.time_unit == "day":
        ways += [("hour", 24), ("minute", 24 * 60)]
    while ways:
        headers = {name: _in_whole_units(time, ways) for name, time in left.items()}
        if len(set(headers.values())) == len(headers):
            return [headers.get(name, name) for name in names]
        del ways[0]
    return [f"{left[name]:,.6g} {setting.time_unit}s" if name in left else name for name in names]


def _in_whole_units(time: float, units: Sequence[tuple[str, int]]) -> str:
    """Write a time in the first unit that it has at least one of. Each comes with its rate."""
    unit, rate = next(((unit, rate) for unit, rate in units if time * rate >= 1), units[-1])
    return counted(round(time * rate), unit)
