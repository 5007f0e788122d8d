"""Where a cell's finished blocks are kept: the interface, and its form in memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from simrm.results.block import Block
from simrm.results.comparison import Results
from simrm.results.series_results import LearningResults


class BlockStore(ABC):
    """`metadata` describe the cell: its names, bound, notes and so on."""

    metadata: dict[str, Any] | None = None
    profiler: Callable[[], dict[str, Any]] | None = None
    """Computes the profile and the controls, where the metadata do not hold them."""

    @abstractmethod
    def ranges(self) -> list[range]:
        """Of the blocks held, in order."""

    @abstractmethod
    def put(self, block: Block) -> None: ...

    @abstractmethod
    def get(self, replications: range) -> Block: ...

    def describe(self, metadata: dict[str, Any]) -> None:
        self.metadata = metadata

    @property
    def reach(self) -> int:
        """The end of the last block."""
        return max((numbers.stop for numbers in self.ranges()), default=0)

    def missing(self, count: int) -> list[range]:
        held = self.ranges()
        starts = [0, *(r.stop for r in held)]
        stops = [*(r.start for r in held), count]
        return list(filter(None, map(range, starts, stops)))

    def blocks(self) -> Iterator[Block]:
        """From replication 0 up to the first gap."""
        reached = 0
        for numbers in self.ranges():
            if numbers.start != reached:
                return
            reached = numbers.stop
            yield self.get(numbers)

    def results(self) -> Results:
        assert self.metadata is not None
        if "learning" in self.metadata:
            return LearningResults(self.metadata, self.blocks)
        return Results(self.metadata, self.blocks, self.profiler)


class MemoryStore(BlockStore):
    def __init__(self) -> None:
        self._blocks: dict[range, Block] = {}

    def ranges(self) -> list[range]:
        return sorted(self._blocks, key=lambda numbers: numbers.start)

    def put(self, block: Block) -> None:
        # Only the counts' sum matters, so one block holds it, and memory follows revenue alone.
        if self._blocks:
            for key, counts in next(iter(self._blocks.values())).counts.items():
                counts += block.counts[key]
            block = block._replace(counts={})
        self._blocks[block.replications] = block

    def get(self, replications: range) -> Block:
        return self._blocks[replications]
