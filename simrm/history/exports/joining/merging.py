"""Making one booking of several rows, whatever ties them together."""

import numpy as np

from simrm.history.bookings import STAYED
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures
from simrm.history.exports.groups import Groups
from simrm.support.arrays import Flags, ratio


def joinable(audit: Audit, figures: Figures) -> Flags:
    """The rows with no fault of their own. A faulty one stays apart, to be left out by itself."""
    is_priced = (figures.price >= 0) | (np.isnan(figures.price) & (figures.status != STAYED))
    return np.asarray(audit.kept & figures.is_placed & (figures.party > 0) & is_priced)


def merge(audit: Audit, figures: Figures, groups: Groups) -> None:
    """Give each head its group's mean price and the money kept, and join the other rows to it."""
    priced = groups.sum(figures.units * ~np.isnan(figures.price))
    figures.price[groups.heads] = ratio(groups.sum(figures.amount), priced, np.nan)
    figures.kept[groups.heads] = groups.sum(figures.kept)
    audit.join(groups.rows, groups.heads[groups.number])
