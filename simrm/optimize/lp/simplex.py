"""A dual simplex for max p'y, Ay <= x, 0 <= y <= d, many times over.

A run re-solves this small program millions of times, and a call into a general solver costs far
more than the few pivots it needs. Each solve starts from "sell everything", so its answer depends
on its own data alone. It ends with a duality check, and reports NaN rather than a doubtful answer.

Products with equal columns form one variable, an itinerary, whose revenue is concave: its fares
sell from the dearest down. The slacks follow the itineraries, each with one endless
fare of 0. The ratio test takes long steps (Fourer, 1994).
"""

from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.optimize.lp.basis_inverse import (
    ONLY_SET,
    BasisInverse,
    add_pending,
    apply_pending,
    make_identity,
    replace_row,
)
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, starts
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.bit_sets import list_members
from simrm.support.numerics.sorting import sift_down, sort_stably

_SMALLEST_PIVOT = 1e-9
# Capacities shrink by this share while pivoting. Among equally good duals, that picks the value of
# the last unit, which is the one a sale gives up. A resource with nothing left grows instead.
_NUDGE = 1e-9


class Itineraries(NamedTuple):
    """The matrix A, with a column for each itinerary and slack, stored by column and by row.

    Itinerary g has the products `members[first[g]:first[g + 1]]`. Row i is resource `resources[i]`.
    """

    column_start: Indices
    column_row: Indices
    column_value: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats
    first: Indices
    members: Indices
    resources: Indices

    @classmethod
    def of(cls, usage: Usage) -> "Itineraries":
        ordered, resources, products = usage.in_rank_order
        examples, itinerary = ordered.distinct()
        columns = ordered.take(examples)
        m = usage.resources
        row = np.concatenate([columns.resource, np.arange(m)])
        column = np.concatenate([columns.product, examples.size + np.arange(m)])
        value = floats(np.concatenate([columns.units, np.ones(m)]))
        by_row = np.argsort(row, kind="stable")
        return cls(
            column_start=starts(np.bincount(column, minlength=examples.size + m)),
            column_row=indices(row),
            column_value=value,
            row_start=starts(np.bincount(row)),
            row_column=indices(column[by_row]),
            row_value=value[by_row],
            first=starts(np.append(np.bincount(itinerary), np.ones(m, np.int64))),
            members=indices(products[np.argsort(itinerary, kind="stable")]),
            resources=indices(resources),
        )


class _Fares(NamedTuple):
    """Each itinerary's fares, from the dearest: g has the places from `first[g]` to `end[g]`.

    `units` and `takings` are those of a place and all before it in its itinerary.
    """

    product: Indices
    fare: Floats
    demand: Floats
    units: Floats
    takings: Floats
    end: Ints


class _Work(NamedTuple):
    """The state of one solve. Here g is a variable: an itinerary or a slack."""

    inverse: BasisInverse
    basis: Indices  # by row, its basic variable
    level: Floats  # by row, the value of that variable
    most: Floats  # by row, the most that this value may be
    column: Floats  # the inverse times the entering column; between pivots, zeros
    prices: Floats  # by row, its dual at the end
    spare: Floats  # by row, the units that are left unsold at the end
    at: Ints  # g sells all of the places before `at[g]` and, if it is basic, part of that one
    cost: Floats  # by variable, the cost of its units at the duals
    alpha: Floats  # by variable, the leaving row of the tableau
    ratios: Floats  # the keys of `heap`
    seen: Ints  # by variable, the last pivot that touched it
    touched: Indices  # the variables that this pivot touches
    heap: Indices  # places in `touched`, with the least ratio on top


def solve_many(
    matrix: Itineraries, fares: Floats, capacity: Floats, demand: Floats
) -> tuple[Floats, Floats, Floats]:
    """Solve an LP for each row, to values, allocations and duals. One row may serve for all."""
    m = matrix.resources.size
    n = matrix.members.size
    variables = matrix.first.size - 1
    rows = max(len(fares), len(capacity), len(demand))
    by_place = {name: np.empty(n + m) for name in ("fare", "demand", "units", "takings")}
    ranked = _Fares(np.empty(n + m, np.uint32), **by_place, end=np.empty(variables, np.int64))
    work = _Work(
        inverse=BasisInverse.with_room_for(m),
        basis=np.empty(m, np.uint32),
        at=np.empty(variables, np.int64),
        seen=np.empty(variables, np.int64),
        touched=np.empty(variables, np.uint32),
        heap=np.empty(variables, np.uint32),
        **{name: np.zeros(m) for name in ("level", "most", "column", "prices", "spare")},
        **{name: np.empty(variables) for name in ("cost", "alpha", "ratios")},
    )
    answers = np.empty(rows), np.zeros((rows, n)), np.empty((rows, m))
    _solve_each(matrix, ranked, work, fares, capacity, demand, *answers)
    return answers


@kernel
def _solve_each(
    matrix: Itineraries,
    ranked: _Fares,
    work: _Work,
    fares: Floats,
    capacity: Floats,
    demand: Floats,
    values: Floats,
    sales: Floats,
    duals: Floats,
) -> None:
    for k in range(values.size):
        if k == 0 or len(fares) > 1 or len(demand) > 1:
            _rank(matrix, ranked, fares[min(k, len(fares) - 1)], demand[min(k, len(demand) - 1)])
        x = capacity[min(k, len(capacity) - 1)]
        _sell_everything(matrix, ranked, work, x)
        for pivot in range(50 * (x.size + 10)):
            leaving, excess = _worst_row(work)
            if leaving < 0 or not _pivot(
                matrix, ranked, work, int(np.uint32(leaving)), excess, pivot
            ):
                break
        values[k] = _certified(matrix, ranked, work, x, sales[k], duals[k])


@inline
def _rank(matrix: Itineraries, ranked: _Fares, fares: Floats, demand: Floats) -> None:
    """Fill `ranked` with each itinerary's fares that have demand, from the dearest down."""
    for g in range(ranked.end.size):
        first = end = int(np.int64(matrix.first[g]))
        if first >= matrix.members.size:  # a slack
            ranked.fare[first] = 0.0
            ranked.demand[first] = np.inf
            ranked.end[g] = first
            continue
        for place in range(matrix.first[g], matrix.first[g + 1]):
            product = matrix.members[place]
            ranked.product[end] = place
            ranked.fare[end] = -fares[product]
            end += demand[product] > 0
        sort_stably(ranked.fare, ranked.product, first, end)
        units = takings = 0.0
        for slot in range(first, end):
            product = ranked.product[slot] = matrix.members[ranked.product[slot]]
            ranked.fare[slot] = fares[product]
            ranked.demand[slot] = demand[product]
            ranked.units[slot] = units = units + demand[product]
            ranked.takings[slot] = takings = takings + demand[product] * fares[product]
        ranked.end[g] = end


@inline
def _before(matrix: Itineraries, sums: Floats, g: int, place: int) -> float:
    """The running total in `sums` of itinerary g's places before `place`."""
    return float(sums[place - 1]) if place > matrix.first[g] else 0.0


@inline
def _use(matrix: Itineraries, g: int, units: float, spare: Floats) -> None:
    """Take from `spare` the resources that so many `units` of itinerary g use."""
    for entry in range(matrix.column_start[g], matrix.column_start[g + 1]):
        spare[matrix.column_row[entry]] -= units * matrix.column_value[entry]


@inline
def _use_later(matrix: Itineraries, g: int, units: float, inverse: BasisInverse) -> None:
    """The same, from the vector that is next to be multiplied by the inverse."""
    for entry in range(matrix.column_start[g], matrix.column_start[g + 1]):
        add_pending(inverse, matrix.column_row[entry], -units * matrix.column_value[entry])


@inline
def _sell_everything(matrix: Itineraries, ranked: _Fares, work: _Work, x: Floats) -> None:
    """Start a solve: the slacks are basic, and every fare that is not negative sells in full."""
    m = x.size
    make_identity(work.inverse)
    for i in range(m):
        units = x[matrix.resources[i]]
        nudge = _NUDGE * (units + 100)
        work.basis[i] = work.at.size - m + i
        work.level[i] = units - nudge if units > nudge else units + nudge
        work.most[i] = np.inf
    for g in range(work.at.size):
        at = ranked.end[g]
        while at > matrix.first[g] and ranked.fare[at - 1] < 0:  # such as denied service
            at -= 1
        work.at[g] = at
        work.cost[g] = 0
        work.seen[g] = -1
        _use(matrix, g, _before(matrix, ranked.units, g, at), work.level)


@inline
def _worst_row(work: _Work) -> tuple[int, float]:
    """The basic variable to mend, by steepest edge, and its excess (negative: below zero)."""
    worst = -1
    excess = 0.0
    steepest = 0.0
    norm = work.inverse.norm
    for k in range(work.level.size):
        outside = max(max(-work.level[k], work.level[k] - work.most[k]), 0.0)
        if outside**2 > steepest * norm[k] and outside > _NUDGE:
            worst = k
            excess = outside
            steepest = outside**2 / max(norm[k], 1e-12)
    return worst, excess if work.level[worst] > 0 else -excess


@inline
def _pivot(
    matrix: Itineraries, ranked: _Fares, work: _Work, row: int, excess: float, stamp: int
) -> bool:
    """Swap the basic variable of `row` for one that mends its `excess`. False if none can."""
    touched = _price_row(matrix, work, row, stamp)
    if excess > 0:  # it leaves sold out
        work.level[row] = excess
        work.at[work.basis[row]] += 1
    entering = _long_step(matrix, ranked, work, touched, excess)
    if entering < 0:
        return False
    pivot = work.alpha[entering]
    was_sold = pivot * excess < 0
    work.at[entering] -= was_sold
    place = work.at[entering]
    step = (ranked.fare[place] - work.cost[entering]) / pivot
    for at in range(touched):
        work.cost[work.touched[at]] += step * work.alpha[work.touched[at]]
    work.cost[entering] = ranked.fare[place]
    inverse = work.inverse
    _use_later(matrix, entering, -1.0, inverse)
    apply_pending(inverse, work.column)
    count = list_members(inverse.product_at, ONLY_SET, inverse.inner)
    replace_row(inverse, row, pivot, work.column, count)
    change = work.level[row] / pivot
    for n in range(count):
        k = inverse.inner[n]
        work.level[k] -= change * work.column[k]
        work.column[k] = 0
    work.level[row] = change + (ranked.demand[place] if was_sold else 0.0)
    work.most[row] = ranked.demand[place]
    work.basis[row] = entering
    return True


@inline
def _price_row(matrix: Itineraries, work: _Work, row: int, stamp: int) -> int:
    """Put a row of the tableau in `alpha`, list its columns in `touched`, and count them."""
    touched = np.uint32(0)
    inverse = work.inverse
    for n in range(list_members(inverse.columns_of, row, inverse.outer)):
        i = inverse.outer[n]
        weight = inverse.columns[i, row]
        for entry in range(matrix.row_start[i], matrix.row_start[i + 1]):
            g = matrix.row_column[entry]
            if work.seen[g] != stamp:
                work.seen[g] = stamp
                work.alpha[g] = 0
                work.touched[touched] = g
                touched += np.uint32(1)
            work.alpha[g] += weight * matrix.row_value[entry]
    return int(np.int64(touched))


@inline
def _next_place(matrix: Itineraries, ranked: _Fares, work: _Work, g: int, excess: float) -> int:
    """The fare that would next be given up, or taken on, to mend the excess; or -1."""
    if work.alpha[g] * excess < 0:
        return int(work.at[g] - 1) if work.at[g] > matrix.first[g] else -1
    is_slack = matrix.first[g] >= matrix.members.size
    return int(work.at[g]) if work.at[g] < ranked.end[g] or is_slack else -1


@inline
def _long_step(
    matrix: Itineraries, ranked: _Fares, work: _Work, touched: int, excess: float
) -> int:
    """The itinerary that enters the basis, or -1. Fares too small to mend the excess flip."""
    count = 0
    for at in range(touched):
        g = work.touched[at]
        place = _next_place(matrix, ranked, work, g, excess)
        if abs(work.alpha[g]) > _SMALLEST_PIVOT and place >= 0:
            work.ratios[count] = abs((ranked.fare[place] - work.cost[g]) / work.alpha[g])
            work.heap[count] = at
            count += 1
    left = abs(excess)
    unsifted = count // 2
    while count:
        for node in range(unsifted, -1, -1):
            sift_down(work.ratios, work.heap, node, count)
        unsifted = 0
        g = work.touched[work.heap[0]]
        demand = ranked.demand[_next_place(matrix, ranked, work, g, excess)]
        left -= abs(work.alpha[g]) * demand
        if left <= 0:
            apply_pending(work.inverse, work.level)
            return int(g)
        direction = -1 if work.alpha[g] * excess < 0 else 1
        work.at[g] += direction
        _use_later(matrix, g, direction * demand, work.inverse)
        place = _next_place(matrix, ranked, work, g, excess)
        if place >= 0:
            work.ratios[0] = abs((ranked.fare[place] - work.cost[g]) / work.alpha[g])
        else:
            count -= 1
            work.ratios[0] = work.ratios[count]
            work.heap[0] = work.heap[count]
    return -1


@inline
def _certified(
    matrix: Itineraries, ranked: _Fares, work: _Work, x: Floats, sales: Floats, duals: Floats
) -> float:
    """Write the `sales` and `duals` at capacities x. Returns the value if it is proved, or NaN."""
    m = x.size
    count = work.at.size - m
    for i in range(m):
        work.spare[i] = x[matrix.resources[i]]
        work.level[i] = 0
        work.prices[i] = duals[matrix.resources[i]] = max(work.cost[count + i], 0.0) + 0.0
    value = upper_bound = 0.0
    for g in range(count):
        at = work.at[g]
        _use(matrix, g, _before(matrix, ranked.units, g, at), work.spare)
        value += _before(matrix, ranked.takings, g, at)
        for place in range(np.uint32(matrix.first[g]), np.uint32(at)):
            sales[ranked.product[place]] = ranked.demand[place]
        cost = 0.0
        for entry in range(matrix.column_start[g], matrix.column_start[g + 1]):
            cost += work.prices[matrix.column_row[entry]] * matrix.column_value[entry]
        while at > matrix.first[g] and ranked.fare[at - 1] < cost:
            at -= 1
        while at < ranked.end[g] and ranked.fare[at] > cost:
            at += 1
        takings = _before(matrix, ranked.takings, g, at)
        upper_bound += takings - cost * _before(matrix, ranked.units, g, at)
    for i in range(np.uint32(m)):
        upper_bound += work.prices[i] * x[matrix.resources[i]]
        add_pending(work.inverse, i, work.spare[i])
    apply_pending(work.inverse, work.level)
    for k in range(m):
        g = work.basis[k]
        if g < count and work.at[g] < ranked.end[g]:
            place = work.at[g]
            sold = sales[ranked.product[place]] = min(max(work.level[k], 0.0), ranked.demand[place])
            value += sold * ranked.fare[place]
            _use(matrix, g, sold, work.spare)
    for i in range(m):
        if work.spare[i] < -_NUDGE * (x[matrix.resources[i]] + 1):
            return np.nan
    return value if upper_bound - value <= _NUDGE * (value + 1) else np.nan
