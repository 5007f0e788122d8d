"""Means with their uncertainty."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from simrm.support.arrays import Floats

# Sums are taken over chunks of this fixed size, so rounding does not depend on how work was cut.
_CHUNK = 2**15


@dataclass(frozen=True)
class Estimate:
    """The mean of independent draws, with its uncertainty.

    Attributes:
        mean: Of the draws.
        standard_error: Of the mean. A single draw has none.
        count: How many draws there were.

    >>> import numpy as np
    >>> import simrm
    >>> estimate = simrm.Estimate.of(np.array([9.0, 10.0, 11.0]))
    >>> estimate.mean, [round(end, 2) for end in estimate.ci95]
    (10.0, [7.52, 12.48])
    """

    mean: float
    standard_error: float | None
    count: int

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        """From a one-dimensional array of `draws`."""
        return Moments.of([draws[None]]).revenue(0)

    def margin(self, confidence: float) -> float | None:
        """Half the width of a Student interval."""
        if self.standard_error is None:
            return None
        return float(special.stdtrit(self.count - 1, (1 + confidence) / 2)) * self.standard_error

    @property
    def half_width(self) -> float | None:
        """Half the width of `ci95`."""
        return self.margin(0.95)

    @property
    def ci95(self) -> tuple[float, float] | None:
        """The 95% Student interval; None for a single draw."""
        half = self.half_width
        return None if half is None else (self.mean - half, self.mean + half)

    def to_dict(self) -> dict[str, Any]:
        """`mean`, `ci95` and `standard_error`."""
        interval = self.ci95 and list(self.ci95)
        return {"mean": self.mean, "ci95": interval, "standard_error": self.standard_error}


@dataclass(frozen=True, eq=False)
class Moments:
    """Means and sums of squared deviations: of policy a at [a, a], and of a less b at [a, b]."""

    count: int
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, blocks: Iterable[Floats]) -> "Moments":
        """From blocks of revenue by policy and replication, in order, in constant memory."""
        count = 0
        mean = np.zeros(())
        squares = np.zeros(())
        for chunk in _in_chunks(blocks):
            policies, size = chunk.shape
            own_mean, own_squares = np.empty((2, policies, policies))
            for a, revenue in enumerate(chunk):
                draws = revenue - chunk
                draws[a] = revenue
                own_mean[a] = draws.mean(axis=1)
                own_squares[a] = np.square(draws - own_mean[a, :, None]).sum(axis=1)
            shift = own_mean - mean  # Chan, Golub and LeVeque (1979)
            share = size / (count + size)
            squares = squares + own_squares + shift**2 * count * share
            count = count + size
            mean = mean + shift * share
        return cls(count, mean, squares)

    def revenue(self, policy: int) -> Estimate:
        return self._estimate(self.mean[policy, policy], self.squares[policy, policy])

    def gain(self, policy: int, over: int) -> Estimate:
        if policy == over:
            return self._estimate(0, 0)
        return self._estimate(self.mean[policy, over], self.squares[policy, over])

    def widest(self) -> float:
        """The largest half-width of a paired difference; for one policy, that of its revenue."""
        pairs = itertools.combinations(range(len(self.mean)), 2)
        estimates = [self.gain(*pair) for pair in pairs] or [self.revenue(0)]
        return max(math.inf if e.half_width is None else e.half_width for e in estimates)

    def _estimate(self, mean: float, squares: float) -> Estimate:
        error = math.sqrt(squares / (self.count - 1) / self.count) if self.count > 1 else None
        return Estimate(float(mean), error, self.count)


def _in_chunks(blocks: Iterable[Floats]) -> Iterator[Floats]:
    waiting: list[Floats] = []
    size = 0
    for block in blocks:
        waiting.append(block)
        size += block.shape[1]
        if size >= _CHUNK:
            joined = np.hstack(waiting)
            size = size % _CHUNK
            for at in range(0, joined.shape[1] - size, _CHUNK):
                yield np.ascontiguousarray(joined[:, at : at + _CHUNK])
            waiting = [joined[:, joined.shape[1] - size :]]
    if size:
        yield np.ascontiguousarray(np.hstack(waiting))
