"""Checking whether a stay's end date is the day of leaving, or the last night or day of use."""

import numpy as np

from simrm.errors import quote
from simrm.history.bookings import STAYED
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import usual_role
from simrm.history.exports.instants import is_in_utc
from simrm.support.arrays import Flags, Floats

# Hotels sell a few rooms for the day. More than this share means that the end date counts.
_DAY_USE = 0.05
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
        if same_day or not (counts_the_end is False or (next_day >= 20 and header != role)):
            return None
        return doubt(
            f"No stay ends on its first day, so {quote(name)} may be the day of leaving.",
            Weight.LIKELY if counts_the_end is False else Weight.POSSIBLE,
        )
    meaning = (
        f"so {quote(name)} seems to be the last night or day of use, and not the day of leaving."
    )
    if counts_the_end:
        return doubt(
            f"The prices are for one night more than the dates give, {meaning}", Weight.LIKELY
        )
    if header == "last_night":
        return doubt(
            f"By its header, {quote(name)} is the last night, and not the day of leaving.",
            Weight.LIKELY,
        )
    if same_day < max(_FEWEST, _DAY_USE * paid.sum()):
        return None
    is_likely = counts_the_end is None and same_day >= next_day / 4
    return doubt(
        f"{same_day / paid.sum():.0%} of the paid stays end on the day that they begin, {meaning}",
        Weight.LIKELY if is_likely else Weight.POSSIBLE,
    )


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
