import functools
import itertools

import numpy as np
import pytest

import simrm
from tests.helpers import (
    assert_agrees,
    dense,
    purchases,
    random_choice_network,
    world_of,
)


@pytest.mark.parametrize("seed", range(12))
def test_choice_dp_equals_brute_force_and_earns_its_value(seed):
    document = random_choice_network(seed)
    network = world_of(document).network
    needs = dense(network.usage).T

    @functools.cache
    def value(t, state):
        if t == 5:
            return 0
        fits, stay = np.all(needs <= state, axis=1), value(t + 1, state)
        gains = [
            fare + value(t + 1, tuple(state - need)) - stay if ok else 0
            for fare, need, ok in zip(network.fares, needs, fits, strict=True)
        ]
        sets = itertools.product([0, 1], repeat=4)
        return stay + max(purchases(document, t, fits * offered) @ gains for offered in sets)

    results = simrm.compare(document, ["dp"], 30_000, bound="dp")
    assert results.bound.value == pytest.approx(value(0, tuple(network.capacity)))
    assert_agrees(results[0].revenue, results.bound.value)


def test_choice_dp_earns_its_value_in_continuous_time():
    results = simrm.compare(
        random_choice_network(1, arrivals="poisson"), ["dp"], 50_000, bound="dp"
    )
    assert_agrees(results[0].revenue, results.bound.value)


def test_a_large_group_is_solved_and_dp_says_that_it_cannot():
    document = random_choice_network(3, products=30, horizon=20)
    results = simrm.compare(document, ["fcfs", "cdlp", "decomposition"], 3000)
    assert (
        results["fcfs"].revenue.mean < results["decomposition"].revenue.mean < results.bound.value
    )
    with pytest.raises(simrm.UnsupportedError, match="use decomposition"):
        simrm.solve(document, "dp")


def test_without_choice_the_choice_methods_are_the_plain_ones():
    results = simrm.compare("two-leg", ["emsr-b", "emsr-mr"], 100)
    assert results[1].gain.mean == 0
    assert simrm.solve("two-leg", "cdlp").value == pytest.approx(20_600)
