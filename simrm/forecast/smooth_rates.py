"""Poisson rates whose logarithms have a normal prior, so that thin counts lean on their like.

The posterior is taken as normal around its mode (Rasmussen and Williams, 2006, section 3.4).
"""

import numpy as np

from simrm.support.arrays import Floats, floats

_LONGEST_STEP = 1.5  # as a logarithm


class SmoothRates:
    """This class fits a batch of problems. Arrays are (problems, cells).

    The prior has a `mean`, and a `covariance` of (problems, cells, cells). A cell's count has a
    mean of its rate times its `exposure`.
    """

    def __init__(self, mean: Floats, covariance: Floats, exposure: Floats) -> None:
        self._mean, self._covariance, self._exposure = mean, covariance, exposure
        self._logarithms = mean.copy()

    @property
    def rates(self) -> Floats:
        return floats(np.exp(self._logarithms))

    def improve(self, counts: Floats) -> None:
        """Take a step of Newton's method towards the mode, given these counts."""
        expected = self.rates * self._exposure
        pull = expected * (self._logarithms - self._mean) + counts - expected
        mode = self._mean + (self._covariance @ self._solved(pull[..., None]))[..., 0]
        self._logarithms += np.clip(mode - self._logarithms, -_LONGEST_STEP, _LONGEST_STEP)

    def doubt(self) -> Floats:
        """Return the standard deviation of each rate's logarithm."""
        inverse = self._solved(np.broadcast_to(self._identity, self._covariance.shape))
        variance = (self._covariance * inverse.transpose(0, 2, 1)).sum(axis=2)
        return floats(np.sqrt(np.maximum(variance, 0)))

    def _solved(self, columns: Floats) -> Floats:
        curvature = (self.rates * self._exposure)[..., None] * self._covariance
        return floats(np.linalg.solve(self._identity + curvature, columns))

    @property
    def _identity(self) -> Floats:
        return np.eye(self._mean.shape[1])
