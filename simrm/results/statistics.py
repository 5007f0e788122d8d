"""This module estimates means, and paired differences, with their uncertainty."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from simrm.support.arrays import Floats, sum_by
from simrm.support.numerics import special
from simrm.support.training_draws import group_of

# Sums are taken over chunks of this fixed size, so rounding does not depend on how work was cut.
_CHUNK = 2**15
_NEARLY_NORMAL = 500


def fewest_draws(rivals: int) -> int:
    """Return how many draws it takes to tell one policy from so many others, at 95%.

    However little the differences vary, fewer than these could all lean one way by chance.
    """
    return 1 + math.ceil(math.log2(rivals / 0.05)) if rivals else 0


@dataclass(frozen=True)
class Estimate:
    """An estimate is the mean of independent draws, with its uncertainty.

    Attributes:
        mean: The mean of the draws.
        standard_error: That of the mean. A single draw has none.
        count: How many draws there were.
        freedom: The degrees of freedom, where draws come in groups; else one fewer than the count.

    >>> import numpy as np
    >>> import simrm
    >>> estimate = simrm.Estimate.of(np.array([9.0, 10.0, 11.0]))
    >>> estimate.mean, [round(end, 2) for end in estimate.ci95]
    (10.0, [7.52, 12.48])
    """

    mean: float
    standard_error: float | None
    count: int
    freedom: float | None = field(default=None, repr=False)

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        """Estimate the mean of a one-dimensional array of `draws`."""
        return Moments.of([draws[None]]).revenue(0)

    def margin(self, confidence: float) -> float | None:
        """Return half the width of a Student interval."""
        if self.standard_error is None:
            return None
        freedom = self.freedom or self.count - 1
        return _student_quantile(freedom, (1 + confidence) / 2) * self.standard_error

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
        """Return `mean`, `ci95` and `standard_error`."""
        interval = self.ci95 and list(self.ci95)
        return {"mean": self.mean, "ci95": interval, "standard_error": self.standard_error}


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments are the means and sums of squared deviations of revenues, and of their differences.

    In `mean` and `squares`, [a, a] is of policy a, and [a, b] is of policy a less policy b.
    `sums` holds each policy's revenue by group of replications, of these `sizes`. Where a policy is
    among those that `sampled`, a group shares its training, and so counts as a single draw.
    """

    count: int
    mean: Floats
    squares: Floats
    sums: Floats
    sizes: Floats
    sampled: frozenset[int] = frozenset()

    @classmethod
    def of(cls, blocks: Iterable[Floats]) -> "Moments":
        """Add up blocks of revenue by policy and replication, in order, in constant memory."""
        count = 0
        mean = np.zeros(())
        squares = np.zeros(())
        sums = np.zeros((1, 0))
        for chunk in _in_chunks(blocks):
            policies, size = chunk.shape
            group = group_of(np.arange(count, count + size))
            groups = max(int(group.max()) + 1, sums.shape[1])
            sums = np.pad(sums, [(0, 0), (0, groups - sums.shape[1])])
            # The last row counts each group's replications.
            sums = sums + sum_by(group, np.vstack([chunk, np.ones(size)]), groups)
            chunk_mean, chunk_squares = np.empty((2, policies, policies))
            for a, revenue in enumerate(chunk):
                draws = revenue - chunk
                draws[a] = revenue
                chunk_mean[a] = draws.mean(axis=1)
                chunk_squares[a] = np.square(draws - chunk_mean[a, :, None]).sum(axis=1)
            shift = chunk_mean - mean  # Chan, Golub and LeVeque (1979)
            share = size / (count + size)
            squares = squares + chunk_squares + shift**2 * count * share
            count = count + size
            mean = mean + shift * share
        return cls(count, mean=mean, squares=squares, sums=sums[:-1], sizes=sums[-1])

    def revenue(self, policy: int) -> Estimate:
        sums = self.sums[policy] if policy in self.sampled else None
        return self._estimate(self.mean[policy, policy], self.squares[policy, policy], sums)

    def gain(self, policy: int, over: int) -> Estimate:
        if policy == over:
            return self._estimate(0, 0, None)
        sums = self.sums[policy] - self.sums[over] if self.sampled & {policy, over} else None
        return self._estimate(self.mean[policy, over], self.squares[policy, over], sums)

    def widest(self) -> float:
        """Return the largest half-width of a gain; for a single policy, that of its revenue."""
        pairs = itertools.combinations(range(len(self.mean)), 2)
        estimates = [self.gain(*pair) for pair in pairs] or [self.revenue(0)]
        halves = (estimate.half_width for estimate in estimates)
        return max(math.inf if half is None else half for half in halves)

    def _estimate(self, mean: float, squares: float, sums: Floats | None) -> Estimate:
        count = self.count
        if count == 1:
            return Estimate(float(mean), None, count)
        variance = squares / (count - 1) / count
        if sums is None:
            return Estimate(float(mean), math.sqrt(variance), count)
        # The cluster-robust variance of Bell and McCaffrey (2002), with Satterthwaite's freedom.
        sizes = self.sizes
        between = np.sum((sums - sizes * mean) ** 2 / (1 - sizes / count)) / count**2
        freedom = max(np.sum(sizes**2) ** 2 / np.sum(sizes**4) - 1, 1)
        return Estimate(float(mean), math.sqrt(max(variance, between)), count, float(freedom))


def _student_quantile(freedom: float, level: float) -> float:
    if freedom < _NEARLY_NORMAL or not 0.5 <= level < 0.9999:
        return float(special.stdtrit(freedom, level))
    # Here formula 26.7.5 of Abramowitz and Stegun (1964) is as exact, and needs no SciPy loaded.
    z = NormalDist().inv_cdf(level)
    terms = [
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    ]
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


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
