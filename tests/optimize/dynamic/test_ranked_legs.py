"""A ranking of the requests gives the tables that a sum over all of them gives."""

from dataclasses import replace

import numpy as np
import pytest

import simrm
from simrm.optimize import BellmanOperator, solve_decomposition
from simrm.optimize.dynamic.ranked_legs import can_rank
from tests.helpers import random_network


def assert_as_by_the_general_recursion(requests, capacity, bid_prices, **how):
    ranked = solve_decomposition(requests, capacity, bid_prices, **how)
    summed = solve_decomposition(requests, capacity, bid_prices, operator=BellmanOperator(), **how)
    assert ranked.value == pytest.approx(summed.value, rel=1e-11, abs=1e-9)
    np.testing.assert_allclose(ranked.prices, summed.prices, atol=1e-8)


@pytest.mark.parametrize("arrivals", ["periods", "poisson"])
@pytest.mark.parametrize("splits", [False, True])
def test_with_parties_several_units_and_any_terminal_values(arrivals, splits):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        document, _ = random_network(seed, arrivals)
        for segment in document["segments"]:
            segment["party"]["split"] = splits
        state = simrm.opening_state(document)
        capacity = state.remaining + 4
        terminal = rng.normal(0, 150, (capacity.size, 4)) if seed % 2 else None
        requests = replace(state.forecast.requests(), terminal=terminal)
        assert can_rank(requests) != splits
        assert_as_by_the_general_recursion(requests, capacity, rng.uniform(0, 90, capacity.size))


def test_on_a_hotel_from_a_later_date():
    state = simrm.opening_state("hotel")
    capacity, bid_prices = [30, 0, 12, 50, 7, 1, 80], np.linspace(0, 150, 7)
    assert_as_by_the_general_recursion(state.forecast.requests(60), capacity, bid_prices, until=76)
