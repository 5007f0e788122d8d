"""The law that a scenario states is the one simulated and planned on, or the output says so."""

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.optimize import Normal, emsr_b, littlewood
from tests.helpers import SIGMAS, assert_mean, flight, truth_of, world_of


def two_classes(high, capacity=80, fares=(500, 100)):
    low = {"wants": "c2", "mean": 200, "window": [0, 5]}
    return flight(capacity, fares, segments=[low, {"wants": "c1", "window": [5, 10]} | high])


def protected(scenario, policy):
    return np.ptp(simrm.solve(scenario, policy).control.limits)


def units_asked(scenario, since=0.0, count=40_000):
    paths = world_of(scenario).sample(0, range(count))
    asks = np.flatnonzero((np.diff(paths.list_start) > 0) & (paths.time >= since))
    wanted = asks[paths.choices[paths.list_start[asks]] == 0]
    return np.bincount(
        np.searchsorted(paths.start, wanted, "right") - 1, paths.party[wanted], count
    )


def test_a_cut_normal_keeps_its_meaning_and_says_its_sd():
    scenario = two_classes({"mean": 20, "count": {"normal": {"sd": 18}}})
    sd = stats.truncnorm(-20 / 18, 20 / 18, scale=18).std()
    assert protected(scenario, "emsr-b") == round(20 + 0.8416 * sd)
    for shown in simrm.solve(scenario, "emsr-b"), simrm.compare(scenario, ["fcfs"], 2):
        assert "its sd is 10.6, not 18" in str(shown)
        assert "{normal: {mean: 20, sd: 18}}" in shown.to_dict()["remarks"][0]


@pytest.mark.parametrize("policy", ["emsr-b", "emsr-a", "davn", "bellman"])
@pytest.mark.parametrize("low_fare", [100, 250, 400])
def test_an_uncut_normal_gives_littlewoods_level(policy, low_fare):
    scenario = two_classes({"count": {"normal": {"mean": 20, "sd": 18}}}, fares=(500, low_fare))
    assert protected(scenario, policy) == round(littlewood(500, low_fare, Normal(20, 18)))


@pytest.mark.parametrize(("mean", "sd"), [(20, 18), (3, 0.4), (0, 5), (30, 40), (7, 0)])
def test_an_uncut_normal_is_drawn_as_stated(mean, sd):
    segment = {"wants": "c1", "count": {"normal": {"mean": mean, "sd": sd}}}
    scenario = flight(segments=[segment])
    counts = np.arange(1, 1000)
    tail = stats.norm(mean, max(sd, 1e-9)).sf(counts - 0.5)
    assert truth_of(world_of(scenario)).mean()[0] == pytest.approx(tail.sum(), rel=1e-7)
    drawn = units_asked(scenario)
    for level in mean, mean + sd:
        assert_mean(drawn >= int(level) + 1, tail[int(level)])


def test_a_uniform_range_gives_the_textbook_level():
    ranged = two_classes({"count": {"uniform": [11, 50]}}, 45, (500, 110))
    recorded = two_classes({"count": {"recorded": list(range(11, 51))}}, 45, (500, 110))
    assert protected(ranged, "bellman") == protected(recorded, "bellman") == 42
    assert set(units_asked(ranged, count=2000)) == set(range(11, 51))
    assert "remarks" not in simrm.solve(ranged, "bellman").to_dict()


def test_a_stretched_or_narrowed_law_is_named():
    scenario = simrm.load_scenario(two_classes({"count": {"uniform": [11, 50]}}))
    assert "stretched by 2, to the segment's mean of 61" in str(
        simrm.solve(scenario.scaled(demand=2), "dlp")
    )
    wide = two_classes({"mean": 5, "fare_factor": {"lognormal": {"cv": 2}}})
    notes = " ".join(str(simrm.solve(wide, "dlp")).split())
    assert "fare_factor is simulated with only 50 distinct values, so its standard dev" in notes
    believed = two_classes({"mean": 5}) | {"forecast": {"count": {"normal": {"sd": 9}}}}
    assert "In the forecast, segments[#2].count" in str(simrm.solve(believed, "dlp"))


PARTY = {"party": {"sizes": {1: 2, 4: 1}}}
STATES = [{"weight": 3, "factor": 0.5}, {"factor": 1.5, "segments": {"a": 0.1}}]


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        ({"mean": 6} | PARTY, {}),
        ({"count": {"recorded": [0, 2, 19]}} | PARTY, {"demand_factor": STATES}),
        ({"mean": 7.5, "count": "fixed", "demand_factor": {"values": [0, 1.7]}}, {}),
        ({"mean": 6, "demand_factor": {"values": [0.2, 2]}}, {"demand_factor": STATES}),
        ({"rate": [0.1, 0.4]} | PARTY, {"arrivals": "periods", "demand_factor": STATES}),
    ],
)
def test_a_products_law_is_that_of_its_simulated_demand(first, changes):
    other = {"logit": {"weights": {"c1": 1, "c2": 2}}, "rate": 0.3, "window": [2, 5]}
    segments = [
        {"name": "a", "wants": "c1", "window": [4, 10] if changes else [0, 10]} | first,
        other,
    ]
    if "arrivals" in changes:  # or the two segments would exclude each other in a period
        other["window"] = [2, 4]
    scenario = flight(segments=segments, **changes)
    tail = truth_of(world_of(scenario)).laws(3)[0].tail()
    drawn = units_asked(scenario, 3)
    seen = (drawn[:, None] >= np.arange(tail.size)).mean(axis=0)
    error = np.sqrt(np.maximum(tail * (1 - tail), 1e-4) / drawn.size)
    assert np.all(np.abs(seen - tail) <= SIGMAS * error)
    assert tail[1:].sum() == pytest.approx(truth_of(world_of(scenario)).mean(3)[0])


def test_emsr_mr_uses_the_stated_spread():
    def sell_up(count):
        cheap = {"lowest_open": ["c2"], "mean": 20, "window": [0, 5]}
        dear = {"lowest_open": ["c2", "c1"], "mean": 50, "count": count, "window": [5, 10]}
        return flight(90, (500, 400), segments=[cheap, dear])

    quantile = stats.norm.isf(150 / 500)  # the low fare's marginal revenue is 150
    assert protected(sell_up({"normal": {"sd": 18}}), "emsr-mr") == round(50 + quantile * 18)
    assert protected(sell_up("poisson"), "emsr-mr") == round(50 + quantile * 50**0.5)


def test_marginal_variances_add_up_to_that_of_the_nested_sales():
    buy_up = {"products": ["c3", "c2", "c1"], "probability": 0.4}
    segment = {"buy_up": buy_up, "count": {"recorded": [10, 70]}}
    scenario = flight(90, (300, 200, 150), segments=[segment])
    reach = np.array([0.16, 0.4, 1])
    expected = 40 * reach * (1 - reach) + 900 * reach**2
    assert np.cumsum(truth_of(world_of(scenario)).marginal_variance()) == pytest.approx(expected)


def test_a_pair_is_not_taken_for_a_normal_law():
    with pytest.raises(simrm.InputError, match=r"Normal\(mean, sd\)"):
        emsr_b([300, 100], [(20, 5), (50, 9)])
