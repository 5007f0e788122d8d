"""The figures that a scenario works out from its keys, against hand arithmetic."""

import math

import numpy as np
import pytest
from scipy import stats

import simrm
from tests.helpers import duopoly, flight


def loaded(**changes):
    return simrm.load_scenario(flight(**changes))


def segment(**keys):
    return loaded(segments=[{"wants": "c1"} | keys]).segments[0]


def means(scenario):
    return [own.expected(scenario.horizon) for own in scenario.segments]


@pytest.mark.parametrize(
    ("keys", "times", "rates", "customers"),
    [
        ({"rate": 2}, [0, 10], [2], 20),
        ({"rate": 2, "window": [3, 7]}, [3, 7], [2], 8),
        ({"rate": [1, 3, 5], "window": [2, 8]}, [2, 4, 6, 8], [1, 3, 5], 18),
        ({"rate": {6: 3, 2: 1}}, [2, 6, 10], [1, 3], 16),
        ({"rate": 2, "window": {"days_before": [1, 4]}}, [6, 9], [2], 6),
        ({"rate": 2, "window": {"days_before": [4, 1]}, "due": 8}, [4, 7], [2], 6),
        ({"mean": 12, "window": [3, 7]}, [3, 7], [3], 12),
        ({"mean": 12, "due": 4}, [0, 4], [3], 12),
        ({"mean": 40, "curve": {6: 0.2, 2: 0.6, 0: 1}}, [0, 4, 8, 10], [2, 4, 8], 40),
        ({"mean": 40, "curve": {6: 20, 1: 100}}, [0, 4, 9], [2, 6.4], 40),
        ({"count": {"uniform": [10, 50]}}, [0, 10], [3], 30),
        ({"count": {"recorded": [12, 15, 9]}}, [0, 10], [1.2], 12),
        ({"count": {"recorded": [12, 15, 9]}, "mean": 5}, [0, 10], [0.5], 5),
    ],
)
def test_a_segments_rates_and_customers(keys, times, rates, customers):
    given = segment(**keys)
    assert given.steps(10) == (pytest.approx(times), pytest.approx(rates))
    assert given.expected(10) == pytest.approx(customers)
    tripled = given.scaled(3, 10)
    assert tripled.steps(10) == (pytest.approx(times), pytest.approx(3 * np.array(rates)))


@pytest.mark.parametrize(
    ("mean", "sd"), [(20, 6), (1, 3), (0, 0.4), (100.3, 0.2), (500, 20), (5, 19), (5, 25), (0, 90)]
)
def test_the_mean_of_a_normal_count_is_of_rounded_draws_from_zero_up(mean, sd):
    counts = np.arange(1, 2000)
    law = stats.norm(mean, sd)
    exact = counts @ (law.cdf(counts + 0.5) - law.cdf(counts - 0.5))
    assert segment(count={"normal": {"mean": mean, "sd": sd}}).expected(10) == pytest.approx(
        exact, abs=1e-6
    )


@pytest.mark.parametrize(
    ("keys", "times"),
    [
        ({}, [0]),
        ({"reading_dates": 4}, [0, 2.5, 5, 7.5]),
        ({"reading_dates": [7, 3, 3]}, [0, 3, 7]),
        ({"reading_dates": {"days_before": [1, 10, 4]}}, [0, 6, 9]),
        ({"reading_dates": 4, "arrivals": "periods", "means": (1, 1)}, [0, 3, 5, 8]),
        ({"reading_dates": [9.5], "arrivals": "periods", "means": (1, 1)}, [0]),
        ({"reading_dates": 4, "opening": {"time": 3}}, [3, 5, 7.5]),
        ({"reading_dates": 4, "opening": {"time": 5}}, [5, 7.5]),
    ],
)
def test_reading_dates(keys, times):
    assert list(loaded(**keys).reading_times()) == times


def test_a_count_of_readings_replaces_the_scenarios_dates():
    assert loaded(reading_dates=[1]).reading_times(5) == (0, 2, 4, 6, 8)


def test_scales_multiply_and_are_remembered():
    resources = [{"name": "cabin", "capacity": 10, "authorization": 14}]
    scaled = loaded(resources=resources).scaled(capacity=0.25, demand=2, forecast=1.5)
    assert (scaled.resources[0].capacity, scaled.resources[0].authorization) == (3, 4)
    assert (means(scaled), means(scaled.as_forecast())) == ([8, 24], [12, 36])
    assert scaled.scales == {"capacity": 0.25, "demand": 2, "forecast": 1.5}
    assert scaled.scaled(demand=0.5, forecast=2).scales == {"capacity": 0.25, "forecast": 3}
    assert means(loaded().scaled(demand=0)) == [0, 0]
    assert loaded().scaled(capacity=1e6).resources[0].capacity == 10**7
    for factor in -0.1, 1e6 + 1:
        with pytest.raises(simrm.InputError, match="demand scale must lie between 0 and 1,000,000"):
            loaded().scaled(demand=factor)


def test_a_forecast_is_the_truth_with_its_own_changes():
    forecast = {"scale": 2, "scale_by_segment": {"c2": 0.25}, "count": "fixed"}
    believed = loaded(forecast=forecast).as_forecast()
    assert (means(believed), believed.forecast) == ([8, 6], None)
    assert [own.count for own in believed.segments] == ["fixed", "fixed"]
    own = loaded(forecast={"segments": [{"wants": "c1", "mean": 5}]})
    assert means(own.scaled(demand=2, forecast=3).as_forecast()) == [30]


def test_a_forecast_keeps_the_true_factor_unless_it_has_its_own_factor_or_segments():
    def believed(**forecast):
        scenario = loaded(demand_factor={"values": [0.5, 1.5]}, forecast=forecast)
        return scenario.as_forecast().demand_factor

    assert believed(scale=2).values == (0.5, 1.5)
    assert believed(demand_factor={"values": [1, 3]}).values == (1, 3)
    assert believed(segments=[{"wants": "c1", "mean": 5}]) is None


def test_a_sellers_forecast_is_scaled_too():
    sellers = [{"name": "A", "forecast": {"scale": 2}}, {"name": "B"}]
    scenario = simrm.load_scenario(duopoly(sellers=sellers))
    assert scenario.scaled(forecast=1.5).sellers[0].forecast.scale == 3
    assert scenario.scaled(demand=1.5).sellers[0].forecast.scale == 2
    assert [owners.tolist() for owners in scenario.owners()] == [[0, 1], [0, 1, 0, 1]]
    assert [scenario.seller_number(name) for name in (None, "A", "B")] == [0, 0, 1]
    assert scenario.markets == {"m": ["AY", "BY", "AQ", "BQ"]}


def test_net_demand_is_of_the_bookings_that_stand():
    segments = [{"wants": "c1", "mean": 4, "cancels": 0.5}, {"wants": "c2", "mean": 12}]
    scenario = loaded(segments=segments, cancels=0.25, no_shows=0.1)
    assert (means(scenario.net()), means(scenario.net([1, 0.5]))) == ([2, 9], [4, 6])
    assert {(own.cancels, own.no_shows) for own in scenario.net().segments} == {(0, 0)}


def test_overbooking_is_left_to_the_policy_only_with_a_cost_and_no_rule():
    cabin = {"name": "cabin", "capacity": 10}
    assert loaded(denied_cost=0).may_overbook
    assert loaded(resources=[cabin | {"denied_cost": 5}]).may_overbook
    assert not loaded().may_overbook
    assert not loaded(denied_cost=5, overbook="none").may_overbook
    assert not loaded(denied_cost=5, resources=[cabin | {"authorization": 12}]).may_overbook


def test_the_network_has_each_products_units_and_each_resources_cost():
    resources = [{"name": "a", "capacity": 3, "denied_cost": 7}, {"name": "b", "capacity": 4}]
    products = [{"name": "c1", "fare": 9, "uses": "a+2*b"}, {"name": "c2", "fare": 5, "uses": "b"}]
    scenario = loaded(resources=resources, products=products, denied_cost=11)
    assert [product.units for product in scenario.products] == [{"a": 1, "b": 2}, {"b": 1}]
    network = scenario.network()
    assert network.denied_costs.tolist() == [7, 11]
    assert (network.refunds.tolist(), network.no_show_refunds.tolist()) == ([1, 1], [0, 0])
    assert loaded().network().denied_costs.tolist() == [0]


def test_laws_of_willingness_to_pay():
    by_mean, by_median = ({"exponential": {key: 80, "least": 30}} for key in ("mean", "median"))
    laws = segment(mean=1, will_pay={6: by_median, 2: by_mean}).pay_laws
    assert [time for time, _ in laws] == [0, 6]
    assert laws[0][1].exponential.scale == 50
    assert math.exp(-50 / laws[1][1].exponential.scale) == pytest.approx(0.5)
    assert segment(mean=1, will_pay={"exponential": {"mean": 80}}).pay_laws[0][0] == 0
    assert segment(mean=1).pay_laws == []


def test_the_defaults_of_a_scenario():
    scenario = loaded(learning={}, demand_factor=[{}])
    assert (scenario.arrivals, scenario.cancels, scenario.no_shows) == ("poisson", 0, 0)
    assert (scenario.overbook, scenario.service_level) == ("none", 0.95)
    assert (scenario.cancel_timing, scenario.opening.is_empty) == ((0, 1), True)
    learning = scenario.learning
    assert (learning.series, learning.departures, learning.left_out) == (20, 60, 20)
    assert learning.seed == 0
    assert (scenario.demand_factor[0].weight, scenario.demand_factor[0].factor) == (1, 1)
    party = segment(mean=1, party=3).party
    assert (party.sizes, party.pays, party.split) == ({3: 1}, {}, False)
    shocks = loaded(
        correlation={}, segments=[{"wants": "c1", "mean": 4, "count": "correlated"}]
    ).correlation
    assert (shocks.system, shocks.market, shocks.kind, shocks.own) == (0.1, 0.2, 0, 0.4)
    assert (shocks.dispersion, shocks.cv) == (2, pytest.approx(0.21**0.5))


def test_the_defaults_of_the_behaviours():
    names = ["c1", "c2"]
    products = [own | {"attributes": {"departs": 8, "arrives": 9}} for own in flight()["products"]]
    window = {"midpoints": [1] * 24, "tolerance": 2, "early": {"cost": 5, "slope": 1}}
    behaviours = {
        "cheapest": {"products": names, "time_window": window},
        "logit": {"products": names, "coefficients": {"fare": -0.01}},
        "buy_up": names,
        "prefers": "c1>c2",
        "lowest_open": names,
    }
    segments = [{key: value, "mean": 1} for key, value in behaviours.items()]
    segments = loaded(products=products, segments=segments).segments
    assert [own.behaviour for own in segments] == list(behaviours)
    assert {own.products for own in segments} == {("c1", "c2")}
    cheapest, logit, buy_up = segments[0].cheapest, segments[1].logit, segments[2].buy_up
    assert (cheapest.cv, cheapest.time_window.cv, cheapest.other_seller) == (0.3, 0.3, 0)
    assert (cheapest.time_window.cost, cheapest.time_window.early.offset) == (0, 0)
    assert (logit.no_purchase, logit.intercept, logit.sensitivity) == (1, 0, 0.01)
    assert (buy_up.scale, buy_up.probability) == (1, None)


def wanting(**keys):
    return {"segments": [{"wants": "c1", "mean": 1} | keys]}


def in_hand(time=0, **keys):
    booking = {"product": "c1", "count": 1} | keys
    return {"opening": {"time": time, "bookings": [booking]}}


def at_rate(rate):
    return {"segments": [{"wants": "c1", "rate": rate}]}


def paying(law):
    return wanting(will_pay=law)


LAW = {"uniform": [1, 2]}


@pytest.mark.parametrize(
    ("keys", "last", "past", "cause"),
    [
        (lambda x: {"capacity": x}, 10**9, 10**9 + 1, "capacity"),
        (lambda x: {"capacity": x}, 0, -1, "capacity"),
        (lambda x: {"fares": (x, 1)}, 1e12, 1.01e12, "fare"),
        (lambda x: {"name": "n" * x}, 200, 201, "name"),
        (lambda x: {"currency": "c" * x}, 12, 13, "currency"),
        (lambda x: {"reading_dates": x}, 10_000, 10_001, "reading_dates"),
        (lambda x: {"reading_dates": np.linspace(0, 9, x).tolist()}, 10_000, 10_001, "at most"),
        (lambda x: {"reading_dates": [x]}, 9.9, 10, "just before the horizon, 10"),
        (lambda x: {"reading_dates": {"days_before": [x]}}, 10, 10.5, "must fall from 0"),
        (lambda x: {"arrivals": "periods", "horizon": x}, 10**7, 10**7 + 1, "at most 10,000,000"),
        (lambda x: {"arrivals": "periods", "horizon": x}, 21, 21.5, "whole number of periods"),
        (lambda x: {"overbook": x}, 1, 0.99, "overbook"),
        (lambda x: {"service_level": x}, 0.01, 0, "service_level"),
        (lambda x: {"cancel_timing": [0.5, x]}, 0.5, 0.4, "do not fall"),
        (lambda x: {"learning": {"departures": 5, "burn_in": x}}, 4, 5, "from 0 to 4, not 5"),
        (lambda x: {"demand_factor": {"uniform": [1, x]}}, 1, 0.9, "lower end first"),
        (lambda x: {"demand_factor": LAW | {"points": x}}, 10_000, 10_001, "points"),
        (lambda x: {"demand_factor": {"values": [1], "weights": [x]}}, 0.1, 0, "above 0"),
        (lambda x: {"demand_factor": {"values": [1], "weights": [1] * x}}, 1, 2, "one weight"),
        (lambda x: wanting(party=x), 1000, 1001, "party"),
        (lambda x: wanting(party={"sizes": {2: 1}, "pays": {x: 1}}), 2, 3, "no party has size 3"),
        (lambda x: wanting(due=x), 10, 10.5, "at most the horizon, 10"),
        (lambda x: wanting(window=[0, x]), 10, 10.5, "outside the horizon, 0 to 10"),
        (lambda x: wanting(window=[0, x], due=6), 6, 7, "outside the horizon, 0 to 6"),
        (lambda x: wanting(window={"days_before": [x, 0]}), 10, 10.5, "outside the horizon"),
        (lambda x: wanting(window=[3, x]), 3.5, 3, "a start, then a later end"),
        (lambda x: wanting(curve={x: 0, 0: 1}), 10, 11, "sales open 10 days before"),
        (lambda x: wanting(curve={10: x, 0: 1}), 0, 0.1, "with nothing booked"),
        (lambda x: wanting(curve={5: 0.5, 3: x, 0: 1}), 0.5, 0.4, "from 0.5 to 0.4 at 3 days"),
        (lambda x: wanting(curve={0: x}), 1, 0.99, "must end at 1"),
        (lambda x: wanting(count={"uniform": [4, x]}), 4, 3, "lower end first"),
        (lambda x: at_rate({0: 1, x: 2}), 9.5, 10, "each rate must start before the horizon"),
        (lambda x: paying({0: LAW, x: LAW}), 9.5, 10, "each law must start before the horizon"),
        (lambda x: paying({"uniform": [5, x]}), 5.5, 5, "lower end first"),
        (lambda x: paying({"table": {5: 0.5, 9: x}}), 0.5, 0.6, "rises at 9"),
        (lambda x: paying({"exponential": {"mean": 5, "least": x}}), 5, 6, "not be above"),
        (lambda x: in_hand(time=x), 9.5, 10, "before the horizon, 10"),
        (lambda x: in_hand(time=4, made=x), 4, 5, "5 is after the opening at 4"),
        (lambda x: in_hand(count=x, party=2), 5, 6, "they take 12 units"),
        (lambda x: in_hand(count=x) | {"capacity": 10**7}, 10**6, 10**6 + 1, "1,000,001 in all"),
    ],
)
def test_a_value_is_taken_up_to_its_limit_and_no_further(keys, last, past, cause):
    loaded(**keys(last))
    with pytest.raises(simrm.InputError, match=cause):
        loaded(**keys(past))
