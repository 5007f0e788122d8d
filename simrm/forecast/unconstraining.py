"""Unconstraining: estimating demand from sales that were cut short.

Arrays are by series, then by departure from the oldest, then by anything.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints, floats, ratio
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.normal import mean_above

Unconstraining = Literal["none", "em", "normal-em", "exposure"]
_NORMAL_ROUNDS = 20
_FITTING_ROUNDS = 30
_SETTLED = 0.01
_LEAST_SD = 0.1


def smoothing_weights(departures: int, alpha: float) -> Floats:
    """Return the weights of exponential smoothing that starts at the oldest departure."""
    weights = alpha * (1 - alpha) ** np.arange(departures)[::-1]
    weights[0] = (1 - alpha) ** (departures - 1)
    return floats(weights)


def unconstrained(
    sales: Floats, open_share: Floats, weights: Floats | None, method: Unconstraining
) -> Floats:
    """Return what each departure's demand was, from its sales and its share of time on sale.

    `em` and `normal-em` take sales as a lower bound wherever the class was ever closed, on a
    Poisson or a normal count. `exposure` adds the mean rate on sale for the time that it was
    closed.
    """
    if method == "none":
        return sales
    if method == "exposure":
        return at_listed_fares(sales, open_share, 1.0, weights)
    shape = *sales.shape[:2], -1
    demand = sales.reshape(shape).copy()
    weights = _as_shares(weights, sales)
    values, weight, expected = np.empty((3, weights.size))
    censored = _Censored(values, weight, expected, which=np.empty(weights.size, np.int64))
    open_share = floats(open_share.reshape(shape))
    _expectation_maximization(demand, open_share, weights, method == "normal-em", censored)
    return demand.reshape(sales.shape)


def at_listed_fares(
    sales: Floats, open_share: Floats, price_effect: Floats | float, weights: Floats | None
) -> Floats:
    """Return what each departure would have sold, always on sale and at the listed fares.

    Sales are Poisson, with a mean of the rate times the exposure: the share of time on sale times
    the effect of the price. The likeliest rate is all the sales over all the exposure. It fills in
    whatever exposure a departure lacked, and one with more than its due is scaled down.
    """
    weights = _as_shares(weights, sales)
    # A sale shows that the class was open for a while, even if no snapshot found it so.
    exposure = np.maximum(open_share, 0.05 * (sales > 0)) * price_effect
    rate = ratio(weighted_mean(sales, weights), weighted_mean(exposure, weights), otherwise=0)
    return floats((sales + rate[:, None] * np.maximum(1 - exposure, 0)) / np.maximum(exposure, 1))


def levels_and_rates(
    by_date: Floats | Ints, by_class: Floats | Ints, exposure: Floats
) -> tuple[Floats, Floats]:
    """Return a level for each date and a rate for each class, from their total sales.

    This is for dates that differ in their demand. Sales are Poisson, with a mean of the level times
    the rate times the `exposure`, which is (dates, classes). Fitting each in turn to the other
    gives the likeliest pair.
    """
    level = np.ones(by_date.size)
    for _ in range(_FITTING_ROUNDS):
        rate = by_class / (level @ exposure)
        level = by_date / (exposure @ rate)
    return level, rate


def _as_shares(weights: Floats | None, sales: Floats) -> Floats:
    weights = np.ones(sales.shape[1]) if weights is None else weights
    return floats(weights / weights.sum())


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Average over departures, adding in turn so that a block's size cannot change the rounding."""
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
    """These are one cell's distinct censored sales, their weights, and the demand expected of each.

    `which` says which of them each departure has, or is -1.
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
