"""Arrival rates as step functions of time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Indices, Ints, floats, owners, spans, starts, sum_by
from simrm.support.budget import afford


class Rates(NamedTuple):
    """Rates say how many customers of each segment arrive in a unit of time.

    Segment s has the pieces `start[s]:start[s + 1]`. A piece has a constant `rate` from the time
    that it `opens` until it `closes`. Pieces that overlap add up.
    """

    start: Indices
    opens: Floats
    closes: Floats
    rate: Floats

    @classmethod
    def of(cls, steps: Sequence[tuple[list[float], list[float]]]) -> "Rates":
        """From each segment's n + 1 times and the n rates between them."""
        pieces = cls(
            start=starts([len(rates) for _, rates in steps]),
            opens=floats([time for times, _ in steps for time in times[:-1]]),
            closes=floats([time for times, _ in steps for time in times[1:]]),
            rate=floats([rate for _, rates in steps for rate in rates]),
        )
        return pieces._tidy(pieces.segment)

    @classmethod
    def by_interval(cls, edges: Floats, rates: Floats) -> "Rates":
        """From the rates between consecutive `edges`; (intervals, segments)."""
        intervals, segments = rates.shape
        pieces = cls(
            start=starts(np.full(segments, intervals)),
            opens=np.tile(edges[:-1], segments),
            closes=np.tile(edges[1:], segments),
            rate=rates.T.ravel(),
        )
        return pieces._tidy(pieces.segment)

    def merged(self, group: Ints, groups: int) -> "Rates":
        """The rates of groups, given the `group` of each segment. Group -1 is dropped."""
        return self._tidy(group[self.segment], groups)

    def take(self, segments: Ints) -> "Rates":
        lengths = np.diff(self.start)[segments]
        kept = spans(self.start[segments], lengths)
        return Rates(starts(lengths), self.opens[kept], self.closes[kept], self.rate[kept])

    def _tidy(self, segment: Ints, segments: int = 0) -> "Rates":
        """Group the pieces by `segment`, and drop those in which nobody comes."""
        kept = np.flatnonzero((self.rate > 0) & (self.closes > self.opens) & (segment >= 0))
        kept = kept[np.argsort(segment[kept], kind="stable")]
        start = starts(np.bincount(segment[kept], minlength=segments or self.segments))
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
        opens = np.round(self.opens, 9)
        closes = np.round(self.closes, 9)
        first = np.ceil(opens)
        last = np.floor(closes)
        # A piece becomes three: its head spread over a period, its whole periods, and its tail.
        head = np.minimum(first, closes) - opens
        tail = np.where(last >= first, closes - last, 0)
        return Rates(
            start=self.start,
            opens=np.concatenate([first - 1, first, last]),
            closes=np.concatenate([first, last, last + 1]),
            rate=np.concatenate([self.rate * head, self.rate, self.rate * tail]),
        )._tidy(np.tile(self.segment, 3))

    def times(self, factors: Floats) -> "Rates":
        """Each segment's rates multiplied by its factor."""
        return self._replace(rate=self.rate * factors[self.segment])._tidy(self.segment)

    def since(self, time: float) -> "Rates":
        """The rates with nobody coming before a time."""
        if time <= 0:
            return self
        return self._replace(opens=np.maximum(self.opens, time))._tidy(self.segment)

    def followed_by(self, other: "Rates") -> "Rates":
        """These segments, and then the other's."""
        start = starts(np.append(np.diff(self.start), np.diff(other.start)))
        return Rates(start, *map(np.append, self[1:], other[1:]))

    def varied(self, edges: Floats, factors: Floats) -> "Rates":
        """The rates times `factors`, (intervals, segments), from the first of `edges` on."""
        bounds = np.concatenate([[-np.inf], edges[:-1], [np.inf]])
        factors = np.vstack([np.ones(self.segments), factors])
        first = np.searchsorted(bounds, self.opens, side="right") - 1
        lengths = np.searchsorted(bounds, self.closes) - first
        piece, interval = np.repeat(np.arange(first.size), lengths), spans(first, lengths)
        segment = self.segment[piece]
        return Rates(
            start=self.start,
            opens=np.maximum(self.opens[piece], bounds[interval]),
            closes=np.minimum(self.closes[piece], bounds[interval + 1]),
            rate=self.rate[piece] * factors[interval, segment],
        )._tidy(segment)

    def capped(self, edges: Floats, factors: Floats) -> "Rates":
        """The rates, cut between `edges` so that times `factors` they sum to 1 or less."""
        times = np.union1d(self.edges(), edges)
        total = self.times(factors).total(times)
        peaks = np.maximum.reduceat(total, np.searchsorted(times, edges[:-1])).clip(1)
        if np.all(peaks == 1):
            return self
        return self.varied(edges, np.outer(1 / peaks, np.ones(self.segments)))

    def mass(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """The expected arrivals of each piece between two times."""
        overlap = np.minimum(self.closes, until) - np.maximum(self.opens, since)
        return floats(self.rate * np.maximum(overlap, 0))

    def expected(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """The expected arrivals of each segment between two times."""
        return sum_by(self.segment, self.mass(since, until), self.segments)

    def between(self, edges: Floats) -> Floats:
        """The expected arrivals between consecutive edges, by interval and segment."""
        opens = np.clip(self.opens, edges[0], edges[-1])
        closes = np.clip(self.closes, edges[0], edges[-1])
        first = np.searchsorted(edges, opens, side="right") - 1
        lengths = np.where(closes > opens, np.searchsorted(edges, closes) - first, 0)
        afford(
            f"the rates of {self.segments:,} segments over {edges.size - 1:,} intervals",
            6.0 * lengths.sum() + 2 * edges.size * self.segments,
        )
        piece = np.repeat(np.arange(first.size), lengths)
        interval = spans(first, lengths)
        overlap = np.minimum(closes[piece], edges[interval + 1])
        overlap -= np.maximum(opens[piece], edges[interval])
        slot = interval * self.segments + self.segment[piece]
        shape = (edges.size - 1, self.segments)
        return sum_by(slot, self.rate[piece] * overlap, shape[0] * shape[1]).reshape(shape)

    def edges(self) -> Floats:
        """The times at which some rate changes."""
        return np.unique(np.concatenate([self.opens, self.closes]))

    def total(self, edges: Floats) -> Floats:
        """The rate of all segments together between consecutive `edges`."""
        rises = sum_by(np.searchsorted(edges[:-1], self.opens), self.rate, edges.size)
        falls = sum_by(np.searchsorted(edges[:-1], self.closes), self.rate, edges.size)
        return np.cumsum(rises - falls)[:-1]
