"""Telling a count of units from another small number, such as a category or a zone."""

import numpy as np

from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.groups import Groups
from simrm.history.exports.unit_lists import count_items
from simrm.support.arrays import Floats

_KINDS = ("room_type", "product", "uses")
_FEWEST = 3


def is_mostly_one(counts: Floats) -> bool:
    """Whether 1 is far commoner than any other count, as it is among parties."""
    values, times = np.unique(counts[counts > 0], return_counts=True)
    return bool(values[0] == 1 and times[0] >= max(0.4 * times.sum(), 1.3 * times[1:].max()))


def divides_the_price(sample: Sample, counts: Floats) -> bool:
    """Where one unit costs a whole amount, whether each of several does too."""
    single, several = (
        (sample.price / np.fmax(counts, 1))[rows & (sample.price > 0)]
        for rows in (counts == 1, counts > 1)
    )
    if not (single.size and several.size) or np.any(single % 1 > 0):
        return True
    return bool(np.mean(several % 1 == 0) >= 0.9)


def follows_from_a_kind(sample: Sample, counts: Floats) -> bool:
    """Whether the room type, listing or route fixes the count, as it does a flat's bedrooms."""
    rows = sample.rows
    words = [name for name in sample.spare if name not in sample.spare_numbers]
    names = [sample.name(role) for role in _KINDS if sample.has(role)]
    names += [
        name
        for name in words
        if usual_role(name)[0] in _KINDS or rows.distinct(name) <= len(rows) / 10
    ]
    kinds = [
        [rows.labels(name).codes] for name in names if np.ptp(count_items(rows.labels(name))) == 0
    ]
    if sample.has("origin") and sample.has("destination"):
        kinds.append([rows.labels(sample.name(role)).codes for role in ("origin", "destination")])
    for codes in kinds:
        groups = Groups(counts > 0, *codes)
        has_many = (groups.sizes >= _FEWEST) & (groups.most(counts) > 1)
        if has_many.any() and groups.agree(counts).all():
            return True
    return False


def counts_an_orders_rows(sample: Sample, counts: Floats) -> bool:
    """Whether a column numbers the rows of each order, or says how many they are."""
    if not sample.has("order", "id"):
        return False
    ids = sample.rows.export.identities(sample.name("order", "id"))
    orders = Groups(ids >= 0, ids)
    return bool(orders.several.any() and np.mean(orders.most(counts) == orders.sizes) > 0.95)
