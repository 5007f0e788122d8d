"""Checking whether a stay's end date is the day of leaving, or the last night or day of use."""

import re

import numpy as np

from simrm.errors import quote
from simrm.history.bookings import STAYED
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import plain_words, usual_role
from simrm.history.exports.groups import Groups
from simrm.history.exports.instants import is_in_utc
from simrm.history.exports.prices import basis_by_values, evidence
from simrm.support.arrays import Flags, Floats

# Hotels sell a few rooms for the day. More than this share means that the end date counts.
_DAY_USE = 0.05
# Under a header that says that guests leave, it takes this share to overrule it.
_MUCH_DAY_USE = 0.15
_LEAVING = re.compile(r"\bdep|check ?out|abreise|salida|partenza")
_FEWEST = 3


def end_is_inclusive(sample: Sample) -> Doubt | None:
    """Whether the other of `checkout` and `last_night` fits the stays and their prices better."""
    if sample.has("nights") or sample.is_nightly or not sample.has("checkout", "last_night"):
        return None
    role = "checkout" if sample.has("checkout") else "last_night"
    if len(sample.columns[role]) > 1:
        return None
    name = sample.name(role)
    apart = sample.days(role) - sample.day
    paid = (apart >= 0) & (sample.price > 0) & (sample.status == STAYED)
    same_day = int(np.sum(paid & (apart == 0)))
    next_day = int(np.sum(paid & (apart == 1)))
    counts_the_end = _prices_count_the_end(sample, apart, paid & (apart > 0))
    header = usual_role(name)[0]
    # In UTC an evening's arrival may fall on the next day. The zone must be named first.
    if (
        not sample.mapping.time_zone
        and header != "last_night"
        and is_in_utc(sample.rows.export, name)
    ):
        return None

    def doubt(finding: str, weight: Weight) -> Doubt:
        other = "last_night" if role == "checkout" else "checkout"
        return Doubt((name,), finding, (Change({role: None, other: name}),), weight)

    if role == "last_night":
        if same_day or counts_the_end:
            return None
        if counts_the_end is None and (next_day < 20 or header == role):
            return None
        return doubt(
            f"No stay ends on its first day, so {quote(name)} may be the day of leaving.",
            Weight.LIKELY if counts_the_end is False else Weight.POSSIBLE,
        )
    meaning = (
        f"so {quote(name)} seems to be the last night or day of use, and not the day of leaving."
    )
    says_leaving = bool(_LEAVING.search(plain_words(name)))
    if counts_the_end:
        finding = "The prices are for one night more than the dates give"
        # With no stay that ends on its first day, a fee for each stay would look the same.
        has_fee = not same_day and _a_fee_explains(sample, apart, paid)
        if has_fee and says_leaving:
            return None
        if not same_day and (has_fee or says_leaving) and header != "last_night":
            return doubt(
                f"{finding}. They may hold a fee for each stay, or {quote(name)} may be the last "
                "night or day of use.",
                Weight.POSSIBLE,
            )
        return doubt(f"{finding}, {meaning}", Weight.LIKELY)
    if header == "last_night":
        return doubt(
            f"By its header, {quote(name)} is the last night, and not the day of leaving.",
            Weight.LIKELY,
        )
    if same_day < max(_FEWEST, _DAY_USE * paid.sum()):
        return None
    share = same_day / paid.sum()
    finding = f"{share:.0%} of the paid stays end on the day that they begin"
    is_many = same_day >= next_day / 4 and (share >= _MUCH_DAY_USE or not says_leaving)
    if is_many and counts_the_end is None and not _prices_lean_to_leaving(sample, apart, paid):
        return doubt(f"{finding}, {meaning}", Weight.LIKELY)
    return doubt(
        f"{finding}. They may be rooms sold for the day, which take no night, or {quote(name)} may "
        "be the last night or day of use.",
        Weight.POSSIBLE,
    )


def _prices_lean_to_leaving(sample: Sample, apart: Floats, paid: Flags) -> bool:
    """Whether totals fit the days `apart` better than one more. No discount looks like that."""
    among = paid & (apart > 0) & (sample.party > 0)
    # A total that is repeated on a booking's rows is evidence only once.
    rows = Groups(among, sample.day, sample.booked, apart, sample.price).heads
    price, apart = sample.price[rows] / sample.party[rows], apart[rows]
    against_one_more = evidence(price / (apart + 1), apart / (apart + 1))
    return basis_by_values(min(against_one_more, evidence(price, apart))) == "total"


def _a_fee_explains(sample: Sample, apart: Floats, paid: Flags) -> bool:
    """Whether the totals less some spare amount fit the days `apart` as well as one more does."""
    for amounts in map(np.nan_to_num, sample.spare_numbers.values()):
        rows = paid & (sample.party > 0) & (sample.price > amounts)
        if rows.sum() <= 0.9 * paid.sum():
            continue
        price, fee = (values[rows] / sample.party[rows] for values in (sample.price, amounts))
        days = apart[rows]
        is_the_rate = np.ptp(fee) > 0 and np.mean(np.isclose(price / (days + 1), fee, 0.01)) > 0.9
        less_fee, with_fee, with_end = (
            np.var(np.log(rate))
            for rate in ((price - fee) / days, price / days, price / (days + 1))
        )
        if not is_the_rate and less_fee <= min(2 * with_end + 1e-9, with_fee / 2):
            return True
    return False


def _prices_count_the_end(sample: Sample, apart: Floats, rows: Flags) -> bool | None:
    """Whether totals are clearly for the days `apart` plus one, clearly not, or neither.

    Longer stays often pay less a night, which looks a little like one night more. So one reading
    must leave far less of the prices unexplained than the other.
    """
    if rows.sum() < _FEWEST:
        return None
    rooms = sample.party[rows]
    apart = apart[rows]
    price = sample.price[rows]
    for other in sample.spare_numbers.values():  # a total beside a rate settles it
        with np.errstate(divide="ignore", invalid="ignore"):
            nights = np.fmax(other[rows] / price, price / other[rows]) / rooms
        for extra in 0, 1:
            if np.mean(np.abs(nights - apart - extra) < 0.02) > 0.9:
                return bool(extra)
    if np.ptp(apart) == 0 or not np.all(rooms > 0):
        return None
    flat, without, with_end = (
        np.var(np.log(price / rooms / nights)) + 1e-9 for nights in (1, apart, apart + 1)
    )
    if 4 * with_end < min(without, flat):
        return True
    return False if 4 * without < min(with_end, flat) else None
