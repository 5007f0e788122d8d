"""Each resource's program for independent requests, with its types of request ranked by price.

A request that takes u units is worth accepting if it pays more than V(x) - V(x - u). So the types
that are accepted in a state are the first k of those that take u units, ranked by what they pay.
With running sums over that ranking, a state's gain is one look-up, and not a sum over all types:

    gain(x) = the sum over u of takings[k] - rate[k] (V(x) - V(x - u))
"""

from typing import NamedTuple

import numpy as np

from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.steps import Steps
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints, spans, starts
from simrm.support.compiler.jit import inline, kernel


class Rankings(NamedTuple):
    """A ranking holds the types that take the same number of units of one resource.

    Resource i has the rankings `first[i]:first[i + 1]`, and ranking g the places
    `start[g]:start[g + 1]`.
    """

    first: Indices
    start: Indices
    units: Ints  # by ranking
    of_entry: Ints  # the ranking that each entry of the usage belongs to

    @classmethod
    def of(cls, requests: RequestProcess) -> "Rankings":
        usage = requests.usage
        units = usage.units * requests.types.party[usage.product]
        sizes, size = np.unique(units, return_inverse=True)
        kinds, of_entry, counts = np.unique(
            ints(usage.resource) * sizes.size + size, return_inverse=True, return_counts=True
        )
        resource, size = np.divmod(kinds, max(sizes.size, 1))
        first = starts(np.bincount(resource, minlength=usage.resources))
        return cls(first, starts(counts), ints(sizes[size]), ints(of_entry))


class _Places(NamedTuple):
    """What stands at each place of the rankings, the dearest first."""

    pays: Floats
    segment: Indices
    share: Floats


class _Work(NamedTuple):
    """Scratch arrays. `rate` and `takings` are running sums, with a leading 0 for each ranking."""

    rate: Floats
    takings: Floats
    accepted: Indices  # by ranking and state, how many types were accepted in the step after
    gain: Floats


def can_rank(requests: RequestProcess) -> bool:
    """Whether each request takes a fixed number of units. A party that splits does not."""
    return not np.any(requests.types.splits & (requests.types.party > 1))


def solve_ranked_legs(
    requests: RequestProcess,
    rankings: Rankings,
    steps: Steps,
    widths: Ints,
    margins: Floats,
    bid_prices: Floats,
    prices: Floats,
) -> Floats:
    """Fill in the table of `prices`, and return each resource's value with `widths` units left.

    `prices` gets the value of each unit, by resource, step and units left. A type's margin is its
    fare less the bid prices of all its resources; each resource's program gives back its own part.
    """
    usage, types = requests.usage, requests.types
    margins = margins * types.party
    by_margin = np.argsort(-margins, kind="stable")  # each ranking keeps this order
    entries = spans(usage.start[by_margin], np.diff(usage.start)[by_margin])
    # NumPy sorts narrow whole numbers by radix, which is far quicker.
    ranking = rankings.of_entry[entries].astype(np.min_scalar_type(rankings.units.size))
    entries = entries[np.argsort(ranking, kind="stable")]
    request_type = usage.product[entries]
    given_back = bid_prices[usage.resource[entries]] * rankings.units[rankings.of_entry[entries]]
    places = _Places(
        pays=floats(margins[request_type] + given_back),
        segment=indices(types.segment[request_type]),
        share=floats(types.share[request_type]),
    )
    states = prices.shape[2] + 1
    values = np.zeros((widths.size, states))
    if requests.terminal is not None:
        stated = requests.terminal[:, :states]
        values[:, : stated.shape[1]] = stated
    rate, takings = np.zeros((2, entries.size + rankings.units.size))
    accepted = np.zeros((int(np.diff(rankings.first).max()), states), np.uint32)
    work = _Work(rate, takings, accepted, np.zeros(states))
    _solve_each(rankings, places, steps, widths, work, values, prices)
    return floats(values[np.arange(widths.size), widths])


@kernel
def _solve_each(
    rankings: Rankings,
    places: _Places,
    steps: Steps,
    widths: Ints,
    work: _Work,
    values: Floats,
    prices: Floats,
) -> None:
    """Step each resource's `values` back from departure, noting their differences in `prices`."""
    for leg in range(widths.size):
        first, end = rankings.first[leg], rankings.first[leg + 1]
        for step in range(steps.cell.size - 1, -1, -1):
            if step < prices.shape[1]:
                for x in range(widths[leg]):
                    prices[leg, step, x] = values[leg, x + 1] - values[leg, x]
            at_departure = step == steps.cell.size - 1
            for ranking in range(first, end):
                if at_departure or steps.cell[step] != steps.cell[step + 1]:
                    _add_up(rankings, places, steps, work, ranking, steps.cell[step])
                _add_gains(rankings, places, work, values, leg, widths[leg], ranking, at_departure)
            for x in range(widths[leg] + 1):
                values[leg, x] += steps.part[step] * work.gain[x]
                work.gain[x] = 0


@inline
def _add_up(
    rankings: Rankings, places: _Places, steps: Steps, work: _Work, ranking: int, cell: int
) -> None:
    """Sum the requests that a cell of time expects, and what they pay, down a ranking."""
    rate = takings = 0.0
    for place in range(rankings.start[ranking], rankings.start[ranking + 1]):
        expected = steps.mass[cell, places.segment[place]] * places.share[place]
        rate += expected
        takings += expected * places.pays[place]
        work.rate[np.uint64(place + ranking + 1)] = rate
        work.takings[np.uint64(place + ranking + 1)] = takings


@inline
def _add_gains(
    rankings: Rankings,
    places: _Places,
    work: _Work,
    values: Floats,
    leg: int,
    width: int,
    ranking: int,
    at_departure: bool,
) -> None:
    """Add what a ranking's requests gain over a whole cell, in each state."""
    first, end = np.int64(rankings.start[ranking]), np.int64(rankings.start[ranking + 1])
    row = np.uint64(ranking - rankings.first[leg])
    units = np.uint64(rankings.units[ranking])
    place = first
    for x in range(units, np.uint64(width + 1)):
        cost = values[leg, x] - values[leg, x - units]
        if not at_departure:  # costs change little in a step, so start from the step after
            place = first + work.accepted[row, x]
        while place < end and places.pays[np.uint64(place)] > cost:
            place += 1
        while place > first and places.pays[np.uint64(place - 1)] <= cost:
            place -= 1
        work.accepted[row, x] = place - first
        summed_to = np.uint64(place + ranking)
        work.gain[x] += work.takings[summed_to] - work.rate[summed_to] * cost
