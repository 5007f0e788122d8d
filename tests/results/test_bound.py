"""A policy's share of hindsight is taken on the same paths."""

import pytest

import simrm
from simrm.report.sections.verdict import verdict
from tests.helpers import assert_agrees, flight

ROOMY = flight(
    300,
    segments=[
        {"prefers": ["c1", "c2"], "mean": 20},
        {"wants": "c1", "mean": 60, "count": "normal"},
    ],
    demand_factor={"gamma": {"cv": 0.4}},
)
TIGHT = ROOMY | {"resources": [{"name": "cabin", "capacity": 70}]}


@pytest.mark.parametrize("how", [{}, {"precision": 150}, {"precision": 150, "bound": "hindsight"}])
def test_an_optimal_policy_earns_all_of_hindsight(how):
    results = simrm.compare(ROOMY, ["fcfs"], 50_000, seed=3, **how)
    assert results.bound.method == "hindsight"
    assert results[0].share_of_bound == pytest.approx(1, abs=1e-12)
    assert "level with the hindsight bound" in verdict(results)


def test_hindsight_follows_a_run_that_stops_at_its_precision(tmp_path):
    scenario = flight(cancels=0.1)
    simrm.compare(scenario, ["fcfs"], 10**6, precision=8, bound="hindsight", out=tmp_path)
    (results,) = simrm.load_results(tmp_path)
    alone = simrm.bound(scenario, "hindsight", replications=results.replications)
    assert results.replications > 200
    assert results.bound.value == pytest.approx(alone.value, rel=1e-12)


def test_beyond_its_paths_hindsight_is_the_gap_plus_the_revenue():
    results = simrm.compare(TIGHT, ["limits:c1=65"], 20_000)
    whole = simrm.bound(TIGHT, "hindsight", replications=50_000, seed=1).estimate
    assert_agrees(results.bound.estimate, whole.mean, whole.half_width)
    assert results.bound.value == pytest.approx(results[0].revenue.mean + results.gap.mean)
    assert results.bound.estimate.half_width < simrm.bound(TIGHT).estimate.half_width / 2
    assert "first 2,000 seasons" in str(results)


def test_level_is_not_said_of_a_gap_that_is_merely_unknown():
    assert "the bound could be chance" in verdict(simrm.compare("five-class", ["dp"], 20))
    assert "level with" in verdict(simrm.compare("five-class", ["dp"], 20_000))
    assert "the bound could be chance" in verdict(simrm.compare("five-class", ["dp"], 1))


def test_a_backtest_says_what_it_is_and_how_far_from_hindsight(tmp_path):
    starter = simrm.load_scenario("two-leg").folder / "starter"
    files = starter / "bookings.csv", starter / "mapping.yaml"
    results = simrm.backtest(*files, ["fcfs", "dlp"], first="2025-03-22", capacity=40)
    assert f"{results.best.share_of_bound:.1%} of the hindsight" in verdict(results)
    page = simrm.write_report(results, tmp_path / "r.html").read_text("utf-8")
    assert "a backtest</h1>" in page
    assert "had 40 seats, where the history used up to 62" in page
