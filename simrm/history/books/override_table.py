"""Reading a table of overrides."""

import numpy as np

from simrm.errors import InputError, located_at, quote, warn
from simrm.history.books.overrides import Override
from simrm.support import size_limits
from simrm.tables.reading import TableLike, read_table
from simrm.tables.values.dates import iso

_HEADERS = "date", "forecast", "reason", "resource"
_LAYOUT = "overrides have the columns date and forecast, and perhaps reason and resource"
_MOST_OVERRIDES = 10_000


def read_overrides(table: TableLike | None) -> list[Override]:
    """Read a table with a `date` and a `forecast`; and perhaps a `reason` and a `resource`."""
    if table is None:
        return []
    with located_at("overrides"):
        sheet = read_table(table, _HEADERS)
        if not (sheet.has("date") and sheet.has("forecast")):
            raise InputError(f"{sheet.source}: {_LAYOUT}")
        if sheet.unread:
            warn(f"{sheet.source}: not read: {', '.join(map(quote, sheet.unread[:8]))}; {_LAYOUT}")
        if len(sheet) > _MOST_OVERRIDES:
            raise InputError(f"{sheet.source}: more rows than the limit of {_MOST_OVERRIDES:,}")
        dates = sheet.by_row("date", sheet.date_reader("date"))
        units = sheet.numbers("forecast", least=0)
        reasons, resources = (
            sheet.texts(name) if sheet.has(name) else [""] * len(sheet) for name in _HEADERS[2:]
        )
        overrides: dict[tuple[int, str], Override] = {}
        for row, (date, resource) in enumerate(zip(dates.tolist(), resources, strict=True)):
            if np.isnan(date):
                raise sheet.error("date", row, "a date is needed, not an empty cell")
            if units[row] > size_limits.UNITS:
                raise sheet.error("forecast", row, f"must be at most {size_limits.UNITS:,}")
            if (key := (int(date), resource.casefold())) in overrides:
                raise sheet.error("date", row, f"{iso(date)} is overridden twice; keep one row")
            overrides[key] = Override(int(date), float(units[row]), reasons[row], resource)
        return list(overrides.values())
