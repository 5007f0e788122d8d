"""Taking in a morning's export: reading it, and checking that it follows from the last one."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from simrm.advice.changes import Earlier
from simrm.errors import InputError, collecting_warnings
from simrm.history.bookings import STAYED, BookingHistory
from simrm.history.fitting import NeedsMappingError, read_export
from simrm.history.packed_books import pack_books, unpack_books
from simrm.service.properties.bodies import Settings
from simrm.service.properties.desk import Desk
from simrm.service.properties.stored import Definition, Stored
from simrm.service.quotas import RefusalError
from simrm.service.uploading import mapping_file
from simrm.tables.uploads import Upload
from simrm.tables.values.dates import iso

_DAYS_COMPARED = 365
# The past should not change at all, and the books hardly ever halve overnight.
_PAST_MAY_DIFFER, _BOOKS_MAY_FALL = 0.15, 0.5
_FEWEST_UNITS = 20


def first_morning(
    settings: Settings, files: Sequence[Upload], mapping: str | None, as_of: datetime.date | None
) -> Desk:
    history, books = _read(files, mapping, as_of)
    definition = Definition(
        settings=settings,
        mapping=without_examples(mapping),
        as_of=_day_of(history),
        is_day_given=bool(as_of),
    )
    return Desk(Stored(definition, books))


def next_morning(
    desk: Desk,
    files: Sequence[Upload],
    mapping: str | None,
    as_of: datetime.date | None,
    replace: bool,
) -> Desk:
    """The property with a new export, which must follow from the last unless it is to `replace`."""
    definition = desk.stored.definition
    mapping = definition.mapping if mapping is None else mapping
    history, books = _read(files, mapping, as_of)
    if not replace and (
        doubt := _why_it_does_not_follow(unpack_books(desk.stored.books)[0], history)
    ):
        raise RefusalError(
            409, f"{history.source}: {doubt}. The advice is as it was", field="replace"
        )
    day = _day_of(history)
    earlier = None  # going back in time leaves nothing to compare with
    if day > definition.as_of:
        earlier = Earlier.of(desk.advice)
    elif day == definition.as_of:  # a morning's second export is compared as its first was
        earlier = definition.earlier
    changed = {
        "mapping": without_examples(mapping),
        "as_of": day,
        "is_day_given": bool(as_of),
        "earlier": earlier,
    }
    return Desk(Stored(definition.model_copy(update=changed), books))


def without_examples(mapping: str | None) -> str | None:
    """A suggested mapping's comments quote cells, such as booking numbers, which are not kept."""
    return mapping and re.sub(r"(  # [^\n#]*?), such as ['\"].*", r"\1", mapping)


def _read(
    files: Sequence[Upload], mapping: str | None, as_of: datetime.date | None
) -> tuple[BookingHistory, bytes]:
    try:
        with collecting_warnings():
            history, account = read_export(
                files, mapping_file(mapping), as_of.toordinal() if as_of else math.inf
            )
    except NeedsMappingError as error:
        raise InputError(
            f"{error.cause}. This mapping is suggested:\n\n{error.suggestion}"
        ) from None
    return history, pack_books(history, account.without_rows())


def _day_of(history: BookingHistory) -> datetime.date:
    assert history.as_of is not None
    return datetime.date.fromordinal(history.as_of)


def _why_it_does_not_follow(old: BookingHistory, new: BookingHistory) -> str | None:
    """Why an export seems to be an old one, another property's, or cut short."""
    assert old.as_of is not None
    assert new.as_of is not None
    if old.hotel != new.hotel:
        return f"it is of {'stays' if new.hotel else 'departures'}, and the last export was not"
    if new.as_of < old.as_of:
        return f"its books are of {iso(new.as_of)}, but the last export's were of {iso(old.as_of)}"
    past = old.as_of - _DAYS_COMPARED, old.as_of
    was, now = (_units(history, *past) for history in (old, new))
    unit = "room-nights" if old.hotel else "seats"
    if abs(now - was) > max(_PAST_MAY_DIFFER * was, _FEWEST_UNITS):
        return (
            f"it has {now:,} {unit} in the year up to {iso(old.as_of)}, where the last export had "
            f"{was:,}. It may be cut short, or of another property"
        )
    was, now = (_units(history, new.as_of, math.inf) for history in (old, new))
    if now < _BOOKS_MAY_FALL * was and was > _FEWEST_UNITS:
        return (
            f"it has {now:,} {unit} on the books after {iso(new.as_of)}, where the last export had "
            f"{was:,}. It may lack the bookings for coming dates"
        )
    return None


def _units(history: BookingHistory, after: float, last: float) -> int:
    rows = history.rows
    counts = (rows.day > after) & (rows.day <= last) & (rows.status == STAYED)
    return int(np.sum((rows.party * rows.nights)[counts]))
