"""Checking the columns that are filled only on cancelled rows, or only on the others."""

from collections.abc import Iterable

import numpy as np

from simrm.errors import quote
from simrm.history.bookings import CANCELLED, NO_SHOW, STAYED
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.first_rows import FirstRows
from simrm.history.exports.takings import is_the_full_price, says_fee
from simrm.support.arrays import Flags

_FEWEST = 3


def fee_is_revenue_lost(sample: Sample) -> Doubt | None:
    """Whether what is taken as kept is the full price of every cancellation."""
    name = sample.name("kept")
    if not name or name == sample.name(sample.price_role) or says_fee(name):
        return None
    money = np.abs(sample.numbers("kept"))
    if not is_the_full_price(money, sample.amount, sample.nights * sample.party, sample.status):
        return None
    finding = (
        f"{quote(name)} is the full price of every cancellation, so it seems to be revenue that "
        "was lost, and not a fee that was kept."
    )
    return Doubt((name,), finding, (Change({"kept": None}),), Weight.LIKELY)


def money_of_the_unused(sample: Sample) -> Doubt | None:
    """Whether a spare column has amounts on unused bookings alone."""
    unused = np.isin(sample.status, (CANCELLED, NO_SHOW))
    if sample.has("kept", "refunded") or not np.any(sample.price > 0):
        return None
    usual = np.median((sample.amount / np.fmax(sample.nights * sample.party, 1))[sample.price > 0])
    for name, money in sample.spare_numbers.items():
        is_filled = np.abs(money) > 0
        if usual_role(name)[0] or not _is_only_on(is_filled, unused):
            continue
        if (
            0.1 * usual < np.median(np.abs(money[is_filled])) < 50 * usual
            and np.nanmax(np.abs(money)) > 3
        ):
            finding = (
                f"{quote(name)} has amounts only on bookings that were not used. They may be fees "
                "that were kept, refunds, or revenue that was lost."
            )
            changes = Change({"kept": name}), Change({"refunded": name})
            return Doubt((name,), finding, changes, Weight.POSSIBLE)
    return None


def date_of_cancelling(sample: Sample) -> Doubt | None:
    """Whether a spare column of dates is filled only on cancelled rows, or could mark them."""
    if sample.has("cancelled_on"):
        return None
    for name in filter(sample.rows.holds_dates, sample.spare):
        days = sample.rows.days(name)
        is_filled = ~np.isnan(days)
        is_between = ((days >= sample.booked) & (days <= sample.day + sample.nights))[is_filled]
        if is_filled.sum() < _FEWEST or np.mean(is_between) < 0.9:
            continue
        changes = (Change({"cancelled_on": name}),)
        if sample.has("status") and _is_only_on(is_filled, sample.status != STAYED):
            finding = (
                f"Only unused bookings have a date in {quote(name)}: it seems to be of cancelling."
            )
            return Doubt((name,), finding, changes, Weight.LIKELY)
        if not sample.has("status") and np.mean(is_filled) < 0.6:
            finding = (
                f"Only some rows have a date in {quote(name)}, between booking and service, so it "
                "may be when they were cancelled."
            )
            return Doubt((name,), finding, changes, Weight.POSSIBLE)
    return None


def _is_only_on(is_filled: Flags, rows: Flags) -> bool:
    return bool(is_filled.sum() >= _FEWEST and np.mean(rows[is_filled]) > 0.95)


def kind_is_only_assigned(sample: Sample) -> Doubt | None:
    """Whether a room type or product is empty on some rows, where another column has it."""
    for role in filter(sample.has, ("room_type", "product")):
        name = sample.name(role)
        if len(sample.columns[role]) == 1 and (
            other := fuller_twin(sample.rows, name, sample.spare)
        ):
            finding = (
                f"{quote(name)} is empty on some rows, as if it were filled in on arrival; "
                f"{quote(other)} has the same names, on those rows too."
            )
            return Doubt((name,), finding, (Change({role: other}),), Weight.LIKELY)
    return None


def fuller_twin(rows: FirstRows, name: str, others: Iterable[str]) -> str | None:
    """A column that mostly agrees with the column `name`, and is filled where that is empty."""
    labels = rows.labels(name)
    is_empty = labels.codes < 0
    if not 0.01 < np.mean(is_empty) < 1:
        return None
    names = labels.by_row(list(map(str.casefold, labels.names)), "")
    for other in others:
        if other != name and rows.distinct(other) <= 3 * rows.distinct(name) + 10:
            twin = rows.labels(other)
            same = twin.by_row(list(map(str.casefold, twin.names)), "") == names
            is_alike = (
                np.mean(same[~is_empty]) > 0.5 or usual_role(other)[0] == usual_role(name)[0] != ""
            )
            if is_alike and np.mean(twin.codes[is_empty] >= 0) > 0.9:
                return other
    return None
