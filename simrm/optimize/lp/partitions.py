"""Partitioned allocations: a block of sales for each product, on any network.

Capacity may have a leading axis of states. `tails[j][y]` is P(D_j >= y).
"""

from collections.abc import Sequence

import numpy as np

from simrm.model.network import Usage
from simrm.optimize.lp.dlp import solve_dlp, sparse_matrix
from simrm.optimize.lp.highs import maximize
from simrm.support.arrays import Floats, Ints, ints, starts, sum_by
from simrm.support.budget import afford


def lp_blocks(usage: Usage, fares: Floats, capacity: Ints, demand: Floats) -> Ints:
    """The deterministic LP's allocation in whole sales.

    Fractions round up, from the highest fare down, while they fit.

    Args:
        usage: The network's `Usage`.
        fares: (products,).
        capacity: (..., resources).
        demand: Expected sales asked for; (products,).

    Returns:
        A block for each product; (..., products).

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> usage, fares = state.network.usage, state.network.fares
    >>> simrm.optimize.lp_blocks(usage, fares, state.remaining, state.demand).tolist()
    [30, 30, 20, 40, 30, 0]
    """
    planned = solve_dlp(usage, fares, capacity, demand).allocation
    blocks = ints(planned + 1e-9)
    spare = capacity - usage.load(blocks)
    for product in np.lexsort((usage.product_rank, -fares)):
        entries = usage.entries(product)
        resources = usage.resource[entries]
        units = usage.units[entries]
        fits = np.all(spare[..., resources] >= units, axis=-1)
        rounds_up = fits & (planned[..., product] > blocks[..., product] + 1e-9)
        blocks[..., product] += rounds_up
        spare[..., resources] -= rounds_up[..., None] * units
    return blocks


def probabilistic_blocks(
    usage: Usage, fares: Floats, capacity: Ints, tails: Sequence[Floats]
) -> Ints:
    """Whole blocks b that maximize sum p_j E[min(D_j, b_j)], within the capacity.

    Place y of a block is worth p_j P(D_j >= y). The LP over places is whole on hubs, on stays of
    consecutive nights and on one resource; elsewhere it may take an integer program.

    Args:
        usage: The network's `Usage`.
        fares: (products,).
        capacity: (resources,) or (states, resources).
        tails: For each product, P(D >= y) for y = 0, 1, ..., as a demand's `tail()` gives it.

    Returns:
        A block for each product; (..., products).

    Source: the probabilistic model of Williamson (1992).

    >>> import simrm
    >>> from simrm.optimize import Poisson, probabilistic_blocks
    >>> state = simrm.opening_state("five-class")
    >>> usage, fares = state.network.usage, state.network.fares
    >>> tails = [Poisson(mean).tail() for mean in state.demand]
    >>> probabilistic_blocks(usage, fares, state.remaining, tails).tolist()
    [10, 11, 10, 12, 7]
    """
    largest = np.atleast_2d(capacity).max(axis=0)[usage.resource] // usage.units
    fitting = np.minimum.reduceat(np.append(largest, capacity.max()), usage.start[:-1])
    tails = [tail[1 : int(most) + 1] for tail, most in zip(tails, fitting, strict=True)]
    places = sum(tail.size for tail in tails)
    afford(f"the {places:,} places of the blocks", 24.0 * places, mend="use allocation=lp")
    product = np.repeat(np.arange(fares.size), [tail.size for tail in tails])
    worth = fares[product] * np.concatenate(tails)
    columns = usage.take(product)
    states = np.atleast_2d(capacity)
    filled = (
        solve_dlp(columns, worth, batch, np.ones(places)).allocation
        for batch in np.array_split(states, min(len(states), len(states) * places // 10**6 + 1))
    )
    rows = np.vstack([sum_by(product, allocation, fares.size) for allocation in filled])
    for row in np.flatnonzero(np.abs(rows - np.round(rows)).max(axis=1) > 1e-6):
        rows[row] = _integer_blocks(usage, product, worth, states[row])
    return ints(np.round(rows if capacity.ndim > 1 else rows[0]))


def _integer_blocks(usage: Usage, product: Ints, worth: Floats, capacity: Ints) -> Floats:
    """The best whole blocks by integer program. Place k is of `product[k]`, and has `worth[k]`."""
    from scipy import sparse

    usage, resources, products = usage.in_rank_order
    back = np.argsort(products)
    order = np.argsort(back[product], kind="stable")
    product = back[product][order]
    count = usage.products
    places = worth.size
    filled = sparse.csc_array((np.ones(places), (product, np.arange(places))), (count, places))
    matrix = sparse.block_array([[sparse_matrix(usage), None], [-sparse.eye_array(count), filled]])
    optimum = maximize(
        np.append(np.zeros(count), worth[order]),
        matrix,
        row_upper=np.append(capacity[resources], np.zeros(count)),
        upper=np.append(np.bincount(product, minlength=count), np.ones(places)),
        whole=np.arange(count + places) < count,
    )
    return optimum.primal[:count][back]


def block_revenue(fares: Floats, tails: Sequence[Floats], blocks: Ints) -> Floats:
    """The expected revenue of a block of sales for each product.

    Args:
        fares: (products,).
        tails: As for `probabilistic_blocks`.
        blocks: (..., products).

    Returns:
        sum p_j E[min(D_j, b_j)]; (...).

    >>> import numpy as np
    >>> from simrm.optimize import Empirical, block_revenue
    >>> float(block_revenue(np.array([100.0]), [Empirical([1, 3]).tail()], np.array([2])))
    150.0
    """
    sizes = ints([tail.size for tail in tails])
    expected_sales = np.concatenate([np.cumsum(tail) - 1 for tail in tails])
    sales = expected_sales[starts(sizes)[:-1] + np.minimum(blocks, sizes - 1)]
    return np.asarray((sales * fares).sum(axis=-1))
