"""Reading when each booking was made, when it was for, and for how long."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.exports.columns.roles import STAY_ROLES, Roles
from simrm.history.exports.export import Export
from simrm.history.exports.faults.audit import Audit
from simrm.support.arrays import Flags, Floats
from simrm.tables.values.dates import DateOrder, read_date

_SAMPLE_SHARE = 0.5
_LATEST_ENTRY = 7  # days


class BookingTimes(NamedTuple):
    """Each row's day of service, days booked ahead and nights, and the columns they are from."""

    hotel: bool
    day: Floats
    lead: Floats
    nights: Floats
    stamps: tuple[str, ...]  # the column of the day, or those of its year, month and day
    keys: tuple[str, ...]  # further columns, which tell a day's departures apart


def read_timing(audit: Audit, roles: Roles) -> BookingTimes:
    export = audit.export
    if "arrival" in roles and "departure" in roles:
        _settle_arrival_and_departure(audit, roles)
    role = next(role for role in ("arrival", "departure", "night") if role in roles)
    stamps, keys = split_date(export, roles.columns[role])
    hotel = bool(roles.headers("night", *STAY_ROLES))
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
    if "last_night" in roles:
        stays["last_night"] = export.days(roles.columns["last_night"]) - day + 1
    nights = agreed(audit, roles, stays) if stays else np.ones(len(export))
    return BookingTimes(hotel, day, agreed(audit, roles, leads, slack=1), nights, stamps, keys)


def with_late_entries(audit: Audit, timing: BookingTimes, used: Flags) -> BookingTimes:
    """Take a booking that was used, but entered just after it began, as made on its first day."""
    is_late = used & (timing.lead < 0) & (-timing.lead <= np.minimum(timing.nights, _LATEST_ENTRY))
    if count := int(np.sum(is_late & audit.kept)):
        audit.notes.append(
            f"{counted(count, 'used booking')} had been entered after the day itself, as for a "
            "walk-in at night; each counts as booked on that day."
        )
    return timing._replace(lead=np.where(is_late, 0, timing.lead))


def agreed(audit: Audit, roles: Roles, readings: Mapping[str, Floats], slack: Any = 0) -> Floats:
    """Merge several roles' readings of one figure. The first wins, and the others fill gaps."""
    (first, values), *others = readings.items()
    for role, other in others:
        both = f"{quote(roles[first])} and {quote(roles[role])}"
        audit.notes.append(f"{both} say the same thing; the second fills gaps in the first.")
        audit.warn_of(np.abs(values - other) > slack, f"{both} disagree, and the first is used")
        values = np.where(np.isnan(values), other, values)
    return values


def split_date(export: Export, names: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The column of dates, or the three of year, month and day; and the other columns."""
    if len(names) == 1:
        return names, ()
    for name in names:
        if is_of_dates(export, name, serials=False):
            return (name,), tuple(other for other in names if other != name)
    if len(names) >= 3 and not is_of_dates(export, names[0]):
        return names[:3], names[3:]
    return names[:1], names[1:]


def is_of_dates(export: Export, name: str, serials: bool = True) -> bool:
    """Whether a column holds dates, even if most rows have a placeholder, or few days differ."""
    return any(
        _are_dates(cells, serials) for cells in (export.sample(name, 40), export.typical(name, 40))
    )


def _are_dates(cells: Sequence[Any], serials: bool = True) -> bool:
    """Whether most cells are dates. Only with `serials` does a bare five-digit number count."""
    dates = sum(
        any(read_date(cell, order) for order in get_args(DateOrder))
        and (serials or not re.fullmatch(r"\d{5}(\.\d+)?", str(cell)))
        for cell in cells
    )
    return dates > _SAMPLE_SHARE * len(cells)


def _settle_arrival_and_departure(audit: Audit, roles: Roles) -> None:
    """Keep one of the two roles. A guest departs after arriving, so that is the check-out."""
    export = audit.export
    days = {}
    for role in "arrival", "departure":
        stamps, _ = split_date(export, roles.columns[role])
        if role in roles.mapped or is_of_dates(export, stamps[0]):
            days[role] = export.days(stamps)
    if len(days) < 2:  # one of them holds stations, or times
        roles.drop("departure" if "arrival" in days else "arrival")
        return
    stay = days["departure"] - days["arrival"]
    leaves_later = np.sum(stay > 0) > np.sum(stay <= 0)
    has_stay = bool(roles.headers(*STAY_ROLES))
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
