"""A block of replications: the unit of work, and of results."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints


class Block(NamedTuple):
    """By policy: revenue by replication, and whole-number counts that add up exactly."""

    replications: range
    revenue: Floats
    counts: dict[str, Ints]

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        """From consecutive blocks."""
        numbers = range(blocks[0].replications.start, blocks[-1].replications.stop)
        counts = {key: np.sum([b.counts[key] for b in blocks], axis=0) for key in blocks[0].counts}
        return cls(numbers, np.hstack([block.revenue for block in blocks]), counts)


BlockSource = Callable[[], Iterator[Block]]
"""Each call goes through a cell's blocks in order, from replication 0."""
