"""What the calendar shows of each date, in its cell and when it is opened."""

import calendar
import datetime
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from simrm.advice import explaining
from simrm.advice.actions import Actions, stake
from simrm.advice.calendar.charts import booking_curve
from simrm.advice.records import DateAdvice, FareAdvice, Findings
from simrm.advice.words import long_day_name, month_name
from simrm.errors import counted
from simrm.support.arrays import ratio

# An opened date has a panel for so many of its types of room or services, the tightest first.
_MOST_PANELS = 6
_MOST_ROWS = 40
_STAYS = 1, 2, 3, 4, 5, 6, 7, 14


class Panel(NamedTuple):
    """A panel is a type of room, or a service, on one date. `entry` is its tightest resource."""

    title: str
    entry: DateAdvice
    action: str
    why: str
    curve: Markup
    stays: list[tuple[int, str]]
    fares: list[FareAdvice]
    further_fares: int


@dataclass(frozen=True, kw_only=True)
class Day:
    """A day is one cell of the calendar. Its units are the whole hotel's, or one leg's."""

    date: datetime.date
    name: str
    on_books: int
    forecast: float
    capacity: int
    state: str  # closed, priced or open
    closed: str  # in words, if anything is
    rate: float
    details: list[str]
    event: str | None
    is_overridden: bool
    panels: list[Panel]
    entries: list[DateAdvice]
    further_entries: int

    def share(self, units: float) -> int:
        """So many units, as a percentage of the capacity up to 100."""
        return min(round(100 * float(ratio(units, self.capacity, 0))), 100)

    def rate_within(self, letters: int) -> str:
        """The lowest rate, for a narrow cell. Where it must be cut short, it is rounded up."""
        if self.state != "priced":
            return self.closed if self.state == "closed" else "any"
        spellings = [f"{self.rate:,.2f}", f"{math.ceil(self.rate):,}", f"{math.ceil(self.rate)}"]
        thousands = f"{math.ceil(self.rate / 1000)}k"
        return next((text for text in spellings if len(text) <= letters), thousands)

    @property
    def spoken(self) -> str:
        """The cell in a sentence, for a screen reader."""
        rate = {
            "closed": self.closed,
            "priced": f"lowest rate {self.rate:,.2f}",
            "open": "take every booking",
        }
        marks = [*self.details, self.event, "overridden" if self.is_overridden else ""]
        figures = (
            f"{self.on_books:,} of {self.capacity:,} on the books, forecast {self.forecast:,.0f}"
        )
        return f"{self.name}: {', '.join(filter(None, [figures, rate[self.state], *marks]))}"


class Month(NamedTuple):
    """Weeks begin on Monday. A date with no advice is a bare date; one of another month is None."""

    name: str
    weeks: list[list[Day | datetime.date | None]]


def days_of(advice: Findings) -> list[Day]:
    actions = Actions(advice.dates, advice.stays, advice.fares)
    by_date = itertools.groupby(enumerate(advice.dates), lambda pair: pair[1].date)
    return [_day(advice, actions, dict(entries)) for _, entries in by_date]


def months_of(days: list[Day]) -> list[Month]:
    by_date = {day.date: day for day in days}
    months = []
    for year, month in dict.fromkeys((date.year, date.month) for date in by_date):
        weeks = [
            [by_date.get(date, date) if date.month == month else None for date in week]
            for week in calendar.Calendar().monthdatescalendar(year, month)
            if days[0].date <= week[-1] and week[0] <= days[-1].date
        ]
        months.append(Month(month_name(year, month), weeks))
    return months


def _tightness(entry: DateAdvice) -> tuple[bool, float, float]:
    fullness = entry.demand / entry.capacity if entry.capacity else 0
    return entry.needs_action and entry.capacity > 0, stake(entry) * entry.needs_action, fullness


def _day(advice: Findings, actions: Actions, by_place: dict[int, DateAdvice]) -> Day:
    """`by_place` has one date's entries, by their place among those of the advice."""
    places = sorted(by_place, key=lambda place: _tightness(by_place[place]), reverse=True)
    entries = [by_place[place] for place in places]
    tightest = entries[0]
    panels: dict[str, Panel] = {}
    for place, entry in zip(places, entries, strict=True):
        title = actions.kind(entry)
        if title not in panels and len(panels) < _MOST_PANELS:
            panels[title] = _panel(advice, actions, title, place)
    counted_in = entries if advice.is_hotel else [tightest]
    closed = sum(not entry.is_open for entry in entries)
    date = datetime.date.fromisoformat(tightest.date)
    return Day(
        date=date,
        name=long_day_name(date),
        on_books=sum(entry.on_books for entry in counted_in),
        forecast=sum(entry.forecast.mean for entry in counted_in),
        capacity=sum(entry.capacity for entry in counted_in),
        state="closed" if not tightest.is_open else "priced" if tightest.needs_action else "open",
        closed="closed" if closed == len(entries) else f"{closed:,} closed",
        rate=tightest.bid_price,
        details=_details(actions, entries),
        event=tightest.event,
        is_overridden=any(entry.override is not None for entry in entries),
        panels=list(panels.values()),
        entries=entries[:_MOST_ROWS] if len(entries) > 1 else [],
        further_entries=max(len(entries) - _MOST_ROWS, 0),
    )


def _details(actions: Actions, entries: list[DateAdvice]) -> list[str]:
    """What a cell's rate is for, and the rates of the other types or services; or what to close."""
    tightest = entries[0]
    if not tightest.needs_action or not any(entry.is_open for entry in entries):
        return []
    if len(entries) > 1:
        by_kind = actions.first_of_each_kind(entry for entry in entries if entry.needs_action)
        first, *others = by_kind.items()
        rates = [f"{kind}: {_rounded_up(entry)}" for kind, entry in others]
        rates = rates if len(rates) < 3 else [rates[0], f"and {len(rates) - 1:,} more"]
        return [f"for {first[0] or tightest.resource}", *rates]
    closed = [fare.product for fare in actions.fares(tightest) if not fare.is_open]
    if not closed:
        return []
    return [f"close {closed[0] if len(closed) == 1 else counted(len(closed), 'fare')}"]


def _rounded_up(entry: DateAdvice) -> str:
    return f"{math.ceil(entry.bid_price):,}" if entry.is_open else "closed"


def _panel(advice: Findings, actions: Actions, title: str, place: int) -> Panel:
    entry = advice.dates[place]
    stay = actions.stay(entry)
    rates = [(nights, stay.lowest_rates[nights - 1]) for nights in _STAYS] if stay else []
    fares = sorted(actions.fares(entry), key=lambda fare: (fare.is_open, -fare.fare))
    ahead = datetime.date.fromisoformat(entry.date) - datetime.date.fromisoformat(advice.as_of)
    curves = advice._curves
    why = explaining.why(entry, actions.terms)
    if not advice.is_hotel and (leg := explaining.leg_name(entry.resource)) != title:
        why = f"The tightest leg is {leg}. {why}"
    return Panel(
        title=title,
        entry=entry,
        action=actions.to_do(entry),
        why=why,
        curve=booking_curve(
            entry, ahead.days, curves.days_before, curves.this_year[place], curves.last_year[place]
        ),
        stays=[(nights, lowest(rate)) for nights, rate in rates],
        fares=fares[:_MOST_ROWS],
        further_fares=max(len(fares) - _MOST_ROWS, 0),
    )


def lowest(rate: float | None) -> str:
    """A lowest rate, where None is that of something closed."""
    return "closed" if rate is None else f"{rate:,.2f}" if rate else "any"
