"""The instances of Chaneton and Vulcano (2009). `tools.reproduce` runs every row at length."""

import pytest

import simrm
from tests.helpers import SIGMAS, assert_agrees
from tools.reproduce.choice import logit_rows, logit_scenario

ROWS = logit_rows()


def name(row):
    return f"{row['scenario']} {row['scale']} {row['no_purchase']}"


def reaches(estimate, target):
    return estimate.mean + SIGMAS * estimate.standard_error >= target


@pytest.mark.parametrize("row", ROWS, ids=name)
def test_the_cdlp_bound_and_fcfs(row):
    results = simrm.compare(logit_scenario(row), ["fcfs"], 2000, bound="cdlp")
    assert round(results.bound.value, 1) == float(row["cdlp_bound"])
    # docs/validation.md says why these published figures cannot be right.
    if row["scenario"] != "small-network" and name(row) != "hub-and-spoke 1.4 1 5":
        # The source's own error is unpublished; it is taken to be like ours.
        assert_agrees(results[0].revenue, int(row["fcfs"]), results[0].revenue.half_width)


@pytest.mark.parametrize("row", [ROWS[0], ROWS[2], ROWS[6]], ids=name)
def test_the_optimum(row):
    results = simrm.compare(logit_scenario(row), ["dp"], 5000, bound="dp")
    assert round(results.bound.value, 1) == float(row["optimum"])
    assert_agrees(results[0].revenue, results.bound.value)


@pytest.mark.parametrize("row", ROWS[::3], ids=name)
def test_sg_keeps_its_start_and_reaches_the_published_revenue(row):
    scenario = logit_scenario(row)
    trained = {"name": "bid-prices", "ties": "reject"}  # one draw, as the paper has
    trained["prices"] = simrm.solve(scenario, "sg").control.prices.tolist()
    dlp, sg = simrm.compare(scenario, ["dlp:ties=reject", trained], 2000, bound="cdlp")
    assert reaches(sg.gain, 0)
    assert reaches(
        sg.revenue, int(row["sg"]) * (0.975 if row["scenario"] == "small-network" else 0.995)
    )
    assert dlp.notes


@pytest.mark.parametrize("row", [*ROWS[15:18], *ROWS[30:33]], ids=name)
def test_decomposition_is_near_the_bound_where_seats_are_scarcest(row):
    assert simrm.compare(logit_scenario(row), ["decomposition"], 3000)[0].share_of_bound > 0.975


@pytest.mark.parametrize(
    ("scenario", "prices", "revenue"),
    [
        ("busy-direct", "-1/-1/-1", 29_866),
        ("busy-direct", "180/0/0", 32_867),
        ("busy-connection", "-1/-1/-1", 23_358),
        ("busy-connection", "0/100/0", 28_097),
        ("busy-connection", "-22.4/94.2/112.3", 28_889),
    ],
)
def test_revenue_at_the_published_prices(scenario, prices, revenue):
    results = simrm.compare(scenario, [f"bid-prices:prices={prices},ties=reject"], 10_000)
    assert_agrees(results[0].revenue, revenue, 80)


@pytest.mark.parametrize(
    ("scenario", "best"), [("busy-direct", 38_381), ("busy-connection", 33_051)]
)
def test_the_best_published_revenue_is_beaten(scenario, best):
    for result in simrm.compare(scenario, ["decomposition:readings=1", "sg:joint=true"], 3000):
        assert result.revenue.ci95[0] > best


def test_the_gradient_methods_improve_on_their_starts():
    policies = ["davn:readings=1,nesting=theft", "vn-sg:readings=1"]
    assert simrm.compare("busy-direct", policies, 1000)[1].gain.ci95[0] > 0
    policies = ["dlp:readings=1,ties=reject", "sg:readings=1,schedule=published"]
    assert simrm.compare("busy-connection", policies, 1000)[1].gain.ci95[0] > 0
