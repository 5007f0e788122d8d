"""Checking for rows that sell no unit: a folio's other charges, or a report's totals."""

from collections.abc import Iterable, Iterator

import numpy as np

from simrm.errors import quote, with_counts
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import Key
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.export import Labels
from simrm.history.exports.groups import Groups

_MOST_KINDS = 40
_FEWEST = 5


def _kinds(sample: Sample, names: Iterable[str]) -> Iterator[tuple[str, Labels]]:
    """The columns that sort the rows into a few kinds."""
    for name in names:
        if 1 < sample.rows.distinct(name) <= _MOST_KINDS * len(sample.rows.export.sheets):
            yield name, sample.rows.labels(name)


def rows_are_charges(sample: Sample, key: Key) -> Doubt | None:
    """Whether each night has a row of one kind, and far cheaper rows of other kinds beside it."""
    if not sample.hotel:
        return None
    is_charged = (key.ids >= 0) & (sample.price > 0)
    nights = Groups(is_charged, key.ids, sample.days("night", "arrival", "departure"))
    if nights.several.sum() < _FEWEST:
        return None
    names = [name for name in sample.spare if usual_role(name)[0] != "room_type"]
    # A charge has a name, if it has a number too.
    for name, labels in _kinds(sample, sorted(names, key=sample.spare_numbers.__contains__)):
        money = np.bincount(labels.codes[is_charged] + 1, sample.price[is_charged])
        main = int(money.argmax()) - 1
        is_room = labels.codes == main
        has_room, others = nights.sum(is_room) > 0, is_charged & ~is_room
        if main < 0 or np.mean(has_room) < 0.9 or nights.share(nights.sum(others) > 0) < 0.5:
            continue
        if 2 * np.median(sample.price[others]) < np.median(sample.price[is_charged & is_room]):
            word = labels.names[main]
            finding = (
                f"Beside its {quote(word)} under {quote(name)}, a {quote(key.name)} has far "
                f"cheaper rows, which seem to be other charges and no rooms: "
                f"{with_counts(labels.counts(others), 5)}."
            )
            return Doubt((name, key.name), finding, (Change(where={name: word}),), Weight.LIKELY)
    return None
