"""How many replications to simulate at once."""

from collections.abc import Iterator, Sequence

from simrm.engine.line_up import LineUp
from simrm.engine.world import World

# Enough work to hide Python's share of a batch, while its arrays still fit the processor's cache.
_ENTRIES = 300_000
_CONTROL_BYTES = 100 * 2**20


def batch_size(world: World) -> int:
    """Return the most replications whose paths and books should be in memory at once."""
    usage = world.network.usage
    return max(1, int(_ENTRIES / max(world.footprint, usage.resource.size, usage.resources, 16)))


def batch_size_for(line_ups: Sequence[LineUp]) -> int:
    """Like `batch_size`, but fewer where each replication will have a large control of its own."""
    largest = 1
    for plan in (plan for line_up in line_ups for plan in line_up.plans):
        readings = len(plan.schedule.readings)
        if readings > 1:  # each state may have a column, or a query, for every type of request
            types = plan.prior.outlooks[0].gross.requests().usage.resource.size
            largest = max(largest, plan.opening_control.nbytes // readings, 48 * types)
    return max(1, min(batch_size(line_ups[0].world), _CONTROL_BYTES // largest))


def cut(replications: range, size: int) -> Iterator[range]:
    return (replications[at : at + size] for at in range(0, len(replications), size))
