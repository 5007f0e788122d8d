"""Sellers who meet the same customers."""

import functools
import json
import operator

import numpy as np
import pytest

import simrm
from simrm.testing import check_invariants
from tests.helpers import (
    answer,
    assert_agrees,
    duopoly,
    flight,
    lists_of,
    world_of,
)


def test_each_customer_goes_down_one_list_over_both_sellers():
    scenario = duopoly((5, 7), ("limits:AQ=2", "bid-prices:prices=150"))
    (result,) = simrm.compare(scenario, None, 50, seed=4)
    paths = world_of(scenario).sample(4, range(50))
    revenue = np.zeros((50, 2))
    moves = np.zeros((2, 3))
    for r in range(50):
        left = [5, 7]
        cheap = 2
        for ranked in filter(None, lists_of(paths.only(r))):
            on_sale = [left[0] > 0, left[1] > 0, left[0] > 0 and cheap > 0, False]
            bought = next((product for product in ranked if on_sale[product]), None)
            moves[ranked[0] % 2, 2 if bought is None else bought % 2] += 1 / 50
            if bought is not None:
                left[bought % 2] -= 1
                cheap -= bought == 2
                revenue[r, bought % 2] += 100 if bought == 2 else 200
    a, b = result.sellers.values()
    assert result.revenues.tolist() == revenue[:, 0].tolist()
    assert (a.revenue, b.revenue.mean) == (result.revenue, pytest.approx(revenue[:, 1].mean()))
    assert (a.won, a.lost, b.unserved) == pytest.approx((moves[1, 0], moves[0, 1], moves[1, 2]))
    assert b.fare_mix == pytest.approx({"Y": b.revenue.mean / 200, "Q": 0})
    assert (b.revenue_yield, b.load_factor) == pytest.approx((200, b.revenue.mean / 1400))
    assert a.share == pytest.approx(moves[:, 0].sum() / moves[:, :2].sum())
    assert set(result.sales) == {"AY", "AQ"}


class NoLateBargains(simrm.Policy):
    def accept(self, request, state):
        return request.price > 100 or state.time < 4


ATTRITION = {"cancels": 0.3, "no_shows": 0.1, "denied_cost": 400}


@pytest.mark.parametrize(
    ("first", "second", "changes"),
    [
        ("davn:readings=3", "dlp-r:readings=2,samples=2", {}),
        (NoLateBargains(), "dlp:readings=4", {}),
        pytest.param(
            "pac:overbook=cost,readings=2",
            "decomposition:readings=3",
            ATTRITION,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_invariants_hold_for_each_seller_in_both_engines(first, second, changes):
    scenario = duopoly(policies=("fcfs", second), **changes)
    scenario["segments"][0]["party"] = {"sizes": {1: 1, 3: 1}, "split": True}
    check_invariants(first, scenario, replications=12)


def test_identical_sellers_earn_alike():
    shoppers = {"cheapest": {}, "market": "m", "mean": 20, "will_pay": {"uniform": [50, 300]}}
    scenario = duopoly(
        policies=("dlp:readings=3",) * 2, segments=[shoppers, *duopoly()["segments"]]
    )
    a, b = (simrm.compare(scenario, None, 4000, seller=name)[0] for name in "AB")
    assert_agrees(simrm.Estimate.of(a.revenues - b.revenues), 0)
    assert a.sellers["B"].revenue == b.revenue
    values = [simrm.solve(scenario, "dlp", seller=name).value for name in "AB"]
    assert values[0] == values[1]


def test_a_lone_named_seller_is_a_monopoly():
    plain = flight()
    named = plain | {
        "sellers": [{"name": "A"}],
        "resources": [plain["resources"][0] | {"seller": "A"}],
    }
    ours, theirs = (simrm.compare(own, ["emsr-b:readings=3"], 50)[0] for own in (named, plain))
    assert ours.revenues.tolist() == theirs.revenues.tolist()


def test_a_seller_sees_nothing_of_a_rivals_books():
    """The rival's own customers fill its second flight, or do not. That changes nothing on sale."""

    def decisions(loyal, capacity):
        seen = []

        class Spy(simrm.Policy):
            needs_history = True

            def control(self, state):
                seen.append(
                    (
                        state.network.products,
                        state.remaining.tolist(),
                        state.sold.tolist(),
                        state.demand.tolist(),
                    )
                )
                return simrm.BidPrices([120 * (state.remaining[0] < 4)])

        scenario = duopoly(reading_dates=4, learning={"series": 3, "departures": 5})
        scenario["resources"].append({"name": "B2", "capacity": capacity, "seller": "B"})
        scenario["products"].append({"name": "B2", "fare": 500, "uses": "B2"})
        scenario["segments"] = [
            {"prefers": ["BQ", "AQ", "AY"], "mean": 14},
            {"wants": "B2", "mean": loyal},
        ]
        sellers = simrm.compare(scenario, [Spy()])[0].sellers
        return seen, sellers["B"].revenue.mean

    (quiet, little), (busy, much) = decisions(1, 2), decisions(30, 20)
    assert (quiet == busy, much > little + 5000) == (True, True)
    assert {own[0] for own in quiet} == {("AY", "AQ")}


def test_a_bound_appears_only_where_it_holds():
    results = simrm.compare(duopoly(policies=("fcfs", "dlp")), ["fcfs"], 20)
    assert (results.bound, results.to_dict()["bound"], "bound" in str(results)) == (
        None,
        None,
        False,
    )
    alone = simrm.compare(duopoly((6, 0)), ["fcfs"], 20)[0].revenue.mean
    assert simrm.compare(duopoly(), ["fcfs"], 20, bound="hindsight").bound.value >= alone
    with pytest.raises(simrm.UnsupportedError, match="no valid bound with sellers"):
        simrm.bound(duopoly(), "cdlp")


def test_workers_and_a_folder_change_nothing(tmp_path):
    (file := tmp_path / "s.json").write_text(json.dumps(duopoly(policies=("dlp", "fcfs"))))
    run = "run", file, "--seller", "B", "-p", "fcfs", "-p", "dlp:readings=2", "-n", 60
    one = answer(*run)
    assert answer(*run, "--workers", 2, "--out", tmp_path / "out") == one
    assert simrm.load_results(tmp_path / "out")[0].to_dict() == one
    assert one["policies"][1]["sellers"]["B"]["revenue"] == one["policies"][1]["revenue"]
    assert "By seller" in simrm.write_report(tmp_path / "out").read_text("utf-8")


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("resources", 0, "seller"), None, "each resource needs its seller"),
        (("resources", 0, "seller"), "C", "unknown seller 'C'"),
        (("products", 0, "uses"), ["A", "B"], "only its own seller's resources"),
        (("products", 0, "seller"), "B", "'A' belongs to 'A'"),
        (("sellers", 1, "policy"), "E", "sellers.B.: policy 'E': this system learns"),
        (("segments", 0), {"cheapest": {}, "market": "x", "mean": 1}, "unknown market"),
    ],
)
def test_mistakes_are_named(place, value, message):
    scenario = duopoly()
    functools.reduce(operator.getitem, place[:-1], scenario)[place[-1]] = value
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(scenario, None, 1)
