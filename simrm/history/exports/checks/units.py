"""Checking whether a row is for several units, or is a running total of them."""

import re
from collections.abc import Sequence

import numpy as np

from simrm.errors import quote
from simrm.history.exports.checks.counts import (
    counts_an_orders_rows,
    divides_the_price,
    follows_from_a_kind,
    is_mostly_one,
)
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import names_a_thing
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import counts_rooms, plain_words, usual_role
from simrm.history.exports.export import combined
from simrm.history.exports.groups import Groups
from simrm.history.exports.prices import basis_by_values, evidence
from simrm.history.exports.unit_lists import count_items, types_listed
from simrm.support.arrays import Flags, Floats, Ints

# A column, how many units it gives each row, and the role in which it would do so.
_Count = tuple[str, Floats, str]
_OF_UNITS = re.compile(
    r"\b(?:rooms?|seats?|units?|zimmer\w*|chambres?|tables?|pitch(?:es)?|berths?)\b"
)
_OF_GUESTS = re.compile(r"guest|adult|child|person|people|pax|occupan")
_OF_BOOKS = re.compile(r"book|otb|room|seat|sold|unit|cum|occupied")


def party_is_unused(sample: Sample) -> Doubt | None:
    """Whether the price is in proportion to a spare count, or to the length of a list."""
    if sample.has("party", "party_list", "on_books") or not sample.price_role:
        return None
    found = []
    for name, numbers in sample.spare_numbers.items():
        counts = sample.rooms(numbers)
        if counts is not numbers:
            counts = np.ceil(counts)
        is_of_guests = (
            sample.hotel and _OF_GUESTS.search(plain_words(name)) and not counts_rooms(name)
        )
        if (
            usual_role(name)[0] in ("", "party", "guests")
            and not is_of_guests
            and _are_counts(counts)
            and not counts_an_orders_rows(sample, counts)
        ):
            found.append((name, counts, "party"))
    types = sample.rows.labels(sample.name("room_type")).names if sample.has("room_type") else []
    if any(rooms.total() > 1 for rooms in types_listed(types)):
        return None  # the reading counts those
    lengths = {name: _lengths(sample, name) for name in sample.spare}
    lists = [(name, length, "party_list") for name, length in lengths.items() if length is not None]
    # Of two counts that fit alike, as rooms and the guests in them may, the smaller is of units.
    by_size = sorted([*lists, *found], key=lambda entry: np.nanmean(entry[1]))
    doubts = list(filter(None, (_by_the_price(sample, *entry) for entry in by_size)))
    if doubts:
        return max(doubts, key=lambda doubt: doubt.weight)
    return _without_a_price(sample, lists, found)


def _by_the_price(sample: Sample, name: str, counts: Floats, role: str) -> Doubt | None:
    grows = _grows_with(sample, counts)
    if not (grows or _is_in_a_total(sample, counts)):
        return None
    is_of_a_unit = sample.price_role != "total" and not sample.hotel
    price = sample.price_in(sample.name(sample.price_role), True) if grows and is_of_a_unit else {}
    changes = (Change({role: name, **price}),)
    what = quote(name) if role == "party" else f"the number of things listed in {quote(name)}"
    finding = f"Prices are in proportion to {what}"
    if role == "party" and not _is_like_a_party(sample, name, counts, grows):
        finding += ". It may count the units, or be a size, a class or a distance."
        return Doubt((name,), finding, changes, Weight.POSSIBLE)
    is_by_night = role == "party" and counts is not sample.spare_numbers[name]
    units = "room-nights, which give the rooms" if is_by_night else "units"
    return Doubt((name,), f"{finding}, so that seems to count the {units}.", changes, Weight.LIKELY)


def _is_like_a_party(sample: Sample, name: str, counts: Floats, grows: bool) -> bool:
    """A price may grow with much else than the units, so more must speak for them."""
    if usual_role(name)[0] == "party":
        return True
    if names_a_thing(name) or follows_from_a_kind(sample, counts):
        return False
    if not grows:  # a total is the price times this very count
        return True
    says_units = bool(_OF_UNITS.search(plain_words(name)))
    return is_mostly_one(counts) and (says_units or divides_the_price(sample, counts))


def _without_a_price(
    sample: Sample, lists: Sequence[_Count], counts: Sequence[_Count]
) -> Doubt | None:
    """Where the price is of one unit, only a column's header and its values can tell."""
    is_of_a_unit = sample.price_role != "total"
    for name, _, role in lists:
        is_plain = _are_numbers_or_twins(sample, name)
        is_of_units = bool(_OF_UNITS.search(plain_words(name)))
        if is_of_units or is_plain:
            finding = f"Some cells of {quote(name)} list several things, which may each be a unit."
            weight = Weight.LIKELY if is_of_a_unit and is_plain and is_of_units else Weight.POSSIBLE
            return Doubt((name,), finding, (Change({role: name}),), weight)
    for name, values, role in counts:
        if np.mean(values == 1) > 0.4 and np.nanmin(values) == 1 and np.nanmax(values) > 2:
            finding = f"{quote(name)} is mostly 1 and at times more, so it may count the units."
            change = Change({role: name, **sample.price_in(sample.name(sample.price_role), False)})
            return Doubt((name,), finding, (change,), Weight.POSSIBLE)
    return None


def _are_counts(values: Floats) -> bool:
    known = values[values > 0]
    is_whole = known.size > 0.7 * values.size and np.all(known == np.floor(known))
    return bool(is_whole and known.min() < known.max() and np.median(known) <= 10)


def _lengths(sample: Sample, name: str) -> Floats | None:
    """How many things each cell of a column lists, if some list several and others fewer."""
    rows = sample.rows
    is_of_units = bool(_OF_UNITS.search(plain_words(name)))
    if not is_of_units and (rows.holds_numbers(name) or rows.distinct(name) > len(rows) / 2):
        return None
    if _OF_GUESTS.search(plain_words(name)) or rows.holds_dates(name):
        return None
    if usual_role(name)[0] not in ("", "party", "room_type", "product"):
        return None
    labels = rows.labels(name)
    counts = count_items(labels)
    if not any(map(str.isdigit, "".join(labels.names))) or usual_role(name)[0] == "room_type":
        is_list = labels.by_row([rooms.total() > 1 for rooms in types_listed(labels.names)], False)
        if np.any(is_list != (counts > 1)):  # such as `Double, sea view`
            return None
    return counts if counts.min() < counts.max() else None


def _are_numbers_or_twins(sample: Sample, name: str) -> bool:
    """Whether a column lists numbered units, as in `11, 12`, or one type twice."""
    names = sample.rows.labels(name).names
    return any(
        re.search(r"\d ?[,;+] ?\D{0,6}\d", cell) or max(rooms.values()) > 1
        for cell, rooms in zip(names, types_listed(names), strict=True)
    )


def _grows_with(sample: Sample, counts: Floats) -> bool:
    """Whether the price is in proportion to `counts`: twice as many cost about twice as much."""
    known = (sample.price > 0) & (counts > 0) & (sample.nights > 0)
    if not known.any() or np.ptp(counts[known]) == 0:
        return False
    counts = counts[known]
    prices = sample.price[known], (sample.price / np.where(known, sample.nights, 1))[known]
    price = min(prices, key=lambda price: np.var(np.log(price / counts)))
    slope = np.polyfit(np.log(counts), np.log(price), 1)[0]
    return basis_by_values(evidence(price, counts)) == "total" and bool(0.75 < slope < 1.25)


def _is_in_a_total(sample: Sample, counts: Floats) -> bool:
    """Whether a spare column is the price times the nights and `counts`, and so a total."""
    rows = (counts > 1) & (sample.price > 0)
    whole = (sample.price * sample.nights * counts)[rows]
    totals = (values[rows] for values in sample.spare_numbers.values() if values is not counts)
    return bool(rows.any()) and any(
        np.mean(np.isclose(total, whole, 0.01)) > 0.9 for total in totals
    )


def rows_are_snapshots(sample: Sample) -> Doubt | None:
    """Whether each date has a row for the same days of booking, and a count that hardly falls."""
    if sample.has("on_books", "id") or sample.is_nightly or np.any(sample.nights > 1):
        return None
    kinds = [
        sample.name(role)
        for role in ("product", "room_type", "segment", "uses", "origin", "destination")
    ]
    kinds += sample.columns.get("departure", ())[1:]
    series = combined(sample.day, *(sample.rows.labels(name).codes for name in kinds if name))
    is_dated = ~np.isnan(sample.day + sample.booked)
    snapshots = Groups(is_dated, series, sample.booked)
    rows = snapshots.heads
    follows = np.diff(series[rows]) == 0
    if (
        follows.sum() < max(6, rows.size / 2)
        or np.mean(snapshots.sizes == np.median(snapshots.sizes)) < 0.9
    ):
        return None
    if not any(
        _is_regular(days[rows], follows) for days in (sample.booked, sample.booked - sample.day)
    ):
        return None
    counts = {name: sample.rows.numbers(name) for name in sample.columns.get("party", ())}
    names = [name for name in sample.spare_numbers if usual_role(name)[0] in ("", "party")]
    counts |= {name: sample.spare_numbers[name] for name in names}
    for name in sorted(counts, key=lambda name: not _OF_BOOKS.search(plain_words(name))):
        total = snapshots.sum(counts[name])
        steps = np.diff(total)[follows]
        is_rising = (
            np.sum(steps > 0) >= 5 and -steps[steps < 0].sum() < 0.35 * steps[steps > 0].sum()
        )
        is_serial = np.unique(total).size == total.size and np.mean(steps == steps[0]) > 0.9
        if is_rising and np.all(total == np.floor(total)) and not is_serial:
            finding = (
                f"Each date has a row for the same days of booking, and {quote(name)} hardly ever "
                "falls from one to the next, so it seems to be a running total."
            )
            return Doubt(
                (name,), finding, (Change({"party": None, "on_books": name}),), Weight.LIKELY
            )
    return None


def _is_regular(days: Floats | Ints, follows: Flags) -> bool:
    """Whether a date's next row nearly always has the very next of all these days."""
    return bool(np.mean(np.diff(combined(days))[follows] == 1) > 0.9)
