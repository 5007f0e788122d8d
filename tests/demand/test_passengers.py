"""Willingness to pay, advance purchase, disutilities and correlated counts."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers import (
    assert_mean,
    duopoly,
    flight,
    lists_of,
    truth_of,
    world_of,
)

LAWS = [
    ({"exponential": {"mean": 150}}, stats.expon(scale=150)),
    ({"exponential": {"least": 120, "median": 180}}, stats.expon(120, 60 / np.log(2))),
    ({"uniform": [50, 250]}, stats.uniform(50, 200)),
    ({"normal": {"mean": 150, "sd": 60}}, stats.norm(150, 60)),
    ({"lognormal": {"mean": 150, "sd": 150}}, stats.lognorm(np.log(2) ** 0.5, scale=150 / 2**0.5)),
    ({"table": {50: 1, 150: 0.5, 250: 0}}, stats.uniform(50, 200)),
]


def sample(scenario, count=1, seed=0):
    return world_of(scenario).sample(seed, range(count))


@pytest.mark.parametrize(("law", "same"), LAWS)
def test_a_customer_keeps_the_fares_that_they_would_pay(law, same):
    scenario = flight(segments=[{"prefers": ["c2", "c1"], "mean": 20_000, "will_pay": law}])
    lengths = np.diff(sample(scenario).list_start)
    assert_mean(lengths >= 1, same.sf(100))
    assert_mean(lengths == 2, same.sf(200))
    choices = truth_of(world_of(scenario)).choice_model
    planned = choices.rates.expected()[np.diff(choices.choices.start) == 2].sum()
    assert planned == pytest.approx(20_000 * same.sf(200))


def test_the_forecast_follows_a_law_that_changes_and_an_advance_purchase():
    will_pay = {0: {"uniform": [0, 400]}, 4: {"uniform": [100, 500]}}
    scenario = flight(segments=[{"buy_up": ["c1", "c2"], "mean": 100, "will_pay": will_pay}])
    scenario["products"][1]["advance_purchase"] = 3
    world = world_of(scenario)
    assert truth_of(world).mean() == pytest.approx([30 * 0.5 * 0.75, 40 * 0.75 + 30])
    paths = world.sample(0, range(2000))
    asks = np.flatnonzero(np.diff(paths.list_start))
    first = paths.choices[paths.list_start[asks]]
    replication = np.searchsorted(paths.start, asks, "right") - 1
    for product in 0, 1:
        assert_mean(
            np.bincount(replication[first == product], minlength=2000),
            truth_of(world).mean()[product],
        )
    assert paths.time[asks[first == 1]].max() < 7


def plain_choice(rng, count, offers, behaviour):
    """The share who rank each offer first, straight from the definition."""

    def around(mean, cv=0.3):
        return np.maximum(mean * (1 + cv * rng.standard_normal((count, 1))), 0)

    def column(name):
        return np.array([own.get("attributes", {}).get(name, 0) for own in offers])

    costs = np.array([own["fare"] for own in offers]) + 1e-6 * rng.random((count, len(offers)))
    for name, mean in behaviour["disutility"].items():
        costs += around(mean) * column(name)
    favourite = rng.choice(["A", "B"], (count, 1))
    costs += around(behaviour["other_seller"]) * (favourite != [own["uses"] for own in offers])
    window = behaviour["time_window"]
    middle = rng.choice(24, (count, 1), p=np.divide(window["midpoints"], sum(window["midpoints"])))
    middle = middle + rng.random((count, 1))
    half = ((column("arrives") - column("departs")).min() + around(window["tolerance"])) / 2
    early = 60 * (middle - half - column("departs"))
    late = 60 * (column("arrives") - middle - half)
    outside = window["cost"] * ((early > 0) | (late > 0))
    outside = outside + (late > 0) * 90 / (1 + np.exp(-0.02 * (late - 60)))
    return np.bincount((costs + around(1) * outside).argmin(axis=1), minlength=len(offers)) / count


def test_disutilities_choose_as_their_definition_does():
    window = {"midpoints": [0] * 6 + [1, 3] * 6 + [0] * 6, "tolerance": 4, "cost": 40}
    window["late"] = {"cost": 90, "offset": 60, "slope": 0.02}
    behaviour = {"disutility": {"stay": 90, "stops": 30}, "other_seller": 25, "time_window": window}
    scenario = duopoly(segments=[{"cheapest": behaviour, "market": "m", "mean": 40_000}])
    attributes = [
        {"departs": 8, "arrives": 10},
        {"departs": 13, "arrives": 16, "stops": 1},
        {"departs": 8, "arrives": 10, "stay": 1},
        {"departs": 13, "arrives": 16, "stops": 1, "stay": 1},
    ]
    for product, own in zip(scenario["products"], attributes, strict=True):
        product["attributes"] = own
    expected = plain_choice(np.random.default_rng(0), 1_000_000, scenario["products"], behaviour)
    lists = lists_of(sample(scenario))
    assert expected.min() > 0.03
    assert all(sorted(own) == [0, 1, 2, 3] for own in lists)
    for product, share in enumerate(expected):
        assert_mean([own[0] == product for own in lists], share)


@pytest.mark.parametrize(
    "behaviour", [{"cheapest": {}, "market": "m"}, {"lowest_open": ["AQ", "BQ", "AY", "BY"]}]
)
def test_ties_between_sellers_fall_at_random(behaviour):
    lists = lists_of(sample(duopoly(segments=[behaviour | {"mean": 5000}])))
    assert {frozenset(own[:2]) for own in lists} == {frozenset({2, 3})}
    assert_mean([own[0] == 2 for own in lists], 0.5)
    assert_mean([own[2] == 0 for own in lists], 0.5)


def test_a_long_list_is_ranked_like_a_short_one():
    fares = np.random.default_rng(0).permutation(150) + 1.0
    scenario = flight(fares=fares.tolist(), means=())
    scenario["segments"] = [
        {"cheapest": {"products": [f"c{k + 1}" for k in range(150)]}, "mean": 3, "count": "fixed"}
    ]
    assert lists_of(sample(scenario)) == [np.argsort(fares).tolist()] * 3


def test_counts_move_together_by_system_market_and_kind():
    places = [("x", "a"), ("x", "b"), ("y", "a"), ("y", "b")]
    segments = [
        {"wants": "c1", "mean": 100, "count": "correlated", "market": m, "kind": k}
        for m, k in places
    ]
    spec = {"system": 0.1, "market": 0.15, "kind": 0.12, "own": 0.08, "dispersion": 2}
    paths = sample(flight(segments=segments, correlation=spec), 6000)
    slot = np.repeat(np.arange(6000), np.diff(paths.start)) * 4 + paths.segment
    deviations = np.bincount(slot).reshape(-1, 4) - 100
    assert_mean(deviations[:, 0], 0)
    shared = 100, 225, 144, 64
    expected = [sum(shared) + 200, shared[0] + shared[1], shared[0] + shared[2], shared[0]]
    for other, covariance in enumerate(expected):
        assert_mean(deviations[:, 0] * deviations[:, other], covariance)
