"""Arrival rates and ranges of prices, by hand."""

import numpy as np
import pytest

from simrm.model.price_ranges import PriceRanges
from simrm.model.rates import Rates

# One segment comes at the rate 1 until time 2, and then at 3 until 4; the other at 2 from 1 to 3.
RATES = Rates.of([([0, 2, 4], [1, 3]), ([1, 3], [2])])
EDGES = np.arange(5.0)


def by_unit_of_time(rates):
    return rates.between(EDGES).T.tolist()


def test_expected_arrivals():
    assert by_unit_of_time(RATES) == [[1, 1, 3, 3], [0, 2, 2, 0]]
    assert RATES.between(np.array([1.5, 2.5, 9])).tolist() == [[2, 2], [4.5, 1]]
    assert (RATES.expected().tolist(), RATES.expected(1.5, 3.5).tolist()) == ([8, 4], [5, 3])
    assert RATES.total(RATES.edges()).tolist() == [1, 3, 5, 3]


def test_rates_are_merged_picked_scaled_and_cut():
    assert by_unit_of_time(RATES.merged(np.array([0, 0]), 1)) == [[1, 3, 5, 3]]
    assert by_unit_of_time(RATES.merged(np.array([-1, 1]), 2)) == [[0] * 4, [0, 2, 2, 0]]
    assert RATES.followed_by(RATES.take(np.array([1]))).expected().tolist() == [8, 4, 4]
    assert RATES.times(np.array([0, 2.5])).expected().tolist() == [0, 10]
    assert by_unit_of_time(RATES.since(0.5))[0] == [0.5, 1, 3, 3]
    varied = RATES.varied(np.array([1.0, 2, 4]), np.array([[2, 0], [3, 0.5]]))
    assert by_unit_of_time(varied) == [[1, 2, 9, 9], [0, 0, 1, 0]]


def test_rates_are_capped_at_one_request_a_period():
    # With the factors, the totals are 0.25, 0.75, 1.25 and 0.75.
    capped = RATES.capped(np.array([0.0, 2, 4]), np.array([0.25, 0.25]))
    assert np.allclose(by_unit_of_time(capped), [[1, 1, 2.4, 2.4], [0, 2, 1.6, 0]])


@pytest.mark.parametrize(
    ("window", "by_period"),
    [([0.5, 3.25], [2, 4, 4, 1]), ([1.25, 1.5], [0, 1, 0, 0]), ([1.5, 2.5], [0, 2, 2, 0])],
)
def test_a_period_keeps_its_arrivals_when_they_are_spread_over_it(window, by_period):
    halves = Rates.of([(window, [4])]).by_period().between(np.arange(9) / 2).ravel()
    assert halves.tolist() == np.repeat(np.array(by_period) / 2, 2).tolist()


def test_the_nearest_permitted_price():
    ranges = PriceRanges.of([50, 50, 0.1], [105, 105, 0.7], [10, 0, 0.2])
    assert ranges.high.tolist() == [100, 105, 0.7]
    assert ranges.nearest([[66, 66, 0.35], [0, 999, 9], [np.inf, 0, 0]]).tolist() == [
        [70, 66, 0.3],
        [50, 105, 0.7],
        [np.inf, 50, 0.1],
    ]
    assert ranges.permits([65, 65, 0.1 + 0.2]).tolist() == [False, True, True]
    widened = ranges.with_fares(np.array([120, 40, 0.5]))
    assert [own.tolist() for own in widened] == [[50, 40, 0.1], [120, 105, 0.7], [0, 0, 0.2]]
