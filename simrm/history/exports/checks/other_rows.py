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


def rows_include_totals(sample: Sample) -> Doubt | None:
    """Whether one kind of row is the sum of the others, for each date and day of booking."""
    if sample.has("id", "order"):
        return None
    is_counted = sample.has("on_books", "party")
    values = (
        sample.numbers("on_books" if sample.has("on_books") else "party")
        if is_counted
        else sample.price
    )
    dates = Groups(~np.isnan(sample.day + sample.booked), sample.day, sample.booked)
    whole = dates.sum(values)
    is_judged = (dates.sizes > 2) & (whole > 0)
    if is_judged.sum() < max(_FEWEST, len(dates) / 2):
        return None
    mapped = filter(None, map(sample.name, ("segment", "product", "room_type", "uses")))
    for name, labels in _kinds(sample, [*mapped, *sample.spare]):
        for code, word in enumerate(["", *labels.names], -1):
            is_total = labels.codes == code
            is_sum = np.isclose(2 * dates.sum(values * is_total), whole, 0.001)
            # With as many rows as the rest, it could be just one of two equal halves.
            if np.mean(is_sum[is_judged]) < 0.95 or np.mean(is_total) > 0.4:
                continue
            finding = (
                f"The rows with {quote(word) if word else 'nothing'} under {quote(name)} are the "
                "sum of the others, so all counts twice. Keep them or the others, with where."
            )
            if not word:
                return Doubt((name,), finding, (), Weight.POSSIBLE)
            return Doubt((name,), finding, (Change(where={name: word}),), Weight.LIKELY)
    return None
