"""A dual simplex for max p'y, Ay <= x, 0 <= y <= d, many times over.

A run re-solves this small program millions of times, and a call into a general solver costs far
more than the few pivots it needs. Each solve starts from "sell everything", so its answer depends
on its own data alone. It ends with a duality check, and reports NaN rather than a doubtful answer.

Variables are the n products, then the m slacks. The ratio test takes long steps (Fourer, 1994).
"""

from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, starts
from simrm.support.jit import inline, kernel
from simrm.support.sorting import shell_sort

_AT_ZERO = -1
_BASIC = 0
_AT_UPPER = 1
_SMALLEST_PIVOT = 1e-9
# Capacities shrink by this share while pivoting. Among equally good duals, that picks the value of
# the last unit, which is the one a sale gives up. A resource with nothing left grows instead.
_NUDGE = 1e-9


class _Matrix(NamedTuple):
    """A with its slack columns, by column and by row."""

    column_start: Indices
    column_row: Indices
    column_value: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats


class _Work(NamedTuple):
    """`inverse[i]` is column i of the basis inverse; `level[k]` is the value of `basis[k]`.

    `norm[k]` is the squared length of the inverse's row k.
    """

    inverse: Floats
    basis: Indices
    level: Floats
    norm: Floats
    column: Floats
    upper: Floats
    reduced: Floats
    status: Ints
    alpha: Floats
    seen: Ints
    touched: Indices
    ratios: Floats
    candidates: Indices


def solve_many(
    usage: Usage, fares: Floats, capacity: Floats, demand: Floats
) -> tuple[Floats, Floats, Floats]:
    """Values, allocations and duals by row. Any of the three may have a single row."""
    m = usage.resources
    n = usage.products
    rows = max(len(fares), len(capacity), len(demand))
    row = np.concatenate([usage.resource, np.arange(m)])
    column = np.concatenate([usage.product, n + np.arange(m)])
    value = floats(np.concatenate([usage.units, np.ones(m)]))
    by_row = np.argsort(row, kind="stable")
    matrix = _Matrix(
        starts(np.bincount(column, minlength=n + m)),
        indices(row),
        value,
        starts(np.bincount(row)),
        indices(column[by_row]),
        value[by_row],
    )
    work = _Work(
        inverse=np.empty((m, m)),
        basis=np.empty(m, np.uint32),
        level=np.empty(m),
        norm=np.empty(m),
        column=np.empty(m),
        upper=np.empty(n + m),
        reduced=np.empty(n + m),
        status=np.empty(n + m, np.int64),
        alpha=np.empty(n + m),
        seen=np.empty(n + m, np.int64),
        touched=np.empty(n + m, np.uint32),
        ratios=np.empty(n + m),
        candidates=np.empty(n + m, np.uint32),
    )
    answers = np.empty(rows), np.empty((rows, n)), np.empty((rows, m))
    _solve_each(matrix, work, fares, capacity, demand, *answers)
    return answers


@kernel
def _solve_each(
    matrix: _Matrix,
    work: _Work,
    fares: Floats,
    capacity: Floats,
    demand: Floats,
    values: Floats,
    sales: Floats,
    duals: Floats,
) -> None:
    for k in range(values.size):
        x = capacity[min(k, len(capacity) - 1)]
        d = demand[min(k, len(demand) - 1)]
        p = fares[min(k, len(fares) - 1)]
        _sell_everything(matrix, work, p, x, d)
        for pivot in range(50 * (x.size + 10)):
            leaving, excess = _worst_row(work)
            if leaving < 0 or not _pivot(matrix, work, leaving, excess, pivot):
                break
        _read_solution(matrix, work, x, sales[k], duals[k])
        values[k] = _certified_value(matrix, work, p, x, sales[k], duals[k])


@inline
def _sell_everything(matrix: _Matrix, work: _Work, fares: Floats, x: Floats, d: Floats) -> None:
    m = x.size
    n = d.size
    for i in range(m):
        for k in range(m):
            work.inverse[i, k] = 0
        work.inverse[i, i] = work.norm[i] = 1
        nudge = _NUDGE * (x[i] + 100)
        work.basis[i] = n + i
        work.level[i] = x[i] - nudge if x[i] > nudge else x[i] + nudge
        work.upper[n + i] = np.inf
        work.reduced[n + i] = 0
        work.status[n + i] = _BASIC
        work.seen[n + i] = -1
    for j in range(n):
        work.upper[j] = d[j]
        work.reduced[j] = fares[j]
        work.seen[j] = -1
        work.status[j] = _AT_UPPER if fares[j] >= 0 else _AT_ZERO
        if fares[j] >= 0:
            for entry in range(matrix.column_start[j], matrix.column_start[j + 1]):
                work.level[matrix.column_row[entry]] -= d[j] * matrix.column_value[entry]


@inline
def _worst_row(work: _Work) -> tuple[int, float]:
    """The basic variable to mend, by steepest edge, and its excess (negative: below zero)."""
    worst = -1
    excess = 0.0
    steepest = 0.0
    for k in range(work.level.size):
        outside = max(-work.level[k], work.level[k] - work.upper[work.basis[k]])
        if outside > _NUDGE and outside**2 > steepest * work.norm[k]:
            worst = k
            excess = outside
            steepest = outside**2 / max(work.norm[k], 1e-12)
    return worst, excess if work.level[worst] > 0 else -excess


@inline
def _pivot(matrix: _Matrix, work: _Work, row: int, excess: float, stamp: int) -> bool:
    touched = _price_row(matrix, work, row, stamp)
    entering = _long_step(matrix, work, touched, excess)
    if entering < 0:
        return False
    leaving = work.basis[row]
    pivot = work.alpha[entering]
    step = work.reduced[entering] / pivot
    for at in range(touched):
        work.reduced[work.touched[at]] -= step * work.alpha[work.touched[at]]
    work.reduced[entering] = 0

    m = work.level.size
    for k in range(m):
        work.column[k] = 0
    _add_column(matrix, work, entering, 1.0, work.column)
    change = (work.level[row] - (work.upper[leaving] if excess > 0 else 0)) / pivot
    for k in range(m):
        work.level[k] -= change * work.column[k]
    work.level[row] = change + (work.upper[entering] if work.status[entering] == _AT_UPPER else 0)
    for i in range(m):
        if work.inverse[i, row] != 0:
            factor = work.inverse[i, row] / pivot
            entries = work.inverse[i]
            for k in range(m):
                entry = entries[k] - factor * work.column[k]
                work.norm[k] += entry**2 - entries[k] ** 2
                entries[k] = entry
            entries[row] = factor
            work.norm[row] += factor**2
    work.status[leaving] = _AT_UPPER if excess > 0 else _AT_ZERO
    work.basis[row] = entering
    work.status[entering] = _BASIC
    return True


@inline
def _price_row(matrix: _Matrix, work: _Work, row: int, stamp: int) -> int:
    """Put a row of the tableau in `alpha`, list its columns in `touched`, and count them."""
    touched = 0
    for i in range(work.level.size):
        weight = work.inverse[i, row]
        if weight == 0:
            continue
        for entry in range(matrix.row_start[i], matrix.row_start[i + 1]):
            j = matrix.row_column[entry]
            if work.seen[j] != stamp:
                work.seen[j] = stamp
                work.alpha[j] = 0
                work.touched[touched] = j
                touched += 1
            work.alpha[j] += weight * matrix.row_value[entry]
    return touched


@inline
def _long_step(matrix: _Matrix, work: _Work, touched: int, excess: float) -> int:
    """Flip the cheapest variables while that falls short of the excess; return the next one."""
    count = 0
    direction = -1.0 if excess > 0 else 1.0
    for at in range(touched):
        j = work.touched[at]
        pull = direction * work.status[j] * work.alpha[j]
        if pull > _SMALLEST_PIVOT and work.upper[j] > 0:
            work.ratios[count] = abs(work.reduced[j]) / pull
            work.candidates[count] = j
            count += 1
    shell_sort(work.ratios, work.candidates, 0, count, count)
    left = abs(excess)
    for at in range(count):
        j = work.candidates[at]
        left -= abs(work.alpha[j]) * work.upper[j]
        if left <= 0:
            return int(j)
        _add_column(matrix, work, j, work.status[j] * work.upper[j], work.level)
        work.status[j] = -work.status[j]
    return -1


@inline
def _add_column(matrix: _Matrix, work: _Work, j: int, times: float, into: Floats) -> None:
    """Add a multiple of the tableau's column j to a vector."""
    for entry in range(matrix.column_start[j], matrix.column_start[j + 1]):
        i = matrix.column_row[entry]
        weight = times * matrix.column_value[entry]
        for k in range(into.size):
            into[k] += weight * work.inverse[i, k]


@inline
def _read_solution(matrix: _Matrix, work: _Work, x: Floats, sales: Floats, duals: Floats) -> None:
    """The basis's solution at the true capacities."""
    m = x.size
    n = sales.size
    for j in range(n):
        sales[j] = work.upper[j] if work.status[j] == _AT_UPPER else 0
    for i in range(m):
        duals[i] = max(0.0 - work.reduced[n + i], 0)
        work.level[i] = 0
    for i in range(m):
        spare = x[i] - _load(matrix, i, sales)
        for k in range(m):
            work.level[k] += spare * work.inverse[i, k]
    for k in range(m):
        if work.basis[k] < n:
            sales[work.basis[k]] = min(max(work.level[k], 0), work.upper[work.basis[k]])


@inline
def _load(matrix: _Matrix, i: int, sales: Floats) -> float:
    load = 0.0
    for entry in range(matrix.row_start[i], matrix.row_start[i + 1] - 1):  # all but the slack
        load += matrix.row_value[entry] * sales[matrix.row_column[entry]]
    return load


@inline
def _certified_value(
    matrix: _Matrix, work: _Work, fares: Floats, x: Floats, sales: Floats, duals: Floats
) -> float:
    """The value, if the sales fit and the duals prove that nothing earns more; otherwise NaN."""
    value = 0.0
    upper_bound = 0.0
    for i in range(x.size):
        if _load(matrix, i, sales) > x[i] + _NUDGE * (x[i] + 1):
            return np.nan
        upper_bound += duals[i] * x[i]
    for j in range(sales.size):
        margin = fares[j]
        for entry in range(matrix.column_start[j], matrix.column_start[j + 1]):
            margin -= duals[matrix.column_row[entry]] * matrix.column_value[entry]
        value += fares[j] * sales[j]
        upper_bound += max(margin, 0) * work.upper[j]
    return value if upper_bound - value <= _NUDGE * (value + 1) else np.nan
