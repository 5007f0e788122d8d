"""The backward recursion that all the dynamic programs share.

V_t(x) = V_{t+1}(x) + gain, where `gain` weighs the margins p - V_{t+1}(x) + V_{t+1}(x - A) of the
types of request. Each model of demand compiles the recursion with its own `gain`. In continuous
time the same gain is the slope of a differential equation, and a step is a Runge-Kutta one.

States are numbered in mixed radix. A row of states differs only in its last resource.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import InputError
from simrm.model.requests import RequestProcess, RequestTypes
from simrm.optimize.dynamic.steps import Steps, expected_customers
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.compiler.jit import inline, kernel

# The margin of a request that does not fit.
NO_ROOM = -1e300
# Each stage's weight, and how far along its slope the next stage looks.
ONE_STAGE = np.array([[1.0, 0.0]])
RUNGE_KUTTA = np.array([[1 / 6, 0.5], [1 / 3, 0.5], [1 / 3, 1.0], [1 / 6, 0.0]])


class Program(NamedTuple):
    """A dynamic program as arrays: its states, its types of request and its time steps."""

    sizes: Ints  # by resource, its number of states
    need: Ints  # the units that a sale takes; (types, resources)
    shift: Ints  # by type, how far a sale lowers the state's number
    types: RequestTypes
    steps: Steps
    stages: Floats  # `ONE_STAGE` or `RUNGE_KUTTA`

    @classmethod
    def of(
        cls, capacity: Ints, need: Ints, types: RequestTypes, steps: Steps, stages: Floats
    ) -> "Program":
        sizes = ints(capacity + 1)
        return cls(sizes, ints(need), need @ strides(sizes), types, steps, stages)


class Work(NamedTuple):
    """The arrays that the recursion fills. They are by state, unless a comment says otherwise."""

    value: Floats  # V
    kept: Floats  # row t gets V at the end of step t, for as many steps as there are rows
    trial: Floats  # V where the current stage takes its slope
    slope: Floats  # the gain at `trial`
    total: Floats  # V plus the weighted slopes of the stages so far
    margins: Floats  # (types, states of one row)
    probability: Floats  # by type, the requests that the step expects
    digits: Ints  # by resource, the units left in the current row


Solver = Callable[[Program, Work], None]


class BellmanOperator:
    """An operator is the step of a dynamic program: it turns requests' margins into value.

    This one is for independent requests: each is accepted if its margin is positive.
    `ChoiceOperator` and `RobustOperator` are the others.

    >>> import simrm
    >>> from simrm.optimize import BellmanOperator, solve_dp
    >>> state = simrm.opening_state("three-city")
    >>> requests = state.forecast.requests()
    >>> round(solve_dp(requests, state.remaining, operator=BellmanOperator()).value, 2)
    2247.52
    """

    effort = 1.0
    """The work for each type and state, relative to this model's."""

    def check(self, requests: RequestProcess) -> None:
        """Raise an `InputError` unless this operator can plan on the `requests`."""
        if requests.of_choice_model:
            raise InputError("a choice model's requests need a ChoiceOperator as the operator")

    def related(self, types: Ints) -> Ints:
        """These `types`, and all others whose sales depend on what is done about them."""
        return types

    def solver(self, types: Ints, steps: Steps) -> Solver:
        """The recursion for a program over these types."""
        return _independent


INDEPENDENT = BellmanOperator()


def strides(sizes: Ints) -> Ints:
    """How far one unit of each resource moves a state's number: [3, 4, 5] gives [20, 5, 1]."""
    return ints(np.append(np.cumprod(sizes[:0:-1])[::-1], 1))


def run(solver: Solver, program: Program, keep: int, terminal: Floats) -> tuple[Floats, Floats]:
    """Solve a program. Returns V at the start, and V after each of the first `keep` steps."""
    states = int(np.prod(program.sizes))
    types = program.shift.size
    value, trial, slope, total = np.zeros((4, states))
    value[:] = terminal.ravel()
    work = Work(
        value=value,
        kept=np.empty((keep, states)),
        trial=trial,
        slope=slope,
        total=total,
        margins=np.empty((types, program.sizes[-1])),
        probability=np.empty(types),
        digits=np.empty(program.sizes.size, np.int64),
    )
    solver(program, work)
    return floats(value), work.kept


@inline
def recurse(
    gain: Callable[[Any, int, Work, Floats], None], model: Any, program: Program, work: Work
) -> None:
    """Step V back to the start. `gain(model, step, work, into)` writes one row's gains."""
    steps = program.steps
    types = program.types
    stages = program.stages
    width = program.sizes[-1]
    value = work.value
    trial = work.trial
    slope = work.slope
    total = work.total
    for step in range(steps.cell.size - 1, -1, -1):
        for k in range(types.share.size):
            customers = expected_customers(steps, step, types.segment[k])
            work.probability[k] = customers * types.share[k]
        for state in range(value.size):
            trial[state] = total[state] = value[state]
        if step < len(work.kept):
            for state in range(value.size):
                work.kept[step, state] = value[state]
        for stage in range(len(stages)):
            for row in range(value.size // width):
                _fill_margins(program, work, row)
                gain(model, step, work, slope[row * width : (row + 1) * width])
            weight = stages[stage, 0]
            reach = stages[stage, 1]
            for state in range(value.size):
                total[state] += weight * slope[state]
                trial[state] = value[state] + reach * slope[state]
        for state in range(value.size):
            value[state] = total[state]


@inline
def _fill_margins(program: Program, work: Work, row: int) -> None:
    """Set each type's margin in each state of a row, for the best quantity that fits."""
    types = program.types
    need = program.need
    last = program.sizes.size - 1
    width = program.sizes[last]
    rest = row
    for i in range(last - 1, -1, -1):
        work.digits[i] = rest % program.sizes[i]
        rest //= program.sizes[i]
    for k in range(types.share.size):
        if work.probability[k] == 0:
            continue
        margins = work.margins[k]
        most = types.party[k]
        for i in range(last):
            if work.digits[i] < most * need[k, i]:
                most = work.digits[i] // need[k, i]
        for x in range(width):
            margins[x] = NO_ROOM
        for quantity in range(1 if types.splits[k] else types.party[k], most + 1):
            first = min(quantity * need[k, last], width)
            paid = quantity * types.price[k]
            at = row * width + first
            into = margins[first:]
            now = work.trial[at:]
            after = work.trial[at - quantity * program.shift[k] :]
            for x in range(width - first):
                into[x] = max(into[x], paid - now[x] + after[x])


@inline
def _expected_gain(model: None, step: int, work: Work, into: Floats) -> None:
    """Write `into` each state's gain from independent requests: the sum of p x max(margin, 0)."""
    for x in range(into.size):
        into[x] = 0
    for k in range(work.probability.size):
        probability = work.probability[k]
        margins = work.margins[k]
        if probability > 0:
            for x in range(into.size):
                into[x] += probability * max(margins[x], 0)


@kernel
def _independent(program: Program, work: Work) -> None:
    recurse(_expected_gain, None, program, work)
