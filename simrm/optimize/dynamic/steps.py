"""The time steps of the dynamic programs, and how finely to cut them."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.model.requests import RequestProcess
from simrm.support.arrays import Floats, Ints, floats, ints, spans, sum_by
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline

# A table of cells x segments may always be this large, or have this many cells.
_ENTRIES = 2_000_000
_CELLS = 32
# The requests that a step may expect on the busiest resource: on small problems, and at most.
_FINE = 0.04
_COARSE = 0.5
# The opening is solved once; a later reading date, for every state.
_OPENING_ENTRIES = 3_000_000
_LATER_ENTRIES = 100_000


class Steps(NamedTuple):
    """The time to departure, cut into cells and each cell into steps."""

    times: Floats  # when each step begins, and last when the season ends
    cell: Ints  # by step, the cell that it lies in
    part: Floats  # by step, its share of that cell's length
    mass: Floats  # the customers expected; (cells, segments)

    @classmethod
    def of(cls, edges: Floats, mass: Floats, parts: Ints, whole: bool) -> "Steps":
        """Cut each cell between `edges` into parts; at whole times, if `whole`."""
        times = _subdivide(edges, parts, whole)
        cell = np.searchsorted(edges, times[:-1], side="right") - 1
        return cls(times, ints(cell), np.diff(times) / np.diff(edges)[cell], mass)

    def for_segments(self, segments: Ints) -> "Steps":
        return self._replace(mass=floats(self.mass[:, segments]))

    def until(self, time: float) -> int:
        """How many steps begin before a time; at least one."""
        return max(int(np.searchsorted(self.times[:-1], time)), 1)


@inline
def expected_customers(steps: Steps, step: int, segment: int) -> float:
    customers: float = steps.part[step] * steps.mass[steps.cell[step], segment]
    return customers


def constant_cells(requests: RequestProcess) -> Floats:
    """The edges of the stretches in which no rate changes."""
    edges = requests.rates.edges()
    inside = edges[(edges > requests.start) & (edges < requests.end)]
    return np.concatenate([[requests.start], inside, [requests.end]])


@functools.lru_cache(maxsize=2)
def leg_steps(requests: RequestProcess, width: int) -> Steps:
    """Steps in which each resource expects at most one request, for programs of `width` units.

    They are single periods where that is affordable, and otherwise as short as is.
    """
    edges = constant_cells(requests)
    whole = requests.in_periods
    entries = _OPENING_ENTRIES if requests.start <= requests.opens else _LATER_ENTRIES
    affordable = entries / (requests.usage.resources * width)
    constant = edges.size <= max(_CELLS, _ENTRIES / max(requests.rates.segments, 1))
    if not constant:
        edges = _subdivide(edges[[0, -1]], ints([_CELLS]), whole)
    mass = requests.rates.between(edges)
    load = _busiest(requests, mass)
    if whole and constant and requests.end - requests.start <= max(affordable, 1000):
        return Steps.of(edges, mass, ints(np.diff(edges)), whole)
    most = float(np.clip(load.sum() / affordable, _FINE, _COARSE))
    while not constant:  # the rates vary within a cell, so cut the cells themselves
        finer = _subdivide(edges, _parts(load, most), whole)
        if finer.size <= edges.size:
            break
        edges = finer
        mass = requests.rates.between(finer)
        load = _busiest(requests, mass)
    return Steps.of(edges, mass, _parts(load, most), whole)


def leg_width(requests: RequestProcess, capacity: Ints) -> Ints:
    """Each resource's capacity, cut down to the units that demand could conceivably reach."""
    return ints(np.minimum(capacity, _reach(requests)))


@functools.lru_cache(maxsize=2)
def _reach(requests: RequestProcess) -> Floats:
    usage = requests.usage
    types = requests.types
    need = usage.units * types.party[usage.product]
    units = requests.expected()[usage.product] * usage.units
    mean = sum_by(usage.resource, units, usage.resources)
    variance = sum_by(usage.resource, units * need, usage.resources)
    largest = np.zeros(usage.resources)
    np.maximum.at(largest, usage.resource, need)
    reach = mean + 10 * np.sqrt(variance) + 20 * largest
    if requests.terminal is not None:
        reach += np.count_nonzero(requests.terminal, axis=1)
    return floats(reach)


def _busiest(requests: RequestProcess, mass: Floats) -> Floats:
    """The requests that each cell expects on its busiest resource."""
    usage = requests.usage
    types = requests.types
    segment = types.segment[usage.product]
    share = types.share[usage.product]
    work = len(mass) * (10.0 * (share.size + usage.resources) + 10_000)
    afford("the time steps of the programs", work=work, mend="use dlp or davn")
    return floats(
        [sum_by(usage.resource, row[segment] * share, usage.resources).max() for row in mass]
    )


def _parts(load: Floats, most: float) -> Ints:
    """Into how many steps to cut each cell, so that none expects more than `most` requests."""
    return ints(np.maximum(np.ceil(load / most - 1e-9), 1))


def _subdivide(edges: Floats, parts: Ints, whole: bool) -> Floats:
    afford(f"{parts.sum():,} time steps", 10.0 * parts.sum(), mend="use dlp or davn")
    cell = np.repeat(np.arange(parts.size), parts)
    times = edges[cell] + np.diff(edges)[cell] * spans(0 * parts, parts) / parts[cell]
    return np.unique(np.append(np.round(times) if whole else times, edges[-1]))
