"""Trying a logit model on customers that it was not fitted to."""

import numpy as np

from simrm.history.offers.logit import Logit
from simrm.history.offers.newton import maximize
from simrm.history.offers.offer_rows import OfferRows
from simrm.history.offers.regression import Regression
from simrm.history.offers.terms import Terms
from simrm.support.arrays import Flags, ints, owners

_HELD_OUT = 5
_FEWEST_SETS = 25


def held_out(offers: OfferRows, fit: Regression) -> dict[str, float] | None:
    """Fit again without a fixed fifth of the offer sets, and score the model on that fifth."""
    if offers.sets < _FEWEST_SETS:
        return None
    held = np.random.default_rng(0).permutation(offers.sets) % _HELD_OUT == 0

    def terms_of(sets: Flags) -> Terms:
        rows, whole = sets[owners(offers.start)], fit.terms
        return Terms(whole.values[rows], whole.constant[rows], whole.count - whole.figures)

    best = maximize(Logit(offers.of_sets(~held)), terms_of(~held), fit.order)
    unseen = offers.of_sets(held)
    chances, leaving, likelihood = Logit(unseen).chances(terms_of(held).times(best.coefficients))
    first, owner = unseen.start[:-1], owners(unseen.start)
    top = np.maximum(np.maximum.reduceat(chances, first), leaving) - 1e-9
    is_top = chances >= top[owner]
    tied = np.add.reduceat(ints(is_top), first) + (leaving >= top)
    hits = np.add.reduceat(unseen.chosen * is_top, first) + unseen.leavers * (leaving >= top)
    options = np.diff(unseen.start) + unseen.may_leave
    return {
        "customers": unseen.customers,
        "log_likelihood": likelihood,
        "equal_chances": unseen.equal_chances,
        "hit_rate": float(np.sum(hits / tied) / unseen.customers),
        "chance_hit_rate": float(np.sum(unseen.sizes / options) / unseen.customers),
    }
