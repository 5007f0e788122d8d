"""At most one request a period. The request of period t arrives at time t.

The pieces of constant rate hang in a segment tree over the intervals between rate changes, so
memory follows the input rather than periods x segments. A draw climbs from the period's leaf until
it lands in a node, then picks one of the node's pieces by Walker's alias method.
"""

from typing import NamedTuple

import numpy as np

from simrm.errors import InputError
from simrm.model.paths import Arrivals
from simrm.model.rates import Rates
from simrm.support.arrays import Floats, Indices, Ints, Keys, indices, ints, starts, sum_by
from simrm.support.compiler.jit import kernel
from simrm.support.streams import uniform

# Published probabilities are rounded, and may sum to a little over 1.
_ROUNDING = 1e-6
_CERTAIN = 1 - 1e-14


class _Tree(NamedTuple):
    """This is the tree. Interval i, from `edges[i]`, is the leaf `intervals + i`.

    Node n has the parent n // 2, the total rate `mass[n]`, and the slots `start[n]:start[n + 1]`.
    A slot gives its own segment with the chance `keep`, and otherwise its alias.
    """

    edges: Indices
    mass: Floats
    start: Indices
    keep: Floats
    segment_or_alias: Indices


class PeriodArrivals:
    """This class draws who comes in each period, given each segment's chance by period."""

    def __init__(self, rates: Rates, largest_factors: Floats) -> None:
        # Draw at the largest factor, then thin down to the replication's own.
        peak = rates.times(largest_factors)
        self._largest = np.where(largest_factors > 0, largest_factors, 1)
        edges = peak.edges()
        total = peak.total(edges)
        if total.size and total.max() > 1 + _ROUNDING:
            at_peak = " at the largest demand factor" if np.any(self._largest != 1) else ""
            raise InputError(
                f"segments: the probabilities of period {edges[total.argmax()]:.0f} sum to "
                f"{total.max():.7g}{at_peak}, above 1; lower the rates or the demand scale, "
                "or use 'arrivals: poisson'"
            )
        self._tree = _plant(peak, edges)
        self.periods = int(np.ptp(edges)) if edges.size else 0

    def draw(self, keys: Keys, factors: Floats) -> Arrivals:
        room = keys.size * self.periods
        start = np.zeros(keys.size + 1, np.int64)
        time = np.empty(room)
        segment = np.empty(room, np.uint32)
        thinning = factors / self._largest if len(factors) == keys.size else factors[:0]
        _draw(self._tree, thinning, keys, Arrivals(start, time, segment))
        return Arrivals(start, time[: start[-1]], segment[: start[-1]])


def _plant(rates: Rates, edges: Floats) -> _Tree:
    intervals = max(edges.size - 1, 0)
    piece = np.arange(rates.rate.size)
    low = np.searchsorted(edges, rates.opens) + intervals
    high = np.searchsorted(edges, rates.closes) + intervals
    nodes: list[Ints] = [ints([])]
    pieces: list[Ints] = [ints([])]
    while piece.size:
        left = low % 2 == 1
        right = high % 2 == 1
        nodes += [low[left], high[right] - 1]
        pieces += [piece[left], piece[right]]
        low = (low + 1) // 2
        high = high // 2
        unfinished = low < high
        piece = piece[unfinished]
        low = low[unfinished]
        high = high[unfinished]
    order = np.argsort(np.concatenate(nodes), kind="stable")
    node = np.concatenate(nodes)[order]
    piece = np.concatenate(pieces)[order]
    sizes = np.bincount(node, minlength=2 * intervals)
    mass = sum_by(node, rates.rate[piece], 2 * intervals)
    keep = rates.rate[piece] / mass[node] * sizes[node]
    both = indices(np.repeat(rates.segment[piece], 2).reshape(-1, 2))
    tree = _Tree(indices(edges), mass, starts(sizes), keep, both)
    _pair_off(tree, np.empty(piece.size, np.int64))
    return tree


@kernel
def _pair_off(tree: _Tree, stack: Ints) -> None:
    """Vose's construction: fill each light slot of a node with an alias to a heavy one."""
    keep = tree.keep
    for node in range(tree.start.size - 1):
        first = tree.start[node]
        end = tree.start[node + 1]
        lights = first
        heavies = end
        for slot in range(first, end):
            if keep[slot] < 1:
                stack[lights] = slot
                lights += 1
            else:
                heavies -= 1
                stack[heavies] = slot
        while lights > first and heavies < end:
            light = stack[lights - 1]
            heavy = stack[heavies]
            tree.segment_or_alias[light, 1] = tree.segment_or_alias[heavy, 0]
            keep[heavy] -= 1 - keep[light]
            if keep[heavy] < 1:
                stack[lights - 1] = heavy
                heavies += 1
            else:
                lights -= 1


@kernel
def _draw(tree: _Tree, thinning: Floats, keys: Keys, arrivals: Arrivals) -> None:
    """Draw every period of every replication. Unsigned indices save a third of the work."""
    intervals = np.uint32(tree.edges.size - 1)
    one = np.uint32(1)
    count = np.uint64(0)
    for r in range(keys.size):
        key = keys[r]
        for interval in range(intervals if tree.edges.size else np.uint32(0)):
            for period in range(
                np.int64(tree.edges[interval]), np.int64(tree.edges[interval + one])
            ):
                node = intervals + interval
                if tree.mass[node] <= _CERTAIN:
                    level = uniform(key, 3 * period)
                    while node and level >= tree.mass[node]:
                        level -= tree.mass[node]
                        node >>= one
                    if not node:
                        continue
                first = np.int64(tree.start[node])
                spot = uniform(key, 3 * period + 1) * (np.int64(tree.start[node + one]) - first)
                slot = np.uint64(first + int(spot))
                aliased = spot - int(spot) >= tree.keep[slot]
                segment = tree.segment_or_alias[slot, np.uint32(aliased)]
                if thinning.size and uniform(key, 3 * period + 2) >= thinning[r, segment]:
                    continue
                arrivals.time[count] = period
                arrivals.segment[count] = segment
                count += one
        arrivals.start[r + 1] = count
