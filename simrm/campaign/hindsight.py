"""The most that could have been earned on a path, knowing it in advance: a linear program."""

import numpy as np

from simrm.arrays import Floats, Ints, floats, indices, ints, owners, spans, starts, sum_by
from simrm.demand.paths import Paths
from simrm.network import Network, Usage
from simrm.optimize.dlp import solve_dlp

# Paths share one program while that has no more kinds of customer than this for each path's own.
_SHARING = 4


def hindsight_values(network: Network, paths: Paths) -> Floats:
    """Each customer may be sold any product on their list. No policy earns more on that path."""
    request, product = _best_of_each_itinerary(network, paths)
    if request.size == 0:
        return np.zeros(paths.replications)
    buyers, first, lengths = np.unique(request, return_index=True, return_counts=True)
    # Customers are alike if they pay alike and their products have the same random fingerprint.
    marks = np.random.default_rng(0).integers(2**63, size=network.fares.size, dtype=np.uint64)
    fingerprint = np.add.reduceat(marks[product], first) ^ paths.multiplier[buyers].view(np.uint64)
    _, example, kind = np.unique(fingerprint, return_index=True, return_inverse=True)
    if paths.replications > 1 and example.size > _SHARING * buyers.size / paths.replications + 50:
        alone = (paths.only(r) for r in range(paths.replications))
        return np.concatenate([hindsight_values(network, path) for path in alone])
    slot = owners(paths.start)[buyers] * example.size + kind
    demand = sum_by(slot, paths.party[buyers], paths.replications * example.size).reshape(
        -1, example.size
    )

    options = spans(first[example], lengths[example])
    column_kind = np.repeat(np.arange(example.size), lengths[example])
    prices = network.fares[product[options]] * paths.multiplier[request[options]]
    choosers = np.flatnonzero(lengths[example] > 1)
    usage = _with_rows(network.usage.take(product[options]), column_kind, choosers)
    limits = np.hstack([np.tile(network.capacity, (len(demand), 1)), demand[:, choosers]])
    return solve_dlp(usage, prices, limits, demand[:, column_kind]).value


def _best_of_each_itinerary(network: Network, paths: Paths) -> tuple[Ints, Ints]:
    """Requests and products, without those that use the same units as a dearer one on the list."""
    request, product = owners(paths.list_start), ints(paths.choices)
    if np.diff(paths.list_start).max(initial=0) <= 1:
        return request, product
    itinerary = network.itinerary[product]
    order = np.lexsort((-network.fares[product], itinerary, request))
    kept = order[
        (np.diff(request[order], prepend=-1) != 0) | (np.diff(itinerary[order], prepend=-1) != 0)
    ]
    return request[kept], product[kept]


def _with_rows(usage: Usage, kind: Ints, choosers: Ints) -> Usage:
    """Add a resource for each kind of customer that has several columns: their number."""
    columns = np.flatnonzero(np.isin(kind, choosers))
    owner = np.append(usage.product, columns)
    order = np.argsort(owner, kind="stable")
    resource = np.append(usage.resource, usage.resources + np.searchsorted(choosers, kind[columns]))
    units = ints(np.append(usage.units, floats(np.ones(columns.size))))
    return Usage(
        starts(np.bincount(owner)),
        indices(resource[order]),
        units[order],
        usage.resources + choosers.size,
    )
