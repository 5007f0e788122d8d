"""A seller whose customers buy down estimates their sell-up from its own sales."""

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.forecast.sell_up_rates import SellUpTally, sell_up_rates
from simrm.forecast.smooth_rates import SmoothRates
from tests.helpers import duopoly, flight

FARES = [300, 200, 100]
CHEAPEST_FIRST = ["c3", "c2", "c1"]


def lognormal(mean):
    return {"lognormal": {"mean": mean, "sd": 0.4 * mean}}


def buying_down(**changes):
    both = {"lowest_open": ["c2", "c1"]}
    segments = [
        both | {"mean": 20.28, "window": [0, 16], "will_pay": lognormal(150)},
        both | {"mean": 10.92, "window": [8, 20], "will_pay": lognormal(300)},
    ]
    return flight(12, [200, 100], horizon=20, reading_dates=5, segments=segments) | changes


def test_auto_does_not_spiral_down_and_says_what_it_ran():
    results = simrm.learn(buying_down(), ["auto", "dp"], 4, departures=24, burn_in=10, seed=1)
    optimum = simrm.solve(buying_down(), "dp").value
    assert optimum == pytest.approx(2153.5, abs=0.1)
    assert results["auto"].revenue.mean > 0.9 * optimum
    assert results["dp"].revenue.mean < 0.65 * optimum  # a named method keeps its forecast
    assert results["auto"].chosen.startswith("dp:")
    assert results["auto"].chosen.endswith(",forecast=sell-up")
    assert f"auto ran {results['auto'].chosen}." in str(results)


def test_with_seats_to_spare_it_still_tries_the_dearer_fares():
    segment = {"lowest_open": CHEAPEST_FIRST, "mean": 25, "will_pay": {"uniform": [190, 260]}}
    results = simrm.learn(flight(99, FARES, segments=[segment]), ["auto"], 3, departures=24)
    assert results[0].revenue.mean > 0.9 * 25 * 200 * 6 / 7


def closing_in_turn(seen):
    """A policy that opens down to each fare in turn, and notes what it expects that to sell."""

    class InTurn(simrm.Policy):
        reoptimizes = False

        def control(self, state):
            offers = np.tri(3, dtype=bool)
            model = state.forecast.choice_model
            bought = model.choices.purchases(offers) * model.rates.expected()[model.choices.segment]
            seen.append([np.bincount(model.choices.product, row, 3) for row in bought])
            return simrm.Admission(offers[len(seen) % 3])

    return {"name": InTurn(), "forecast": "sell-up"}


@pytest.mark.parametrize("changes", [{}, {"cancels": 0.25}])
def test_the_estimates_are_what_each_offer_sells(changes):
    segments = [
        {"buy_up": {"products": CHEAPEST_FIRST, "probability": 0.6}, "mean": 200},
        {"wants": "c1", "mean": 30},
    ]
    scenario = flight(999, FARES, segments=segments, **changes)
    simrm.learn(scenario, [closing_in_turn(seen := [])], 1, departures=31, bound="hindsight")
    truth = np.array([[102, 0, 0], [30, 120, 0], [30, 0, 200]]) * (1 - changes.get("cancels", 0))
    # Each offer was made ten times.
    assert np.all(np.abs(seen[-1] - truth) < 4 * np.sqrt((truth + 1) / 10))


def test_a_fare_that_closes_within_a_slice_makes_no_loyal_customers():
    seen = []

    class Limited(simrm.Policy):
        reoptimizes = False

        def control(self, state):
            seen.append(state.forecast.mean())
            return simrm.Limits([[999, 999 - 499 * (len(seen) % 2), 40]])

    segment = {"lowest_open": CHEAPEST_FIRST, "mean": 500}
    policy = {"name": Limited(), "forecast": "sell-up"}
    simrm.learn(flight(999, FARES, segments=[segment]), [policy], 1, departures=20)
    assert seen[-1][:2].sum() < 0.01 * 500


def test_nothing_changes_where_customers_want_one_product_or_a_forecast_is_asked_for():
    independent = simrm.learn(flight(), ["auto", "auto:forecast=mean"], 2, departures=5)
    assert independent[0].revenues.tolist() == independent[1].revenues.tolist()
    asked = simrm.learn(buying_down(), ["auto:unconstrain=none"], 2, departures=3)
    for result in independent[0], asked[0]:
        assert result.chosen.endswith("forecast=mean")
    # Customers who only go from one seller to the other do not buy down.
    rivals = duopoly(segments=[{"prefers": ["AY", "BY"], "mean": 9}])
    assert simrm.learn(rivals, ["auto"], 2, departures=3)[0].chosen.endswith("forecast=mean")


def test_a_fare_that_may_not_be_sold_is_no_ones_choice():
    seen = []

    class Watching(simrm.Policy):
        def control(self, state):
            seen.append(state.forecast.mean(since=10))
            return super().control(state)

    scenario = buying_down(resources=[{"name": "cabin", "capacity": 99}], reading_dates=1)
    scenario["products"][1]["advance_purchase"] = 10
    scenario["segments"] = [{"lowest_open": ["c2", "c1"], "mean": 60}]
    simrm.learn(scenario, [{"name": Watching(), "forecast": "sell-up"}], 1, departures=21)
    assert seen[-1] == pytest.approx([30, 0], abs=4 * np.sqrt(30 / 20))
    assert seen[-1][1] == 0


def test_a_stated_forecast_counts_as_the_first_departure():
    scenario = buying_down(forecast={"scale": 3})
    results = simrm.learn(scenario, ["dp:forecast=sell-up"], 2, departures=3)
    first = results.forecast_by_departure["dp:forecast=sell-up"][0].sum()
    stated = 3 * simrm.opening_state(buying_down()).forecast.mean().sum()
    assert first == pytest.approx(stated, abs=np.sqrt(stated))


@pytest.mark.parametrize(
    "changes", [{}, {"opening": {"time": 6, "bookings": [{"product": "c2", "count": 3}]}}]
)
def test_a_series_does_not_depend_on_its_block_or_its_engine(changes):
    def revenues(series, **how):
        policy = "emsr-mr:forecast=sell-up"
        results = simrm.learn(buying_down(**changes), [policy], series, departures=4, **how)
        return results[0].revenues.tolist()

    assert revenues(3)[:2] == revenues(2, engine="event")


def test_outside_the_learning_loop_it_is_refused():
    with pytest.raises(simrm.InputError, match=r"forecast=sell-up .*use simrm learn"):
        simrm.compare(buying_down(), ["dp:forecast=sell-up"], 1)


def test_smooth_rates_have_the_mode_and_curvature_of_their_posterior():
    covariance, counts, exposure = np.array([[1, 0.6], [0.6, 2]]), [30, 0], np.array([4, 0.5])
    fit = SmoothRates(np.zeros((1, 2)), covariance[None], exposure[None])
    for _ in range(12):
        fit.improve(np.array([counts]))
    grid = np.stack(np.meshgrid(*[np.linspace(-3, 3, 601)] * 2), axis=-1).reshape(-1, 2)
    density = stats.multivariate_normal(cov=covariance).logpdf(grid)
    density += stats.poisson.logpmf(counts, exposure * np.exp(grid)).sum(axis=1)
    assert np.log(fit.rates[0]) == pytest.approx(grid[density.argmax()], abs=0.01)
    curvature = np.linalg.inv(covariance) + np.diag(exposure * fit.rates[0])
    assert fit.doubt()[0] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(curvature))))


def test_a_fare_that_was_never_the_lowest_may_lose_nobody():
    # The cheapest sold 50 in each of ten days, and the dearest alone sold none in ten more.
    time_open, time_lowest, sold = np.array([[20.0, 10, 10], [10, 0, 10], [0, 0, 500]])[
        :, None, None
    ]
    tally = SellUpTally(time_open, time_lowest, sold, as_dearer=0 * sold, unsure=0 * sold)
    rates = sell_up_rates(tally, np.array([FARES], float), np.array([5.0]), boldness=0.5)
    dearest, untried, cheapest = rates[1].ravel()
    assert untried == pytest.approx(cheapest)
    assert cheapest == pytest.approx(50, abs=4 * np.sqrt(500) / 10)
    assert dearest < 0.1 * cheapest
