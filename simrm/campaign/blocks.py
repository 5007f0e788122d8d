"""Blocks of replications: the unit of work. How a run is cut into them changes no result."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.arrays import Floats, Ints
from simrm.campaign.customers import count_fates
from simrm.engine.model import Model
from simrm.engine.plan import Plan
from simrm.engine.simulation import Engine, simulate

# Enough work to hide Python's share of a block, while its arrays still fit the processor's cache.
_ENTRIES = 300_000
_CONTROL_BYTES = 100 * 2**20
_SECONDS = 0.5
_FIRST_BLOCK = 4


class Block(NamedTuple):
    """By policy: revenue by replication; units by product and customers by fate, in all."""

    replications: range
    revenue: Floats
    sold: Ints
    refused: Ints
    fates: Ints
    seconds: float


@dataclass(frozen=True)
class Job:
    """All that a worker needs."""

    model: Model
    plans: tuple[Plan, ...]
    seed: int
    engine: Engine

    def run(self, replications: range) -> Block:
        started, network, tallies = time.perf_counter(), self.model.network, []
        paths = self.model.demand.sample(self.seed, replications)
        for plan in self.plans:
            books, taken = simulate(plan, paths, replications, self.engine)
            fates = count_fates(paths, taken, network.itinerary, network.fares)
            tallies.append(
                (books.revenue, books.sold.sum(axis=0), books.refused.sum(axis=0), fates)
            )
        revenue, sold, refused, fates = (np.array(column) for column in zip(*tallies, strict=True))
        return Block(replications, revenue, sold, refused, fates, time.perf_counter() - started)

    @property
    def largest_block(self) -> int:
        controls = [
            p.opening.nbytes // len(p.reading_times) for p in self.plans if p.reading_times[1:]
        ]
        return max(1, min(largest_block(self.model), _CONTROL_BYTES // max([1, *controls])))


def largest_block(model: Model) -> int:
    """The most replications whose paths and books should be in memory at once."""
    entries = max(model.demand.footprint, model.network.usage.resource.size, 16)
    return max(1, int(_ENTRIES / max(entries, len(model.network.resources))))


def keep_freed_memory() -> None:
    """Stop the C library from handing a block's memory back, only to fault it in for the next.

    glibc keeps up to twice the largest allocation it has seen freed (see mallopt). This one is
    never touched, so it costs nothing.
    """
    np.empty(31 * 2**20, np.uint8)


def cut(replications: range, size: int) -> Iterator[range]:
    return (replications[at : at + size] for at in range(0, len(replications), size))


class Pacer:
    """Hands out blocks that grow until memory or the wait between reports would suffer."""

    def __init__(self, replications: range, largest: int) -> None:
        self._left, self._largest = replications, largest
        self._size = min(_FIRST_BLOCK, largest)
        self._each = np.inf

    def __bool__(self) -> bool:
        return bool(self._left)

    def take(self) -> range:
        block, self._left = self._left[: self._size], self._left[self._size :]
        return block

    def observe(self, block: Block) -> None:
        count = len(block.replications)
        each = max(block.seconds, 1e-9) / count
        # While larger blocks cut the time a replication, fixed costs rule, however long they take.
        wanted = max(int(_SECONDS / each), 2 * count if each < 0.7 * self._each else 1)
        self._size, self._each = min(self._largest, 16 * count, wanted), each
