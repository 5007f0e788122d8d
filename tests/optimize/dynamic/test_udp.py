import numpy as np
import pytest

import simrm
from simrm.optimize import probp_vectors, solve_probp, solve_udp


def test_udp_is_the_plain_recursion():
    fares, demand = (
        np.array([300.0, 120, -5, 200]),
        np.array([[0.4, 1.1, 9, 0], [0.7, 0.1, 0, 0.2]]),
    )
    prices = solve_udp(simrm.Usage.from_matrix([[1] * 4]), fares, demand, [4], kept=2)[0, 0]
    value = np.zeros(5)
    for interval, steps in (1, 2), (0, 3):
        seen = []
        for _ in range(steps):
            seen.append(np.diff(value))
            value[1:] += demand[interval] / steps @ np.maximum(fares[:, None] - seen[-1], 0)
        assert prices[interval] == pytest.approx(np.mean(seen, axis=0))


@pytest.mark.parametrize("scenario", ["two-leg", "hotel", "hub-and-spoke"])
def test_probp_settles_where_proration_and_emsr_agree(scenario):
    state = simrm.opening_state(scenario)
    usage, fares = state.network.usage, state.network.fares
    moments = state.demand, state.forecast.variance()
    prices = solve_probp(usage, fares, *moments, state.remaining)
    classes = simrm.optimize.FareClasses.of(
        usage, simrm.optimize.prorate(usage, fares, prices), *moments
    )
    assert classes.marginal_revenue(1.0 * state.remaining[None])[0] == pytest.approx(
        prices, abs=1e-3 * fares.max()
    )
    vectors = probp_vectors(usage, fares, *moments, state.remaining)[0]
    assert vectors[np.arange(prices.size), state.remaining - 1] == pytest.approx(
        prices, abs=1e-3 * fares.max()
    )
    assert np.all(np.diff(vectors) <= 1e-9)
