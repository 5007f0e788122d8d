"""The deterministic linear program: max p'y with Ay <= x and 0 <= y <= E[D]."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.network import Usage
from simrm.optimize.lp.highs import maximize
from simrm.optimize.lp.simplex import Itineraries, solve_many
from simrm.support.arrays import Floats, floats
from simrm.support.budget import afford

# The compiled simplex keeps a dense inverse of resources x resources.
_MOST_FOR_SIMPLEX = 2000


class LpSolution(NamedTuple):
    """The answer of `solve_dlp`. Each array has the leading axes of the capacity and demand.

    Attributes:
        value: The revenue of the plan; (...).
        allocation: The planned sales; (..., products).
        bid_prices: The duals of the capacities; (..., resources).

    >>> from simrm.optimize import solve_dlp
    >>> solve_dlp([[1]], fares=[100], capacity=[[5], [20]], demand=[8]).value.tolist()
    [500.0, 800.0]
    """

    value: Floats
    allocation: Floats
    bid_prices: Floats


def solve_dlp(
    usage: Usage | ArrayLike, fares: ArrayLike, capacity: ArrayLike, demand: ArrayLike
) -> LpSolution:
    """The deterministic LP: maximize fares'y, with usage y <= capacity and 0 <= y <= demand.

    Args:
        usage: A `Usage`, or a dense resources x products matrix of whole numbers.
        fares: (..., products).
        capacity: (..., resources). Leading axes give a program each.
        demand: Expected sales asked for; (..., products).

    Returns:
        An `LpSolution`. Where several duals are optimal, it has the value of the last unit.
        Other ties go by the names of a scenario's resources and products, or else by their order.

    Source: Williamson (1992).

    >>> from simrm.optimize import solve_dlp
    >>> lp = solve_dlp([[1, 1]], fares=[150, 100], capacity=[90], demand=[30, 80])
    >>> float(lp.value), lp.allocation.tolist(), lp.bid_prices.tolist()
    (10500.0, [30.0, 60.0], [100.0])
    """
    usage = usage if isinstance(usage, Usage) else Usage.from_matrix(usage)
    fares = floats(fares)
    capacity = floats(capacity)
    demand = floats(demand)
    m = usage.resources
    n = usage.products
    if fares.shape[-1:] != (n,) or demand.shape[-1:] != (n,) or capacity.shape[-1:] != (m,):
        raise InputError(f"the LP needs {n} fares, {n} demands and {m} capacities")
    if not (np.isfinite(fares).all() and _are_amounts(capacity) and _are_amounts(demand)):
        raise InputError("the LP needs finite fares, and finite capacities and demands >= 0")
    batch = np.broadcast_shapes(fares.shape[:-1], capacity.shape[:-1], demand.shape[:-1])
    entries = math.prod(batch) * (4 * n + 4 * m) + 16 * (n + usage.resource.size)
    afford(f"the LP of {m:,} resources and {n:,} columns", entries, lp_work(usage))
    rows = (_as_rows(figure, batch) for figure in (fares, capacity, demand))
    value, allocation, duals = _solve_rows(usage, *rows)
    return LpSolution(value.reshape(batch), allocation.reshape(*batch, n), duals.reshape(*batch, m))


def lp_work(usage: Usage) -> float:
    """About how many operations one solve takes."""
    m = min(usage.resources, _MOST_FOR_SIMPLEX)
    return float(m**3 / 10 + 100 * usage.resource.size * m**0.5 + 200 * usage.products)


def _solve_rows(
    usage: Usage, fares: Floats, capacity: Floats, demand: Floats
) -> tuple[Floats, Floats, Floats]:
    """Values, allocations and duals by row: from the simplex or, where that fails, from HiGHS."""
    m = usage.resources
    n = usage.products
    rows = max(len(fares), len(capacity), len(demand))
    if m <= _MOST_FOR_SIMPLEX:
        value, allocation, duals = solve_many(
            usage.derived(Itineraries.of), fares, capacity, demand
        )
    else:
        value = np.full(rows, np.nan)
        allocation = np.empty((rows, n))
        duals = np.empty((rows, m))
    for row in np.flatnonzero(np.isnan(value)):
        ordered, resources, products = usage.in_rank_order
        most = demand[row % len(demand), products]
        objective = fares[row % len(fares), products]
        optimum = maximize(
            objective, sparse_matrix(ordered), capacity[row % len(capacity), resources], most
        )
        value[row] = optimum.value
        allocation[row, products] = np.clip(optimum.primal, 0, most)
        duals[row, resources] = np.maximum(optimum.duals, 0)
    return value, allocation, duals


def displacement_costs(
    usage: Usage, fares: Floats, capacity: ArrayLike, demand: Floats, sales: Usage
) -> Floats:
    """What each sale takes from the deterministic LP's value: LP(x) - LP(x - A_j).

    Args:
        usage: The `Usage` of the LP's columns.
        fares: By column.
        capacity: (..., resources).
        demand: By column.
        sales: The `Usage` of the sales to cost; often `usage` again.

    Returns:
        A cost for each of the sales, infinite where it does not fit; (..., sales).

    Source: Bertsimas and Popescu (2003).

    >>> import simrm
    >>> from simrm.optimize import displacement_costs
    >>> state = simrm.opening_state("two-leg")
    >>> usage, fares = state.network.usage, state.network.fares
    >>> displacement_costs(usage, fares, state.remaining, state.demand, usage).round().tolist()
    [100.0, 100.0, 80.0, 80.0, 180.0, 180.0]
    """
    capacity = floats(capacity)
    value = solve_dlp(usage, fares, capacity, demand).value
    examples, which = sales.distinct()
    afford(
        f"an LP for each of {examples.size:,} itineraries",
        work=examples.size * (lp_work(usage) + 200_000),
        mend="use dlp",
    )
    costs = np.empty((*value.shape, examples.size))
    for number, product in enumerate(examples):
        entries = sales.entries(product)
        after = capacity.copy()
        after[..., sales.resource[entries]] -= sales.units[entries]
        lost = value - solve_dlp(usage, fares, np.maximum(after, 0), demand).value
        costs[..., number] = np.where(after.min(axis=-1) < 0, np.inf, lost)
    return costs[..., which]


def sparse_matrix(usage: Usage) -> Any:
    """The usage as a SciPy sparse array; (resources, products)."""
    from scipy import sparse

    entries = floats(usage.units), usage.resource.astype(np.int32), usage.start.astype(np.int32)
    return sparse.csc_array(entries, shape=(usage.resources, usage.products))


def _are_amounts(values: Floats) -> bool:
    return bool(values.min(initial=0) >= 0 and values.max(initial=0) < np.inf)


def _as_rows(values: Floats, batch: tuple[int, ...]) -> Floats:
    width = values.shape[-1]
    if values.size == width:
        return floats(values.reshape(1, width))
    return floats(np.broadcast_to(values, (*batch, width)).reshape(math.prod(batch), width))
