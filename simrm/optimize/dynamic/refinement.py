"""Bid-price tables refined to agree with the way they are used.

A sale is accepted when its price covers the sum of its resources' bid prices, and those are
random: they depend on what will remain. Take the resources' states as independent. A forward sweep
then gives the law of each one's bid price under the tables, and a backward sweep solves each
resource's program again, against the law of the others' sum in place of a fixed share of the fare.

A law is held as a few equally likely points. For a sum over several resources their deviations
are added point by point, then shrunk to the variance that independent ones would have.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.steps import Steps, expected_customers
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints
from simrm.support.compiler.jit import inline, kernel

_POINTS = 12


class _Claims(NamedTuple):
    """Type k makes the claims `claim[start[k]:start[k + 1]]`, each for `units` of a `resource`."""

    start: Indices
    claim: Indices
    segment: Indices
    frequency: Floats
    pays: Floats
    resource: Indices
    units: Ints
    width: Ints


class _Work(NamedTuple):
    """By resource: `value` and `chance` of each state. By claim: its `cost` in each state, the law
    of that cost given that there is room, and the `effect` of a step's requests."""

    value: Floats
    chance: Floats
    cost: Floats
    room: Floats
    mean: Floats
    sd: Floats
    deviation: Floats
    effect: Floats


def refinement_work(requests: RequestProcess, steps: Steps, widths: Ints) -> float:
    """About how many comparisons a round makes."""
    return float(2 * _POINTS * steps.cell.size * widths[requests.usage.resource].sum())


def refine(
    requests: RequestProcess,
    steps: Steps,
    widths: Ints,
    prices: Floats,
    terminal: Floats,
    rounds: int,
) -> None:
    """Improve `prices[resource, step, x - 1]` in place."""
    usage = requests.usage
    types = requests.types
    size = np.where(types.splits, 1, types.party)  # a party that splits counts as single requests
    asked = np.column_stack([usage.resource, usage.units * size[usage.product]])
    distinct, claim = np.unique(asked, axis=0, return_inverse=True)
    claims = _Claims(
        usage.start,
        indices(claim.ravel()),
        indices(types.segment),
        floats(types.share * types.party / size),
        floats(types.price * size),
        indices(distinct[:, 0]),
        ints(distinct[:, 1]),
        widths,
    )
    count = len(distinct)
    states = prices.shape[2] + 1
    value, chance = np.empty((2, widths.size, states))
    cost, effect = np.empty((2, count, states))
    room, mean, sd = np.empty((3, count))
    work = _Work(value, chance, cost, room, mean, sd, np.empty((count, _POINTS)), effect)
    chances = np.zeros((steps.cell.size, widths.size, states), np.float32)  # as large as the tables
    for done in range(rounds):
        value[:] = chance[:] = 0
        chance[np.arange(widths.size), widths] = 1
        # Averaging with the last round's laws keeps the rounds from swinging.
        _sweep(claims, steps, work, prices, chances, 0.5 if done else 1.0, True)
        value[:] = terminal
        _sweep(claims, steps, work, prices, chances, 0.0, False)


@kernel
def _sweep(
    claims: _Claims,
    steps: Steps,
    work: _Work,
    prices: Floats,
    chances: NDArray[np.float32],
    weight: float,
    forward: bool,
) -> None:
    count = steps.cell.size
    for done in range(count):
        step = done if forward else count - 1 - done
        for i in range(claims.width.size):
            value = work.value[i]
            chance = work.chance[i]
            kept = chances[step, i]
            for x in range(claims.width[i] + 1):
                if forward:
                    value[x] = value[x - 1] + prices[i, step, x - 1] if x else 0
                    kept[x] += weight * (chance[x] - kept[x])
                else:
                    chance[x] = kept[x]
                    if x:
                        prices[i, step, x - 1] = value[x] - value[x - 1]
        for claim in range(claims.units.size):
            _summarize(claims, work, claim)
        for request_type in range(claims.pays.size):
            customers = expected_customers(steps, step, claims.segment[request_type])
            if customers > 0:
                _meet(
                    claims, work, request_type, customers * claims.frequency[request_type], forward
                )
        _apply(claims, work, forward)


@inline
def _summarize(claims: _Claims, work: _Work, claim: int) -> None:
    i = claims.resource[claim]
    units = claims.units[claim]
    cost = work.cost[claim]
    chance = work.chance[i]
    points = work.deviation[claim]
    room = 0.0
    for x in range(units, claims.width[i] + 1):
        cost[x] = work.value[i, x] - work.value[i, x - units]
        work.effect[claim, x] = 0
        room += max(chance[x], 0)
    for point in range(_POINTS):
        points[point] = 0
    point = 0
    filled = 0.0
    mean = 0.0
    square = 0.0
    end = claims.width[i] + 1 if room > 1e-12 else 0  # with no room there is no law
    for x in range(units, end):
        left = max(chance[x], 0) / room * _POINTS
        while left > 1 - filled and point < _POINTS - 1:
            points[point] += (1 - filled) * cost[x]
            point = point + 1
            left = left - (1 - filled)
            filled = 0.0
        points[point] += left * cost[x]
        filled += left
    for point in range(_POINTS):
        mean += points[point] / _POINTS
    for point in range(_POINTS):
        points[point] -= mean
        square += points[point] ** 2 / _POINTS
    work.room[claim] = room
    work.mean[claim] = mean
    work.sd[claim] = math.sqrt(square)


@inline
def _meet(
    claims: _Claims, work: _Work, request_type: int, probability: float, forward: bool
) -> None:
    """Add a type's rate of sales (forward) or its expected margin to its claims' effects."""
    own_claims = claims.claim[claims.start[request_type] : claims.start[request_type + 1]]
    points = _POINTS if own_claims.size > 1 else 1
    for own in own_claims:
        weight = probability / points
        spare = claims.pays[request_type]
        spread = 1e-12
        variance = 0.0
        for other in own_claims:
            if other != own:
                weight = weight * work.room[other]
                spare = spare - work.mean[other]
                spread = spread + work.sd[other]
                variance = variance + work.sd[other] ** 2
        shrink = math.sqrt(variance) / spread
        first = claims.units[own]
        cost = work.cost[own, first : claims.width[claims.resource[own]] + 1]
        effect = work.effect[own, first:]
        if own_claims.size == 1:
            _add(effect, cost, weight, (spare, -np.inf, -np.inf, -np.inf), forward)
            continue
        for point in range(0, _POINTS, 4):  # four at a time spares most of the passes
            a = b = c = d = spare
            for other in own_claims:
                scale = (other != own) * shrink
                a -= scale * work.deviation[other, point]
                b -= scale * work.deviation[other, point + 1]
                c -= scale * work.deviation[other, point + 2]
                d -= scale * work.deviation[other, point + 3]
            _add(effect, cost, weight, (a, b, c, d), forward)


@inline
def _add(
    effect: Floats,
    cost: Floats,
    weight: float,
    budgets: tuple[float, float, float, float],
    forward: bool,
) -> None:
    a, b, c, d = budgets
    if forward:
        for x in range(cost.size):
            own = cost[x]
            low = (1.0 if a >= own else 0.0) + (1.0 if b >= own else 0.0)
            effect[x] += weight * (low + (1.0 if c >= own else 0.0) + (1.0 if d >= own else 0.0))
    else:
        for x in range(cost.size):
            own = cost[x]
            low = (a - own if a > own else 0.0) + (b - own if b > own else 0.0)
            effect[x] += weight * (
                low + (c - own if c > own else 0.0) + (d - own if d > own else 0.0)
            )


@inline
def _apply(claims: _Claims, work: _Work, forward: bool) -> None:
    for claim in range(claims.units.size):
        i = claims.resource[claim]
        effect = work.effect[claim]
        for x in range(claims.units[claim], claims.width[i] + 1):
            if forward:
                effect[x] *= work.chance[i, x]
            else:
                work.value[i, x] += effect[x]
    if not forward:
        return
    for claim in range(claims.units.size):
        i = claims.resource[claim]
        units = claims.units[claim]
        for x in range(units, claims.width[i] + 1):
            work.chance[i, x] -= work.effect[claim, x]
            work.chance[i, x - units] += work.effect[claim, x]
