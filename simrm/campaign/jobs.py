"""Blocks of replications: the unit of work. How a run is cut into them changes no result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from simrm.engine.counts import count_fates
from simrm.engine.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Engine, Outcome, simulate
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints

# Enough work to hide Python's share of a batch, while its arrays still fit the processor's cache.
_ENTRIES = 300_000
_CONTROL_BYTES = 100 * 2**20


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


class Job(Protocol):
    """All that a worker needs."""

    def run(self, replications: range) -> Block: ...


@dataclass(frozen=True)
class Comparison:
    plans: tuple[Plan, ...]
    engine: Engine

    def run(self, replications: range) -> Block:
        return Block.joined([self._batch(batch) for batch in cut(replications, self.batch_size)])

    @property
    def batch_size(self) -> int:
        sizes = [
            p.opening.nbytes // len(p.reading_times) for p in self.plans if p.reading_times[1:]
        ]
        return max(1, min(batch_size(self.plans[0].model), _CONTROL_BYTES // max([1, *sizes])))

    def _batch(self, replications: range) -> Block:
        model = self.plans[0].model
        paths, revenue, counts = model.demand.sample(self.plans[0].seed, replications), [], []
        for plan in self.plans:
            outcome = simulate(plan, paths, replications, self.engine)
            revenue.append(outcome.ledger.revenue)
            counts.append(counts_of(model.network, outcome))
        return Block(replications, np.array(revenue), by_policy(counts))


def counts_of(network: Network, outcome: Outcome) -> dict[str, Ints]:
    ledger, paths, taken = outcome
    return {
        "sold": ledger.sold.sum(axis=0),
        "refused": ledger.refused.sum(axis=0),
        "cancelled": ledger.cancelled.sum(axis=0),
        "no_shows": ledger.no_shows.sum(axis=0),
        "denied": ledger.denied.sum(axis=0),
        "fates": count_fates(paths, taken, network.itinerary, network.fares),
    }


def by_policy(counts: Sequence[dict[str, Ints]]) -> dict[str, Ints]:
    return {key: np.array([own[key] for own in counts]) for key in counts[0]}


def batch_size(model: Model) -> int:
    """The most replications whose paths and books should be in memory at once."""
    entries = max(model.demand.footprint, model.network.usage.resource.size, 16)
    return max(1, int(_ENTRIES / max(entries, len(model.network.resources))))


def cut(replications: range, size: int) -> Iterator[range]:
    return (replications[at : at + size] for at in range(0, len(replications), size))
