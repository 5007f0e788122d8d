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
    """A claim is a distinct pair of a `resource` and the `units` that a request takes of it.

    Request type k makes the claims `claim[start[k]:start[k + 1]]`.
    """

    start: Indices
    claim: Indices
    segment: Indices
    frequency: Floats  # by type, the requests that a customer of its segment makes
    pays: Floats  # by type, the price of a request
    resource: Indices
    units: Ints
    width: Ints  # by resource, the units that its program counts


class _Work(NamedTuple):
    """The arrays of the step under way. `value` and `chance` are by resource, others by claim."""

    value: Floats  # V, by units left
    chance: Floats  # the probability of each number of units left
    cost: Floats  # what the claim takes from V, by units left
    room: Floats  # the probability that the claim fits
    mean: Floats  # the mean of the cost, given that the claim fits
    sd: Floats
    deviation: Floats  # the points of the cost's law, less the mean
    effect: Floats  # by units left, the step's sales (forward) or margin (backward)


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
        start=usage.start,
        claim=indices(claim.ravel()),
        segment=indices(types.segment),
        frequency=floats(types.share * types.party / size),
        pays=floats(types.price * size),
        resource=indices(distinct[:, 0]),
        units=ints(distinct[:, 1]),
        width=widths,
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
        _sweep(claims, steps, work, prices, chances, weight=0.5 if done else 1.0, forward=True)
        value[:] = terminal
        _sweep(claims, steps, work, prices, chances, weight=0.0, forward=False)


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
    """Pass over all steps: `forward` to blend `weight` into `chances`, or back to set `prices`."""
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
    """Set a claim's cost in each state, and the law of that cost as equally likely points."""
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
    type_claims = claims.claim[claims.start[request_type] : claims.start[request_type + 1]]
    points = _POINTS if type_claims.size > 1 else 1
    for claim in type_claims:
        weight = probability / points
        spare = claims.pays[request_type]
        spread = 1e-12
        variance = 0.0
        for other in type_claims:
            if other != claim:
                weight = weight * work.room[other]
                spare = spare - work.mean[other]
                spread = spread + work.sd[other]
                variance = variance + work.sd[other] ** 2
        shrink = math.sqrt(variance) / spread
        first = claims.units[claim]
        cost = work.cost[claim, first : claims.width[claims.resource[claim]] + 1]
        effect = work.effect[claim, first:]
        if type_claims.size == 1:
            _add(effect, cost, weight, (spare, -np.inf, -np.inf, -np.inf), forward)
            continue
        for point in range(0, _POINTS, 4):  # four at a time spares most of the passes
            a = b = c = d = spare
            for other in type_claims:
                scale = (other != claim) * shrink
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
    """Add to `effect` the count of `budgets` that cover `cost` or, backward, their surplus."""
    a, b, c, d = budgets
    if forward:
        for x in range(cost.size):
            price = cost[x]
            low = (1.0 if a >= price else 0.0) + (1.0 if b >= price else 0.0)
            effect[x] += weight * (
                low + (1.0 if c >= price else 0.0) + (1.0 if d >= price else 0.0)
            )
    else:
        for x in range(cost.size):
            price = cost[x]
            low = (a - price if a > price else 0.0) + (b - price if b > price else 0.0)
            effect[x] += weight * (
                low + (c - price if c > price else 0.0) + (d - price if d > price else 0.0)
            )


@inline
def _apply(claims: _Claims, work: _Work, forward: bool) -> None:
    """Apply a step's effects: forward they move chance to lower states, backward they add to V."""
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
