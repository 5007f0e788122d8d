"""Reading a table of holidays and events."""

import numpy as np

from simrm.errors import InputError, quote, warn
from simrm.history.books.events import Event, Events
from simrm.tables.reading import TableLike, read_table
from simrm.tables.sheet import Sheet
from simrm.tables.values.dates import iso

_NAME = ("name", "event", "holiday", "event name", "title", "description")
_FIRST = (
    "date",
    "from",
    "first",
    "start",
    "start date",
    "first day",
    "first date",
    "begin",
    "day",
    "first night",
    "starts",
    "date from",
    "from date",
)
_LAST = (
    "to",
    "last",
    "end",
    "end date",
    "last day",
    "last date",
    "until",
    "till",
    "last night",
    "ends",
    "through",
    "date to",
    "to date",
)
_MOST_EVENTS = 10_000
LONGEST_EVENT = 120  # days
_LAYOUT = "it needs the columns name and date; an event of several days has from and to"
_DATES_OPTION = "say which with the option dates: day-first or dates: month-first"
_DATES_MEND = "write dates as year-month-day, such as 2025-04-18"


def read_events(table: TableLike | None) -> Events:
    """Read a table with a row for each time that an event is held. `to` is its last date."""
    if table is None:
        return Events()
    try:
        sheet = read_table(table, [*_NAME, *_FIRST, *_LAST])
        return Events(_events(sheet))
    except InputError as error:
        raise InputError(f"events: {str(error).replace(_DATES_OPTION, _DATES_MEND)}") from None


def _events(sheet: Sheet) -> list[Event]:
    name, first, last = (_column(sheet, headers) for headers in (_NAME, _FIRST, _LAST))
    if name is None or first is None:
        raise InputError(f"{sheet.source}: {_LAYOUT}")
    if len(sheet) > _MOST_EVENTS:
        raise InputError(f"{sheet.source}: more events than the limit of {_MOST_EVENTS:,}")
    unread = [
        *sheet.unread,
        *(h for key, h in sheet.headers.items() if key not in (name, first, last)),
    ]
    if unread:
        names = ", ".join(map(quote, unread[:8]))
        result = "" if last else ", so each event lasts one day"
        warn(f"{sheet.source}: not read: {names}{result}; {_LAYOUT}")
    begins = sheet.by_row(first, sheet.date_reader(first))
    ends = sheet.by_row(last, sheet.date_reader(last)) if last else begins
    ends = np.where(np.isnan(ends), begins, ends)
    events = []
    for row, (text, begin, end) in enumerate(zip(sheet.texts(name), begins, ends, strict=True)):
        if not text:
            raise sheet.error(name, row, "an event needs a name, the same each time it is held")
        if np.isnan(begin):
            raise sheet.error(first, row, "a date is needed, not an empty cell")
        if not 0 <= end - begin < LONGEST_EVENT:
            cause = f"an event lasts 1 to {LONGEST_EVENT} days, not from {iso(begin)} to {iso(end)}"
            raise sheet.error(last or first, row, cause)
        events.append(Event(text, int(begin), int(end)))
    return events


def _column(sheet: Sheet, headers: tuple[str, ...]) -> str | None:
    return next(filter(sheet.has, headers), None)
