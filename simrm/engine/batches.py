"""How many replications to simulate at once."""

from collections.abc import Iterator, Sequence

from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model

# Enough work to hide Python's share of a batch, while its arrays still fit the processor's cache.
_ENTRIES = 300_000
_CONTROL_BYTES = 100 * 2**20


def batch_size(model: Model) -> int:
    """The most replications whose paths and books should be in memory at once."""
    entries = max(model.demand.footprint, model.sellers.network.usage.resource.size, 16)
    return max(1, int(_ENTRIES / max(entries, len(model.sellers.network.resources))))


def batch_size_for(plans: Sequence[Plan]) -> int:
    """Fewer where each replication will have a large control of its own."""
    re_solved = [plan for plan in plans if len(plan.reading_times) > 1]
    sizes = [plan.opening.nbytes // len(plan.reading_times) for plan in re_solved]
    if re_solved:  # each state may have a column, or a query, for every type of request
        sizes += [48 * own.model.outlook.gross.requests().usage.resource.size for own in re_solved]
    return max(1, min(batch_size(plans[0].model), _CONTROL_BYTES // max([1, *sizes])))


def cut(replications: range, size: int) -> Iterator[range]:
    return (replications[at : at + size] for at in range(0, len(replications), size))
