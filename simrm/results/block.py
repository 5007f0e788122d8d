"""A block is a run of consecutive replications: the unit of work, and of stored results."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Floats, Ints, ints

# An amount among a block's counts is kept in whole numbers of this size, so that it adds exactly.
GRAIN = 2**-16


class Block(NamedTuple):
    """A block holds what each policy earned and counted in some consecutive replications."""

    replications: range
    revenue: Floats
    """(policies, replications). With sellers, this is the revenue of the varied one."""
    counts: dict[str, Ints]
    """Whole numbers by name, each with a first axis of policies, summed over the replications."""
    by_seller: Floats | None = None
    """With sellers, the revenue of each; (policies, sellers, replications)."""

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        """Return one block that holds all of these consecutive ones."""
        first, last = blocks[0], blocks[-1]
        by_seller = [block.by_seller for block in blocks if block.by_seller is not None]
        return cls(
            replications=range(first.replications.start, last.replications.stop),
            revenue=np.hstack([block.revenue for block in blocks]),
            counts={
                name: np.sum([block.counts[name] for block in blocks], axis=0)
                for name in first.counts
            },
            by_seller=np.concatenate(by_seller, axis=2) if by_seller else None,
        )

    def differs_from(self, other: "Block") -> int | None:
        """Return the first policy whose results differ by more than rounding, if any does."""
        same = np.isclose(self.revenue, other.revenue, rtol=1e-9, atol=1e-9).all(axis=1)
        for name in (self.counts.keys() & other.counts.keys()) - {"sampled"}:
            same &= (self.counts[name] == other.counts[name]).reshape(same.size, -1).all(axis=1)
        return None if same.all() else int(same.argmin())


BlockSource = Callable[[], Iterator[Block]]
"""Each call goes through a cell's blocks in order, from replication 0."""


def in_grains(amounts: ArrayLike) -> Ints:
    """Return amounts as whole numbers of `GRAIN`, to go among a block's counts."""
    return ints(np.round(np.divide(amounts, GRAIN)))
