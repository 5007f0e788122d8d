import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import simrm
from simrm import Customer, Feature
from simrm.optimize import overbooking_level
from simrm.testing import scenarios
from tests.helpers import (
    SIGMAS,
    assert_agrees,
    assert_mean,
    flight,
    forecast_of,
    truth_of,
    world_of,
)


def profit(bookings, capacity, show_rate, fare, cost):
    shows = np.arange(bookings + 1)
    return fare * bookings - cost * stats.binom(bookings, show_rate).pmf(shows) @ np.maximum(
        shows - capacity, 0
    )


@pytest.mark.parametrize(
    ("capacity", "show_rate", "cost"),
    [(100, 0.9, 600), (20, 0.7, 300), (150, 0.85, 2000), (1, 0.5, 900), (9, 1, 250)],
)
def test_the_level_equals_the_binomial_closed_form(capacity, show_rate, cost):
    levels = range(capacity, 3 * capacity + 5)
    by_cost = max(levels, key=lambda b: profit(b, capacity, show_rate, 200, cost))
    by_service = max(b for b in levels if stats.binom(b, show_rate).cdf(capacity) >= 0.95)
    assert overbooking_level(capacity, show_rate, fare=200, denied_cost=cost) == by_cost
    assert overbooking_level(capacity, show_rate, service_level=0.95) == by_service

    scenario = flight(
        capacity, [200], [8 * capacity + 30], no_shows=1 - show_rate, denied_cost=cost
    )
    assert simrm.solve(scenario, "fcfs:overbook=service").to_dict()["authorization"] == {
        "cabin": by_service
    }
    results = simrm.compare(scenario, ["fcfs:overbook=cost"], 4000)
    assert results[0].sales == {"c1": by_cost}
    assert_agrees(results[0].revenue, profit(by_cost, capacity, show_rate, 200, cost))


def test_a_cost_too_low_or_missing_is_refused():
    with pytest.raises(simrm.InputError, match="too little"):
        overbooking_level(10, 0.9, fare=100, denied_cost=50)
    with pytest.raises(simrm.InputError, match="needs a denied_cost"):
        simrm.compare(flight(overbook=1.2))


@pytest.mark.parametrize("engine", ["block", "event"])
def test_a_season_by_hand(engine):
    customers = [
        Customer(1, "c1", cancels_at=4),  # pays 200, gets 150 back
        Customer(2, "c2", shows=False),  # pays 100, gets 10 back
        Customer(3, "c1"),
        Customer(3.5, "c2"),  # three are authorized, so there is no room
        Customer(4, "c2"),  # takes the unit that is freed at this instant
    ]
    products = [
        flight()["products"][0] | {"refund": 0.75},
        flight()["products"][1] | {"no_show_refund": 0.1},
    ]
    resources = [{"name": "cabin", "capacity": 1, "authorization": 3, "denied_cost": 70}]
    scenario = simrm.load_scenario(flight(products=products, resources=resources)).with_customers(
        lambda _: customers
    )
    (result,) = results = simrm.compare(scenario, ["fcfs"], 2, engine=engine)
    assert result.revenue.mean == 50 + 90 + 200 + 100 - 70
    assert (result.sales, result.cancelled) == ({"c1": 1, "c2": 2}, {"c1": 1, "c2": 0})
    assert (result.no_shows["c2"], result.denied, result.load_factor) == (1, {"cabin": 1}, 1)
    assert results.bound.value == 50 + 90 + 200 + 2 * (100 - 70)
    events = [event["event"] for event in simrm.trace(scenario, "fcfs")]
    assert events == [
        "reading",
        "sold",
        "sold",
        "sold",
        "refused",
        "cancelled",
        "sold",
        "departure",
    ]


def test_a_cancellation_goes_back_to_its_booking_limit():
    customers = [
        Customer(1, "c2", cancels_at=3),
        Customer(2, "c2"),
        Customer(4, "c2"),
        Customer(5, "c2"),
    ]
    scenario = simrm.load_scenario(flight()).with_customers(lambda _: customers)
    assert [e["event"] for e in simrm.trace(scenario, "limits:c2=1")][1:-1] == [
        "sold",
        "refused",
        "cancelled",
        "sold",
        "refused",
    ]


def test_rates_and_timing():
    segments = [{"wants": "c1", "mean": 20, "due": 8, "cancels": 0.4}]
    world = world_of(flight(segments=segments, no_shows=0.25, cancel_timing=[0, 0.1, 1]))
    paths = world.sample(0, range(2000))
    booked, cancels = paths.party > 0, paths.cancels_at()
    assert_mean(cancels[booked] < np.inf, 0.4)
    assert_mean(paths.no_shows()[booked], 0.6 * 0.25)
    way = ((cancels - paths.time) / (8 - paths.time))[cancels < np.inf]
    assert stats.kstest(way, lambda x: np.interp(x, [0, 0.1, 1], [0, 0.5, 1])).pvalue > 1e-4
    assert (forecast_of(world).mean()[0], truth_of(world).mean()[0]) == (pytest.approx(12), 20)


def test_selling_ahead_of_cancellations_earns_more():
    segments = [{"wants": "c1", "mean": 120, "window": [0, 5]}]
    scenario = flight(50, segments=segments, cancels=0.4, denied_cost=600, reading_dates=10)
    results = simrm.compare(scenario, ["fcfs", "fcfs:overbook=cost"])
    assert results[1].gain.ci95[0] > 0
    assert results[1].denied["cabin"] > 0


@given(scenarios(capacity=5, without=[Feature.DEMAND_FACTORS, Feature.COUNT_LAWS]))
def test_the_bound_shown_holds(scenario):
    results = simrm.compare(scenario, ["fcfs", "dlp", "davn"], 400)
    for result in results:
        error = result.revenue.standard_error
        allowance = SIGMAS * error + np.abs(result.revenues).max() / 40 + 1e-6
        assert result.revenue.mean <= results.bound.value + allowance


def test_the_plain_lp_would_not_hold_and_the_timed_one_refuses():
    scenario = flight(10, [100], [100], no_shows=0.5, overbook="cost", denied_cost=500)
    results = simrm.compare(scenario, ["fcfs"])
    assert (
        1000 < results[0].revenue.mean < simrm.bound(scenario, "dlp").value == pytest.approx(2000)
    )
    assert_agrees(results[0].revenue, results.bound.value)
    with pytest.raises(simrm.UnsupportedError, match="no valid bound"):
        simrm.bound(scenario, "dlp-t")


@pytest.mark.parametrize("engine", ["block", "event"])
def test_a_customers_own_refund_takes_the_place_of_the_products(engine):
    customers = [
        Customer(1, "c1", cancels_at=5, refund=0.75),
        Customer(2, "c1", cancels_at=3),
        Customer(3, "c2", party=2, shows=False, refund=0.9),
        Customer(4, "c2", shows=False),
        Customer(6, "c2", refund=1),
    ]
    scenario = simrm.load_scenario(flight()).with_customers(lambda rng: customers)
    results = simrm.compare(scenario, ["fcfs"], 2, engine=engine)
    earned = 50 + 0 + 20 + 100 + 100
    assert [*results[0].revenues, results.bound.value] == pytest.approx([earned] * 3)
    refunds = [event["refund"] for event in simrm.trace(scenario, ["fcfs"]) if "refund" in event]
    assert refunds == [200, 150]
