"""The Lagrangian relaxation of Topaloglu (2009).

Split each fare among its resources, by time. Each resource then has a dynamic program of its own,
and the sum of their values bounds every policy, whatever the split. The slope of that sum in a
resource's share is the rate at which the resource accepts; projected steps shift each fare towards
the resources that accept least, with momentum and a scale of its own (Kingma and Ba, 2015).

A resource may take any part of a request's units. That only raises the bound, and it keeps each
value function concave, so that a request is accepted above a threshold of remaining units. By
concavity the bound also holds when a step pools several periods, or a stretch of continuous time.
"""

from __future__ import annotations  # or help() would spell out ArrayLike in full

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.decomposition import DecompositionSolution, empty_tables
from simrm.optimize.dynamic.refinement import refine, refinement_work
from simrm.optimize.dynamic.steps import Steps, expected_customers, leg_width
from simrm.optimize.lp.dlp import solve_dlp
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, starts
from simrm.support.budget import afford, budget, check_wanted
from simrm.support.compiler.jit import inline, kernel

# Shares vary by step, unless that would take more than this many of them.
_MOST_SHARES = 1_000_000
_USUAL_WORK = 3e8
_ROUNDS_WORK = 1e11
_MOMENTUM = 0.7
_MEMORY = 0.9
_FLAT = 1e-4
_FIRST_STEP = 0.06


class _Legs(NamedTuple):
    """The entries of the usage, by resource: resource i has `start[i]:start[i + 1]`."""

    start: Indices
    width: Ints  # by resource, the units that its program counts
    segment: Indices
    type_share: Floats  # the share of its segment's customers who ask for the entry's product
    units: Ints  # the units of the resource that a request asks for
    worth: Floats  # the whole fare for each unit; the resource gets its share of that
    terminal: Floats  # the value at departure; (resources, units left)


class _Split(NamedTuple):
    """The split of each fare among its resources. Arrays but `epoch` are (epochs, entries)."""

    epoch: Indices  # by step; the steps of an epoch have the same shares
    share: Floats
    came: Floats  # the requests expected
    accepted: Floats  # those of them that the resource accepts
    velocity: Floats  # the running mean of the slope
    square: Floats  # the running mean of its square


class _Work(NamedTuple):
    """Scratch arrays for one resource's program. All but `threshold` are by units left."""

    threshold: Indices  # by step and entry, the fewest units left at which it is accepted
    value: Floats
    marginal: Floats
    rate: Floats  # the chance of the requests whose threshold is here
    takings: Floats  # their expected revenue


def solve_lagrangian(
    requests: RequestProcess,
    capacity: ArrayLike,
    iterations: int | None = None,
    until: float = np.inf,
    rounds: int | None = 0,
) -> DecompositionSolution:
    """A dynamic program for each resource, on the split of fares that gives the tightest bound.

    Args:
        requests: From `state.forecast.requests(state.time)`.
        capacity: (resources,).
        iterations: Steps on the split. None takes 200, or as few as 20 on a large network.
        until: Tables are kept up to this time.
        rounds: Rounds of refinement, which improve the tables and leave the bound as it is.
            None takes 3, or fewer on a large network.

    Returns:
        A `DecompositionSolution`, whose value is the best bound found.

    Source: Topaloglu (2009).

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> tables = simrm.optimize.solve_lagrangian(state.forecast.requests(), state.remaining)
    >>> 19_875 < tables.value < 20_600  # between the optimum and the LP's bound
    True
    """
    capacity = requests.usage.one_state(capacity)
    if requests.of_choice_model:
        raise InputError("this method takes independent requests: state.forecast.requests(time)")
    usage = requests.usage
    types = requests.types
    widths = leg_width(requests, capacity)
    steps, prices = empty_tables(requests, widths, until if rounds == 0 else np.inf)
    order = np.argsort(usage.resource, kind="stable")
    request_type = usage.product[order]
    count = steps.cell.size
    terminal = floats([requests.terminal_values(i, prices.shape[2]) for i in range(widths.size)])
    legs = _Legs(
        start=starts(np.bincount(usage.resource, minlength=usage.resources)),
        width=widths,
        segment=indices(types.segment[request_type]),
        type_share=types.share[request_type],
        units=types.party[request_type] * usage.units[order],
        worth=types.price[request_type] / usage.units[order],
        terminal=terminal,
    )
    epochs = int(np.clip(_MOST_SHARES // max(order.size, 1), 1, count))
    share = np.tile(_lp_shares(requests, capacity)[order], (epochs, 1))
    split = _Split(indices(np.arange(count) * epochs // count), share, *np.zeros((4, *share.shape)))
    if iterations is None:
        # A problem of middle size gets finer steps than the estimate takes.
        iteration_work = max(
            lagrangian_work(requests, capacity), count * (widths.sum() + order.size)
        )
        iterations = int(np.clip(_USUAL_WORK / iteration_work, 20, 200))
    if not np.any(np.diff(usage.start) > 1):  # there is no fare to split
        iterations = 0
    refining = refinement_work(requests, steps, widths)
    if rounds is None:
        rounds = min(3, int(min(_ROUNDS_WORK, budget.get().work / 2) / max(refining, 1)))
    busiest = int(np.diff(legs.start).max())
    units = min(legs.units.max(initial=1), widths.max() + 1)
    sweep = count * (4.0 * units + 10) * (widths.sum() + order.size + 10 * widths.size)
    afford(
        f"the relaxation over {count:,} time steps",
        entries=count * busiest / 2 + 2 * prices.size,
        work=(iterations + 1) * sweep + rounds * refining,
        mend="use decomposition or dlp",
        quicker="use fewer iterations" if iterations else "",
    )
    threshold = np.empty((count + 1, busiest), np.uint32)
    work = _Work(threshold, *np.empty((4, widths.max() + 2)))
    best = np.inf
    best_share = share.copy()
    place = indices(np.argsort(order))
    for iteration in range(iterations):
        check_wanted()
        value = _solve_legs(legs, steps, split, work, prices[:, :0].copy(), slopes=True)
        if value < best:
            best = value
            best_share[:] = share
        _shift_shares(usage.start, place, split, _FIRST_STEP * (1 - iteration / iterations))
    value = _solve_legs(legs, steps, split._replace(share=best_share), work, prices, slopes=False)
    if rounds:
        refine(requests, steps, widths, prices, terminal, rounds)
    kept = steps.until(until)
    return DecompositionSolution(value, steps.times[:kept], floats(prices[:, :kept]))


def lagrangian_work(requests: RequestProcess, capacity: Ints) -> float:
    """About how many entries and states an iteration visits, for `requests` and a `capacity`.

    >>> import simrm
    >>> state = simrm.opening_state("three-city")
    >>> simrm.optimize.lagrangian_work(state.forecast.requests(), state.remaining) < 1e5
    True
    """
    usage = requests.usage
    widths = leg_width(requests, capacity)
    periods = requests.end - requests.start if requests.in_periods else 0
    steps = max(min(periods, 1000), 4 * usage.load(requests.expected()).max(), 1)
    units = (usage.units * requests.types.party[usage.product]).max(initial=1)
    return float(steps * units * (widths.sum() + usage.resource.size + 1))


def _lp_shares(requests: RequestProcess, capacity: Ints) -> Floats:
    """The first split: each resource's LP dual, and an equal part of the rest of the fare."""
    usage = requests.usage
    price = requests.types.price
    duals = solve_dlp(usage, price, capacity, requests.expected()).bid_prices
    margin = np.maximum(price - usage.cost(duals), 1e-9) / np.diff(usage.start)
    claim = duals[usage.resource] * usage.units + margin[usage.product]
    return floats(claim / np.bincount(usage.product, claim)[usage.product])


@kernel
def _solve_legs(
    legs: _Legs, steps: Steps, split: _Split, work: _Work, prices: Floats, slopes: bool
) -> float:
    """The bound: the sum of the resources' values. With `slopes`, count what each accepts too."""
    total = 0.0
    for leg in range(legs.width.size):
        total += _backward(legs, steps, split, work, leg, prices[leg])
        if slopes:
            _forward(legs, steps, split, work, leg)
    return total


@inline
def _probability(legs: _Legs, steps: Steps, step: int, entry: int) -> float:
    return expected_customers(steps, step, legs.segment[entry]) * float(legs.type_share[entry])


@inline
def _backward(
    legs: _Legs, steps: Steps, split: _Split, work: _Work, leg: int, prices: Floats
) -> float:
    """Solve one resource's program backward, fill in its `prices`, and return its value.

    V_t(x) = V_{t+1}(x) + the sum over requests and their units u of p (fare - dV(x - u))^+.
    """
    first = legs.start[leg]
    end = legs.start[leg + 1]
    width = legs.width[leg]
    value = work.value
    marginal = work.marginal
    rate = work.rate
    takings = work.takings
    for x in range(width + 2):
        marginal[x] = rate[x] = takings[x] = 0
        value[x] = legs.terminal[leg, min(x, width)]
    most_units = 0
    for entry in range(first, end):
        work.threshold[steps.cell.size, entry - first] = 1
        most_units = max(most_units, min(legs.units[entry], width))
    for step in range(steps.cell.size - 1, -1, -1):
        shares = split.share[split.epoch[step]]
        thresholds = work.threshold[step]
        for x in range(width):
            marginal[x + 1] = value[x + 1] - value[x]
        if step < len(prices):
            for x in range(width):
                prices[step, x] = marginal[x + 1]
        for entry in range(first, end):
            fare = shares[entry] * legs.worth[entry]
            x = work.threshold[step + 1, entry - first]
            while x > 1 and marginal[x - 1] <= fare:
                x -= 1
            while x <= width and marginal[x] > fare:
                x += 1
            thresholds[entry - first] = x
        for unit in range(most_units):
            for entry in range(first, end):
                p = _probability(legs, steps, step, entry) * (legs.units[entry] > unit)
                rate[thresholds[entry - first]] += p
                takings[thresholds[entry - first]] += p * shares[entry] * legs.worth[entry]
            open_rate = 0.0
            open_takings = 0.0
            shifted = value[unit:]
            for x in range(1, width + 1):
                open_rate = open_rate + rate[x]
                open_takings = open_takings + takings[x]
                rate[x] = takings[x] = 0
                if x + unit <= width:
                    shifted[x] += open_takings - open_rate * marginal[x]
    return float(value[width])


@inline
def _forward(legs: _Legs, steps: Steps, split: _Split, work: _Work, leg: int) -> None:
    """Follow the chance that at least x units remain, and count what the resource accepts."""
    first = legs.start[leg]
    end = legs.start[leg + 1]
    width = legs.width[leg]
    at_least = work.value
    chance = work.marginal
    rate = work.rate
    for x in range(width + 2):
        at_least[x] = x <= width
        rate[x] = 0
    most_units = 0
    for entry in range(first, end):
        most_units = max(most_units, min(legs.units[entry], width))
    for step in range(steps.cell.size):
        epoch = split.epoch[step]
        thresholds = work.threshold[step]
        for entry in range(first, end):
            p = _probability(legs, steps, step, entry)
            sold = 0.0
            lowest = thresholds[entry - first]
            for x in range(lowest, min(lowest + legs.units[entry], width + 1)):
                sold += at_least[x]
            split.came[epoch, entry] += p
            split.accepted[epoch, entry] += p * sold / legs.units[entry]
        for x in range(width + 1):
            chance[x] = at_least[x] - at_least[x + 1]
        for unit in range(most_units):
            for entry in range(first, end):
                p = _probability(legs, steps, step, entry) * (legs.units[entry] > unit)
                rate[thresholds[entry - first]] += p
            open_rate = 0.0
            shifted = chance[unit:]
            for x in range(1, width + 1):
                open_rate += rate[x]
                rate[x] = 0
                if x + unit <= width:
                    at_least[x] -= open_rate * shifted[x]


@kernel
def _shift_shares(start: Indices, place: Indices, split: _Split, size: float) -> None:
    """Take a step of this `size`, moving each fare towards the resources that accept it least."""
    for epoch in range(len(split.share)):
        share = split.share[epoch]
        came = split.came[epoch]
        accepted = split.accepted[epoch]
        velocity = split.velocity[epoch]
        square = split.square[epoch]
        for request_type in range(start.size - 1):
            entries = place[start[request_type] : start[request_type + 1]]
            if entries.size > 1 and came[entries[0]] > 0:
                mean = 0.0
                steepness = 0.0
                for entry in entries:
                    mean += accepted[entry] / entries.size
                for entry in entries:
                    slope = (accepted[entry] - mean) / came[entry]
                    velocity[entry] += (1 - _MOMENTUM) * (slope - velocity[entry])
                    square[entry] += (1 - _MEMORY) * (slope**2 - square[entry])
                    steepness += square[entry] / entries.size
                for entry in entries:
                    share[entry] -= size * velocity[entry] / (steepness**0.5 + _FLAT)
                _project(share, entries)
            for entry in entries:
                came[entry] = accepted[entry] = 0


@inline
def _project(share: Floats, entries: Indices) -> None:
    """Project a fare's shares onto those >= 0 that sum to 1, by Michelot's method."""
    cut = -np.inf
    kept = -1
    for _ in range(entries.size + 1):
        total = 0.0
        count = 0
        for entry in entries:
            if share[entry] > cut:
                total = total + share[entry]
                count = count + 1
        if count == kept:
            break
        cut = (total - 1) / count
        kept = count
    for entry in entries:
        share[entry] = max(share[entry] - cut, 0)
