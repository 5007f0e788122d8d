"""From censored sales to demand. Arrays are by series, then departure from the oldest, then
anything."""

import math
from typing import Literal, NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints, floats
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.normal import mean_above

Unconstraining = Literal["none", "em", "normal-em", "exposure"]
_NORMAL_ROUNDS = 20
_SETTLED = 0.01
_LEAST_SD = 0.1


def smoothing_weights(departures: int, alpha: float) -> Floats:
    """Exponential smoothing, started at the oldest departure, as a weighted mean."""
    weights = alpha * (1 - alpha) ** np.arange(departures)[::-1]
    weights[0] = (1 - alpha) ** (departures - 1)
    return floats(weights)


def unconstrained(
    sales: Floats, open_share: Floats, weights: Floats, method: Unconstraining
) -> Floats:
    """What each departure's demand is taken to have been, from its sales and share of time on sale.

    `em` and `normal-em` take sales as a lower bound wherever the class was ever closed, on a
    Poisson or a normal count. `exposure` adds the mean rate on sale for the time that it was
    closed.
    """
    if method == "none":
        return sales
    shape = *sales.shape[:2], -1
    demand = sales.reshape(shape).copy()
    open_share = floats(open_share.reshape(shape))
    weights = floats(weights / weights.sum())
    if method == "exposure":
        # A sale shows that the class was open for a while, even if no snapshot found it so.
        open_share = np.maximum(open_share, 0.05 * (demand > 0))
        exposure = weighted_mean(open_share, weights)
        rate = np.divide(
            weighted_mean(demand, weights), exposure, out=0 * exposure, where=exposure > 0
        )
        demand += rate[:, None] * (1 - open_share)
    else:
        values, weight, expected = np.empty((3, weights.size))
        censored = _Censored(values, weight, expected, np.empty(weights.size, np.int64))
        _expectation_maximization(demand, open_share, weights, method == "normal-em", censored)
    return demand.reshape(sales.shape)


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Over departures, added in turn, so that the size of a block cannot change the rounding."""
    total = np.zeros((len(values), *values.shape[2:]))
    _add_up(
        floats(values).reshape(*values.shape[:2], -1),
        floats(weights),
        total.reshape(len(total), -1),
    )
    return floats(total / weights.sum())


@kernel
def _add_up(values: Floats, weights: Floats, total: Floats) -> None:
    for series in range(len(values)):
        for departure in range(weights.size):
            for cell in range(total.shape[1]):
                total[series, cell] += weights[departure] * values[series, departure, cell]


class _Censored(NamedTuple):
    """One cell's distinct censored sales, with their weights and what is expected in their place.

    `which` of them each departure has; or -1.
    """

    sales: Floats
    weight: Floats
    expected: Floats
    which: Ints


@kernel
def _expectation_maximization(
    demand: Floats, open_share: Floats, weights: Floats, is_normal: bool, censored: _Censored
) -> None:
    for series in range(len(demand)):
        for cell in range(demand.shape[2]):
            sales = demand[series, :, cell]
            shares = open_share[series, :, cell]
            # With every count censored a Poisson likelihood has no maximum, so the largest is
            # exact.
            exact = -1 if is_normal else _largest_if_all_censored(sales, shares, weights)
            count = 0
            known = squares = 0.0
            for departure in range(weights.size):
                sold = sales[departure]
                place = -1
                if shares[departure] < 1 and departure != exact:
                    place = 0
                    while place < count and censored.sales[place] != sold:
                        place += 1
                    censored.sales[place] = sold
                    censored.weight[place] = weights[departure] + (
                        censored.weight[place] if place < count else 0.0
                    )
                    count = max(count, place + 1)
                else:
                    known += weights[departure] * sold
                    squares += weights[departure] * sold**2
                censored.which[departure] = place
            if count == 0:
                continue
            if is_normal:
                _fit_normal(censored, count, known, squares)
            else:
                _fit_poisson(censored, count, known)
            for departure in range(weights.size):
                if censored.which[departure] >= 0:
                    sales[departure] = censored.expected[censored.which[departure]]


@inline
def _largest_if_all_censored(sales: Floats, shares: Floats, weights: Floats) -> int:
    largest = -1
    for departure in range(weights.size):
        if weights[departure] > 1e-6:
            if shares[departure] >= 1:
                return -1
            if largest < 0 or sales[departure] > sales[largest]:
                largest = departure
    return largest


@inline
def _fit_poisson(censored: _Censored, count: int, known: float) -> None:
    """Newton's method on EM's fixed point. The map is convex, so it climbs there from below."""
    rate = known
    for k in range(count):
        rate += censored.weight[k] * censored.sales[k]
    for _ in range(100):
        mean = known
        slope = 0.0
        for k in range(count):
            sales = censored.sales[k]
            expected = censored.expected[k] = _at_least(sales, rate)
            mean += censored.weight[k] * expected
            # The slope of that mean is the variance over the rate.
            slope += censored.weight[k] * (
                1 - (expected - rate) * (expected - sales) / max(rate, 1e-300)
            )
        if abs(mean - rate) <= 1e-9 * rate:
            break
        rate += (mean - rate) / max(1 - slope, 1e-9)


@inline
def _fit_normal(censored: _Censored, count: int, known: float, known_squares: float) -> None:
    """It starts from all the sales, and allows for the variance of what it fills in."""
    mean = known
    squares = known_squares
    for k in range(count):
        censored.expected[k] = censored.sales[k]
        mean += censored.weight[k] * censored.sales[k]
        squares += censored.weight[k] * censored.sales[k] ** 2
    for _ in range(_NORMAL_ROUNDS if mean >= _SETTLED else 0):
        centre = mean
        sd = math.sqrt(max(squares - mean**2, _LEAST_SD**2))
        mean = known
        squares = known_squares
        for k in range(count):
            above = (censored.sales[k] - centre) / sd
            excess = mean_above(above)
            censored.expected[k] = centre + sd * excess
            mean += censored.weight[k] * censored.expected[k]
            variance = sd**2 * max(1 + above * excess - excess**2, 0.0)
            squares += censored.weight[k] * (censored.expected[k] ** 2 + variance)
        if abs(mean - centre) < _SETTLED:
            break


@inline
def _at_least(count: float, rate: float) -> float:
    """E[D | D >= count] = rate + count P(D = count) / P(D >= count), for Poisson D."""
    term = 1.0
    odds = 1.0
    reached = count
    while term > 1e-13 * odds and odds < 1e15:
        reached += 1
        term *= rate / reached
        odds += term
    return rate + count / odds
