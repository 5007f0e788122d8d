"""The dynamic programs against the worst demand: V_t(x) = V_{t+1}(x) + min over q of q'v."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.model.requests import Traffic
from simrm.optimize.dynamic.recursion import Gain, Program, Solver, Work, recurse
from simrm.optimize.dynamic.steps import Steps
from simrm.optimize.dynamic.uncertainty import Ball, worst
from simrm.support.arrays import Floats, Ints
from simrm.support.jit import inline, kernel


class _Periods(NamedTuple):
    """Outcome 0 is no request. A step lasts `lengths[step]` periods."""

    ball: Ball
    lengths: Floats


@dataclass(frozen=True)
class RobustGain(Gain):
    name: str
    beta: float

    effort = 20.0

    @classmethod
    def of(cls, traffic: Traffic, name: str, beta: float) -> "RobustGain":
        if traffic.rates.total(traffic.rates.edges()).max(initial=0) > 1 + 1e-6:
            raise UnsupportedError(
                "beta is for the probabilities of one unit of time, which here expects more than "
                "one request; measure time in smaller units"
            )
        return cls(name, beta)

    def solver(self, kinds: Ints, steps: Steps) -> Solver:
        lengths = np.diff(steps.times)
        return lambda program, work: _recurse(
            _Periods(Ball.of(self.name, self.beta, kinds.size + 1), lengths), program, work
        )


@inline
def _worst_gain(periods: _Periods, step: int, work: Work, into: Floats) -> None:
    ball, length = periods.ball, periods.lengths[step]
    nobody = 1.0
    for k in range(work.probability.size):
        ball.f[k + 1] = work.probability[k] / length
        nobody -= ball.f[k + 1]
    ball.f[0] = nobody if nobody > 1e-12 else 0.0
    for x in range(into.size):
        for k in range(work.probability.size):
            ball.v[k + 1] = max(work.margins[k, x], 0) if ball.f[k + 1] > 0 else 0.0
        into[x] = length * worst(ball)


@kernel
def _recurse(periods: _Periods, program: Program, work: Work) -> None:
    recurse(_worst_gain, periods, program, work)
