"""Telling a day's departures apart, by further columns and by the time of day."""

import re
from typing import Any

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import Export, Labels, combined, joined
from simrm.history.exports.families import Families, units_of
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.timing import BookingTimes
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.tables.values.cells import as_text, is_blank
from simrm.tables.values.dates import read_time

_ENOUGH = 30


def number_departures(
    audit: Audit, timing: BookingTimes, families: Families
) -> tuple[Floats, Labels | None]:
    """A number for each row's departure, or NaN; and its service, if a date may have several."""
    if timing.hotel:
        return timing.day, None
    keys = [_key_labels(audit, name) for name in timing.keys]
    departure = timing.day
    if keys:
        known = np.logical_and.reduce([key.codes >= 0 for key in keys])
        departure = np.where(known, combined(timing.day, *(key.codes for key in keys)), np.nan)
        _refuse_times_by_stop(audit, timing, families, departure)
    if len(timing.stamps) == 1:
        seconds = audit.export.seconds(timing.stamps[0])
        if _times_are_departures(audit, timing, families, departure, seconds):
            name = quote(timing.stamps[0])
            audit.notes.append(f"The time of day in {name} tells departures apart.")
            lacks_one = np.isnan(departure + seconds)
            departure = np.where(lacks_one, np.nan, combined(departure, seconds))
            keys.append(_times_of_day(seconds))
    return departure, joined(keys, " ") if keys else None


def _key_labels(audit: Audit, name: str) -> Labels:
    """A column that tells departures apart, with each value under its first spelling."""
    keys, spelt = audit.export.labels(name, _key_text), audit.export.labels(name)
    spelling = np.full(len(keys.names) + 1, len(spelt.names))
    np.minimum.at(spelling, keys.codes, spelt.codes)
    names = [
        _clock(float(key[:-2])) if re.fullmatch(r"[\d.]+ s", key) else spelt.names[number]
        for key, number in zip(keys.names, spelling.tolist(), strict=False)
    ]
    return Labels(names, keys.codes)


def _times_of_day(seconds: Floats) -> Labels:
    times = np.unique(seconds[~np.isnan(seconds)])
    codes = np.where(np.isnan(seconds), -1, np.searchsorted(times, seconds))
    return Labels(list(map(_clock, times.tolist())), codes)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def _key_text(cell: Any) -> str:
    """A cell in a form that makes `8:00` and `08:00:00` one time, and `IC 1` and `IC1` one
    train."""
    text = "" if is_blank(cell) else as_text(cell)
    is_time = re.fullmatch(r"(?:[\d-]{10}[ T])?\d{1,2}:\d\d[\d:. ]*(?:[ap]m)?", text, re.IGNORECASE)
    return f"{read_time(text)} s" if is_time else text.replace(" ", "")


def _times_are_departures(
    audit: Audit, timing: BookingTimes, families: Families, departure: Floats, seconds: Floats
) -> bool:
    """Whether the times of day tell a date's departures apart, and are not stops' or chance."""
    name = quote(timing.stamps[0])
    rows = ~np.isnan(departure + seconds) & (families.codes >= 0)
    if np.unique(seconds[rows]).size < 2:
        return False
    # One train calls at each stop at another time.
    boards, has_stops = _boarding(families)
    boards = boards[rows]
    timed = combined(departure[rows], seconds[rows])
    calls = combined(timed, boards).max()
    if calls == combined(departure[rows], boards).max():
        return False
    count = int(rows.sum())
    few_share_a_time = timed.max() + 1 > 0.8 * count
    many_times = np.unique(seconds[rows]).size > min(60, count / 2)
    if few_share_a_time and many_times and count > 5:
        audit.warnings.append(
            f"Few rows share a time of day in {name}, so it is passed over; if a date has several "
            "departures, name the column that tells them apart too, as in departure: [date, train]."
        )
        return False
    if calls == timed.max() and has_stops:
        raise InputError(
            f"{audit.export.source}: a date has several departures, but the times in {name} differ "
            "by stop; name the column that tells them apart too, as in departure: [date, train]"
        )
    return True


def _boarding(families: Families) -> tuple[Ints, bool]:
    """A number for each row's first leg; and whether some board where others ride through."""
    legs = [list(units_of(family.uses)) for family in families.families]
    first = np.unique([route[0] for route in legs], return_inverse=True)[1]
    has_stops = bool({route[0] for route in legs} & {leg for route in legs for leg in route[1:]})
    return ints([*first, -1])[families.codes], has_stops


def _refuse_times_by_stop(
    audit: Audit, timing: BookingTimes, families: Families, departure: Floats
) -> None:
    boards, has_stops = _boarding(families)
    rows = ~np.isnan(departure) & (boards >= 0)
    if has_stops and rows.sum() > _ENOUGH:
        departures = combined(departure[rows])
        if combined(departures, boards[rows]).max() == departures.max() < rows.sum() / 2:
            raise InputError(
                f"{audit.export.source}: {quote(timing.keys[-1])} differs by stop, so one train "
                "would count as several; tell departures apart by a column that names the train "
                "or coach"
            )


def warn_of_thin_departures(audit: Audit, departure: Floats, has_left: Flags) -> None:
    judged = audit.kept & has_left  # one that is still on sale has few bookings for that reason
    if not judged.any():
        return
    numbers = combined(departure[judged])
    counts = np.bincount(numbers)[numbers]
    thin = np.zeros(departure.size, np.bool_)
    thin[judged] = counts <= np.median(counts) / 8
    audit.warn_of(
        thin,
        "the departure has very few bookings, and lowers every mean; its name may be misspelt, or "
        "its date that of a stop after midnight",
    )


def may_be_carriages(export: Export, name: str) -> bool:
    """Whether a column such as `Coach` has only letters or small numbers, as a train's parts do."""
    is_headed_so = re.search(r"\b(?:coach|car)\b", plain_words(name))
    return bool(is_headed_so) and all(len(label) <= 2 for label in export.labels(name).names)
