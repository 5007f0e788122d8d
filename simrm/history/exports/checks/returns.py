"""Checking whether a row holds a return trip as well as the outbound one."""

import re

import numpy as np

from simrm.errors import quote
from simrm.history.bookings import STAYED
from simrm.history.exports.checks.doubt import Doubt, Weight
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.columns.vocabulary import plain_words, usual_role

_RETURN = re.compile(r"return|inbound|\bback\b|ruck|retour|vuelta|ritorno")
_FEWEST = 3


def return_trips_are_unused(sample: Sample) -> Doubt | None:
    """Whether a spare column has later dates, on the rows that pay for two trips."""
    if sample.hotel:
        return None
    for name in filter(sample.rows.holds_dates, sample.spare):
        later = sample.rows.days(name) - sample.day
        is_filled = ~np.isnan(later) & (sample.status == STAYED)
        if is_filled.sum() < _FEWEST or np.mean(later[is_filled] >= 0) < 0.95:
            continue
        price = sample.amount / np.fmax(sample.party, 1)
        returns, singles = price[is_filled & (price > 0)], price[np.isnan(later) & (price > 0)]
        pays_more = (
            min(returns.size, singles.size) >= _FEWEST and returns.mean() > 1.4 * singles.mean()
        )
        if _RETURN.search(plain_words(name)) or (pays_more and not usual_role(name)[0]):
            finding = (
                f"{quote(name)} seems to date a return trip, for {np.mean(~np.isnan(later)):.0%} "
                "of the rows. Those trips take no seat here, and the whole fare goes to the "
                "outbound one. To count them, give each trip a row, with its share of the fare."
            )
            return Doubt((name,), finding, (), Weight.POSSIBLE)
    return None
