"""A store keeps a cell's record and finished blocks. This is its interface, and one in memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from simrm.results.block import Block
from simrm.results.comparison import Results
from simrm.results.records.cell import CellRecord
from simrm.results.records.details import Details
from simrm.results.series_results import LearningResults


class BlockStore(ABC):
    """A store holds what is known of one cell: its record, and the blocks that are finished."""

    record: CellRecord | None = None
    compute_details: Callable[[], Details] | None = None
    """Computes the profile and the controls, where the record does not hold them."""

    @abstractmethod
    def ranges(self) -> list[range]:
        """Return the replications of each block that is held, in order."""

    @abstractmethod
    def put(self, block: Block) -> None: ...

    @abstractmethod
    def get(self, replications: range) -> Block: ...

    def describe(self, record: CellRecord) -> None:
        self.record = record

    @property
    def reach(self) -> int:
        """The end of the last block."""
        return max((numbers.stop for numbers in self.ranges()), default=0)

    def missing(self, count: int) -> list[range]:
        """Return the ranges among the first `count` replications that no block holds."""
        held = self.ranges()
        starts = [0, *(numbers.stop for numbers in held)]
        stops = [*(numbers.start for numbers in held), count]
        return [
            range(start, stop) for start, stop in zip(starts, stops, strict=True) if start < stop
        ]

    def blocks(self) -> Iterator[Block]:
        """Yield the blocks from replication 0 up to the first gap."""
        reached = 0
        for numbers in self.ranges():
            if numbers.start != reached:
                return
            reached = numbers.stop
            yield self.get(numbers)

    def results(self) -> Results:
        assert self.record is not None
        kind = LearningResults if self.record.learning else Results
        return kind(self.record, self.blocks, self.compute_details)


class MemoryStore(BlockStore):
    """This store serves a run that has no folder."""

    def __init__(self) -> None:
        self._blocks: dict[range, Block] = {}

    def ranges(self) -> list[range]:
        return sorted(self._blocks, key=lambda numbers: numbers.start)

    def put(self, block: Block) -> None:
        # Only the counts' sum matters, so one block holds it, and memory follows revenue alone.
        if self._blocks:
            first = next(iter(self._blocks.values()))
            for name, total in first.counts.items():
                total += block.counts[name]
            block = block._replace(counts={})
        self._blocks[block.replications] = block

    def get(self, replications: range) -> Block:
        return self._blocks[replications]
