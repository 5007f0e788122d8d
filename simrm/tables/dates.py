"""Dates as people write them. A date is a count of days, as `datetime.date.toordinal` gives."""

import datetime
import functools
import re
import unicodedata
from typing import Any, Literal

from dateutil import parser

DateOrder = Literal["day-first", "month-first"]

_TIME = re.compile(r"(?:[T ,]+|\s+at\s+)\d{1,2}[:h]\d\d.*$", re.IGNORECASE)
_NUMERIC = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? +)?(\d{1,4}) ?([-/. 年]) ?(\d{1,2}) ?[-/. 月] ?(\d{1,4})[.日]?"
)
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()


def read_date(cell: Any, order: DateOrder) -> int | None:
    """The day that a cell means, if it means one. The time of day is dropped."""
    if isinstance(cell, datetime.date):
        return cell.toordinal()
    return _read(_TIME.sub("", str(cell).strip().lstrip("'"))[:60], order)


@functools.lru_cache(maxsize=2**16)
def _read(text: str, order: DateOrder) -> int | None:
    text = unicodedata.normalize("NFKC", text)
    try:
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):  # a spreadsheet's own count of days
            return _EXCEL_EPOCH + int(text[:5])
        if re.fullmatch(r"(?:19|20)\d{6}(?:\.0)?", text):
            return datetime.date(int(text[:4]), int(text[4:6]), int(text[6:8])).toordinal()
        if found := _NUMERIC.fullmatch(text):
            first = int(found[1])
            second = int(found[3])
            third = int(found[4])
            if len(found[1]) == 4:
                return datetime.date(first, second, third).toordinal()
            # Nobody writes the month first with dots.
            day, month = (
                (first, second) if order == "day-first" or found[2] == "." else (second, first)
            )
            year = third + (2000 if third < 70 else 1900 if third < 100 else 0)
            return datetime.date(year, month, day).toordinal() if year > 1000 else None
        if not re.search(r"[A-Za-z]{3}", text):
            return None
        # The parser fills in what is missing from a default, so two defaults reveal a gap.
        defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
        days = {parser.parse(text, default=d, ignoretz=True).toordinal() for d in defaults}
    except (ValueError, OverflowError):
        return None
    return days.pop() if len(days) == 1 else None


def read_month(text: str) -> int | None:
    """From its number, or its English name."""
    if re.fullmatch(r"\d{1,2}(?:\.0)?", text):
        return int(float(text)) if 1 <= float(text) <= 12 else None
    month: int | None = parser.parserinfo().month(text.rstrip("."))
    return month


def iso(day: float) -> str:
    return datetime.date.fromordinal(int(day)).isoformat()
