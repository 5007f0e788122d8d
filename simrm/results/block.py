"""A block of replications: the unit of work, and of results."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints


class Block(NamedTuple):
    """By policy: revenue by replication, and whole-number counts that add up exactly.

    With sellers, that revenue is the varied one's, and `by_seller` is by policy, seller and
    replication.
    """

    replications: range
    revenue: Floats
    counts: dict[str, Ints]
    by_seller: Floats | None = None

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        """From consecutive blocks."""
        numbers = range(blocks[0].replications.start, blocks[-1].replications.stop)
        counts = {key: np.sum([b.counts[key] for b in blocks], axis=0) for key in blocks[0].counts}
        sellers = [block.by_seller for block in blocks if block.by_seller is not None]
        by_seller = np.concatenate(sellers, axis=2) if sellers else None
        return cls(numbers, np.hstack([block.revenue for block in blocks]), counts, by_seller)

    def differs_from(self, other: "Block") -> int | None:
        """The first policy whose results differ by more than rounding, if any does."""
        same = np.isclose(self.revenue, other.revenue, rtol=1e-9, atol=1e-9).all(axis=1)
        for key in self.counts.keys() & other.counts.keys() - {"sampled"}:
            same &= (self.counts[key] == other.counts[key]).reshape(same.size, -1).all(axis=1)
        return None if same.all() else int(same.argmin())


BlockSource = Callable[[], Iterator[Block]]
"""Each call goes through a cell's blocks in order, from replication 0."""
