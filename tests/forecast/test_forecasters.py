"""Any forecaster goes with any policy, wherever a policy runs."""

from pathlib import Path

import numpy as np
import pytest

import simrm
from tests.helpers import assert_mean, at_listed_fares, flight, forecaster_in_the_docs

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
PRICERS = ["price-fixed", "price-lp", "price-dp"]


class Scaled(simrm.Forecaster):
    factor: float = 1.0

    def forecast(self, log):
        return simrm.DemandForecast(self.factor * log.prior)


def spy(logs, reads=True):
    class Spy(simrm.Forecaster):
        reads_season = reads

        def forecast(self, log):
            logs.append(log)
            return simrm.DemandForecast(log.prior)

    return Spy()


def revenues(scenario, policy, **options):
    return simrm.compare(scenario, [{"name": policy, **options}], 30)[0].revenues


def test_the_manuals_forecaster_runs_everywhere(tmp_path):
    (tmp_path / "mine.py").write_text(forecaster_in_the_docs())
    mine = f"dlp:forecast={tmp_path / 'mine.py'}:Momentum"
    too_low = simrm.load_scenario("two-leg").scaled(forecast=0.5)
    run = simrm.compare(too_low, ["dlp:readings=10", mine], 50)
    assert run[1].gain.ci95[0] > 0
    learned = simrm.learn("congested", ["fcfs", mine], 3, departures=9)
    assert learned[1].gain.mean > 0
    files = STARTER / "bookings.csv", STARTER / "mapping.yaml"
    plain, ours = simrm.backtest(*files, ["dlp", mine], first="2025-03-22", capacity=25)
    assert ours.revenues.tolist() != plain.revenues.tolist()
    assert ours.revenue.mean == pytest.approx(plain.revenue.mean, 0.1)


@pytest.mark.parametrize("policy", ["dlp", "emsr-b", "emsr-mr", "decomposition", "davn", "auto"])
def test_a_forecaster_that_scales_its_prior_equals_a_scaled_forecast(policy):
    segments = [
        {"wants": "c1", "mean": 5, "party": {"sizes": {1: 1, 2: 1}}, "cancels": 0.2},
        {"prefers": ["c2", "c1"], "mean": 12, "window": [0, 7]},
    ]
    scenario = flight(segments=segments, reading_dates=3)
    scaled = revenues(scenario | {"forecast": {"scale": 1.5}}, policy, pace=False)
    assert revenues(scenario, policy, forecast=Scaled(factor=1.5)) == pytest.approx(scaled)


def test_the_choice_lp_takes_a_forecast_by_timeframe():
    # Its sets take turns within each timeframe, so only its value is that of a scaled forecast.
    scenario = flight(segments=[{"prefers": ["c2", "c1"], "mean": 3}], reading_dates=3)
    value = simrm.solve(scenario, {"name": "cdlp", "forecast": Scaled(factor=1.5)}).value
    assert value == pytest.approx(1.5 * simrm.solve(scenario, "cdlp").value)


@pytest.mark.parametrize("policy", PRICERS)
def test_and_so_it_does_for_prices(policy):
    coach = simrm.load_scenario("coach")
    scaled = revenues(coach.scaled(forecast=0.5), policy)
    # The timeframes cut a dynamic program's steps otherwise, which moves a few prices.
    assert revenues(coach, policy, forecast=Scaled(factor=0.5)) == pytest.approx(scaled, 0.02)
    assert scaled.mean() < revenues(coach, policy).mean()


def test_the_truth_and_the_given_forecast_are_forecasters():
    wrong = flight(forecast={"scale": 3})
    assert revenues(wrong, "dp", forecast="truth") == pytest.approx(revenues(flight(), "dp"))
    assert revenues(wrong, "dp", forecast="given") == pytest.approx(revenues(wrong, "dp"))
    assert "plans on the true demand" in simrm.compare(wrong, ["dp:forecast=truth"], 2)[0].notes[0]
    learners = ["dp:forecast=truth", "dp:forecast=given"]
    planned = simrm.learn(wrong, learners, 2, departures=3).forecast_by_departure
    assert [planned[name][-1] for name in learners] == [
        pytest.approx([4, 12]),
        pytest.approx([12, 36]),
    ]


@pytest.mark.parametrize("name", [*at_listed_fares(but=["bid-prices", "limits", "fcfs"]), *PRICERS])
def test_every_policy_learns_with_a_forecaster_that_reads_the_season(name):
    scenario = flight(horizon=30, arrivals="periods", reading_dates=2)
    scenario["products"][1]["price_range"] = [50, 150]
    scenario["segments"][1]["will_pay"] = {"uniform": [50, 200]}
    options = {"iterations": 10} if name.endswith("sg") else {}
    policy = {"name": name, "forecast": spy(logs := []), "label": "spied", **options}
    results = simrm.learn(scenario, [policy], 1, departures=3, burn_in=1)
    assert {log.days_to_go for log in logs} == {30, 15}
    assert 0 < results[0].revenue.mean <= 2000


def test_the_log_holds_this_seasons_sales_and_what_was_on_sale():
    scenario = flight(500, means=(40, 120), reading_dates=2, cancels=0.3)

    class OnlyDear(simrm.Policy):
        def control(self, state):
            return simrm.BidPrices([150 * state.forecast.mean_fare()[0] / 200])

    policy = {"name": OnlyDear(), "forecast": spy(logs := [])}
    events = list(simrm.trace(scenario, [policy]))
    booked, cancelled = (
        sum(event["quantity"] for event in events if event["event"] == kind and event["time"] < 5)
        for kind in ("sold", "cancelled")
    )
    season = logs[-1].season
    assert (logs[-1].days_to_go, logs[-1].fares.tolist()) == (5, [200, 100])
    assert season.booked.tolist() == [[booked, 0]]
    assert season.cancelled.tolist() == [[cancelled, 0]]
    assert season.on_books.tolist() == [[booked - cancelled, 0]]
    assert season.exposure[0] == pytest.approx([20, 0])
    assert logs[-1].prior[0] == pytest.approx(np.array([[14, 42], [14, 42]]))


def test_the_log_holds_past_prices_and_restates_sales_at_the_fares():
    scenario = flight(999, fares=[100], reading_dates=2)
    scenario["products"][0]["price_range"] = [10, 300]
    scenario["segments"] = [{"wants": "c1", "mean": 200, "will_pay": {"uniform": [0, 400]}}]
    policy = {"name": "price-fixed", "forecast": spy(logs := [], reads=False)}
    simrm.learn(scenario, [policy], 1, departures=40)
    log = logs[-1]
    assert log.price[0, 1:] == pytest.approx(200, abs=0.5)
    assert log.price_effect[0, 1:] == pytest.approx(0.5 / 0.75, abs=0.002)
    assert_mean(log.sales[0, 1:].ravel(), 50)
    assert_mean(log.demand()[0].ravel(), 75)


@pytest.mark.parametrize("policy", PRICERS)
def test_prices_learn_across_departures(policy):
    known = simrm.compare("coach", [policy], 2000)[0].revenue.mean
    learned, unpriced = simrm.learn("coach", [policy, "dlp"], 2, departures=24)
    assert learned.revenue.mean > 0.93 * known
    assert "how much they will pay" in learned.notes[-1]
    assert unpriced.notes[-1] == "price ranges: asks the listed fares"


@pytest.mark.parametrize("policy", ["price-lp", "price-dp"])
def test_prices_learn_from_the_pace(policy):
    uncertain = simrm.load_scenario("coach").model_dump(exclude_unset=True)
    uncertain["demand_factor"] = {"gamma": {"cv": 0.5}}
    results = simrm.compare(uncertain, [policy, f"{policy}:pace=true"], 300, bound="hindsight")
    assert results[1].gain.ci95[0] > 0


def test_in_a_backtest_a_forecaster_sees_only_departures_that_had_left():
    policy = {"name": "dlp", "forecast": spy(logs := [], reads=False), "window": 999}
    files = STARTER / "bookings.csv", STARTER / "mapping.yaml"
    simrm.backtest(*files, [policy], first="2025-03-22", capacity=25)
    assert max(log.sales.shape[1] for log in logs) == 21


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"name": "fcfs", "forecast": Scaled()}, "uses no forecast"),
        ({"name": "dlp", "forecast": spy([]), "pace": True}, "count them again"),
        ("dlp:forecast=mean,warm_up=2", "use simrm learn"),
        ("dlp:forecast=trueth", "truth"),
        ("dlp:forecast=mine.py", "name the class too"),
        ({"name": "dlp", "forecast": Scaled, "factor": "x"}, "factor"),
    ],
)
def test_a_forecaster_that_cannot_be_used_is_refused(policy, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(flight(), [policy], 1)


def test_a_forecasters_options_go_beside_the_policys():
    def planned(*policies, **grid):
        cells = simrm.Campaign(
            scenarios=[flight(99)], policies=policies, grid=grid, replications=2
        ).run()
        return [result.policy for cell in cells for result in cell]

    for options in {"forecast": Scaled, "factor": 2}, {"forecast": Scaled(factor=5), "Factor": "2"}:
        assert simrm.solve(flight(99), {"name": "dlp", **options}).value == pytest.approx(4000)
    twins = [{"name": "dlp", "forecast": Scaled(factor=factor)} for factor in (1, 2)]
    assert planned(*twins) == [f"dlp:forecast=Scaled,factor={factor}" for factor in (1, 2)]
    assert planned(twins[0]) == ["dlp:forecast=Scaled"]
    assert len(planned(twins[0], **{"policies.*.factor": [1, 2]})) == 2
    assert len(planned("fcfs", "dlp", **{"policies.*.forecast": ["given", "truth"]})) == 4


def test_a_forecast_beyond_the_limits_names_its_forecaster():
    with pytest.raises(simrm.PolicyError, match="Scaled: it expects"):
        simrm.solve(flight(), {"name": "dlp", "forecast": Scaled(factor=1e12)})
