import numpy as np
import pytest
from scipy import optimize, stats

from simrm.forecast.unconstraining import smoothing_weights, unconstrained, weighted_mean
from tests.helpers import assert_mean


def estimate_demand(sales, open_share, weights, method):
    demand = unconstrained(1.0 * sales[None], open_share[None], weights, method)
    return weighted_mean(demand, weights)[0]


def censored(rng, departures, cells):
    demand, limit = rng.poisson(20, (departures, cells)), rng.integers(12, 26, (departures, cells))
    return np.minimum(demand, limit), 1.0 * (demand < limit)


def test_em_recovers_a_known_rate_where_sales_alone_do_not():
    sales, open_share = censored(np.random.default_rng(0), 400, 60)
    assert_mean(estimate_demand(sales, open_share, np.ones(400), "em"), 20)
    assert estimate_demand(sales, open_share, np.ones(400), "none").max() < 18


def test_em_maximizes_the_likelihood():
    sales, exact = (column[:, 0] for column in censored(np.random.default_rng(1), 30, 1))
    weights = smoothing_weights(30, 0.1)

    def misfit(rate):
        return -weights @ np.where(
            exact, stats.poisson.logpmf(sales, rate), stats.poisson.logsf(sales - 1, rate)
        )

    best = optimize.minimize_scalar(misfit, bounds=(5, 50), options={"xatol": 1e-8}).x
    assert estimate_demand(sales[:, None], exact[:, None], weights, "em")[0] == pytest.approx(best)


def test_smoothing_is_the_usual_recursion():
    values, level = [3.0, 9, 4, 7], 3.0
    for value in values[1:]:
        level += 0.3 * (value - level)
    assert smoothing_weights(4, 0.3) @ values == pytest.approx(level)


@pytest.mark.parametrize("method", ["none", "em", "exposure"])
def test_a_class_always_closed_or_never_asked_for_gets_a_finite_forecast(method):
    sales, open_share = np.tile([0.0, 0, 9], (20, 1)), np.tile([0.0, 1, 0.5], (20, 1))
    closed, unwanted, sold_out = estimate_demand(sales, open_share, np.ones(20), method)
    assert (closed, unwanted) == (0, 0)
    assert 9 <= sold_out + 1e-9 < 20
