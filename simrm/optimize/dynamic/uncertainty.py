"""The worst distribution near a forecast f: min q'v over an uncertainty set of radius beta.

    l1          sum |q - f| <= sqrt(2 ln 2 beta)
    ellipsoid   sum (q - f)^2 / f <= beta
    entropy     sum q ln(q / f) <= beta
    likelihood  sum f ln(f / q) <= beta

After Iyengar (2005), Nilim and El Ghaoui (2005) and Jaramillo (2012). But for l1, the answer is
q proportional to f r(theta (v - min v)) for a falling r, with theta such that the constraint binds.
"""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from simrm.errors import InputError, unknown
from simrm.support.arrays import Floats, Indices, floats
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics import special
from simrm.support.numerics.sorting import shell_sort

UncertaintySet = Literal["l1", "ellipsoid", "entropy", "likelihood"]
_L1, _ELLIPSOID, _ENTROPY, _LIKELIHOOD = range(4)


class WorstCaseProblem(NamedTuple):
    """An uncertainty set, with arrays for one problem: set `f` and `v`, and `worst` fills `q`."""

    shape: int  # `_L1`, `_ELLIPSOID`, `_ENTROPY` or `_LIKELIHOOD`
    beta: float
    f: Floats  # by outcome, the forecast probability
    v: Floats  # by outcome, the value
    q: Floats  # by outcome, the worst probability
    keys: Floats  # scratch for sorting, as is `order`
    order: Indices

    @classmethod
    def of(cls, name: str, beta: float, outcomes: int) -> "WorstCaseProblem":
        f, v, q, keys = np.zeros((4, outcomes))
        return cls(_shape_named(name), float(beta), f, v, q, keys, np.empty(outcomes, np.uint32))


def robust_beta(
    set: UncertaintySet, samples: int, outcomes: int, confidence: float = 0.95
) -> float:
    """The radius whose set holds the true probabilities with some confidence, for large samples.

    Args:
        set: `l1`, `ellipsoid`, `entropy` or `likelihood`.
        samples: The periods that were observed.
        outcomes: The products, and one more for no request.
        confidence: Between 0 and 1.

    Returns:
        Beta, from the chi-square law of the divergence. For `l1`, Pinsker's inequality gives a set
        around the entropy one.

    Source: Ben-Tal, den Hertog, De Waegenaere, Melenberg and Rennen (2013).

    >>> from simrm.optimize import robust_beta
    >>> round(robust_beta("entropy", samples=100, outcomes=4), 4)
    0.0391
    """
    if not (samples >= 1 and outcomes >= 2 and 0 < confidence < 1):
        raise InputError("beta needs a sample, two outcomes, and a confidence between 0 and 1")
    divisor = {_L1: 2 * math.log(2), _ELLIPSOID: 1}.get(_shape_named(set), 2)
    return float(special.chdtri(outcomes - 1, 1 - confidence)) / (divisor * samples)


def worst_cases(name: str, beta: float, forecast: Floats, values: Floats) -> Floats:
    """The worst distribution for each row of values."""
    problem = WorstCaseProblem.of(name, beta, forecast.size)
    distributions = np.empty(values.shape)
    problem.f[:] = forecast
    _each_row(problem, floats(values), distributions)
    return distributions


def _shape_named(name: str) -> int:
    if name not in get_args(UncertaintySet):
        raise InputError(unknown("set", name, get_args(UncertaintySet)))
    return get_args(UncertaintySet).index(name)


@kernel
def _each_row(problem: WorstCaseProblem, values: Floats, distributions: Floats) -> None:
    for row in range(len(values)):
        for k in range(problem.v.size):
            problem.v[k] = values[row, k]
        worst(problem)
        for k in range(problem.v.size):
            distributions[row, k] = problem.q[k]


@inline
def worst(problem: WorstCaseProblem) -> float:
    """Fill `problem.q` with the worst distribution in the set, and return its mean value q'v."""
    f = problem.f
    v = problem.v
    q = problem.q
    # Two of the sets let mass go to an outcome that was not forecast at all.
    anywhere = problem.shape == _L1 or problem.shape == _LIKELIHOOD
    lowest = -1
    for k in range(f.size):
        q[k] = f[k]
        if (anywhere or f[k] > 0) and (lowest < 0 or v[k] < v[lowest]):
            lowest = k
    if problem.beta > 0 and problem.shape == _L1:
        _move_mass(problem, lowest)
    elif problem.beta > 0 and not _reaches_the_worst(problem, lowest):
        _tilt_to_the_edge(problem, v[lowest])
    value = 0.0
    for k in range(f.size):
        value += q[k] * v[k]
    return value


@inline
def _move_mass(problem: WorstCaseProblem, lowest: int) -> None:
    """Solve the l1 set, by moving probability from the best outcomes to the `lowest`."""
    for k in range(problem.f.size):
        problem.keys[k] = -problem.v[k]
        problem.order[k] = k
    shell_sort(problem.keys, problem.order, 0, problem.f.size, problem.f.size)
    left = math.sqrt(2 * math.log(2) * problem.beta) / 2
    for k in problem.order:
        moved = min(left, problem.f[k]) if problem.v[k] > problem.v[lowest] else 0.0
        problem.q[k] -= moved
        problem.q[lowest] += moved
        left -= moved


@inline
def _reaches_the_worst(problem: WorstCaseProblem, lowest: int) -> bool:
    """Whether the set is so large that no finite theta binds. If so, set q to the limit."""
    f = problem.f
    v = problem.v
    q = problem.q
    floor = problem.v[lowest]
    at_floor = 0.0
    above = 0.0
    for k in range(f.size):
        at_floor = at_floor + f[k] * (v[k] <= floor)
        above = above + f[k] * (v[k] > floor)
    if above == 0:
        return True
    if problem.shape != _LIKELIHOOD:
        if problem.beta < (
            above / at_floor if problem.shape == _ELLIPSOID else -math.log(at_floor)
        ):
            return False
        for k in range(f.size):
            q[k] = f[k] * (v[k] <= floor) / at_floor
        return True
    if at_floor > 0:
        return False
    logs = 0.0
    inverses = 0.0
    for k in range(f.size):
        if f[k] > 0:
            logs = logs + f[k] * math.log(v[k] - floor)
            inverses = inverses + f[k] / (v[k] - floor)
    scale = math.exp(logs - problem.beta)
    if scale * inverses > 1:
        return False
    for k in range(f.size):
        q[k] = scale * f[k] / (v[k] - floor) if f[k] > 0 else 0.0
    q[lowest] = 1 - scale * inverses
    return True


@inline
def _tilt_to_the_edge(problem: WorstCaseProblem, floor: float) -> None:
    """Set q on the edge of the set, by Newton's method on ln theta inside a bracket."""
    mean = 0.0
    square = 0.0
    for k in range(problem.f.size):
        mean = mean + problem.f[k] * (problem.v[k] - floor)
        square = square + problem.f[k] * (problem.v[k] - floor) ** 2
    spread = max(square - mean**2, 1e-12 * square, 1e-300)
    log_theta = 0.5 * math.log(problem.beta * (1 if problem.shape == _ELLIPSOID else 2) / spread)
    low = -np.inf
    high = np.inf
    reach = 1.0
    for _ in range(100):
        divergence, slope = _tilt(problem, floor, math.exp(log_theta))
        if abs(divergence - problem.beta) <= 1e-15 + 1e-10 * problem.beta or high - low < 1e-13:
            return
        if divergence < problem.beta:
            low = log_theta
        else:
            high = log_theta
        step = (problem.beta - divergence) / max(slope, 1e-300)
        if abs(step) > reach:
            step = math.copysign(reach, step)
            reach = 2 * reach
        log_theta = min(log_theta + step, 300.0)
        if not low < log_theta < high:
            if math.isinf(high - low):
                return
            log_theta = (low + high) / 2


@inline
def _tilt(problem: WorstCaseProblem, floor: float, theta: float) -> tuple[float, float]:
    """Set q for this theta; return its divergence from f, and the slope of that in ln theta."""
    f = problem.f
    q = problem.q
    total = 0.0
    first = 0.0
    second = 0.0
    for k in range(f.size):
        x = theta * max(problem.v[k] - floor, 0)
        if problem.shape == _ENTROPY:
            q[k] = f[k] * math.exp(-x)
            first = first + q[k] * x
            second = second + q[k] * x * x
        elif problem.shape == _ELLIPSOID:
            q[k] = f[k] * max(1 - x, 0)
            first = first + q[k] * (1 - x)
            second = second + f[k] * (x < 1)
        else:
            q[k] = f[k] / (1 + x)
            first = first + f[k] * math.log1p(x)
            second = second + q[k] / (1 + x)
        total += q[k]
    for k in range(f.size):
        q[k] /= total
    if problem.shape == _ENTROPY:
        return -first / total - math.log(total), second / total - (first / total) ** 2
    if problem.shape == _ELLIPSOID:
        return first / total**2 - 1, 2 * (first * second - total**2) / total**3
    return first + math.log(total), second / total - total
