"""Finding the columns that tie several rows together, such as the number of an order."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import names_a_booking, plain_words, usual_role
from simrm.history.exports.groups import Groups
from simrm.history.exports.repeats import has_too_few_values
from simrm.support.arrays import Ints

_NAMES_A_THING = re.compile(r".*\b(?:id|no|nr|num|number|code|ref|reference|key)|order|booking")
_MOST_KEYS = 3
_FEWEST_GROUPS = 5
_LARGEST_GROUP = 60


class Key(NamedTuple):
    """A column whose values come again: its header, each row's value, and the rows by value."""

    name: str
    ids: Ints
    groups: Groups


def repeated_keys(sample: Sample) -> list[Key]:
    """The columns that seem to name a booking with several rows, from the likeliest."""
    return list(itertools.islice(_keys(sample), _MOST_KEYS))


def _keys(sample: Sample) -> Iterator[Key]:
    export = sample.rows.export
    mapped = [sample.name(role) for role in ("id", "order") if sample.has(role)]
    spare = [
        name for name in sample.spare if usual_role(name)[0] in ("id", "") or names_a_booking(name)
    ]
    spare.sort(key=lambda name: (usual_role(name)[0] != "id", not names_a_thing(name)))
    for name in dict.fromkeys([*mapped, *spare]):
        is_said = name in mapped or usual_role(name)[0] == "id"
        if not is_said and sample.rows.distinct(name) * _LARGEST_GROUP < len(sample.rows):
            continue
        ids = export.identities(name)
        # A refund is about its sale, and a later file's row replaces an earlier file's.
        groups = Groups((ids >= 0) & ~(sample.amount < 0) & ~(sample.party < 0), export.table, ids)
        if not groups.several.any() or has_too_few_values(export, name, sample.booked, sample.day):
            continue
        if is_said or _is_a_key_by_its_values(sample, name, groups):
            yield Key(name, ids, groups)


def _is_a_key_by_its_values(sample: Sample, name: str, groups: Groups) -> bool:
    """Whether rows with one value were booked on one day, though a day has several values."""
    if groups.several.sum() < _FEWEST_GROUPS or sample.rows.holds_dates(name):
        return False
    if not sample.has("booked", "lead_time"):
        return names_a_thing(name)
    booked = sample.booked if sample.has("booked") else sample.numbers("lead_time")
    if groups.rows.size < len(sample.rows) / 2 or groups.share(groups.agree(booked)) < 0.95:
        return False
    return names_a_thing(name) or np.unique(booked[groups.heads]).size < len(groups)


def names_a_thing(header: str) -> bool:
    return usual_role(header)[0] == "id" or bool(_NAMES_A_THING.fullmatch(plain_words(header)))


def row_id(sample: Sample) -> str | None:
    """A column that names each row by itself, such as a ticket's number."""
    for name in filter(None, [sample.name("id"), *sample.spare]):
        if usual_role(name)[0] == "id" or name == sample.name("id"):
            ids = sample.rows.export.identities(name)
            if np.unique(ids[ids >= 0]).size > 0.95 * ids.size:
                return name
    return None
