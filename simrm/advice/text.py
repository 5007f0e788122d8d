"""Advice in sentences and tables for people. The terminal and the page both show these."""

import itertools
from dataclasses import replace

from simrm.advice.records import Findings
from simrm.advice.words import chance, day_name
from simrm.errors import counted
from simrm.tables.display_table import DisplayTable

_MOST_ROWS = 120
_SHOWN_STAYS = 2, 3, 7
_MOST_NAMED = 6
_CLEARLY = 1.05
_STANDING = "Bid prices hold", "Nothing is overbooked", "Not used:", "Dates:", "Statuses:"


def summary(advice: Findings) -> str:
    """Say what to do, in a sentence or two."""
    dates = len({entry.date for entry in advice.dates})
    if not dates:
        return "No departure is on sale, or usually runs, in those days."
    closed = {entry.date for entry in advice.dates if not entry.is_open}
    priced = {entry.date for entry in advice.dates if entry.needs_action} - closed
    what = "cheap stays" if advice.is_hotel else "cheap fares"
    actions = [
        f"{action} on {counted(len(days), 'date')}" if dates > 1 else action
        for action, days in ((f"refuse {what}", priced), ("stop selling what is full", closed))
        if days
    ]
    to_do = ", and ".join(actions)
    if not advice.control.shows_gain:
        finding = "The history shows no gain from control at this capacity"
        if actions:
            return f"{finding}, but today's books do: {to_do}. Take every other booking."
        return f"{finding}: take every booking that fits."
    if dates == 1:
        return f"On {day_name(advice.dates[0].date)}, {to_do or 'take every booking that fits'}."
    coming = f"the next {counted(dates, 'date')}"
    return f"Of {coming}, {to_do}." if actions else f"On {coming}, take every booking that fits."


def alert_lines(advice: Findings) -> list[str]:
    more = advice.further_alerts
    further = [f"The table has {counted(more, 'lesser case')} too."] if more else []
    return [alert.text for alert in advice.alerts] + further


def dates_table(advice: Findings) -> DisplayTable:
    entries = advice.dates
    columns = {"date": [day_name(entry.date) for entry in entries]}
    if _has_several(advice):
        columns["resource"] = [entry.resource for entry in entries]
    if any(entry.event for entry in entries):
        columns["event"] = [entry.event or "" for entry in entries]
    if any(entry.override is not None for entry in entries):
        columns["override"] = [
            "" if entry.override is None else entry.override or "yes" for entry in entries
        ]
    labels = len(columns)
    columns |= {
        "on books": [f"{entry.on_books:,}" for entry in entries],
        "last year": [_whole(entry.last_year_on_books) for entry in entries],
        "forecast": [_whole(entry.forecast.mean) for entry in entries],
        "80% range": [f"{entry.forecast.low:,} to {entry.forecast.high:,}" for entry in entries],
        "sell out": [chance(entry.sell_out_chance).replace("over ", ">") for entry in entries],
        "authorize": [f"{entry.authorization:,}" for entry in entries],
        "bid price": [_price(entry.bid_price if entry.is_open else None) for entry in entries],
    }
    notes = []
    if advice.is_hotel:
        for nights in _SHOWN_STAYS:
            columns[f"{nights} nights"] = [
                _price(stay.lowest_rates[nights - 1]) for stay in advice.stays
            ]
        notes.append(
            "The bid price is the lowest rate to accept for one night. The columns after it are "
            "the lowest rate a night for longer stays that begin on the date."
        )
    if any(entry.usual_rate for entry in entries):
        columns["usual rate"] = [_rate(entry.usual_rate) for entry in entries]
        columns["suggested rate"] = [_rate(entry.suggested_rate) for entry in entries]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return DisplayTable("", list(columns), rows, notes, labels)


def closures_table(advice: Findings) -> DisplayTable | None:
    """Return the products to close on each departure, if there are any."""
    rows = []
    for (date, service), fares in itertools.groupby(
        advice.fares, lambda fare: (fare.date, fare.service)
    ):
        on_offer = list(fares)
        closed = [fare.product for fare in on_offer if not fare.is_open]
        if closed:
            more = f" and {len(closed) - _MOST_NAMED:,} more" if closed[_MOST_NAMED:] else ""
            names = (
                "all" if len(closed) == len(on_offer) else ", ".join(closed[:_MOST_NAMED]) + more
            )
            rows.append([" ".join(filter(None, [day_name(date), service])), names])
    return DisplayTable("What to close", ["departure", "close"], rows, labels=2) if rows else None


def record_table(advice: Findings) -> DisplayTable:
    unit = "rooms a night" if advice.is_hotel else "seats a leg"
    if advice.is_hotel and _has_several(advice):
        unit = "rooms of one type a night"
    rows = [
        [
            f"{band.first} to {band.last}",
            f"{band.forecasts:,}",
            f"{band.error:,.1f}",
            f"{band.pickup_error:,.1f}",
            f"{band.range_held:.0%}",
        ]
        for band in advice.accuracy
    ]
    note = (
        f"The error is how far a forecast was off on average, in {unit}. Each forecast used only "
        "what was known on its day. Plain pickup is a simple forecast to compare with: the "
        "bookings on hand, plus what the same weekday gained from that far ahead in the last "
        "eight weeks."
    )
    headers = ["days ahead", "forecasts", "error", "plain pickup's", "80% range held"]
    notes = [note if rows else "The history is too short to test any forecast on."]
    if worse := [band for band in advice.accuracy if band.error > _CLEARLY * band.pickup_error]:
        bands = ", ".join(f"{band.first} to {band.last}" for band in worse)
        notes.append(f"Plain pickup erred less on this history, at {bands} days ahead.")
    title = "How far to trust it: past forecasts on this history"
    return DisplayTable(title, headers, rows, [*notes, _about_control(advice)])


def _about_control(advice: Findings) -> str:
    control = advice.control
    some = (
        f" for some {'type of room' if advice.is_hotel else 'leg'}" if _has_several(advice) else ""
    )
    finding = (
        f"Demand{some} was above this capacity on {control.full_dates:,} of the last "
        f"{counted(control.dates, 'date')}, and {control.overflow:.1%} of it did not fit."
    )
    if control.shows_gain:
        return f"{finding} A backtest shows what following the advice would have earned."
    return (
        f"{finding} Refusing bookings can gain next to nothing when so little is turned away. So "
        "a date gets a bid price only if it lies in an event, or its bookings make it very "
        "likely to fill."
    )


def whole(advice: Findings, all_notes: bool = True) -> DisplayTable:
    """Return all that the terminal shows. Of a long table, that is the rows that need action.

    Without `all_notes`, the standing ones are left out: what all advice assumes, and most of how
    the export was read.
    """
    table = dates_table(advice)
    if len(table.rows) > _MOST_ROWS:
        pairs = zip(table.rows, advice.dates, strict=True)
        rows = [row for row, entry in pairs if entry.needs_action][:_MOST_ROWS] or table.rows[:14]
        which = "need action" if any(entry.needs_action for entry in advice.dates) else "come first"
        note = (
            f"These are {len(rows):,} rows that {which}, of {len(table.rows):,}; --out writes all."
        )
        table = replace(table, rows=rows, notes=[note, *table.notes])
    warnings = [f"Warning: {warning}" for warning in advice.warnings]
    preface = [summary(advice), f"That is as of {day_name(advice.as_of)}, from {advice.source}."]
    first = [f"{day_name(item.date)}: {item.action}" for item in advice.priorities]
    for lines in first, warnings, alert_lines(advice):
        preface += ["", *lines] if lines else []
    record, closures = record_table(advice), closures_table(advice)
    notes = [*advice.notes, "", *advice._account]
    if not all_notes:
        bearing = [line for line in notes if line and not line.startswith(_STANDING)]
        left = counted(len(notes) - len(bearing) - 1, "more note")
        notes = [*bearing, f"Add --notes for {left} on how this was worked out."]
    record = replace(record, notes=[*record.notes, "", *notes])
    below = [closures.first(_MOST_ROWS), record] if closures else [record]
    return replace(table, preface=preface, below=below)


def _has_several(advice: Findings) -> bool:
    return len({entry.resource for entry in advice.dates}) > 1


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def _rate(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def _price(value: float | None) -> str:
    return "closed" if value is None else f"{value:,.2f}" if value else "0"
