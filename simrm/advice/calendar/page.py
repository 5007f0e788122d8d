"""The page of a morning's advice: one HTML file, with no scripts and no outside requests."""

import functools
import importlib.metadata
from pathlib import Path
from statistics import fmean

import jinja2

from simrm.advice import columns, explaining, text
from simrm.advice.calendar.charts import forecasts_against_outcomes
from simrm.advice.calendar.days import Day, days_of, lowest, months_of
from simrm.advice.changes import Changes
from simrm.advice.records import Findings
from simrm.advice.words import chance, long_day_name
from simrm.errors import counted
from simrm.report.offline_pages import POLICY, templates_of
from simrm.results.abridging import TITLE_LETTERS, short
from simrm.tables.writing import csv_text, csv_url

STYLE_SHEET = Path(__file__).with_name("calendar.css")


def calendar_page(
    advice: Findings, name: str, changes: Changes | None = None, of_today: str | None = None
) -> str:
    """The page, headed with a property's `name`.

    From earlier advice it may have the `changes` since, and what that said `of_today`.
    """
    days = days_of(advice)
    return _template().render(
        name=short(name, TITLE_LETTERS),
        advice=advice,
        summary=text.summary(advice),
        changes=changes,
        of_today=of_today,
        days=days,
        months=months_of(days),
        unit=explaining.Terms.of(advice.is_hotel).unit,
        capacity=days[0].capacity if len({day.capacity for day in days}) == 1 else None,
        has_several=any(day.entries for day in days),
        tables={name: csv_url(csv_text(table)) for name, table in columns.tables(advice).items()},
        record=text.record_table(advice),
        record_summary=_record_summary(advice),
        past_chart=forecasts_against_outcomes(advice.past_forecasts)
        if advice.past_forecasts[1:]
        else None,
        policy=POLICY,
        version=importlib.metadata.version("simrm"),
    )


def _record_summary(advice: Findings) -> str:
    past = advice.past_forecasts
    if not past:
        return "The history is too short to test a forecast made over a week ahead."
    ahead = sorted({entry.days_ahead for entry in past})
    error = fmean(abs(entry.forecast - entry.used) for entry in past)
    used = fmean(entry.used for entry in past)
    unit = (
        "rooms a night, in the whole hotel," if advice.is_hotel else "seats a day, over all legs,"
    )
    when = f"{ahead[0]} to {ahead[-1]}" if ahead[1:] else f"{ahead[0]}"
    return (
        f"On {counted(len(past), 'date')} up to {long_day_name(past[-1].date)}, forecasts made "
        f"{when} days ahead were off by {error:,.1f} on average, where {used:,.0f} {unit} "
        "were used."
    )


@functools.cache
def _template() -> jinja2.Template:
    templates = templates_of(__package__)
    templates.filters |= {
        "long_day": long_day_name,
        "chance": chance,
        "lowest": lowest,
        "resource": explaining.leg_name,
        "whole": "{:,.0f}".format,
        "money": "{:,.2f}".format,
    }
    templates.tests["day"] = lambda value: isinstance(value, Day)
    return templates.get_template("calendar.html")
