"""Maximum likelihood by Newton's method, and finding the terms that the data cannot settle."""

from typing import NamedTuple, Protocol

import numpy as np

from simrm.history.offers.terms import Block, Terms, gram
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.budget import check_wanted

_MOST_STEPS = 200
_MOST_HALVINGS = 60
_CONVERGED = 1e-11
_ROUNDING = 1e-14
_DAMPING = 1e-3
# A term that keeps less than this share of its variation, once the others are known, is not seen.
_COLLINEAR = 1e-9
RULED_OUT = 1e-6
"""An outcome that the fit makes less likely than this has been ruled out."""


class Curvature(NamedTuple):
    """Less the second derivative of a log-likelihood in the rows' indices: diag(weights) - M'M."""

    weights: Floats
    means: Block | None = None

    def times(self, change: Floats) -> Floats:
        shared = 0 if self.means is None else self.means.T @ (self.means @ change)
        return floats(self.weights * change - shared)

    def information(self, terms: Terms) -> tuple[Floats, Floats]:
        """The information matrix, and its diagonal before the means are taken out."""
        squares = terms.squares(self.weights)
        shared = 0 if self.means is None else gram(terms.mixed(self.means))
        return squares - shared, squares.diagonal()


class Point(NamedTuple):
    """A log-likelihood, with its first and second derivatives in each row's index."""

    log_likelihood: float
    scores: Floats
    curvature: Curvature


class Likelihood(Protocol):
    """A model of outcomes that depend on an index for each row, such as a utility."""

    def at(self, index: Floats) -> Point: ...

    def in_doubt(self, index: Floats) -> Curvature:
        """The curvature if all the outcomes that `index` does not rule out were equally likely."""


class Maximum(NamedTuple):
    """The best coefficients. Only the `free` ones were moved, and the rest are 0.

    Where some terms predict outcomes perfectly, the likelihood rises for ever along them. They are
    the `runaway` ones. The information matrix can be inverted on the `settled` ones.
    """

    coefficients: Floats
    point: Point
    information: Floats
    free: Ints
    settled: Ints
    runaway: Ints


def maximize(likelihood: Likelihood, terms: Terms, order: Ints) -> Maximum:
    """Fit the terms in `order`. Of those that say the same, only the first is used."""
    coefficients = np.zeros(terms.count)
    point = likelihood.at(terms.times(coefficients))
    information, size = point.curvature.information(terms)
    free = identified(information, size, order)
    order = order[np.isin(order, free)]
    first = information.diagonal()
    for _ in range(_MOST_STEPS):
        check_wanted()
        gradient = terms.totals(point.scores)
        # As outcomes become certain, some terms lose all curvature, and their step is unbounded.
        damping = _ROUNDING * (size + _DAMPING * first)
        step = inverse(information + np.diag(damping), free) @ gradient
        if gradient @ step < _CONVERGED:
            break
        least = point.log_likelihood - 1e-9 * abs(point.log_likelihood)
        for _ in range(_MOST_HALVINGS):
            tried = likelihood.at(terms.times(coefficients + step))
            if tried.log_likelihood >= least:
                break
            step /= 2
        else:
            break
        coefficients += step
        point = tried
        information, size = point.curvature.information(terms)
    doubt, size = likelihood.in_doubt(terms.times(coefficients)).information(terms)
    settled = identified(doubt, size, order)
    runaway = _entangled(doubt, size, settled, np.setdiff1d(free, settled))
    return Maximum(coefficients, point, information, free, settled, runaway)


def inverse(information: Floats, free: Ints) -> Floats:
    """The inverse on the `free` terms, and 0 elsewhere."""
    part = np.ix_(free, free)
    scale = np.sqrt(np.maximum(information.diagonal()[free], 1e-150))
    scales = np.outer(scale, scale)
    inverted = np.zeros_like(information)
    inverted[part] = np.linalg.inv(information[part] / scales + 1e-13 * np.eye(free.size)) / scales
    return inverted


def identified(information: Floats, size: Floats, order: Ints) -> Ints:
    """The terms that say something which those before them in the order do not."""
    # A Cholesky factor, built a column at a time, that passes over a term with nothing left.
    factor = np.zeros((order.size, size.size))
    free: list[int] = []
    for term in order.tolist():
        known = factor[: len(free)]
        left = information[term] - known[:, term] @ known
        if left[term] > _COLLINEAR * size[term]:
            factor[len(free)] = left / np.sqrt(left[term])
            free.append(term)
    return ints(sorted(free))


def _entangled(information: Floats, size: Floats, kept: Ints, lost: Ints) -> Ints:
    """The `lost` terms, and the `kept` ones that can offset a change in them."""
    if not lost.size:
        return lost
    offsets = np.abs(inverse(information, kept) @ information[:, lost]) * np.sqrt(size)[:, None]
    return np.union1d(lost, np.flatnonzero((offsets > 1e-5 * np.sqrt(size[lost])).any(axis=1)))
