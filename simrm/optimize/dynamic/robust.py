"""The dynamic programs against the worst demand: V_t(x) = V_{t+1}(x) + min over q of q'v."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.recursion import BellmanOperator, Program, Solver, Work, recurse
from simrm.optimize.dynamic.steps import Steps
from simrm.optimize.dynamic.uncertainty import WorstCaseProblem, worst
from simrm.support.arrays import Floats, Ints
from simrm.support.compiler.jit import inline, kernel


class _Periods(NamedTuple):
    """The worst-case problem of one period, and by step how many periods the step lasts."""

    problem: WorstCaseProblem
    lengths: Floats


@dataclass(frozen=True)
class RobustOperator(BellmanOperator):
    """The step of a dynamic program against the worst probabilities near the forecast.

    Make it with `of`, which checks that a unit of time expects at most one request.

    Attributes:
        set: `l1`, `ellipsoid`, `entropy` or `likelihood`.
        beta: The radius of the set; see `robust_beta`.

    Source: Jaramillo (2012), after Iyengar (2005) and Nilim and El Ghaoui (2005).

    >>> import simrm
    >>> from simrm.optimize import RobustOperator, solve_dp
    >>> state = simrm.opening_state("three-city")
    >>> requests = state.forecast.requests()
    >>> operator = RobustOperator.of(requests, "l1", beta=0.5)
    >>> round(solve_dp(requests, state.remaining, operator=operator).value, 2)
    1242.68
    """

    set: str
    beta: float

    effort = 20.0

    @classmethod
    def of(cls, requests: RequestProcess, set: str, beta: float) -> "RobustOperator":
        if requests.rates.total(requests.rates.edges()).max(initial=0) > 1 + 1e-6:
            raise UnsupportedError(
                "beta is for the probabilities of one unit of time, which here expects more than "
                "one request; measure time in smaller units"
            )
        return cls(set, beta)

    def solver(self, types: Ints, steps: Steps) -> Solver:
        lengths = np.diff(steps.times)
        return lambda program, work: _recurse(
            _Periods(WorstCaseProblem.of(self.set, self.beta, types.size + 1), lengths),
            program,
            work,
        )


@inline
def _worst_gain(periods: _Periods, step: int, work: Work, into: Floats) -> None:
    """Write `into` each state's gain under the worst probabilities. Outcome 0 is no request."""
    problem = periods.problem
    length = periods.lengths[step]
    nobody = 1.0
    for k in range(work.probability.size):
        problem.f[k + 1] = work.probability[k] / length
        nobody -= problem.f[k + 1]
    problem.f[0] = nobody if nobody > 1e-12 else 0.0
    for x in range(into.size):
        for k in range(work.probability.size):
            problem.v[k + 1] = max(work.margins[k, x], 0) if problem.f[k + 1] > 0 else 0.0
        into[x] = length * worst(problem)


@kernel
def _recurse(periods: _Periods, program: Program, work: Work) -> None:
    recurse(_worst_gain, periods, program, work)
