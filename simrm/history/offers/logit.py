"""The conditional logit model (McFadden, 1974), by maximum likelihood."""

from typing import NamedTuple

import numpy as np

from simrm.history.offers.offer_table import OfferRows
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.budget import afford

_MOST_STEPS = 100
# A term that keeps less than this share of its variation, once the others are known, is not seen.
_COLLINEAR = 1e-9
# No finite estimate moves the utility of one offer beside another by so much for each error.
_RUNAWAY = 100


class LogitFit(NamedTuple):
    """A fitted logit model. Its terms are the offers' values, then a constant for each product.

    A term that the data cannot tell from the others is 0, with an error of NaN. One with no finite
    estimate has an infinite error. If customers `may_leave`, buying nothing has a utility of 0.
    """

    coefficients: Floats
    errors: Floats
    log_likelihood: float
    may_leave: bool

    def utilities(self, offers: OfferRows) -> Floats:
        count = offers.values.shape[1]
        constants = self.coefficients[count + offers.product]
        return floats(offers.values @ self.coefficients[:count] + constants)

    def chances(self, offers: OfferRows) -> tuple[Floats, float]:
        """The chance that each offer is bought, and the log-likelihood of what was."""
        return _chances(offers, self.utilities(offers), self.may_leave)


def _chances(offers: OfferRows, utility: Floats, may_leave: bool) -> tuple[Floats, float]:
    first = offers.start[:-1]
    lengths = np.diff(offers.start)
    top = np.maximum(np.maximum.reduceat(utility, first), 0 if may_leave else -np.inf)
    weights = np.exp(utility - np.repeat(top, lengths))
    total = np.add.reduceat(weights, first) + (np.exp(-top) if may_leave else 0)
    likelihood = utility[offers.chosen].sum() - (top + np.log(total)).sum()
    return weights / np.repeat(total, lengths), float(likelihood)


def fit_logit(offers: OfferRows, products: int, may_leave: bool) -> LogitFit:
    """Maximize the sum over customers of u(chosen) - ln sum exp u(offered), by Newton's method.

    Standard errors come from the Hessian.
    """
    from scipy import sparse

    rows, count = offers.values.shape
    afford(
        "the fit",
        entries=12.0 * rows * (count + 1) + 4 * (count + products) ** 2,
        work=200.0 * np.sum((np.diff(offers.start) + count) ** 2.0),
    )
    everyone = np.arange(rows + 1)
    constants = sparse.csr_array((np.ones(rows), offers.product, everyone), (rows, products))
    terms = sparse.hstack([sparse.csr_array(offers.values), constants], format="csr")

    def slopes(chances: Floats) -> tuple[Floats, Floats, Floats]:
        """The gradient, the information matrix, and its diagonal before means are taken out."""
        shape = offers.customers, rows
        means = sparse.csr_array((chances, everyone[:-1], offers.start), shape) @ terms
        squares = (terms.T @ (sparse.diags_array(chances) @ terms)).toarray()
        information = squares - (means.T @ means).toarray()
        return terms.T @ (offers.chosen - chances), information, squares.diagonal()

    beta = np.zeros(count + products)
    chances, likelihood = _chances(offers, np.zeros(rows), may_leave)
    gradient, information, size = slopes(chances)
    # The commonest product comes last of the constants, and so is the base if one is needed.
    bought = np.bincount(offers.product[offers.chosen], minlength=products)
    order = np.append(count + np.argsort(bought, kind="stable"), np.arange(count)[::-1])
    free = _identified(information, size, order)
    spread = np.sqrt(information.diagonal()[free] / offers.customers)
    for _ in range(_MOST_STEPS):
        step = np.zeros(beta.size)
        step[free] = _inverse(information[np.ix_(free, free)]) @ gradient[free]
        if gradient @ step < 1e-11:
            break
        least = likelihood - 1e-9 * abs(likelihood)
        chances, likelihood = _chances(offers, terms @ (beta + step), may_leave)
        while likelihood < least:  # the step went too far
            step /= 2
            chances, likelihood = _chances(offers, terms @ (beta + step), may_leave)
        beta += step
        gradient, information, _ = slopes(chances)
    errors = np.full(beta.size, np.nan)
    free_errors = np.sqrt(np.abs(_inverse(information[np.ix_(free, free)]).diagonal()))
    errors[free] = np.where(free_errors * spread > _RUNAWAY, np.inf, free_errors)
    return LogitFit(beta, errors, likelihood, may_leave)


def _inverse(information: Floats) -> Floats:
    scale = np.sqrt(np.maximum(information.diagonal(), 1e-150))
    scales = np.outer(scale, scale)
    return floats(np.linalg.inv(information / scales + 1e-13 * np.eye(scale.size)) / scales)


def _identified(information: Floats, size: Floats, order: Ints) -> Ints:
    """The terms that say something which those before them in the order do not."""
    left = information.copy()
    free = []
    for term in order.tolist():
        if left[term, term] > _COLLINEAR * size[term]:
            free.append(term)
            left -= np.outer(left[term], left[term] / left[term, term])
    return ints(sorted(free))
