import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

import simrm
from simrm.optimize import Normal, emsr_a
from tests.helpers import dense, flight


def test_cec_charges_the_difference_of_two_lps():
    scenario = simrm.load_scenario("hotel")
    network, demand = scenario.network(), [segment.mean for segment in scenario.segments]
    matrix = dense(network.usage)

    def lp(capacity):
        return -linprog(-network.fares, matrix, capacity, bounds=[(0, d) for d in demand]).fun

    costs = [lp(network.capacity) - lp(network.capacity - column) for column in matrix.T]
    assert simrm.solve(scenario, "cec").control.prices == pytest.approx(costs)


def test_cec_at_every_request_equals_a_reading_in_every_period():
    scenario = flight(arrivals="periods", capacity=4, means=(3, 6))
    results = simrm.compare(scenario, ["cec:refresh=requests", "cec:readings=10", "cec"], 100)
    assert np.array_equal(results[0].revenues, results[1].revenues)
    assert not np.array_equal(results[0].revenues, results[2].revenues)


def test_sampled_duals_average_to_the_expected_dual():
    high, both = stats.poisson(4).sf(9), stats.poisson(9).sf(9)
    price = simrm.solve(flight(means=(4, 5)), "dlp-r:samples=2000").control.prices[0]
    assert price == pytest.approx(100 * high + 100 * both, abs=4 * 52 / 2000**0.5)


def test_sampled_admission_is_mean_sales_over_mean_demand():
    sales = stats.poisson(12).expect(lambda demand: np.minimum(demand, 10))
    control = simrm.solve(flight(fares=[100], means=[12]), "pac-r:samples=2000").control
    assert control.probabilities[0] == pytest.approx(sales / 12, abs=4 * 0.25 / 2000**0.5)


def test_the_emsr_a_policy_equals_the_function():
    fares, means = [500, 400, 300, 200, 100], [8, 9, 9, 12, 12]
    for tail, laws in ("poisson", means), ("normal", [Normal(m, m**0.5) for m in means]):
        limits = simrm.solve("five-class", f"emsr-a:tail={tail}").control.limits
        assert limits.ravel().tolist() == emsr_a(fares, laws).booking_limits(50)


def test_probp_is_a_fixed_point():
    prices = simrm.solve("two-leg", "probp").control.prices
    for leg, local in enumerate([[(150, 30), (100, 60)], [(120, 20), (80, 80)]]):
        share = prices[leg] / prices.sum()
        fares, means = np.array(sorted([*local, (250 * share, 30), (170 * share, 40)])[::-1]).T
        pooled = np.cumsum(means)
        curve = np.cumsum(fares * means) / pooled * stats.norm(pooled, pooled**0.5).sf(89.5)
        assert prices[leg] == pytest.approx(np.minimum(fares, curve).max(), abs=0.01)


def test_blocks_from_protection_levels_refuse_a_network():
    with pytest.raises(simrm.UnsupportedError, match="one resource"):
        simrm.solve("two-leg", "partitioned:allocation=bellman")


def test_refinement_earns_more_than_the_plain_tables():
    results = simrm.compare("two-leg", ["lagrangian:refine=0", "lagrangian"], 5000)
    assert results[1].gain.ci95[0] > 0
