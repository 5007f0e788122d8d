"""Arrival rates as step functions of time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.arrays import Floats, Indices, Ints, floats, owners, starts, sum_by
from simrm.scenario.segment import Segment


class Rates(NamedTuple):
    """Pieces of constant rate, ragged by segment. Pieces that overlap add up."""

    start: Indices
    opens: Floats
    closes: Floats
    rate: Floats

    @classmethod
    def of(cls, segments: Sequence[Segment], horizon: float) -> "Rates":
        steps = [segment.steps(horizon) for segment in segments]
        return cls(
            starts([len(rates) for _, rates in steps]),
            floats([time for times, _ in steps for time in times[:-1]]),
            floats([time for times, _ in steps for time in times[1:]]),
            floats([rate for _, rates in steps for rate in rates]),
        )._tidy(np.repeat(np.arange(len(steps)), [len(rates) for _, rates in steps]))

    def _tidy(self, segment: Ints) -> "Rates":
        """Group the pieces by `segment`, and drop those in which nobody comes."""
        kept = np.flatnonzero((self.rate > 0) & (self.closes > self.opens))
        kept = kept[np.argsort(segment[kept], kind="stable")]
        start = starts(np.bincount(segment[kept], minlength=self.segments))
        return Rates(start, self.opens[kept], self.closes[kept], self.rate[kept])

    @property
    def segments(self) -> int:
        return self.start.size - 1

    @property
    def segment(self) -> Ints:
        """The segment of each piece."""
        return owners(self.start)

    def by_period(self) -> "Rates":
        """The same expected arrivals in every period, with pieces of whole periods."""
        opens, closes = np.round(self.opens, 9), np.round(self.closes, 9)
        first, last = np.ceil(opens), np.floor(closes)
        head = np.minimum(first, closes) - opens
        tail = np.where(last >= first, closes - last, 0)
        return Rates(
            self.start,
            np.concatenate([first - 1, first, last]),
            np.concatenate([first, last, last + 1]),
            np.concatenate([self.rate * head, self.rate, self.rate * tail]),
        )._tidy(np.tile(self.segment, 3))

    def times(self, factors: Floats) -> "Rates":
        """Each segment's rates multiplied by its factor."""
        return self._replace(rate=self.rate * factors[self.segment])._tidy(self.segment)

    def mass(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """The expected arrivals of each piece between two times."""
        overlap = np.minimum(self.closes, until) - np.maximum(self.opens, since)
        return floats(self.rate * np.maximum(overlap, 0))

    def expected(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """The expected arrivals of each segment between two times."""
        return sum_by(self.segment, self.mass(since, until), self.segments)

    def edges(self) -> Floats:
        """The times at which some rate changes."""
        return np.unique(np.concatenate([self.opens, self.closes]))

    def total(self, edges: Floats) -> Floats:
        """The rate of all segments together between consecutive `edges`."""
        rises = sum_by(np.searchsorted(edges, self.opens), self.rate, edges.size)
        falls = sum_by(np.searchsorted(edges, self.closes), self.rate, edges.size)
        return np.cumsum(rises - falls)[:-1]
