"""Prices learn what customers will pay: across departures, and from the pace of a season."""

import numpy as np
import pytest

import simrm
from simrm.forecast.price_scales import Stretches, on_scales
from tests.helpers import flight

THRIFTY = {"name": "thrifty", "wants": "c1", "rate": 0.25, "will_pay": {"uniform": [40, 140]}}
RICH = {"name": "rich", "wants": "c1", "rate": 0.25, "will_pay": {"uniform": [100, 400]}}


def priced(capacity, segments, fares=(150,), **changes):
    scenario = flight(capacity, fares, segments=segments, **changes)
    for product in scenario["products"]:
        product |= {"price_range": [20, 600], "price_step": 10}
    return scenario


def paying(mean, customers=45, **more):
    law = {"normal": {"mean": mean, "sd": mean / 4}}
    return {"wants": "c1", "mean": customers, "will_pay": law} | more


@pytest.mark.parametrize("error", [0.6, 1.4])
def test_a_seller_whose_forecast_of_prices_is_wrong_comes_near_the_optimum(error):
    scenario = priced(40, [paying(160)], forecast={"segments": [paying(160 * error)]})
    policies = ["price-dp:forecast=truth", "price-dp", "price-dp:forecast=mean"]
    known, learned, told = simrm.learn(scenario, policies, 2, departures=24, burn_in=10)
    assert learned.revenue.mean > 0.96 * known.revenue.mean > told.revenue.mean


def test_auto_sets_prices_and_says_so_and_other_policies_say_that_they_do_not():
    scenario = priced(12, [paying(200, 30)], fares=[100])
    policies = ["auto:forecast=truth", "auto", "emsr-b", "fcfs"]
    known, auto, *others = simrm.learn(scenario, policies, 2, departures=20, burn_in=10)
    assert auto.revenue.mean > 0.9 * known.revenue.mean
    assert auto.chosen == "price-dp:method=exact,forecast=price-response"
    assert known.chosen == "price-dp:method=exact"
    assert "how much they will pay" in auto.notes[-1]
    assert all("price ranges: asks the listed fares" in other.notes for other in others)


def asking_in_turn(seen, prices):
    class InTurn(simrm.Policy):
        reoptimizes = False

        def control(self, state):
            seen.append(state.forecast.price_model)
            return simrm.PriceTable([prices[len(seen) % len(prices)]])

    return InTurn()


@pytest.mark.parametrize("changes", [{}, {"cancels": 0.3}])
def test_each_stretch_gets_its_own_scale_and_volume(changes):
    truth = [paying(100, 900, window=[0, 4]), paying(200, 600, window=[4, 10])]
    stated = [paying(140, 300, window=[0, 4]), paying(140, 900, window=[4, 10])]
    scenario = priced(9999, truth, horizon=10, forecast={"segments": stated}, **changes)
    policy = asking_in_turn(seen := [], [80, 120, 180, 230])
    simrm.learn(scenario, [policy], 1, departures=17, bound="fluid" if not changes else "auto")
    standing = 1 - changes.get("cancels", 0)
    for times, mean, customers in ((0, 4), 100, 900), ((4, 10), 200, 600):
        sales = seen[-1].sales(np.array([[mean / 4], [mean]]), *times).ravel()
        # Scales lie 4% apart, which moves the sales at the median by up to 6.4%.
        assert sales == pytest.approx(standing * np.array([customers, customers / 2]), rel=0.1)


def test_with_no_forecast_the_amounts_and_volumes_of_the_truth_are_not_read():
    def belief_after_no_sales(mean, customers):
        segments = [paying(mean, customers, window=[0, 4]), paying(mean, 9, window=[4, 10])]
        scenario = priced(5, segments, horizon=10)
        nobody = simrm.load_scenario(scenario).with_customers(lambda _: [], train=False)
        simrm.learn(nobody, [asking_in_turn(seen := [], [150])], 1, departures=2)
        return seen[-1].sales(np.array([[100.0], [150.0], [200.0]]), 0, 4)

    assert belief_after_no_sales(60, 5) == pytest.approx(belief_after_no_sales(60 * np.e, 50))


@pytest.mark.parametrize(
    "behaviour",
    [
        {"wants": "c1", "will_pay": {"exponential": {"mean": 120, "least": 30}}},
        {"wants": "c1", "will_pay": {"lognormal": {"mean": 120, "sd": 50}}},
        {"wants": "c1", "will_pay": {"uniform": [50, 250]}},
        {"wants": "c1", "will_pay": {"table": {50: 1, 120: 0.4, 300: 0.1}}},
        {"logit": {"products": ["c1", "c2"], "coefficients": {"fare": -0.02}, "intercept": 2}},
    ],
)
def test_customers_on_a_scale_answer_as_if_prices_were_divided_by_it(behaviour):
    scenario = priced(5, [behaviour | {"mean": 9}], fares=[150, 90])
    model = simrm.opening_state(scenario).forecast.price_model
    prices = np.array([[100.0, 70.0], [260.0, 200.0]])
    scaled = on_scales(model, np.array([1.4])).sales(prices, 0, 10)
    assert scaled == pytest.approx(model.sales(prices / 1.4, 0, 10))


def test_segments_that_overlap_share_a_stretch():
    segments = [paying(99, window=window) for window in ([6, 9], [0, 3], [2, 5], [9, 10])]
    scenario = priced(5, segments, horizon=10)
    stretches = Stretches(simrm.opening_state(scenario).forecast.price_model)
    assert stretches.of_segment.tolist() == [1, 0, 0, 2]
    assert stretches.at(np.array([4, 5.5, 6, 9.5])).ravel().tolist() == [0, 0, 1, 2]


def two_states(**changes):
    states = [{"segments": {"thrifty": 2, "rich": 0}}, {"segments": {"thrifty": 0, "rich": 2}}]
    season = {"horizon": 40, "arrivals": "periods", "reading_dates": 10, "demand_factor": states}
    return priced(8, [THRIFTY, RICH], **season) | changes


def test_pace_learns_which_customers_came_from_the_prices_that_they_paid():
    policies = ["price-dp", "price-dp:pace=true", "price-lp", "price-lp:pace=true"]
    results = simrm.compare(two_states(), policies, 1500, bound="fluid")
    # With no learning the optimum is 1,152.2, and by Bayes' rule it is 1,321.3.
    gain = results[1].gain
    assert 0.75 * 169.1 < gain.mean < 169.1 + 4 * gain.standard_error
    assert results.gain(3, over=2).ci95[0] > 50


def belief_after(scenario, arrivals, price):
    """What is expected at prices of 20 and of 250, after these customers met one price."""
    seen = {}

    class Fixed(simrm.Policy):
        def control(self, state):
            prices = np.array([[20.0], [250.0]])
            seen[state.time] = state.forecast.price_model.sales(prices, 20, 40).ravel()
            return simrm.PriceTable([price])

    customers = [simrm.Customer(time, "c1") for time in arrivals]
    loaded = simrm.load_scenario(scenario).with_customers(lambda _: customers, train=False)
    simrm.compare(loaded, [Fixed(pace=True, readings=2)], 1)
    return seen[20]


@pytest.mark.parametrize("sales", [3, 6, 8])
def test_the_states_are_weighed_by_bayes_rule(sales):
    scenario = two_states(arrivals="poisson", resources=[{"name": "cabin", "capacity": 99}])
    means = 10 * np.array([0.4, 1])  # thrifty and rich, in half a season at a price of 100
    likelihood = means**sales * np.exp(-means)
    rich = likelihood[1] / likelihood.sum()
    expected = belief_after(scenario, np.linspace(1, 19, sales), 100)
    assert expected == pytest.approx([10, 5 * rich], abs=0.25)


def test_pace_allows_for_a_factor_whose_mean_is_not_one():
    scenario = two_states(
        arrivals="poisson",
        resources=[{"name": "cabin", "capacity": 99}],
        segments=[RICH],
        demand_factor={"values": [1, 3]},
    )
    means = np.array([5, 15])
    likelihood = means**9 * np.exp(-means)
    expected = belief_after(scenario, np.linspace(1, 19, 9), 100)[0]
    assert expected == pytest.approx(means @ likelihood / likelihood.sum(), rel=0.022)


def test_with_seats_to_spare_prices_vary_until_they_show_what_customers_will_pay():
    def uniform(scale):
        return [{"wants": "c1", "mean": 200, "will_pay": {"uniform": [40 * scale, 240 * scale]}}]

    # At the stated best price of 170, the truth sells as 59% of the stated customers would.
    scenario = priced(999, uniform(1), forecast={"segments": uniform(1.4)})
    policies = ["price-fixed:forecast=truth", "price-fixed"]
    known, learned = simrm.learn(scenario, policies, 3, departures=24, burn_in=10)
    assert learned.revenue.mean > 0.97 * known.revenue.mean
