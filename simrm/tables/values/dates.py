"""Dates as people write them. A date is a count of days, as `datetime.date.toordinal` gives."""

import datetime
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, Literal, get_args

from simrm.tables.values.locales import Calendar, calendar_names, folded

DateOrder = Literal["day-first", "month-first"]

_TIME = re.compile(
    r"(?<![\d:])(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m\b))"
    r"(?: ?([ap])\.?m\b\.?)?(?: ?(?:Z|(?:UTC|GMT)?[-+]\d\d:?\d\d)\b)?",
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(?<=\d{4}[ T])(?:kl\w*\.? )?(\d{1,2})\.(\d\d)(?:\.(\d\d))?()$")
_ISO_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)[T ]\d")
_NUMBERS = re.compile(r"\D*(\d{1,4}) ?([-/. 年년]) ?(\d{1,2}) ?[-/. 月월] ?(\d{1,4})\D*")
_ORDINALS = frozenset({"st", "nd", "rd", "th", "of"})
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()


def read_date(cell: Any, order: DateOrder) -> int | None:
    """The day that a cell means, if it means one. The time of day is dropped."""
    if isinstance(cell, datetime.date):
        return cell.toordinal()
    return _read(without_time(cell), order)


def without_time(cell: Any) -> str:
    """A date's text without its time of day, so that stamps of one day are parsed only once."""
    text = str(cell)
    if stamp := _ISO_STAMP.match(text):
        return stamp[1]
    text = text[:100].strip().lstrip("'=").strip('"')
    time = _TIME.search(text) or _DOTTED_TIME.search(text)
    if time is None:
        return text
    before = re.sub(r"(?<=\d)T$", "", text[: time.start()]).rstrip(" ,")
    # The date may stand after the time, or around it as in `Tue Aug 1 09:30:00 2017`.
    complete = len(re.findall(r"\d+", before)) > 1 or (len(before) > 4 and before.isdigit())
    return before if complete else f"{before} {text[time.end() :]}".strip()


def read_time(cell: Any) -> int | None:
    """The seconds since midnight, if the cell has a time of day."""
    if isinstance(cell, datetime.datetime | datetime.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second
    text = str(cell)[:100]
    if serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
        return round(float(f"0.{serial[1]}") * 1440) * 60
    if (time := _TIME.search(text) or _DOTTED_TIME.search(text)) is None:
        return None
    hour, minute, second = (int(part or 0) for part in time.group(1, 2, 3))
    if half := (time[4] or "").lower():
        hour = hour % 12 + (12 if half == "p" else 0)
    return 3600 * hour + 60 * minute + second


@functools.lru_cache(maxsize=2**16)
def _read(text: str, order: DateOrder) -> int | None:
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):  # a spreadsheet's own count of days
        return _EXCEL_EPOCH + int(text[:5])
    if re.fullmatch(r"(?:19|20|99)\d{6}(?:\.0|T?\d{4}(?:\d\d)?Z?)?", text):
        return _day(text[:4], text[4:6], text[6:8])
    if parts := _NUMBERS.fullmatch(text):
        first, mark, second, third = parts.groups()
        if len(first) == 4 or mark in "年년":
            return _day(first, second, third)
        return _day(third, second, first) if order == "day-first" else _day(third, first, second)
    numbers = re.findall(r"\d+", text)
    if len(numbers) != 2 or (month := _month_in(text)) is None:
        return None
    year, day = numbers if int(numbers[0]) > 31 else numbers[::-1]
    return _day(year, month, day)


def _day(year: str, month: str | int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full = int(year)
    if len(year) == 2:
        full += 2000 if full < 70 else 1900
    try:
        return datetime.date(full, int(month), int(day)).toordinal()
    except ValueError:
        return None


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d_]+", folded(text)) if word not in _ORDINALS]


def _calendar_for(words: Sequence[str]) -> Calendar:
    """The English names if they account for all the `words`; or else those of all languages."""
    english = calendar_names(english_only=True)
    known = all(word in english.months or word in english.weekdays for word in words)
    return english if known and len(set(words) & english.months.keys()) < 2 else calendar_names()


def _month_in(text: str) -> int | None:
    words = _words(text)
    if not words:
        return None
    months, weekdays = _calendar_for(words)
    names = [word for word in words if word in months]
    if len(names) > 1:  # `mar` is also Tuesday
        names = [word for word in names if word not in weekdays] or names
    meant = {months[name] for name in names}
    return meant.pop() if len(meant) == 1 else None


def evident_order(cell: Any) -> DateOrder | None:
    """The order that a date must have, if the other gives no date or the wrong weekday."""
    return None if isinstance(cell, datetime.date) else _evident(without_time(cell))


@functools.lru_cache(maxsize=2**16)
def _evident(text: str) -> DateOrder | None:
    days = {order: day for order in get_args(DateOrder) if (day := _read(text, order))}
    if len(set(days.values())) == 2 and (words := _words(text)):
        weekdays = _calendar_for(words).weekdays
        named = set().union(*(weekdays.get(word, ()) for word in words))
        days = {order: day for order, day in days.items() if (day - 1) % 7 in named}
    return next(iter(days)) if len(days) == 1 else None


def is_dotted(cell: Any) -> bool:
    """Whether a date reads like `1.8.2017`. Hardly anybody writes the month first that way."""
    parts = _NUMBERS.fullmatch(without_time(cell))
    return parts is not None and parts[2] == "."


def read_month(text: str) -> int | None:
    """The month, from 1, that a number or a name stands for."""
    if number := re.fullmatch(r"(\d{1,2})(?:\.0|[月월])?", text):
        return int(number[1]) if 1 <= int(number[1]) <= 12 else None
    return _month_in(text)


def iso(day: float) -> str:
    return datetime.date.fromordinal(int(day)).isoformat()
