import numpy as np
import pytest
from scipy import optimize, stats

import simrm
from simrm.forecast.unconstraining import estimate_demand, smoothing_weights
from tests.helpers import answer, assert_mean, flight, model_of


@pytest.mark.parametrize(
    ("forecast", "mean"),
    [
        ({"scale": 1.5}, [6, 18]),
        ({"scale": 2, "scale_by_segment": {"c2": 0.25}}, [8, 6]),
        ({"segments": [{"wants": "c2", "rate": 3}]}, [0, 30]),
    ],
)
def test_policies_plan_on_the_forecast_while_customers_and_bounds_follow_the_truth(forecast, mean):
    assert model_of(flight(forecast=forecast)).forecast.mean().tolist() == mean
    right, wrong = (simrm.compare(s, ["fcfs", "dp"]) for s in (flight(), flight(forecast=forecast)))
    assert (wrong.bound, wrong["fcfs"].revenue) == (right.bound, right["fcfs"].revenue)
    assert wrong["dp"].revenue.mean < right["dp"].revenue.mean


def test_a_forecast_with_another_count_law():
    segments = [{"wants": "c1", "mean": 12, "count": "uniform"}]
    model = model_of(flight(segments=segments, forecast={"count": "poisson"}))
    assert (model.forecast.variance()[0], round(model.truth.variance()[0])) == (12, 48)


def test_scales_compose():
    scenario = simrm.load_scenario(flight(forecast={"segments": [{"wants": "c1", "mean": 1}]}))
    model = model_of(scenario.scaled(demand=2, forecast=3))
    assert (model.truth.mean().tolist(), model.forecast.mean().tolist()) == ([8, 24], [6, 0])


def test_a_mistake_in_the_forecast_is_placed_there():
    with pytest.raises(simrm.InputError, match=r"forecast.segments\[#1\].wants: unknown product"):
        simrm.load_scenario(flight(forecast={"segments": [{"wants": "c9", "mean": 1}]}))
    with pytest.raises(simrm.InputError, match=r"forecast\.scale_by_segment: unknown segment"):
        simrm.load_scenario(flight(forecast={"scale_by_segment": {"c9": 1}}))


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


def test_em_earns_more_than_no_unconstraining_on_a_congested_flight():
    none, em = simrm.learn("congested", series=12, departures=40)
    assert em.gain.ci95[0] > 0
    assert em.sales["Y"] > none.sales["Y"]


@pytest.mark.parametrize("method", ["em", "exposure"])
def test_the_loop_learns_demand_that_it_never_sees_in_full(method):
    label = f"limits:c2=11,unconstrain={method}"
    results = simrm.learn(flight(99, means=(4, 12)), [label], 20, departures=50)
    assert results[0].sales["c2"] < 10.5
    # 20 series of 50 departures estimate a rate of 12 to about 0.13.
    assert results.forecast_by_departure[label][-1] == pytest.approx([4, 12], abs=0.55)


def test_a_learner_sees_nothing_of_the_truth():
    seen = []

    class Spy(simrm.Policy):
        def control(self, state):
            seen.append(state.demand.tolist())
            return simrm.Admission([True, False])

    segments = [
        {"wants": "c1", "mean": 3, "count": "fixed"},
        {"wants": "c2", "mean": 6, "count": "fixed"},
    ]
    simrm.learn(
        flight(segments=segments),
        [{"name": Spy(), "unconstrain": "none"}],
        1,
        departures=4,
        burn_in=0,
    )
    assert np.array(seen) == pytest.approx(np.array([[3, 6], [3, 3], [3, 2]]))


def test_series_are_the_replications_whatever_the_workers():
    arguments = (
        "learn",
        "congested",
        "-p",
        "dlp:forecast=smoothing",
        "-n",
        8,
        "--departures",
        6,
        "--burn-in",
        2,
    )
    one, two = answer(*arguments), answer(*arguments, "--workers", 2)
    assert (one, one["replications"]) == (two, 8)
    (policy,) = one["policies"]
    assert policy["revenue"]["mean"] == pytest.approx(np.mean(policy["revenue_by_departure"][2:]))
