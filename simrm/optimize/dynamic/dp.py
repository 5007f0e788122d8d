"""The exact dynamic program over the remaining capacity of every resource."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic import recursion
from simrm.optimize.dynamic.recursion import (
    INDEPENDENT,
    ONE_STAGE,
    RUNGE_KUTTA,
    BellmanOperator,
    Program,
)
from simrm.optimize.dynamic.steps import Steps, constant_cells
from simrm.optimize.dynamic.thinning import thinned_values
from simrm.support.arrays import Floats, Ints, ints
from simrm.support.budget import afford

# In continuous time, steps first expect at most this many requests, and number at least this many.
_FIRST_LOAD = 0.8
_FEWEST_STEPS = 128


class DpSolution(NamedTuple):
    """The answer of `solve_dp`.

    Attributes:
        value: The expected revenue from the capacity, or from the units `remaining`.
        error: An estimate of how far the integration in continuous time leaves it from the truth.
        times: When each step begins; (steps,).
        values: `values[t, x1, x2, ...]` is what those units will earn after step t.

    >>> import simrm
    >>> state = simrm.opening_state("three-city")
    >>> dp = simrm.optimize.solve_dp(state.forecast.requests(), state.remaining)
    >>> dp.values.shape
    (200, 51, 51)
    >>> control = simrm.ValueFunction(dp.values, dp.times, value=dp.value)
    """

    value: float
    error: float
    times: Floats
    values: Floats


def solve_dp(
    requests: RequestProcess,
    capacity: ArrayLike,
    tolerance: float = 1e-6,
    *,
    keep: bool = True,
    operator: BellmanOperator = INDEPENDENT,
    remaining: ArrayLike | None = None,
) -> DpSolution:
    """The exact dynamic program, over the remaining capacity of every resource.

    Args:
        requests: `state.forecast.requests(state.time)`; or, with a `ChoiceOperator`,
            `state.forecast.choice_model.requests(state.time)`.
        capacity: (resources,).
        tolerance: In continuous time, steps are halved until the value moves by less than this
            share of itself, or of the highest fare if that is more.
        keep: False leaves `values` empty, and so spares their memory.
        operator: A `BellmanOperator`; by default, that of independent requests.
        remaining: The units from which the `value` is earned, if some are sold already. The
            table still covers the whole capacity, as a `ValueFunction` must.

    Returns:
        A `DpSolution`. A program past 2 GB or 2e11 operations raises `UnsupportedError` at once.

    Source: Lee and Hersh (1993), for one resource; Talluri and van Ryzin (1998).

    >>> import simrm
    >>> state = simrm.opening_state("three-city")
    >>> round(simrm.optimize.solve_dp(state.forecast.requests(), state.remaining).value, 2)
    2247.52
    """
    capacity = requests.usage.one_state(capacity)
    state = capacity if remaining is None else requests.usage.one_state(remaining)
    if np.any(state > capacity):
        raise InputError("more units remain than the capacity")
    at_start, solution = solve_every_state(requests, capacity, tolerance, keep, operator)
    return solution._replace(value=float(at_start[*state]))


def solve_every_state(
    requests: RequestProcess,
    capacity: Ints,
    tolerance: float = 1e-6,
    keep: bool = False,
    operator: BellmanOperator = INDEPENDENT,
) -> tuple[Floats, DpSolution]:
    """Return what every state earns from the start, with an axis a resource; and the solution."""
    operator.check(requests)
    if requests.survival is not None:
        at_start, kept = thinned_values(requests, int(capacity[0]))
        times = requests.start + np.arange(len(kept), dtype=float)
        return at_start, DpSolution(float(at_start[-1]), 0.0, times, kept)
    # The largest resource goes last, where the recursion works a whole row at a time.
    order = np.argsort(capacity, kind="stable")
    edges, parts = _first_steps(requests)
    least_parts = parts if requests.in_periods else 2 * parts  # continuous time takes two passes
    _refuse_if_large(requests, capacity, least_parts, keep, operator)
    terminal = functools.reduce(
        np.add.outer, (requests.terminal_values(i, capacity[i]) for i in order)
    )
    previous_value = math.inf
    while True:
        steps = Steps.of(edges, requests.rates.between(edges), parts, requests.in_periods)
        stages = ONE_STAGE if requests.in_periods else RUNGE_KUTTA
        program = Program.of(
            capacity[order], _need(requests)[:, order], requests.types, steps, stages
        )
        may_be_last = requests.in_periods or previous_value < math.inf
        solver = operator.solver(np.arange(requests.usage.products), steps)
        steps_kept = steps.cell.size if keep and may_be_last else 0
        values, kept = recursion.run(solver, program, steps_kept, terminal)
        error = 0.0 if requests.in_periods else float(abs(values[-1] - previous_value))
        if error <= tolerance * max(values[-1], requests.types.price.max(initial=0)):
            tables = kept.reshape(len(kept), *program.sizes)
            by_resource = tables.transpose(0, *(1 + np.argsort(order)))
            at_start = values.reshape(program.sizes).transpose(np.argsort(order))
            return at_start, DpSolution(float(values[-1]), error, steps.times[:-1], by_resource)
        previous_value = values[-1]
        parts = 2 * parts
        del kept
        _refuse_if_large(requests, capacity, parts, keep, operator)


def dp_work(requests: RequestProcess, capacity: Ints) -> float:
    """About how many margins `solve_dp` computes, for these `requests` and this `capacity`.

    >>> import simrm
    >>> state = simrm.opening_state("three-city")
    >>> round(simrm.optimize.dp_work(state.forecast.requests(), state.remaining))
    2601000
    """
    return _work(requests, capacity, _first_steps(requests)[1]) * (1 if requests.in_periods else 3)


def _first_steps(requests: RequestProcess) -> tuple[Floats, Ints]:
    """The edges of the stretches of constant rates, and the steps that each is first cut into."""
    edges = constant_cells(requests)
    if requests.in_periods:
        return edges, ints(np.diff(edges))
    load = np.maximum(requests.rates.total(edges), 0) * np.diff(edges)
    most = min(_FIRST_LOAD, max(load.sum(), 1e-9) / _FEWEST_STEPS)
    return edges, ints(np.maximum(np.ceil(load / most), 1))


def _need(requests: RequestProcess) -> Ints:
    """The units that a sale takes; (request types, resources)."""
    usage = requests.usage
    need = np.zeros((usage.products, usage.resources), np.int64)
    need[usage.product, usage.resource] = usage.units
    return need


def _digits(capacity: Ints) -> float:
    """The number of states as a power of ten, since it may not fit a float."""
    return float(np.log10(capacity + 1).sum())


def _work(requests: RequestProcess, capacity: Ints, parts: Ints) -> float:
    types = requests.types
    options = np.where(types.splits, types.party, 1).sum() + 2
    stages = len(ONE_STAGE if requests.in_periods else RUNGE_KUTTA)
    return float(10.0 ** min(_digits(capacity), 200) * parts.sum() * stages * options)


def _refuse_if_large(
    requests: RequestProcess, capacity: Ints, parts: Ints, keep: bool, operator: BellmanOperator
) -> None:
    digits = _digits(capacity)
    steps = int(parts.sum())
    # The table is copied once, into the order of the resources.
    rows = 4 + 2 * steps if keep else 4
    states = f"{10**digits:,.0f}" if digits < 12 else f"about 10^{digits:.0f}"
    usage = requests.usage
    afford(
        f"the exact program has {states} states and {steps:,} time steps",
        entries=10.0 ** min(digits, 200) * rows
        + parts.size * requests.rates.segments
        + 8 * steps
        + 3 * usage.products * usage.resources,
        work=_work(requests, capacity, parts) * operator.effort,
        mend="use decomposition or lagrangian",
    )
