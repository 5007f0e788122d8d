"""The page of a morning's advice: one HTML file, with no scripts and no outside requests."""

import datetime
from pathlib import Path

import matplotlib as mpl
import numpy as np

from simrm.advice import columns, text
from simrm.advice.records import Findings
from simrm.advice.words import day_name
from simrm.report.drawing import style
from simrm.report.drawing.chart import Chart
from simrm.report.drawing.lines import Across, Line, lines
from simrm.report.drawing.style import Look
from simrm.report.page import write_sections
from simrm.report.sections.blocks import (
    Download,
    Fold,
    Gallery,
    Grid,
    Paragraph,
    Part,
    Points,
    Section,
)

_MOST_PANELS = 6
_MOST_ROWS = 2000


def write_page(advice: Findings, path: Path) -> None:
    what_to_do: list[Part] = [Paragraph(text.summary(advice), "answer")]
    what_to_do += [Points(alerts)] if (alerts := text.alert_lines(advice)) else []
    what_to_do += [Paragraph(warning, "warning") for warning in advice.warnings]
    by_date: list[Part] = [Gallery([_chart(advice)])] if advice.dates else []
    by_date.append(Grid(text.dates_table(advice).first(_MOST_ROWS)))
    by_date += [Grid(table.first(_MOST_ROWS))] if (table := text.closures_table(advice)) else []
    terms = "lowest rates" if advice.is_hotel else "fares"
    what_to_do += [
        Download.of("Download the dates", "dates", columns.of_dates(advice)),
        Download.of(f"Download the {terms}", terms, columns.in_trade_terms(advice)),
    ]
    understood = Fold("How the export was read", [Points(advice._account)], prints=True)
    sections = [
        Section("What to do", what_to_do),
        Section("Date by date", by_date),
        Section("Its record", [Grid(text.record_table(advice))]),
        Section("What it assumes", [Points(advice.notes), understood]),
    ]
    write_sections(path, advice.source, f"advice as of {day_name(advice.as_of)}", sections)


def _chart(advice: Findings) -> Chart:
    """Draw the books and the forecast of the resources that are likeliest to sell out."""
    days = sorted({entry.date for entry in advice.dates})
    place = {day: number for number, day in enumerate(days)}
    tables: dict[str, np.ndarray] = {}
    for entry in advice.dates:
        table = tables.setdefault(entry.resource, np.full((6, len(days)), np.nan))
        forecast = entry.forecast
        figures = entry.capacity, entry.on_books, forecast.mean, forecast.low, forecast.high
        table[:, place[entry.date]] = *figures, entry.sell_out_chance
    busiest = sorted(tables, key=lambda name: -np.nansum(tables[name][-1]))[:_MOST_PANELS]
    panels = {}
    for name in filter(busiest.__contains__, tables):
        capacity, on_books, mean, low, high, _ = tables[name]
        panels[name if len(tables) > 1 else ""] = [
            Line(Look("capacity", style.GREY, ":"), capacity),
            Line(Look("on the books", style.INK), on_books),
            Line(Look("forecast", "#0072b2", "--"), mean, np.array([mean - low, high - mean])),
        ]
    caption = "The band is the forecast's 80% range."
    if len(tables) > _MOST_PANELS:
        caption += f" These are the {_MOST_PANELS} busiest of {len(tables):,} resources."
    across = Across.dates("date", [datetime.date.fromisoformat(day).toordinal() for day in days])
    unit = "rooms" if advice.is_hotel else "seats"
    shown = "{:,.0f}".format
    title = "On the books, and forecast"
    with mpl.rc_context(style.SETTINGS):
        return lines(title, caption, across, panels, unit, shown, from_zero=True)
