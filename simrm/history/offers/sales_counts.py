"""The likelihood of counts of sales, some of which were cut short by selling out."""

import numpy as np

from simrm.history.offers.newton import RULED_OUT, Curvature, Point
from simrm.support.arrays import Flags, Floats, floats

_LARGEST_LOG = 200


class SalesCounts:
    """Demand has the mean m = exp(index) times the mean sales, and the variance m + dispersion m^2.

    So it is Poisson with no dispersion, and negative binomial with some. On a row that `sold_out`,
    demand was at least what was sold.
    """

    def __init__(self, sold: Floats, sold_out: Flags, dispersion: float = 0.0) -> None:
        self._sold = sold
        self._sold_out = sold_out
        self._dispersion = dispersion

    def means(self, index: Floats) -> Floats:
        return floats(np.exp(np.clip(index, -_LARGEST_LOG, _LARGEST_LOG)) * self._sold.mean())

    def at(self, index: Floats) -> Point:
        from scipy.special import betainc, gammainc, gammaln

        sold, cut, dispersion = self._sold, self._sold_out, self._dispersion
        mean = self.means(index)
        spread = 1 + dispersion * mean
        logs = sold * np.log(mean) - gammaln(sold + 1)
        if dispersion:
            shape = 1 / dispersion
            logs += gammaln(sold + shape) - gammaln(shape) + sold * np.log(dispersion)
            logs -= (sold + shape) * np.log(spread)
            tail = betainc(sold[cut], shape, dispersion * mean[cut] / spread[cut])
        else:
            logs -= mean
            tail = gammainc(sold[cut], mean[cut])
        scores = (sold - mean) / spread
        weights = mean * (1 + dispersion * sold) / spread**2
        # Where the tail underflows it is nearly its first term, so the row counts as exact.
        cut = np.flatnonzero(cut)[tail > 1e-280]
        log_tail = np.log(tail[tail > 1e-280])
        # Under both laws, the slope of P(demand >= sold) in the index is sold P(demand = sold).
        hazard = sold[cut] * np.exp(logs[cut] - log_tail)
        weights[cut] = np.maximum(hazard * (hazard - scores[cut]), 0)
        scores[cut] = hazard
        logs[cut] = log_tail
        return Point(float(logs.sum()), scores, Curvature(weights))

    def in_doubt(self, index: Floats) -> Curvature:
        return Curvature(floats(self.at(index).curvature.weights > RULED_OUT))
