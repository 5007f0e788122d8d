"""Checking whether rows are the nights of a stay."""

import numpy as np

from simrm.errors import quote
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import Key
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.roles import STAY_ROLES
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.export import combined
from simrm.history.exports.groups import Groups
from simrm.history.exports.repeats import ONE_ROW_HOLDS
from simrm.history.exports.room_nights import are_room_nights
from simrm.support.arrays import Flags, Floats

_MOST = 0.8
_OFTEN = 0.5  # an export that is cut by night has stays that lack their first or last nights


def rows_are_nights(sample: Sample, key: Key) -> Doubt | None:
    """Whether a booking's rows have dates that follow each other, or are as many as its nights."""
    if sample.is_nightly or sample.has("origin", "uses"):
        return None
    for name in _dates(sample):
        if _runs_through_stays(sample, key, sample.rows.days(name)) and not _is_amended(
            sample, key, name
        ):
            return _by_dates(sample, key, name)
    return _by_count(sample, key) if sample.hotel and key.name else None


def rows_are_nights_without_an_id(sample: Sample) -> Doubt | None:
    """With no id, the rows of a stay are those that agree in all of its dates."""
    spare = list(filter(sample.rows.holds_dates, sample.spare))
    if sample.has("id") or not spare:
        return None
    ids = combined(sample.day, sample.booked, sample.nights)
    groups = Groups(sample.nights > 1, ids)
    if np.sum(groups.sizes >= sample.nights[groups.heads]) > _MOST * len(groups):
        return rows_are_nights(sample, Key("", ids, groups))
    # The night may have been taken as the arrival, which is then among the spare columns.
    ids = combined(sample.booked, *map(sample.rows.days, spare))
    doubt = rows_are_nights(sample, Key("", ids, Groups(ids >= 0, ids)))
    return doubt if doubt and doubt.changes[0].columns.get("arrival") else None


def _dates(sample: Sample) -> list[str]:
    """The columns of dates that could be about the stay itself."""
    in_use = [sample.name(role) for role in ("arrival", "departure", "checkout", "last_night")]
    return list(filter(sample.rows.holds_dates, filter(None, [*sample.spare, *in_use])))


def _distinct(groups: Groups, values: Floats) -> Floats:
    """How many different values each group has."""
    number = groups.by_row(np.arange(len(groups)), -1)
    return groups.sum(Groups(number >= 0, number, values).ranks() == 0)


def _runs_through_stays(sample: Sample, key: Key, night: Floats) -> bool:
    groups = key.groups
    distinct = _distinct(groups, night)
    is_run = distinct == groups.most(night) - groups.least(night) + 1
    if groups.share(distinct > 1) < _OFTEN or np.mean(is_run[distinct > 1]) < _MOST:
        return False
    if groups.share(groups.agree(sample.day)) < _MOST:  # the night was taken as the day of service
        booked = sample.booked if sample.has("booked") else np.zeros(night.size)
        return groups.several.sum() > 1 and groups.share(groups.agree(booked)) >= _MOST
    # A date of change would mostly lie before the stay.
    return bool(np.mean((night >= sample.day)[groups.rows]) > 0.95)


def _is_amended(sample: Sample, key: Key, name: str) -> bool:
    """Whether a date of the stay differs by a day because the booking was changed."""
    if name in sample.spare or not sample.hotel:
        return False
    groups = key.groups
    # With a row a night, a stay of several nights would not have just one row.
    if np.mean(~groups.several & (sample.nights[groups.heads] > 1)) > 1 - _MOST:
        return True
    is_the_end = name == sample.name("checkout", "last_night")
    from_arrival = groups.least(sample.rows.days(name)) == groups.least(sample.day)
    return is_the_end and groups.share(from_arrival) < _OFTEN


def _dates_of_the_stay(sample: Sample, groups: Groups, name: str) -> dict[str, str]:
    """By role, the columns that hold the first or last date of the nights in the column `name`."""
    night = sample.rows.days(name)
    first, last = groups.least(night), groups.most(night)
    found = {}

    def is_usual(holds: Flags) -> bool:
        return groups.share(holds) >= _OFTEN

    for other in _dates(sample):
        days = sample.rows.days(other)
        if other == name or groups.share(groups.agree(days)) < _MOST:
            continue
        if is_usual(days[groups.heads] == first):
            found["arrival"] = other
        elif is_usual(days[groups.heads] == last + 1):
            found["checkout"] = other
        elif is_usual(days[groups.heads] == last):
            says_leaving = usual_role(other)[0] in ("checkout", "departure")
            is_free = ~(groups.sum(sample.price * (night == groups.by_row(last))) > 0)
            # With a row for the morning of leaving, every stay has at least two days.
            has_leaving_rows = np.mean(first == last) < 0.05 and (
                is_usual(is_free) or says_leaving or len(groups) >= 20
            )
            found["checkout" if has_leaving_rows else "last_night"] = other
    return found


def _columns_by_night(sample: Sample, groups: Groups, name: str) -> dict[str, str | None]:
    """The change of columns that makes `name` the night. A role with None is taken out."""
    found = _dates_of_the_stay(sample, groups, name)
    untouched: list[str] = []
    if len(sample.columns.get("arrival", ())) == 3:  # year, month and day
        untouched.append("arrival")
    elif "arrival" not in found:  # an end is of no use without a beginning
        found = {}
    night = sample.rows.days(name)
    length = groups.most(night) - groups.least(night) + 1
    is_length = groups.agree(sample.nights) & (sample.nights[groups.heads] == length)
    if sample.has("nights") and groups.share(is_length) >= _OFTEN:
        untouched += STAY_ROLES
    roles = [role for role in ("arrival", "departure", *STAY_ROLES) if role not in untouched]
    return {role: found.get(role) for role in roles} | {"night": name}


def _by_dates(sample: Sample, key: Key, name: str) -> Doubt:
    groups = key.groups
    columns = _columns_by_night(sample, groups, name)
    only_adds = name in sample.spare and sample.hotel and key.name in ("", sample.name("id"))
    only_adds &= not (sample.has("checkout") and columns.get("last_night"))
    if only_adds and groups.share(groups.agree(sample.nights)) >= _MOST:
        change, weight = Change({"night": name}), Weight.CERTAIN
    else:
        change, weight = Change(columns | {"id": key.name or None}), Weight.LIKELY
    same = quote(key.name) if key.name else "dates"
    finding = (
        f"Rows with the same {same} run from one day to the next in {quote(name)}, so a row seems "
        "to be one night of a stay."
    )
    return Doubt((name, key.name), finding, (change,), weight)


def _by_count(sample: Sample, key: Key) -> Doubt | None:
    stays = Groups((key.ids >= 0) & (sample.nights > 0), key.ids, sample.day)
    nights = sample.nights[stays.heads]
    is_multiple = stays.sizes % nights == 0
    has_rooms = np.sum(is_multiple & (stays.sizes > nights) & (nights > 1)) > 1
    is_one_room = (
        np.mean(stays.sizes == nights) >= 0.9 and stays.share(stays.sizes == nights) >= _MOST
    )
    if has_rooms and np.ptp(nights[nights > 1]) > 0 and np.mean(is_multiple[nights > 1]) >= 0.9:
        finding = (
            f"The rows of each {quote(key.name)} are a multiple of its nights, so a row seems to "
            "be one room for one night."
        )
        # As the order too, so that two rooms' rows are not taken for copies.
        change = Change({"id": key.name, "order": key.name}, repeated_ids="nights")
        is_certain = is_one_room and key.name == sample.name("id")
        return Doubt(
            (key.name,), finding, (change,), Weight.CERTAIN if is_certain else Weight.LIKELY
        )
    if not is_one_room:
        return None
    if key.name == sample.name("order") and np.ptp(nights) == 0:
        return None
    # A few stays of one length could each have that many rooms.
    weight = Weight.POSSIBLE
    if np.ptp(nights) > 0 or len(stays) >= 10 or sample.mapping.repeated_ids in ONE_ROW_HOLDS:
        weight = Weight.CERTAIN if key.name == sample.name("id") else Weight.LIKELY
    finding = f"Each {quote(key.name)} has as many rows as nights, so a row seems to be one night."
    changes = Change({"id": key.name}, repeated_ids="nights"), Change({"order": key.name})
    return Doubt(
        (key.name,), finding, changes if weight == Weight.POSSIBLE else changes[:1], weight
    )


def rows_are_parts_of_a_stay(sample: Sample, key: Key) -> Doubt | None:
    """Whether a stay is split, as by month, into rows that each count some of its nights."""
    groups = key.groups
    if not sample.hotel or sample.is_nightly or (sample.has("party") and sample.has("order")):
        return None
    if groups.share(groups.agree(sample.day) & groups.agree(sample.nights)) < _MOST:
        return None
    nights = np.fmax(sample.nights, 1)
    counts = (
        {sample.name("party"): sample.numbers("party")}
        if sample.has("party")
        else sample.spare_numbers
    )
    for name, values in counts.items():
        is_split = (groups.sum(values) % nights[groups.heads] == 0) & (
            groups.sum(values % nights) > 0
        )
        if groups.share(is_split) >= _MOST and are_room_nights(values, nights, key.ids):
            finding = (
                f"{quote(name)} sums to the room-nights of each {quote(key.name)}, so a row seems "
                "to be a part of a stay."
            )
            change = Change({"party": name, "order": key.name}, repeated_ids="keep")
            return Doubt((name, key.name), finding, (change,), Weight.LIKELY)
    return None
