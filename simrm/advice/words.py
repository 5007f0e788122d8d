"""How advice writes dates and chances."""

import datetime
from collections.abc import Sequence

from simrm.tables.values.dates import iso

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)


def day_name(day: int | str) -> str:
    """Write an ordinal or an ISO date with its weekday, as in `Sat 2025-03-15`."""
    date = datetime.date.fromisoformat(day if isinstance(day, str) else iso(day))
    return f"{_WEEKDAYS[date.weekday()]} {date}"


def long_day_name(day: datetime.date | str) -> str:
    """Write a date as it is spoken, as in `Sat 15 March 2025`, whatever the computer's language."""
    date = datetime.date.fromisoformat(day) if isinstance(day, str) else day
    return f"{_WEEKDAYS[date.weekday()]} {date.day} {month_name(date.year, date.month)}"


def month_name(year: int, month: int) -> str:
    return f"{_MONTHS[month - 1]} {year}"


def span_name(first: int, last: int) -> str:
    return day_name(first) if first == last else f"{day_name(first)} to {day_name(last)}"


def chance(value: float) -> str:
    """Write a chance. A forecast is never sure, so none is written as 100%."""
    return "over 99%" if value > 0.99 else f"{value:.0%}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Write names as in `A, B and C`; of many, only the first few."""
    shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if names[most:] else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
