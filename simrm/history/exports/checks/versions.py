"""Checking a log of changes, in which one row of an id replaces the others."""

import re

import numpy as np

from simrm.errors import quote
from simrm.history.bookings import CANCELLED, STAYED
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import Key
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.repeats import ONE_ROW_HOLDS
from simrm.history.exports.statuses import UNKNOWN, usual_meaning
from simrm.support.arrays import Floats

_VERSION = re.compile(r"version|revision|\brev\b|modif|updated?|change|amend|edit|timestamp")
_NEARLY_ALL = 0.9
_FEWEST = 3
_MOST_WORDS = 8


def version_headers(sample: Sample) -> list[str]:
    return [name for name in sample.spare if _VERSION.search(plain_words(name))]


def newest_row_holds(sample: Sample, key: Key, stamps: list[str]) -> Doubt | None:
    """Whether the mapping keeps each id's newest row, by the columns that differ among them."""
    groups = key.groups
    taken = sample.mapping.repeated_ids if key.name == sample.name("id") else "keep"
    stamp = next(
        (name for name in stamps if not groups.agree(_newness(sample, name)).all()), stamps[0]
    )
    order = _newness(sample, stamp)
    newest = groups.most(order)
    is_wrong = {"last": order[groups.tails] < newest, "first": order[groups.heads] < newest}
    end = min(is_wrong, key=lambda end: (is_wrong[end].sum(), end != taken))
    differ = f"Several rows have the same {quote(key.name)} and differ in {quote(stamp)}"
    if end != taken and groups.share(~is_wrong[end]) >= _NEARLY_ALL:
        change = Change({"id": key.name}, repeated_ids=end)
        finding = f"{differ}, so the {end} row seems to hold."
        return Doubt((key.name,), finding, (change,), Weight.LIKELY)
    if not is_wrong[end].any():
        return None
    finding = (
        f"{differ}, but the newest is not always the {taken if taken in ONE_ROW_HOLDS else end}. "
        f"Sort the rows by {quote(stamp)}, from the oldest to the newest, and read them with "
        f"columns: {{id: {key.name}}} and repeated_ids: last."
    )
    return Doubt((key.name,), finding, (), Weight.POSSIBLE)


def _newness(sample: Sample, name: str) -> Floats:
    """A column of times or of numbers, as figures that are larger on a newer row; or else NaN."""
    rows = sample.rows
    if rows.holds_dates(name):
        return rows.days(name) * 86_400 + np.nan_to_num(rows.export.seconds(name))
    return sample.spare_numbers.get(name, np.full(len(rows), np.nan))


def rows_are_events(sample: Sample, key: Key) -> Doubt | None:
    """Whether a spare column says Cancel on one row of a booking that has an earlier row too."""
    if sample.has("status") or sample.is_nightly:
        return None
    groups = key.groups
    for name in sample.spare:
        if sample.rows.distinct(name) > _MOST_WORDS * len(sample.rows.export.sheets):
            continue
        labels = sample.rows.labels(name)
        meanings = list(map(usual_meaning, labels.names))
        cancels = labels.by_row([meaning == CANCELLED for meaning in meanings], False)
        times = groups.sum(cancels)
        undone = groups.several & (times == 1)
        if undone.sum() < max(_FEWEST, _NEARLY_ALL * np.sum(times > 0)):
            continue
        is_first = cancels[groups.heads].sum() > cancels[groups.tails].sum()
        words = zip(labels.names, meanings, strict=True)
        columns: dict[str, str | None] = {"id": key.name, "status": name, "order": None}
        if not sample.has("cancelled_on") and (date := _date_of_events(sample, key)):
            columns["cancelled_on"] = date
        end = "first" if is_first else "last"
        stayed = tuple(word for word, meaning in words if meaning == UNKNOWN)
        finding = (
            f"A cancellation under {quote(name)} is a further row of its {quote(key.name)}, so a "
            f"row seems to be an event, and a booking's {end} row to hold."
        )
        change = Change(columns, repeated_ids=end, stayed=stayed)
        return Doubt((name, key.name), finding, (change,), Weight.LIKELY)
    return None


def cancellation_is_replaced(sample: Sample, key: Key) -> Doubt | None:
    """Whether the row that holds is a used one, though another row of its id is cancelled."""
    groups, end = key.groups, sample.mapping.repeated_ids
    holding = groups.heads if end == "first" else groups.tails
    is_revived = (groups.sum(sample.status == CANCELLED) > 0) & (sample.status[holding] == STAYED)
    if not is_revived.any():
        return None
    finding = (
        f"A {quote(key.name)} such as that of {sample.rows.export.place(holding[is_revived][0])} "
        f"has a cancelled row, but counts as used by its {end} row. Unless it was booked again, "
        "sort the rows from the oldest to the newest, and read them with repeated_ids: last."
    )
    return Doubt((key.name,), finding, (), Weight.POSSIBLE)


def _date_of_events(sample: Sample, key: Key) -> str | None:
    """A spare column whose dates differ among a booking's rows."""
    dated = filter(sample.rows.holds_dates, sample.spare)
    differs = {name: key.groups.share(~key.groups.agree(sample.rows.days(name))) for name in dated}
    return next((name for name, share in differs.items() if share > 0.5), None)
