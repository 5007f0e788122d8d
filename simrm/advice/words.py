"""How advice writes dates and chances."""

import datetime

from simrm.tables.values.dates import iso

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


def day_name(day: int | str) -> str:
    """Write an ordinal or an ISO date with its weekday, as in `Sat 2025-03-15`."""
    date = datetime.date.fromisoformat(day if isinstance(day, str) else iso(day))
    return f"{_WEEKDAYS[date.weekday()]} {date}"


def span_name(first: int, last: int) -> str:
    return day_name(first) if first == last else f"{day_name(first)} to {day_name(last)}"


def chance(value: float) -> str:
    """Write a chance. A forecast is never sure, so none is written as 100%."""
    return "over 99%" if value > 0.99 else f"{value:.0%}"
