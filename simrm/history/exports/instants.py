"""Turning instants, such as `2025-03-01T23:30Z`, into the dates and times of one time zone.

A cell is an instant if it has an offset, or if its column's header says UTC. Any other time of day
is local already, and stays as it is.
"""

import contextlib
import datetime
import functools
import re
import zoneinfo
from collections.abc import Callable
from typing import Any, NamedTuple

from simrm.errors import quote
from simrm.history.exports.columns.roles import DATE_ROLES, Roles
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import Export
from simrm.tables.sheet import Column, Sheet
from simrm.tables.values.dates import read_time

_OFFSET = re.compile(
    r"\d:\d\d(?:[.,]\d+)?(?: ?[ap]m)? ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?)(?: UTC)?$",
    re.IGNORECASE,
)
_MEND = "to take local dates, put the zone in the mapping, as in time_zone: America/New_York"


class Remarks(NamedTuple):
    """What to tell the user about the time zone."""

    notes: list[str]
    warnings: list[str]


def settle_time_zone(export: Export, roles: Roles, time_zone: str | None) -> Remarks:
    """Move the export's instants into `time_zone`. Without one, say which dates are in UTC."""
    instants = {
        name: found for name in roles.headers(*DATE_ROLES) if (found := _some(export, name))
    }
    timed = [name for name in instants if any(map(_is_past_midnight, instants[name]))]
    if time_zone is None:
        in_utc = [name for name in timed if is_in_utc(export, name)]
        said = f"The times in {' and '.join(map(quote, in_utc))} are in UTC, and so are the dates"
        if set(in_utc) - set(roles.headers("booked", "cancelled_on")):
            return Remarks([], [f"{said}, so a late or early booking may be a day out; {_MEND}."])
        return Remarks([f"{said}; {_MEND}."] if in_utc else [], [])
    remarks = Remarks([], [])
    moved = []
    for name, found in instants.items():
        if name not in timed and (
            found[0].utcoffset() or _are_plain_dates(export, roles, name, timed)
        ):
            remarks.notes.append(
                f"{quote(name)} is always at midnight, and is taken as plain dates."
            )
            continue
        if name not in timed:
            remarks.warnings.append(
                f"{quote(name)} is always at midnight in UTC, and is moved to {time_zone}; if it "
                "holds plain dates, take time_zone out of the mapping."
            )
        moved.append(name)
    for sheet in export.sheets:
        zone = zoneinfo.ZoneInfo(time_zone)
        sheet.columns = {
            **sheet.columns,
            **{name: _in_zone(sheet, name, export.spelling(name), zone) for name in moved},
        }
    if moved:
        remarks.notes.append(
            f"The times in {' and '.join(map(quote, moved))} are taken in {time_zone}."
        )
    elif not instants:
        remarks.notes.append("No time has an offset from UTC, so time_zone changes nothing.")
    return remarks


def _is_past_midnight(instant: datetime.datetime) -> bool:
    return instant.time() != datetime.time()


def _are_plain_dates(export: Export, roles: Roles, name: str, timed: list[str]) -> bool:
    """Whether a column that is always at midnight in UTC is of dates, as many systems store them.

    It may also be of one daily departure, such as 19:00 in New York; but nobody books after that.
    """
    if not timed or name not in roles.headers("departure") or "booked" not in roles:
        return bool(timed)
    days = export.days([name])
    return len(roles.columns["booked"]) == 1 and bool(any(export.days([roles["booked"]]) >= days))


def _some(export: Export, name: str) -> list[datetime.datetime]:
    """Some of a column's instants, from all over it."""
    found: list[datetime.datetime] = []
    header = export.spelling(name)
    for sheet in export.sheets:
        cells = sheet.column(name).cells
        found += filter(
            None, map(_instant_reader(sheet, name, header), cells[:: len(cells) // 200 + 1])
        )
    return found


def _in_zone(sheet: Sheet, name: str, header: str, zone: datetime.tzinfo) -> Column:
    read = _instant_reader(sheet, name, header)
    column = sheet.column(name)
    cells = list(column.cells)
    for place, instant in enumerate(map(read, cells)):
        if instant:
            with contextlib.suppress(OverflowError):  # a placeholder, such as 9999-12-31
                cells[place] = instant.astimezone(zone).replace(tzinfo=None)
    return column._replace(cells=cells)


def _instant_reader(
    sheet: Sheet, name: str, header: str
) -> Callable[[Any], datetime.datetime | None]:
    """A function from a cell of this column to its instant, or to None if it is no instant."""
    says_utc = {"utc", "gmt"} & set(plain_words(header).split())
    usual = datetime.UTC if says_utc else None
    day_reader = functools.cache(lambda: sheet.date_reader(name))  # most columns never need it

    def read(cell: Any) -> datetime.datetime | None:
        if isinstance(cell, datetime.datetime):
            zone = cell.tzinfo or usual
            return cell.replace(tzinfo=zone) if zone else None
        try:
            zone = _zone_in(str(cell).strip()) or usual
            if zone is None or (seconds := read_time(cell)) is None:
                return None
            midnight = datetime.datetime.fromordinal(int(day_reader()(cell)))
            return (midnight + datetime.timedelta(seconds=seconds)).replace(tzinfo=zone)
        except (ValueError, OverflowError):  # the reading of dates names the cell
            return None

    return read


def _zone_in(text: str) -> datetime.tzinfo | None:
    if (offset := _OFFSET.search(text[-40:])) is None:
        return None
    ahead = datetime.timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
    return datetime.timezone(-ahead if offset[1] == "-" else ahead)


def is_in_utc(export: Export, name: str) -> bool:
    """Whether a column has times of day in UTC, whose dates may not be the local ones."""
    instants = _some(export, name)
    return any(map(_is_past_midnight, instants)) and not any(at.utcoffset() for at in instants)
