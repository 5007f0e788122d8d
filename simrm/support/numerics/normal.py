"""The standard normal distribution Z, as functions that kernels can call."""

import math
from statistics import NormalDist

import numpy as np

from simrm.support.arrays import Floats
from simrm.support.compiler.jit import inline

_ROOT_HALF = math.sqrt(0.5)
_PEAK = 1 / math.sqrt(2 * math.pi)
_POINTS = 4096
# Between these points the quantile is straight to within 2e-3 of a deviation, and mostly far less.
_QUANTILES = np.array([NormalDist().inv_cdf((k + 0.5) / _POINTS) for k in range(_POINTS)])
_EDGE = 4
_SMOOTH = 100
_REACH = 8
_GRID = np.linspace(-_REACH, _REACH, 4 * _POINTS + 1)
_TAILS = 0.5 * np.array(list(map(math.erfc, (_GRID * _ROOT_HALF).tolist())))
_MEANS_ABOVE = _PEAK * np.exp(-0.5 * _GRID**2) / _TAILS


@inline
def tail(deviations: float) -> float:
    """P(Z > z)."""
    return 0.5 * math.erfc(deviations * _ROOT_HALF)


@inline
def rough_tail(deviations: float) -> float:
    """P(Z > z) to within 3e-8, read from a table."""
    if not abs(deviations) < _REACH - 0.01:
        return 0.0 if deviations > 0 else 1.0
    return _between(_TAILS, (deviations + _REACH) * (2 * _POINTS / _REACH))


@inline
def mean_above(deviations: float) -> float:
    """E[Z | Z > z], from a table."""
    if not abs(deviations) < _REACH - 0.01:
        return deviations + 1 / deviations if deviations > 0 else 0.0
    return _between(_MEANS_ABOVE, (deviations + _REACH) * (2 * _POINTS / _REACH))


@inline
def _between(table: Floats, place: float) -> float:
    """The value of `table` at a fractional `place`, by linear interpolation."""
    below = np.uint32(place)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))


@inline
def density(deviations: float) -> float:
    return _PEAK * math.exp(-0.5 * deviations**2)


@inline
def rough_quantile(level: float) -> float:
    """`quantile`, but read from a table outside the far tails. It is good enough to draw with."""
    place = level * _POINTS - 0.5
    if not _EDGE <= place < _POINTS - 1 - _EDGE:
        return quantile(level)
    return _between(_QUANTILES, place)


@inline
def quantile(level: float) -> float:
    """The z with P(Z <= z) = `level`. A first guess is polished by Halley's method.

    The guess is from the table or, in the tails, formula 26.2.23 of Abramowitz and Stegun (1964).
    """
    small = max(min(level, 1 - level), 1e-300)
    place = small * _POINTS - 0.5
    if place >= _SMOOTH:
        z = _polished(-_between(_QUANTILES, place), small)
    else:
        t = math.sqrt(-2 * math.log(small))
        z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (
            1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
        )
        z = _polished(_polished(z, small), small)
    return z if level > 0.5 else -z


@inline
def _polished(z: float, above: float) -> float:
    """`z` after a step of Halley's method to P(Z > z) = `above`, which triples its digits."""
    newton = (tail(z) - above) / density(z)
    return z + newton / (1 - 0.5 * z * newton)
