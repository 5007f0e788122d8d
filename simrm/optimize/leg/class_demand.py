"""Laws of one class's demand, for the single-resource methods."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, quote
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints
from simrm.support.budget import afford
from simrm.support.numerics import special

# Tails are followed down to this probability.
NEGLIGIBLE = 1e-12
# The simple operations that one value of an incomplete gamma or beta function is worth.
TAIL_WORK = 1000
# A heavy tail is cut here, far above any capacity.
_LONGEST_TAIL = 2**20
_STANDARD = NormalDist()


class DemandLaw(ABC):
    """The distribution of a class's demand D. A subclass gives `mean`, `sd` and `at_least`."""

    mean: float
    sd: float

    @abstractmethod
    def at_least(self, units: Floats) -> Floats:
        """P(D >= y) for whole y >= 1."""

    @property
    def reach(self) -> int:
        """A number of units that demand has a negligible chance to reach."""
        reach = math.ceil(self.mean + 8 * self.sd + 16)
        while self.at_least(floats([reach - 1]))[0] > NEGLIGIBLE:
            reach *= 2
        return reach

    def tail(self, most: float = math.inf) -> Floats:
        """P(D >= y) for y = 0, 1, ... while that is not negligible, up to y = `most`."""
        length = min(self.reach, most + 1)
        afford("the law of a demand", entries=6 * length, work=TAIL_WORK * length)
        tail = self.at_least(np.arange(1.0, length))
        return np.concatenate([[1.0], tail[tail > NEGLIGIBLE]])

    def protection(self, ratio: float) -> float:
        """The largest y with P(D >= y) above a fare ratio."""
        return float(np.count_nonzero(self.tail()[1:] > ratio * (1 + NEGLIGIBLE)))


@dataclass(frozen=True)
class Normal(DemandLaw):
    """Normal demand with this `mean` and standard deviation `sd`.

    Protection levels are left fractional; methods that work in whole units round the demand.

    >>> from simrm.optimize import Normal, littlewood
    >>> round(littlewood(500, 100, Normal(mean=20, sd=6)), 2)
    25.05
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _check(mean=self.mean, sd=self.sd)

    def at_least(self, units: Floats) -> Floats:
        return floats(special.ndtr((self.mean - units + 0.5) / max(self.sd, 1e-9)))

    def protection(self, ratio: float) -> float:
        if ratio >= 1:
            return 0.0
        return max(self.mean - self.sd * _STANDARD.inv_cdf(max(ratio, NEGLIGIBLE)), 0.0)


class Poisson(DemandLaw):
    """Poisson demand with this `mean`.

    >>> from simrm.optimize import Poisson
    >>> Poisson(2).tail()[:3].round(3).tolist()
    [1.0, 0.865, 0.594]
    """

    def __init__(self, mean: float) -> None:
        _check(mean=mean)
        self.mean = mean
        self.sd = math.sqrt(mean)

    def at_least(self, units: Floats) -> Floats:
        return floats(special.gammainc(units, self.mean))


class Empirical(DemandLaw):
    """Demand that repeats one of the past `observations`, which are whole numbers.

    Each is as likely as the next, unless `weights` gives one weight for each.

    >>> from simrm.optimize import Empirical
    >>> Empirical([1, 3], weights=[3, 1]).tail().tolist()
    [1.0, 1.0, 0.25, 0.25]
    """

    def __init__(self, observations: ArrayLike, weights: ArrayLike | None = None) -> None:
        seen = floats(observations)
        shares = np.ones(seen.shape) if weights is None else floats(weights)
        if seen.ndim != 1 or not np.all(
            (seen >= 0) & (seen <= size_limits.REQUESTS) & (seen % 1 == 0)
        ):
            raise InputError("observed demands must be a list of whole numbers >= 0")
        if shares.shape != seen.shape or not (np.all(shares >= 0) and 0 < shares.sum() < np.inf):
            raise InputError("empirical demand needs observations, with one weight >= 0 for each")
        mass = np.bincount(ints(seen), shares / shares.sum())
        self._tail = np.append(np.cumsum(mass[::-1])[::-1], 0)
        self.mean = float(np.average(seen, weights=shares))
        self.sd = math.sqrt(np.average((seen - self.mean) ** 2, weights=shares))

    def at_least(self, units: Floats) -> Floats:
        return self._tail[np.minimum(ints(units), self._tail.size - 1)]

    @property
    def reach(self) -> int:
        return self._tail.size

    def tail(self, most: float = math.inf) -> Floats:
        return self._tail[: int(min(self._tail.size - 1, most + 1))]


class MatchedMoments(DemandLaw):
    """The binomial, Poisson or negative binomial demand with this `mean` and `variance`.

    Which of them follows from the variance being below, at or above the mean.

    >>> from simrm.optimize import MatchedMoments
    >>> MatchedMoments(mean=1, variance=0.5).tail().round(3).tolist()
    [1.0, 0.75, 0.25]
    """

    def __init__(self, mean: float, variance: float) -> None:
        self.mean = mean
        self.sd = math.sqrt(variance)

    def at_least(self, units: Floats) -> Floats:
        mean = self.mean
        excess = self.sd**2 - self.mean
        if abs(excess) <= 1e-7 * mean or mean < NEGLIGIBLE:
            return floats(special.gammainc(units, mean))
        if excess > 0:
            return floats(special.betainc(units, mean**2 / excess, excess / self.sd**2))
        trials = max(round(mean**2 / -excess), math.ceil(mean - 1e-9), 1)
        tail = special.betainc(units, np.maximum(trials - units + 1, 1), min(mean / trials, 1))
        return floats(tail * (units <= trials))


class _FromScipy(DemandLaw):
    """A SciPy distribution as a law. A continuous one keeps fractional protection levels."""

    def __init__(self, law: Any) -> None:
        classic = hasattr(law, "sf")
        self._above = law.sf if classic else law.ccdf
        self._quantile = law.isf if classic else law.iccdf
        if classic:
            self._discrete = hasattr(getattr(law, "dist", law), "pmf")
        else:
            self._discrete = bool(law.pmf(law.median()) > 0)
        self.mean = float(law.mean())
        self.sd = float(law.std() if classic else law.standard_deviation())
        _check(mean=self.mean)

    def at_least(self, units: Floats) -> Floats:
        return floats(self._above(units - (1 if self._discrete else 0.5)))

    @property
    def reach(self) -> int:
        reach = 64
        while reach < _LONGEST_TAIL and self.at_least(floats([reach]))[0] > NEGLIGIBLE:
            reach *= 2
        return reach + 1

    def protection(self, ratio: float) -> float:
        if self._discrete or ratio >= 1:
            return super().protection(ratio)
        return max(float(self._quantile(max(ratio, NEGLIGIBLE))), 0.0)


def as_law(demand: Any) -> DemandLaw:
    """`demand` as a law. It may be a law, a SciPy distribution, or the mean of a Poisson law."""
    if isinstance(demand, DemandLaw):
        return demand
    if hasattr(demand, "sf") or hasattr(demand, "ccdf"):
        return _from_scipy(demand)
    try:
        mean = float(demand)
    except (TypeError, ValueError):
        raise InputError(
            "a demand is a number, Normal(mean, sd), Poisson(mean), Empirical or a SciPy "
            "distribution, not "
            f"{quote(demand)}; for past observations, write Empirical([...])"
        ) from None
    return Poisson(mean)


def _from_scipy(distribution: Any) -> DemandLaw:
    try:
        law = _FromScipy(distribution)
    except TypeError:
        raise InputError(
            "a SciPy distribution needs its parameters, each a single number, as in poisson(8)"
        ) from None
    # These two pool in closed form.
    family = getattr(getattr(distribution, "dist", None), "name", type(distribution).__name__)
    if family in ("norm", "Normal"):
        return Normal(law.mean, law.sd)
    if family == "poisson" and distribution.support()[0] == 0:
        return Poisson(law.mean)
    return law


def tails_of(laws: Sequence[DemandLaw], most: int) -> list[Floats]:
    """P(D >= y) of several demands, for y = 0, 1, ... while that is not negligible.

    Args:
        laws: As `state.forecast.laws(time)` gives them.
        most: The largest y that is needed, such as the capacity.

    >>> from simrm.optimize import Empirical, tails_of
    >>> [tail.tolist() for tail in tails_of([Empirical([1, 3]), Empirical([0])], most=2)]
    [[1.0, 1.0, 0.5], [1.0]]
    """
    values = sum(min(law.reach, most) for law in laws)
    afford(
        "the laws of the demands", entries=3 * values, work=TAIL_WORK * values, mend="use emsr-b"
    )
    return [law.tail(most) for law in laws]


def masses(tail: Floats) -> Floats:
    """P(D = y) from P(D >= y)."""
    return floats(np.maximum(tail - np.append(tail[1:], 0), 0))


def convolved(first: Floats, second: Floats) -> Floats:
    """The convolution of two arrays that hold nothing negative. Long ones go by FFT."""
    if first.size * second.size < 1e8:
        return floats(np.convolve(first, second))
    from scipy import signal

    return floats(np.maximum(signal.fftconvolve(first, second), 0))


def pooled(first: DemandLaw, second: DemandLaw) -> DemandLaw:
    """The law of the sum of two independent demands."""
    if isinstance(first, Normal) and isinstance(second, Normal):
        return Normal(first.mean + second.mean, math.hypot(first.sd, second.sd))
    if isinstance(first, Poisson) and isinstance(second, Poisson):
        return Poisson(first.mean + second.mean)
    mass = convolved(masses(first.tail()), masses(second.tail()))
    return Empirical(np.arange(mass.size), mass)


def _check(**parameters: float) -> None:
    for name, value in parameters.items():
        if not 0 <= value <= size_limits.REQUESTS:
            most = f"{size_limits.REQUESTS:,}"
            raise InputError(f"a demand's {name} must lie between 0 and {most}, not {quote(value)}")
