"""A tally adds up a cell's blocks: the total counts, and the moments of revenue."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrm.results.block import GRAIN, BlockSource
from simrm.results.records.cell import CellRecord
from simrm.results.statistics import Moments
from simrm.support.arrays import Floats, Ints

BATCHES = 10
_SHORTEST_BATCH = 15


class Tally:
    """A tally holds the sums over a cell's replications. It reads one block at a time.

    Attributes:
        totals: The blocks' counts, added up.
        sampled: The numbers of the policies that train on random draws.
        in_batches: Whether a single long series is cut into batches, to give an interval.
        moments: The moments of the varied seller's revenue.
    """

    def __init__(self, record: CellRecord, blocks: BlockSource) -> None:
        self._record = record
        self._blocks = blocks
        self._seasons = record.learning.seasons if record.learning else 1
        self.totals: dict[str, Ints] = {}
        moments = Moments.of(self._revenue_while_counting())
        self.replications = moments.count
        self.sampled: list[int] = np.flatnonzero(self.totals.get("sampled", [])).tolist()
        self.in_batches = self.replications == 1 and self._seasons >= BATCHES * _SHORTEST_BATCH
        self.moments = self._for_intervals(moments, record.varied)

    def moments_of_seller(self, seller: int) -> Moments:
        return self._for_intervals(Moments.of(self.revenue_blocks(seller)), seller)

    def mean_counts(self, policy: int) -> dict[str, Floats]:
        """Return a policy's counts as means for one season."""
        seasons = self._seasons * self.replications
        return {name: total[policy] / seasons for name, total in self.totals.items()}

    def revenue_blocks(self, seller: int | None) -> Iterator[Floats]:
        """Yield each block's revenue for a seller, or else for the varied one."""
        for block in self._blocks():
            if seller is None or block.by_seller is None:
                yield block.revenue
            else:
                yield block.by_seller[:, seller]

    def revenues_of(self, policy: int) -> Floats:
        """Return a policy's revenue by replication, less any that the folder has gained since."""
        parts = [block.revenue[policy].copy() for block in self._blocks()]
        return np.concatenate(parts)[: self.replications]

    def first_revenues(self, most: int) -> Floats:
        """Return the first revenues by policy and replication, from as few blocks as hold them."""
        needed = itertools.takewhile(lambda block: block.replications.start < most, self._blocks())
        return np.hstack([block.revenue for block in needed])[:, :most]

    def _revenue_while_counting(self) -> Iterator[Floats]:
        """Yield each block's revenue and add up its counts, so that a folder is read only once."""
        for block in self._blocks():
            for name, counts in block.counts.items():
                self.totals[name] = counts + self.totals.get(name, 0)
            yield block.revenue

    def _for_intervals(self, moments: Moments, seller: int) -> Moments:
        """Return the moments that intervals rest on: those of the replications, or of batches."""
        if not (self._record.learning and self.in_batches):
            return replace(moments, sampled=frozenset(self.sampled))
        # The batches are long enough to be nearly independent.
        earned = self.totals["earned"][:, seller, self._record.learning.burn_in :] * GRAIN
        batches = np.array_split(earned, BATCHES, axis=1)
        means = np.column_stack([batch.mean(axis=1) for batch in batches])
        # Batches may differ in length, so they are shifted to keep the mean of the series.
        shift = np.diag(moments.mean) - means.mean(axis=1)
        return Moments.of([means + shift[:, None]])
