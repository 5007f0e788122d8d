"""Arrivals in continuous time, drawn exactly.

A segment's count comes from its law; its arrival times are then independent, with density
proportional to the rate. With a Poisson count that is a Poisson process, homogeneous or not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.arrivals.counts import count_law
from simrm.demand.laws import ONE, Laws, pick
from simrm.model.paths import Arrivals
from simrm.model.rates import Rates
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Flags, Floats, Indices, Ints, Keys, ints
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.sorting import shell_sort
from simrm.support.streams import substream, uniform

# Inversion starts from exp(-mean), so a large mean is drawn as a sum of parts this size.
_LARGEST_PART = 256.0


class Counts(NamedTuple):
    """These are the laws of the segments' counts: `poisson` with a `mean`, or one of `laws`."""

    mean: Floats
    poisson: Flags
    laws: Laws


class PoissonArrivals:
    """This class draws how many customers each segment sends, and then when each one comes."""

    def __init__(self, segments: Sequence[Segment], rates: Rates, horizon: float) -> None:
        mean = rates.expected()
        poisson = np.array([segment.count == "poisson" for segment in segments], np.bool_)
        laws = [ONE if poisson[s] else count_law(segments[s], mean[s]) for s in range(mean.size)]
        self.counts = Counts(mean, poisson, Laws.of(laws))
        self._rates = rates
        self._horizon = horizon
        self._pieces = Laws.ragged(rates.start, rates.rate, rates.mass() / mean[rates.segment])

    def draw(self, keys: Keys, factors: Floats) -> Arrivals:
        return self.spread(keys, self.draw_counts(keys, factors))

    def draw_counts(self, keys: Keys, factors: Floats) -> Ints:
        counts = np.empty((keys.size, self._rates.segments), np.int64)
        _draw_counts(self.counts, factors, keys, counts)
        return counts

    def spread(self, keys: Keys, counts: Ints) -> Arrivals:
        """Give a time to each of so many customers, by replication and segment."""
        totals = counts.sum(axis=1)
        start = ints(np.concatenate([[0], np.cumsum(totals)]))
        arrivals = Arrivals(start, np.empty(start[-1]), np.empty(start[-1], np.uint32))
        longest = totals.max(initial=0)
        scratch = np.empty(longest), np.empty(longest + 1, np.uint32)
        _draw_times(self._rates, self._pieces, self._horizon, keys, counts, arrivals, *scratch)
        return arrivals


@inline
def _poisson(mean: float, key: np.uint64) -> int:
    count = 0
    part = 0
    while mean > 0:
        size = min(mean, _LARGEST_PART)
        term = math.exp(-size)
        left = uniform(key, part) - term
        in_part = 0
        while left >= 0 and term > 0:
            in_part += 1
            term *= size / in_part
            left -= term
        count = count + in_part
        part = part + 1
        mean = mean - size
    return count


@kernel
def _draw_counts(counts: Counts, factors: Floats, keys: Keys, drawn: Ints) -> None:
    for r in range(keys.size):
        row = min(r, factors.shape[0] - 1)
        for segment in range(counts.mean.size):
            key = substream(keys[r], 2 * segment)
            factor = factors[row, segment]
            if counts.poisson[segment]:
                drawn[r, segment] = _poisson(counts.mean[segment] * factor, key)
            else:  # rounding at random keeps the mean of a stretched law
                count = counts.laws.values[pick(counts.laws, segment, uniform(key, 0))]
                drawn[r, segment] = int(count * factor + uniform(key, 1))


@kernel
def _draw_times(
    rates: Rates,
    pieces: Laws,
    horizon: float,
    keys: Keys,
    counts: Ints,
    arrivals: Arrivals,
    times: Floats,
    slots: Indices,
) -> None:
    """Draw each replication's times, deal them into as many slots of time, then finish sorting."""
    for r in range(keys.size):
        first = arrivals.start[r]
        end = arrivals.start[r + 1]
        total = end - first
        scale = total / horizon * (1 - 1e-12)
        for slot in range(total + 1):
            slots[slot] = 0
        at = 0
        for segment in range(rates.start.size - 1):
            key = substream(keys[r], 2 * segment + 1)
            for customer in range(counts[r, segment]):
                piece = pick(pieces, segment, uniform(key, 2 * customer))
                length = rates.closes[piece] - rates.opens[piece]
                times[at] = rates.opens[piece] + length * uniform(key, 2 * customer + 1)
                slots[int(times[at] * scale) + 1] += 1
                at += 1
        fullest = 0
        for slot in range(total):
            fullest = max(fullest, slots[slot + 1])
            slots[slot + 1] += slots[slot]
        at = 0
        for segment in range(rates.start.size - 1):
            for _ in range(counts[r, segment]):
                slot = int(times[at] * scale)
                arrivals.time[first + slots[slot]] = times[at]
                arrivals.segment[first + slots[slot]] = segment
                slots[slot] += 1
                at += 1
        shell_sort(arrivals.time, arrivals.segment, first, end, fullest)
