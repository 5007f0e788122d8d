"""Checking a log of changes, in which one row of an id replaces the others."""

import re

import numpy as np

from simrm.errors import quote
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import Key
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.repeats import ONE_ROW_HOLDS
from simrm.support.arrays import Floats

_VERSION = re.compile(r"version|revision|\brev\b|modif|updated?|change|amend|edit|timestamp")
_NEARLY_ALL = 0.9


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
