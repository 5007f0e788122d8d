"""`auto` and the default bound where features meet, against a recursion that shares no code."""

import numpy as np
import pytest

import simrm
from tests.helpers import SIGMAS, assert_agrees, flight
from tests.mixes import large_mix, optimum, small_mix

SEED = 3
PRICES = {"uses": "seat", "price_range": [20, 600], "price_step": 10}
SEAT = {
    "format": 1,
    "horizon": 40,
    "arrivals": "periods",
    "reading_dates": 10,
    "resources": [{"name": "seat", "capacity": 8}],
    "products": [{"name": "ticket", "fare": 150} | PRICES],
}
PRICE_NO_SHOW = SEAT | {
    "segments": [{"wants": "ticket", "rate": 0.6, "will_pay": {"exponential": {"mean": 100}}}],
    "no_shows": 0.25,
    "denied_cost": 300,
}
PRICE_CANCEL = SEAT | {
    "segments": [
        {
            "wants": "ticket",
            "rate": 0.7,
            "window": [t, t + 1],
            "cancels": (40 - t) / (100 - t),
            "will_pay": {"exponential": {"mean": 100 if t < 30 else 200}},
        }
        for t in range(40)
    ],
    "no_shows": 0.15,
    "denied_cost": 400,
}
PRICE_FAMILY = SEAT | {
    "products": [{"name": "saver", "fare": 100} | PRICES, {"name": "flex", "fare": 120} | PRICES],
    "segments": [
        {"lowest_open": ["saver", "flex"], "rate": 0.25, "will_pay": {"uniform": [150, 450]}}
    ],
}
CHOICE_PARTY = SEAT | {
    "products": [
        {"name": name, "fare": fare, "uses": "seat"}
        for name, fare in {"Y": 300, "M": 200, "Q": 100}.items()
    ],
    "segments": [
        {
            "lowest_open": ["Q", "M", "Y"],
            "rate": 0.15,
            "will_pay": {"uniform": [100, 400]},
            "party": {"sizes": {1: 3, 3: 3, 5: 4}},
        }
    ],
}
PRICE_SENSITIVITY = SEAT | {
    "segments": [
        {"name": name, "wants": "ticket", "rate": 0.25, "will_pay": {"uniform": ends}}
        for name, ends in {"thrifty": [40, 140], "rich": [100, 400]}.items()
    ],
    "demand_factor": [
        {"segments": {"thrifty": 2, "rich": 0}},
        {"segments": {"thrifty": 0, "rich": 2}},
    ],
}


def price_rival(policy="fcfs"):
    sellers = {"blue": "auto", "red": policy}
    logit = {"products": list(sellers), "coefficients": {"fare": -0.03}, "intercept": 6}
    return SEAT | {
        "sellers": [{"name": name, "policy": runs} for name, runs in sellers.items()],
        "resources": [{"name": name, "seller": name, "capacity": 8} for name in sellers],
        "products": [
            {"name": name, "fare": 100, "uses": name, "price_range": [20, 400], "price_step": 10}
            for name in sellers
        ],
        "segments": [{"rate": 0.7, "logit": logit}],
    }


def assert_near_the_optimum(revenue, best):
    # Where every season was alike, one in so many could still have earned nothing.
    margin = SIGMAS * max(revenue.standard_error, best / revenue.count)
    assert 0.995 * best - margin <= revenue.mean <= best + margin, (revenue, best)


@pytest.mark.parametrize(
    ("scenario", "published"),
    [(PRICE_CANCEL, 974.519), (PRICE_NO_SHOW, 845.077), (PRICE_FAMILY, 1582.673)],
    ids=["cancellations", "no-shows", "a family"],
)
def test_prices_with_another_feature_reach_the_known_optimum(scenario, published):
    results = simrm.compare(scenario, ["auto"], 20_000)
    assert simrm.solve(scenario, "auto").value == pytest.approx(published, abs=1e-3)
    assert (results.bound.method, results.bound.value) == ("dp", pytest.approx(published, abs=1e-3))
    assert_agrees(results[0].revenue, published)


def test_the_recursion_gives_the_known_optima():
    assert optimum(PRICE_NO_SHOW) == pytest.approx(845.077, abs=1e-3)
    assert optimum(CHOICE_PARTY, one_offer=True) == pytest.approx(1431.671, abs=1e-3)


def test_an_offer_for_each_size_of_party_beats_one_for_all():
    best = optimum(CHOICE_PARTY)
    assert best > 1431.671 + 9
    assert simrm.solve(CHOICE_PARTY, "auto").value == pytest.approx(best)
    assert_agrees(simrm.compare(CHOICE_PARTY, ["auto"], 20_000)[0].revenue, best)


def test_prices_learn_who_the_customers_are():
    results = simrm.compare(PRICE_SENSITIVITY, ["auto"], 50_000)
    planned = simrm.solve(PRICE_SENSITIVITY, "auto").value
    assert 0.999 * 1321.327 < planned <= 1321.327
    assert_agrees(results[0].revenue, planned)
    assert (results.bound.method, round(results.bound.value, 2)) == ("informed-dp", 1376.91)


@pytest.mark.slow
def test_prices_wait_for_a_rival_to_sell_out():
    results = simrm.compare(price_rival(), ["auto"], 20_000)
    assert_near_the_optimum(results[0].revenue, 1594.410)
    assert (results.bound.method, round(results.bound.value, 2)) == ("informed-dp", 1594.41)
    assert "against this rival" in str(results)


@pytest.mark.slow
def test_two_sellers_who_both_plan_against_the_other_come_near_the_equilibrium():
    results = simrm.compare(price_rival("auto"), ["auto"], 5000)
    assert results.bound is None
    assert [s.revenue.mean for s in results[0].sellers.values()] == pytest.approx(
        [1596.28] * 2, rel=0.05
    )


@pytest.mark.parametrize(
    "numbers",
    [
        range(15),
        *(pytest.param(range(n, n + 37), marks=pytest.mark.slow) for n in range(15, 200, 37)),
    ],
    ids=str,
)
def test_auto_and_its_bound_on_small_mixes(numbers):
    excesses = []
    for number in numbers:
        scenario = small_mix(SEED, number)
        best, results = optimum(scenario), simrm.compare(scenario, ["auto"], 20_000)
        assert_near_the_optimum(results[0].revenue, best)
        if not any("trial" in note or "tried" in note for note in results[0].notes):
            assert simrm.solve(scenario, "auto").value == pytest.approx(best, rel=0.002), number
        excesses.append(excess := results.bound.value / best - 1)
        # The recursion overbooks only so far, and so may fall a little short of the optimum.
        assert -1e-6 <= excess <= (0.002 if results.bound.method == "dp" else 0.08), number
    assert np.median(excesses) <= 0.05


@pytest.mark.parametrize("number", range(12))
def test_the_fluid_bound_holds_on_small_mixes(number):
    scenario = small_mix(SEED, number)
    scenario |= {"overbook": "cost"} if "denied_cost" in scenario else {}
    assert simrm.bound(scenario, "fluid").value >= optimum(scenario) - 1e-6


def test_the_fluid_bound_is_that_of_the_demand_that_will_show():
    for scenario, known in (PRICE_CANCEL, 1020.49), (PRICE_NO_SHOW, 882.91):
        bound = simrm.bound(scenario | {"overbook": "cost"}, "fluid")
        assert (bound.method, bound.value) == ("fluid", pytest.approx(known, abs=0.01))


def test_the_fluid_bound_overbooks_where_denial_is_cheap():
    segments = [{"prefers": ["c1", "c2"], "mean": 40}]
    for cost, best in (150, 40 * 200 - (32 - 10) * 150), (400, 12.5 * 200):
        scenario = flight(segments=segments, no_shows=0.2, denied_cost=cost, overbook="cost")
        assert simrm.bound(scenario, "fluid").value == pytest.approx(best)


@pytest.mark.parametrize(
    "scenario", [PRICE_FAMILY, PRICE_NO_SHOW | {"no_shows": 0}], ids=["family", "one"]
)
def test_decomposition_on_menus_is_exact_on_one_resource(scenario):
    results = simrm.compare(scenario, ["menu-dp", "menu-decomposition"], 5000)
    assert results[1].revenue.mean == pytest.approx(results[0].revenue.mean, rel=1e-3)
    exact, by_resource = (simrm.solve(scenario, name) for name in ("menu-dp", "menu-decomposition"))
    assert by_resource.control.costs.prices[0, 0].sum() == pytest.approx(exact.value, rel=0.02)


def test_decomposition_on_menus_is_near_the_optimum_of_small_networks():
    shares = []
    for number in range(10):
        scenario = small_mix(SEED, number)
        policy = "menu-decomposition" + ":overbook=cost" * ("denied_cost" in scenario)
        results = simrm.compare(scenario, ["auto", policy], 5000)
        shares.append(results[1].revenue.mean / results[0].revenue.mean)
    assert min(shares) > 0.9
    assert np.mean(shares) > 0.98


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3))
def test_on_large_mixes_auto_keeps_up_with_the_others(number):
    scenario = large_mix(SEED, number)
    option = ":overbook=cost" * ("denied_cost" in scenario)
    others = [f"{name}{option}" for name in ("emsr-mr", "davn", "menu-decomposition")]
    ours, *theirs = simrm.compare(scenario, ["auto", *others], 300)
    for other in theirs:
        assert simrm.Estimate.of(ours.revenues - 0.99 * other.revenues).ci95[1] >= 0, other.policy


def in_turn(counts, **changes):
    """Three classes that book from the lowest fare up."""
    segments = [
        {"wants": f"c{3 - turn}", "window": [turn, turn + 1]} | count
        for turn, count in enumerate(counts)
    ]
    return flight(100, (1000, 560, 520), horizon=3, segments=segments, **changes)


@pytest.mark.parametrize(
    "counts",
    [
        [{"count": {"normal": {"mean": m, "sd": sd}}} for m, sd in [(70, 20), (50, 18), (18, 6)]],
        [{"mean": 120}, {"mean": 10}, {"mean": 40, "demand_factor": {"values": [0.1, 1.9]}}],
    ],
    ids=["normal", "late and uncertain"],
)
def test_auto_weighs_the_spread_of_demand(counts):
    results = simrm.compare(in_turn(counts), ["bellman", "auto", "dp"], 3000)
    assert results["auto"].gain.ci95[1] >= -0.001 * results["bellman"].revenue.mean
    assert results["dp"].gain.ci95[1] < 0


def test_many_products_that_share_customers_stop_no_run():
    fares = np.round(400 * np.arange(1, 51) ** -0.4)
    products = [{"name": f"r{n}", "fare": fare, "uses": "cabin"} for n, fare in enumerate(fares)]
    rng = np.random.default_rng(0)
    weights = [{p["name"]: rng.uniform(0.01, 0.2) for p in products} for _ in range(5)]
    segments = [{"mean": 20, "logit": {"weights": of_segment}} for of_segment in weights]
    results = simrm.compare(
        flight(500, products=products, segments=segments), ["fcfs", "auto"], 400
    )
    table = np.array([list(of_segment.values()) for of_segment in weights])
    dearest_few = 20 * (np.cumsum(table * fares, axis=1) / (1 + np.cumsum(table, axis=1))).sum(
        axis=0
    )
    ours = results["auto"].revenue
    assert ours.mean + SIGMAS * ours.standard_error >= dearest_few.max()
    assert results.bound.value >= dearest_few.max() > 1.1 * results["fcfs"].revenue.mean


def test_where_the_forecast_may_be_wrong_auto_still_follows_the_sales():
    listed = CHOICE_PARTY | {"forecast": {"scale": 2}}
    assert "pace=true" in simrm.solve(listed, "auto").chosen
    assert "pace=true" in simrm.solve(PRICE_NO_SHOW | {"forecast": {"scale": 0.5}}, "auto").chosen
    priced = PRICE_FAMILY | {"forecast": {"scale": 1.3}}
    believed = simrm.load_scenario(PRICE_FAMILY).scaled(demand=1.3)
    states = simrm.opening_state(priced).forecast.menu_model.states
    assert np.sqrt(states.chances @ (states.factors[:, 0] - 1) ** 2) == pytest.approx(0.2, rel=0.01)
    assert simrm.opening_state(believed).forecast.menu_model.is_plain
    assert simrm.compare(priced, ["auto"], 2000)[0].revenue.mean > 0.95 * 1582.673
