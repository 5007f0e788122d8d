"""The forecasting steps, each against its definition or a known truth."""

import numpy as np
import pytest
from scipy import optimize, stats

import simrm
from simrm.forecast.options import Learning
from simrm.forecast.unconstraining import unconstrained
from simrm.policy.registry import make_policy
from tests.helpers import at_listed_fares, flight

BUY_DOWN = flight(
    100,
    (300, 120),
    segments=[{"prefers": ["c2", "c1"], "mean": 70}, {"wants": "c2", "mean": 60}],
    reading_dates=3,
)


def past_of(sales, open_share, fares, unconstraining="none"):
    """One series and one family, by departure, timeframe and class."""
    sales = np.array([sales], float)
    timeframes = sales.shape[2]
    barred = np.zeros(sales.shape[2:], bool)
    family = np.zeros(len(fares), int)
    days = np.arange(timeframes, 0, -1.0)
    shares = np.broadcast_to(open_share, sales.shape).astype(float)
    return simrm.PastSales(
        sales, shares, barred, np.array(fares, float), family, days, unconstraining
    )


def forecast(past, **options):
    return Learning(**options).forecaster().forecast(past)


def test_normal_em_finds_the_most_likely_law():
    rng = np.random.default_rng(0)
    demand, limit = rng.normal(30, 8, 200).round(), rng.integers(25, 45, 200)
    sales, exact = np.minimum(demand, limit), demand < limit

    def misfit(law):
        return -np.where(exact, stats.norm.logpdf(sales, *law), stats.norm.logsf(sales, *law)).sum()

    mean, sd = optimize.minimize(misfit, [25, 5], method="Nelder-Mead").x
    filled = unconstrained(
        sales[None, :, None], 1.0 * exact[None, :, None], np.ones(200), "normal-em"
    ).ravel()
    above = stats.truncnorm((sales - mean) / sd, np.inf, mean, sd).mean()
    assert filled == pytest.approx(np.where(exact, sales, above), abs=0.06)


def test_pickup_has_the_moments_of_what_was_still_to_come():
    sales = np.random.default_rng(0).poisson(5, (26, 4, 2))
    found = forecast(past_of(sales, 1, [2, 1]), forecast="pickup")
    for timeframe in range(4):
        to_come = sales[:, timeframe:].sum(axis=1)
        assert found.mean[0, timeframe:].sum(axis=0) == pytest.approx(to_come.mean(axis=0))
        assert found.variance[0, timeframe] == pytest.approx(to_come.var(axis=0, ddof=1))


@pytest.mark.parametrize(("adjust", "fare"), [("mr", 171.146), ("ki", 196.774)])
def test_fare_adjustment_gives_the_published_example(adjust, fare):
    past = past_of([[[0, 0, 9]]], 1, [300, 200, 100])
    fares = forecast(past, forecast="q", frat5=1.2, adjust=adjust).fares[0, 0]
    assert fares[:2] == pytest.approx([300, fare], abs=5e-4)
    halved = forecast(past, forecast="q", frat5=1.2, adjust=adjust, adjust_scale=0.5).fares[0, 0]
    assert halved[1] == pytest.approx((200 + fare) / 2, abs=5e-4)


@pytest.mark.parametrize("method", ["q", "conditional", "hybrid-q", "hybrid"])
def test_sales_at_any_fare_tell_the_same_demand(method):
    """Of 40 customers, half pay each further 100. Each departure had another class cheapest."""
    sales = [[[0, 0, 40]], [[0, 20, 0]], [[10, 0, 0]]]
    open_share = [[[1, 1, 1]], [[1, 1, 0]], [[1, 0, 0]]]
    found = forecast(
        past_of(sales, open_share, [300, 200, 100]), forecast=method, frat5=2, adjust="none"
    )
    assert found.mean[0, 0] == pytest.approx([10, 10, 20])
    assert found.variance[0, 0] == pytest.approx([0, 0, 0] if "q" in method else [20, 20, 40])


def test_a_hybrid_keeps_those_who_paid_more_than_they_had_to_apart():
    past = past_of([[[6, 40]]] * 2, 1, [150, 100])
    found = forecast(past, forecast="hybrid", sell_up=0.5)
    assert found.mean[0, 0] == pytest.approx([6 + 20, 20])
    assert found.fares[0, 0] == pytest.approx([150, 50])
    assert forecast(past, forecast="conditional", sell_up=0.5).mean[0, 0] == pytest.approx([23, 23])


@pytest.mark.parametrize("policy", ["emsr-b", "emsr-mr", "dlp", "udp"])
def test_the_true_sell_up_rate_stops_the_spiral(policy):
    policies = [policy, f"{policy}:forecast=hybrid,sell_up={70 / 130}"]
    blind, knowing = simrm.learn(BUY_DOWN, policies, 4, departures=24, burn_in=12)
    assert (blind.revenue.mean, knowing.revenue.mean > 19_000) == (12_000, True)


def test_a_forecast_by_leg_pools_a_class_over_its_itineraries():
    seen = []

    class Spy(simrm.Policy):
        by_leg = True

        def control(self, state):
            seen.append((state.forecast.on_legs(), state.demand))
            return super().control(state)

    scenario = simrm.load_scenario("two-leg").scaled(capacity=9).model_dump()
    scenario["segments"] = [own | {"count": "fixed"} for own in scenario["segments"]]
    simrm.learn(scenario, [{"name": Spy(), "forecast": "pickup"}], 1, departures=3)
    legs, demand = seen[-1]
    assert legs.fares.tolist() == [150, 100, 120, 80]
    assert legs.mean == pytest.approx([30 + 30, 60 + 40, 20 + 30, 80 + 40])
    assert demand == pytest.approx([30, 60, 20, 80, 30, 40], rel=1e-3)


SHORT = {
    "sg": "sg:iterations=3,",
    "vn-sg": "vn-sg:iterations=3,",
    "dlp-r": "dlp-r:samples=2,",
    "pac-r": "pac-r:samples=2,",
    "robust-dp": "robust-dp:beta=0,",
}


@pytest.mark.parametrize("name", at_listed_fares({"limits", "bid-prices"}))
@pytest.mark.slow
def test_any_forecast_goes_with_any_policy(name):
    scenario = flight(
        5,
        (300, 120),
        segments=[{"prefers": ["c2", "c1"], "mean": 4}, {"wants": "c2", "mean": 3}],
        reading_dates=2,
        horizon=40,
    )
    forecasts = "forecast=pickup,by=leg", "forecast=hybrid-q,frat5=2.5,unconstrain=normal-em"
    policies = [SHORT.get(name, f"{name}:") + own for own in forecasts]
    results = simrm.learn(scenario, policies, 2, departures=6, bound="cdlp")
    assert all(0 < own.revenue.mean <= 1500 for own in results)


@pytest.mark.parametrize("policy", ["emsr-b", "davn", "probp:vector=true", "udp", "dlp", "pac"])
def test_series_that_advance_together_earn_what_each_does_alone(policy):
    option = policy.partition(":")[2]
    kind = type(make_policy(policy))
    alone = type("Alone", (kind,), {"__module__": __name__})(**({"vector": True} if option else {}))
    options = {"forecast": "hybrid", "frat5": 1.5, "readings": 3, "unconstrain": "normal-em"}
    policies = [{"name": own} | options for own in (make_policy(policy), alone)]
    together, one_by_one = simrm.learn("two-leg", policies, 5, departures=6, bound="dlp")
    assert together.revenues.tolist() == one_by_one.revenues.tolist()
    first = simrm.learn("two-leg", policies[:1], 1, departures=6, bound="dlp")[0]
    assert first.revenues[0] == together.revenues[0]


@pytest.mark.slow
def test_learning_with_cancellations_and_overbooking():
    scenario = flight(
        20, (300, 120), (10, 40), cancels=0.3, no_shows=0.1, denied_cost=500, reading_dates=3
    )
    policies = ["fcfs", "emsr-b:forecast=pickup,unconstrain=normal-em,overbook=cost"]
    assert simrm.learn(scenario, policies, 6, departures=16)[1].gain.ci95[0] > 0


def test_a_forecast_from_a_file(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import simrm\n"
        "class Bold(simrm.Forecaster):\n"
        "    def forecast(self, past): return simrm.DemandForecast(past.sales[:, -1] * 0 + 99)\n"
        "class Odd(simrm.Forecaster):\n"
        "    def forecast(self, past): return simrm.DemandForecast(past.sales)\n"
    )
    results = simrm.learn(
        flight(), [f"emsr-b:forecast={file}:Bold"], 2, departures=3, out=tmp_path / "out"
    )
    assert results[0].sales["c2"] == 0
    with pytest.raises(
        simrm.PolicyError, match=r"Odd: mean must be \(series, timeframes, classes\)"
    ):
        simrm.learn(flight(), [f"emsr-b:forecast={file}:Odd"], 2, departures=3)
