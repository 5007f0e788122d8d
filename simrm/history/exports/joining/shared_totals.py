"""Sharing a booking's total among its rows, where it stands on all of them or on just one."""

import math
import re

import numpy as np

from simrm.errors import quote
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures
from simrm.history.exports.groups import Groups
from simrm.history.exports.prices import basis_by_values, evidence
from simrm.support.arrays import Floats, Ints, ratio

NEARLY_ALL = 0.95
_OF_THE_WHOLE = re.compile(r"\b(?:order|booking|reservation|stay|grand|basket|invoice)\b")


def odds_of_a_repeated_total(
    groups: Groups, amount: Floats, units: Floats, booking_units: Floats
) -> float:
    """The log odds that each row's `amount` is its group's, for the group's `booking_units`."""
    if groups.share(groups.agree(amount)) < NEARLY_ALL:
        return -math.inf
    heads = groups.heads
    return evidence(ratio(amount, units, np.nan)[heads], ratio(booking_units, units, np.nan)[heads])


def share_out(
    audit: Audit,
    roles: Roles,
    price_role: str,
    figures: Figures,
    groups: Groups,
    booking_units: Floats,
) -> None:
    """Where a booking's total or fee stands on each of its rows, give each row only its share.

    `booking_units` has, for each row, the units of the booking that it is part of.
    """
    part = np.nan_to_num(figures.units / booking_units, nan=1)
    name = roles[price_role]
    is_repeated = False
    odds = odds_of_a_repeated_total(groups, figures.amount, figures.units, booking_units)
    if price_role == "total" and odds > -math.inf:
        basis = basis_by_values(odds)
        is_repeated = odds > 0 or (not basis and bool(_OF_THE_WHOLE.search(plain_words(name))))
        rows = groups.by_row(groups.agree(figures.amount), False)
        if not basis:
            _warn_of_two_readings(audit, name, figures.amount * audit.kept, part, is_repeated)
        elif is_repeated:
            audit.notes.append(f"{quote(name)} is repeated on a booking's rows, and counts once.")
        figures.price[rows] *= part[rows] if is_repeated else 1
    has_fee = (groups.most(figures.kept) > 0) & groups.several
    if has_fee.any() and np.all(groups.agree(figures.kept)[has_fee]):
        rows = groups.by_row(has_fee, False)
        exceeds = np.any(figures.kept[rows] > figures.amount[rows] + 0.01)
        name = roles.headers("kept", "refunded", price_role)[0]
        is_once = is_repeated or exceeds or bool(_OF_THE_WHOLE.search(plain_words(name)))
        if not is_once and "kept" in roles:
            _warn_of_two_readings(audit, name, figures.kept * audit.kept, part, is_repeated=False)
        figures.kept[rows] *= part[rows] if is_once else 1


def _warn_of_two_readings(
    audit: Audit, name: str, amounts: Floats, part: Floats, is_repeated: bool
) -> None:
    readings = [
        f"as each row's own, it comes to {np.nansum(amounts):,.2f}",
        f"as the whole booking's, it comes to {np.nansum(amounts * part):,.2f}",
    ]
    taken, other = readings[::-1] if is_repeated else readings
    mend = (
        "if it is each row's own, map it as rate or fare"
        if is_repeated
        else f"if it is the whole booking's, change its header to {quote(f'Booking {name}')}"
    )
    audit.warn(
        f"{quote(name)} is the same on all rows of a booking. Taken {taken}; {other}; {mend}."
    )


def spread_lone_totals(amount: Floats, booking: Ints, units: Floats) -> Floats | None:
    """The amounts shared among a booking's rows, if nearly all bookings have one on one row."""
    groups = Groups((booking >= 0) & ~(amount < 0) & (units > 0), booking)
    filled = groups.sum(amount > 0)
    is_lone = filled == 1
    if np.sum(is_lone & groups.several) <= NEARLY_ALL * np.sum((filled > 0) & groups.several):
        return None
    per_unit = groups.by_row(np.where(is_lone, groups.sum(amount) / groups.sum(units), np.nan))
    return np.where(np.isnan(per_unit), amount, per_unit * units)
