"""Finite laws of random quantities.

Every law is finite, so the sampler, the forecast and the bounds all work from the very same one.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.scenario.schema.random_quantities import Factor
from simrm.support.arrays import Floats, Indices, floats, owners, starts, sum_by
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline
from simrm.support.numerics import special


class Law(NamedTuple):
    """A law is some values, each with its probability."""

    values: Floats
    probabilities: Floats

    @classmethod
    def of(cls, values: ArrayLike, weights: ArrayLike | None = None) -> "Law":
        """A law on the values whose weights are above 0."""
        values = floats(values)
        weights = np.ones(values.size) if weights is None else floats(weights)
        return cls(values[weights > 0], weights[weights > 0] / weights.sum())

    @property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    @property
    def sd(self) -> float:
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.probabilities))


ONE = Law.of([1.0])


class Laws(NamedTuple):
    """These are several laws in one array. Law n has the points `start[n]:start[n + 1]`."""

    start: Indices
    values: Floats
    probabilities: Floats
    cumulative: Floats

    @classmethod
    def of(cls, laws: Sequence[Law]) -> "Laws":
        values = np.concatenate([[], *(law.values for law in laws)])
        probabilities = np.concatenate([[], *(law.probabilities for law in laws)])
        return cls.ragged(starts([law.values.size for law in laws]), values, probabilities)

    @classmethod
    def ragged(cls, start: Indices, values: Floats, probabilities: Floats) -> "Laws":
        running = np.append(0, np.cumsum(probabilities))
        return cls(start, values, probabilities, running[1:] - running[start[owners(start)]])

    def law(self, number: int) -> Law:
        points = slice(self.start[number], self.start[number + 1])
        return Law(self.values[points], self.probabilities[points])

    def expect(self, outcomes: Floats) -> Floats:
        """Each law's mean of a quantity given for every point."""
        return sum_by(owners(self.start), outcomes * self.probabilities, self.start.size - 1)


@inline
def find(cumulative: Floats, first: int, end: int, level: float) -> int:
    """The first place in `first:end` where `cumulative` exceeds `level`, or else the last."""
    low = first
    high = end - 1
    while low < high:
        middle = (low + high) >> 1
        if cumulative[middle] > level:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def pick(laws: Laws, law: int, draw: float) -> int:
    """The point of a law that a uniform draw selects."""
    return find(laws.cumulative, laws.start[law], laws.start[law + 1], draw)


@functools.lru_cache(maxsize=64)
def factor_law(factor: Factor | None, default_points: int) -> Law:
    """A factor's law. A continuous one becomes the means of equally likely slices of it."""
    if factor is None:
        return ONE
    if factor.values:
        return Law.of(factor.values, factor.weights)
    points = factor.points or default_points
    cuts = np.linspace(0, 1, points + 1)
    if factor.uniform:
        low, high = factor.uniform
        return Law.of(low + (high - low) * (cuts[:-1] + cuts[1:]) / 2)
    if factor.gamma and factor.gamma.cv > 1e-6:
        shape = factor.gamma.cv**-2
        mean_below = special.gammainc(shape + 1, special.gammaincinv(shape, cuts))
    elif factor.lognormal:
        mean_below = special.ndtr(special.ndtri(cuts) - np.sqrt(np.log1p(factor.lognormal.cv**2)))
    else:
        return ONE
    return Law.of(np.diff(mean_below) * points)


def points_of(factor: Factor | None, default_points: int) -> int:
    return 1 if factor is None else len(factor.values or ()) or factor.points or default_points


def afford_laws(what: str, points: float) -> None:
    """Refuse too many points. Each takes an inverse of a distribution function to compute."""
    afford(what, 10 * points, 5000 * points, "give them fewer points, or let segments share a law")
