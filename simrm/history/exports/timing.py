"""When each booking was made, when it was for, and for how long."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.export import Export
from simrm.history.exports.faults.audit import Audit
from simrm.support.arrays import Floats
from simrm.tables.values.dates import DateOrder, read_date

_SAMPLE_SHARE = 0.5


class BookingTimes(NamedTuple):
    """`stamps` are the columns of the day. Those of `keys` tell its departures apart."""

    hotel: bool
    day: Floats
    lead: Floats
    nights: Floats
    stamps: tuple[str, ...]
    keys: tuple[str, ...]


def read_timing(audit: Audit, roles: Roles) -> BookingTimes:
    export = audit.export
    if "arrival" in roles and "departure" in roles:
        _settle_arrival_and_departure(audit, roles)
    stamps, keys = split_date(
        export, roles.columns["arrival" if "arrival" in roles else "departure"]
    )
    hotel = "nights" in roles or "checkout" in roles
    if hotel and keys:
        raise InputError(
            f"{export.source}: a hotel's arrival is one column, or three: year, month and day"
        )
    day = export.days(stamps)
    leads = {}
    if "lead_time" in roles:
        leads["lead_time"] = np.floor(export.numbers(roles["lead_time"]))
    if "booked" in roles:
        leads["booked"] = day - export.days(roles.columns["booked"])
    stays = {}
    if "nights" in roles:
        stays["nights"] = export.sum(roles.columns["nights"])
    if "checkout" in roles:
        stays["checkout"] = export.days(roles.columns["checkout"]) - day
    nights = agreed(audit, roles, stays) if hotel else np.ones(len(export))
    return BookingTimes(hotel, day, agreed(audit, roles, leads, slack=1), nights, stamps, keys)


def agreed(audit: Audit, roles: Roles, readings: Mapping[str, Floats], slack: Any = 0) -> Floats:
    """The first role's figures. The others fill its gaps, and are checked against it."""
    (first, values), *others = readings.items()
    for role, own in others:
        both = f"{quote(roles[first])} and {quote(roles[role])}"
        audit.notes.append(f"{both} say the same thing; the second fills gaps in the first.")
        audit.warn_of(np.abs(values - own) > slack, f"{both} disagree, and the first is used")
        values = np.where(np.isnan(values), own, values)
    return values


def split_date(export: Export, names: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The column of dates, or the three of year, month and day; and the other columns."""
    if len(names) == 1:
        return names, ()
    for name in names:
        if holds_dates(export.sample(name), serials=False):
            return (name,), tuple(other for other in names if other != name)
    if len(names) >= 3 and not holds_dates(export.sample(names[0])):
        return names[:3], names[3:]
    return names[:1], names[1:]


def holds_dates(cells: Sequence[Any], serials: bool = True) -> bool:
    """Without `serials`, a bare number such as a train's does not count as a spreadsheet's date."""
    dates = sum(
        any(read_date(cell, order) for order in get_args(DateOrder))
        and (serials or not re.fullmatch(r"\d{5}(\.\d+)?", str(cell)))
        for cell in cells
    )
    return dates > _SAMPLE_SHARE * len(cells)


def _settle_arrival_and_departure(audit: Audit, roles: Roles) -> None:
    """A guest arrives and then departs; a train departs and then arrives."""
    export = audit.export
    days = {}
    for role in "arrival", "departure":
        stamps, _ = split_date(export, roles.columns[role])
        if role in roles.mapped or holds_dates(export.sample(stamps[0])):
            days[role] = export.days(stamps)
    if len(days) < 2:  # one of them holds stations, or times
        roles.drop("departure" if "arrival" in days else "arrival")
        return
    stay = days["departure"] - days["arrival"]
    leaves_later = np.sum(stay > 0) > np.sum(stay <= 0)
    has_stay = "nights" in roles or "checkout" in roles
    names = {role: quote(roles[role]) for role in days}
    if leaves_later and (has_stay or roles.mapped & days.keys() != {"departure"}):
        if "checkout" not in roles and ("departure" in roles.mapped or not has_stay):
            roles.columns["checkout"] = roles.columns["departure"]
            audit.notes.append(
                f"{names['departure']} follows the arrival, so it is the check-out day."
            )
        elif "departure" in roles.mapped:
            audit.warnings.append(f"{names['departure']} is not used, since checkout is given too.")
        roles.drop("departure")
        return
    only_arrival = roles.mapped & days.keys() == {"arrival"}
    used, unused = ("arrival", "departure") if only_arrival else ("departure", "arrival")
    if unused in roles.mapped or leaves_later:
        audit.warnings.append(
            f"{names[used]} is taken as the day of service, and {names[unused]} is not used; "
            "for a hotel, map arrival and checkout."
        )
    roles.drop(unused)
