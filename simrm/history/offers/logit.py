"""The likelihood of the conditional logit model (McFadden, 1974)."""

import numpy as np

from simrm.history.offers.newton import RULED_OUT, Curvature, Point
from simrm.history.offers.offer_rows import OfferRows
from simrm.support.arrays import Floats, floats, owners

_CERTAIN = 1 - 1e-13


class Logit:
    """The sum over customers of u(chosen) - ln sum exp u(offered). Leaving has a utility of 0."""

    def __init__(self, offers: OfferRows) -> None:
        self._offers = offers
        self._first = offers.start[:-1]
        self._owner = owners(offers.start)
        self._sizes = offers.sizes
        self._leaving = np.where(offers.may_leave, 0, -np.inf)

    def chances(self, utility: Floats) -> tuple[Floats, Floats, float]:
        """The chance of each offer, that of leaving each set, and the log-likelihood."""
        top = np.maximum(np.maximum.reduceat(utility, self._first), self._leaving)
        below = utility - top[self._owner]
        weights = np.exp(below)
        leaving = np.exp(self._leaving - top)
        total = np.add.reduceat(weights, self._first) + leaving
        by_set = self._offers.leavers * top + self._sizes * np.log(total)
        likelihood = np.sum(self._offers.chosen * below) - by_set.sum()
        return weights / total[self._owner], leaving / total, float(likelihood)

    def at(self, index: Floats) -> Point:
        chances, _, likelihood = self.chances(index)
        scores = self._offers.chosen - self._sizes[self._owner] * chances
        return Point(likelihood, scores, self._curvature(chances))

    def in_doubt(self, index: Floats) -> Curvature:
        chances, leaving, _ = self.chances(index)
        possible = floats((chances > RULED_OUT) | (self._offers.chosen > 0))
        may_leave = (leaving > RULED_OUT) | (self._offers.leavers > 0)
        options = np.add.reduceat(possible, self._first) + may_leave
        return self._curvature(possible / options[self._owner])

    def _curvature(self, chances: Floats) -> Curvature:
        from scipy import sparse

        # A set whose choice is certain adds nothing but rounding error.
        is_open = np.maximum.reduceat(chances, self._first) < _CERTAIN
        sizes = (self._sizes * is_open)[self._owner]
        entries = np.sqrt(sizes) * chances, np.arange(chances.size), self._offers.start
        return Curvature(sizes * chances, sparse.csr_array(entries))
