"""The learning loop in folders and campaigns."""

import pytest

import simrm
from tests.helpers import assert_agrees, duopoly, flight

SMALL = duopoly(reading_dates=2, learning={"series": 4, "departures": 8, "seed": 7})


def test_a_folder_is_extended_with_more_series(tmp_path):
    first = simrm.learn(SMALL, ["dlp:forecast=pickup"], out=tmp_path)
    more = simrm.learn(SMALL, ["dlp:forecast=pickup"], 7, out=tmp_path)
    assert (first.replications, first.seed, len(list(tmp_path.glob("replications/*")))) == (4, 7, 2)
    assert (
        more.to_dict() == simrm.compare(SMALL, ["dlp:forecast=pickup"], 7, engine="event").to_dict()
    )
    assert simrm.load_results(tmp_path)[0].to_dict() == more.to_dict()
    assert "departures 3 to 8" in simrm.write_report(tmp_path).read_text("utf-8")
    for changed in {"policies": ["dlp:forecast=mean,label=dlp:forecast=pickup"]}, {"departures": 9}:
        with pytest.raises(simrm.InputError, match="other inputs"):
            simrm.learn(
                SMALL,
                **{"policies": ["dlp:forecast=pickup"], "series": 7, "out": tmp_path} | changed,
            )


def test_a_grid_over_two_sellers_gives_payoffs_with_best_replies():
    closed = "bid-prices:prices=999"
    grid = {f"sellers.{name}.policy": [closed, "fcfs", "bid-prices:prices=1"] for name in "AB"}
    sweep = simrm.Campaign(scenarios=[SMALL], grid=grid).run()
    (payoffs,) = sweep.to_dict()["payoffs"]
    replies = [(cell["A"]["reply"], cell["B"]["reply"]) for cell in payoffs["cells"]]
    assert replies[:5] == [
        (None, None),
        (None, "best"),
        (None, "close"),
        ("best", None),
        ("best", "best"),
    ]
    assert payoffs["cells"][5]["B"]["revenue"] == sweep[5][0].sellers["B"].revenue.to_dict()
    assert "With A on fcfs and B on fcfs, they earn" in str(sweep)


def test_a_campaign_can_learn_and_sweep_an_option_of_the_loop():
    grid = {"policies.*.window": [1, 20]}
    campaign = simrm.Campaign(
        scenarios=["congested"],
        policies=["emsr-b"],
        grid=grid,
        learning={"departures": 9},
        replications=3,
    )
    short, long = campaign.run()
    assert short[0].revenue != long[0].revenue
    assert (
        short[0].revenue
        == simrm.learn("congested", ["emsr-b:window=1"], 3, departures=9)[0].revenue
    )


def test_one_long_series_gets_an_interval_from_its_batches():
    result = simrm.learn(flight(99), ["fcfs"], 1, departures=400, burn_in=0)[0]
    assert_agrees(result.revenue, 4 * 200 + 12 * 100)
    assert result.revenue.standard_error == pytest.approx(
        (4 * 200**2 + 12 * 100**2) ** 0.5 / 20, rel=0.6
    )


def test_hindsight_is_on_the_series_own_departures():
    scenario = flight(99, segments=[{"prefers": ["c1", "c2"], "mean": 5, "count": "normal"}])
    results = simrm.learn(scenario, ["fcfs"], 3, departures=9)
    assert (results.bound.method, results[0].share_of_bound) == ("hindsight", pytest.approx(1))
