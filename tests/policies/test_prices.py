"""Prices, against closed forms, brute force and a general solver."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy import optimize

import simrm
from simrm.testing import check_invariants
from tests.helpers import assert_agrees, duopoly

PRICERS = ["price-fixed", "price-lp", "price-dp"]


def one_resource(units):
    return {
        "format": 1,
        "horizon": 1,
        "resources": [{"name": "r", "capacity": units}],
        "products": [{"name": "p", "fare": 1, "uses": "r", "price_range": [0, 50]}],
        "segments": [{"wants": "p", "mean": 10 * math.e, "will_pay": {"exponential": {"mean": 1}}}],
    }


def two_legs(capacity, segments, step=None, **changes):
    ranges = {"price_range": [20, 140], "price_step": step}
    return {
        "format": 1,
        "horizon": 5,
        "resources": [
            {"name": name, "capacity": own} for name, own in zip("AB", capacity, strict=True)
        ],
        "products": [
            {"name": name, "fare": 60, "uses": list(name), **ranges} for name in ("A", "B", "AB")
        ],
        "segments": segments,
    } | changes


def independent(rates):
    laws = (
        {"uniform": [10, 120]},
        {"normal": {"mean": 70, "sd": 25}},
        {"table": {30: 1, 100: 0.6, 130: 0.1}},
    )
    return [
        {"wants": name, "rate": rate, "will_pay": law}
        for name, rate, law in zip(("A", "B", "AB"), rates, laws, strict=True)
    ]


def logit(rate, fare=-0.04):
    choice = {
        "products": ["A", "B", "AB"],
        "coefficients": {"fare": fare},
        "intercept": 2,
        "constants": {"AB": 2},
    }
    return [{"logit": choice, "rate": rate}]


@pytest.mark.parametrize(
    ("units", "fluid", "fluid_price", "fixed_price", "share"),
    [
        (1, 3.3026, 3.30, 2.74, 0.945),
        (2, 5.2189, 2.61, 2.36, 0.947),
        (5, 8.4657, 1.69, 1.74, 0.958),
        (10, 10, 1.00, 1.26, 0.980),
    ],
)
def test_the_table_of_gallego_and_van_ryzin(units, fluid, fluid_price, fixed_price, share):
    fixed, lp, dp = (simrm.solve(one_resource(units), name) for name in PRICERS)
    values = [
        math.log(sum(10**i / math.factorial(i) for i in range(x + 1))) for x in (units - 1, units)
    ]
    assert dp.value == pytest.approx(values[1], rel=1e-5)
    assert dp.control.prices[0, 0, -1] == pytest.approx(1 + values[1] - values[0], abs=0.01)
    assert lp.value == pytest.approx(fluid, abs=5e-5)
    assert (lp.control.prices.item(), fixed.control.prices.item()) == pytest.approx(
        (fluid_price, fixed_price), abs=0.006
    )
    assert fixed.value / dp.value == pytest.approx(share, abs=5e-4)


def independent_sales(prices):
    from scipy import stats

    shares = (
        np.clip((120 - prices[0]) / 110, 0, 1),
        stats.norm.sf(prices[1], 70, 25),
        np.interp(prices[2], [30, 100, 130], [1, 0.6, 0.1], right=0),
    )
    return np.multiply([0.3, 0.2, 0.4], shares)


def logit_sales(prices):
    weights = np.exp(np.array([2, 2, 4]) - 0.04 * np.array(prices))
    return 0.9 * weights / (1 + weights.sum())


CASES = [(independent([0.3, 0.2, 0.4]), independent_sales), (logit(0.9), logit_sales)]


@pytest.mark.parametrize(("segments", "sales_at"), CASES)
def test_the_program_equals_brute_force_and_its_own_simulation(segments, sales_at):
    menus = [
        (own, sales_at(own)) for own in itertools.product([*range(20, 141, 30), 1e9], repeat=3)
    ]

    @functools.cache
    def value(periods, a, b):
        if not periods:
            return 0
        later = value(periods - 1, a, b)
        after = [
            value(periods - 1, *own) if min(own) >= 0 else -1e15
            for own in ((a - 1, b), (a, b - 1), (a - 1, b - 1))
        ]
        return later + max(sales @ (np.add(prices, after) - later) for prices, sales in menus)

    scenario = two_legs((2, 1), segments, 30, arrivals="periods")
    assert simrm.solve(scenario, "price-dp").value == pytest.approx(value(5, 2, 1), rel=1e-9)
    assert_agrees(simrm.compare(scenario, ["price-dp"], 40_000)[0].revenue, value(5, 2, 1))


def test_the_fluid_bound_is_a_general_solvers():
    def spare(prices):
        return [1, 2] - np.array([[1, 0, 1], [0, 1, 1]]) @ (5 * logit_sales(prices))

    best = optimize.minimize(
        lambda p: -5 * logit_sales(p) @ p,
        [100] * 3,
        bounds=[(20, 400)] * 3,
        constraints={"type": "ineq", "fun": spare},
        tol=1e-12,
    )
    scenario = two_legs((1, 2), logit(0.9))
    for product in scenario["products"]:
        product["price_range"] = [20, 400]
    assert simrm.bound(scenario, "fluid").value == pytest.approx(-best.fun, rel=1e-5)


def test_with_one_price_each_the_fluid_bound_is_the_lp():
    scenario = simrm.load_scenario("two-leg").model_dump()
    scenario["products"] = [
        own | {"price_range": [own["fare"]] * 2} for own in scenario["products"]
    ]
    assert simrm.bound(scenario, "fluid").value == pytest.approx(20_600)


@pytest.mark.parametrize("seed", range(8))
def test_fixed_prices_the_program_and_the_fluid_bound_are_in_order(seed):
    rng = np.random.default_rng(seed)
    segments = (
        logit(rng.uniform(2, 6)) if seed % 2 else independent(rng.uniform(0.5, 3, (3, 2)).tolist())
    )
    scenario = two_legs(rng.integers(3, 9, 2).tolist(), segments, [None, 10][seed // 4])
    optimum = simrm.solve(scenario, "price-dp").value
    policies = [
        "price-dp",
        "price-dp:method=decomposition",
        "price-fixed",
        "price-lp:readings=2",
        "dlp",
    ]
    results = simrm.compare(scenario, policies, 3000, seed=seed)
    assert_agrees(results[0].revenue, optimum)
    assert all(own.gain.mean <= 4 * own.gain.standard_error for own in results)
    assert results[1].gain.mean + 4 * results[1].gain.standard_error >= -0.01 * optimum
    assert results.bound.value == pytest.approx(optimum)
    assert optimum <= simrm.bound(scenario, "fluid").value


def test_a_policy_that_asks_the_fares_plans_on_the_demand_at_them():
    priced = two_legs((4, 3), logit(2))
    plain = priced | {"products": [own | {"price_range": None} for own in priced["products"]]}
    (result,) = simrm.compare(priced, ["dlp"], 20_000)
    other = simrm.compare(plain, ["dlp"], 20_000, seed=1)[0].revenue
    assert_agrees(result.revenue, other.mean, other.half_width)
    assert "price ranges: asks the listed fares" in result.notes


def test_a_bound_appears_only_where_it_holds():
    mixed = two_legs((4, 3), logit(1) + logit(1, -0.01))
    results = simrm.compare(mixed, ["price-dp"], 500)
    assert (results.bound.method, results[0].share_of_bound < 1) == ("fluid", True)
    assert any("local optimum" in note for note in results[0].notes)
    with pytest.raises(simrm.UnsupportedError, match="no valid bound with prices"):
        simrm.bound(mixed, "lagrangian")
    lists = two_legs(
        (4, 3), [{"lowest_open": ["A", "B"], "mean": 9, "will_pay": {"uniform": [0, 99]}}]
    )
    bound, earned = simrm.bound(lists), simrm.compare(lists, ["auto"], 2000)[0].revenue
    assert (bound.method, bound.value > earned.mean) == ("fluid", True)


class Asks(simrm.Policy):
    prices: list[float]

    def control(self, state):
        return simrm.PriceTable(self.prices)


@pytest.mark.parametrize(
    ("behaviour", "sales"),
    [
        ({"lowest_open": ["A", "B"]}, [0, 1, 0]),
        ({"prefers": ["AB", "A", "B"]}, [1, 0, 0]),
        ({"cheapest": {"products": ["A", "B"]}}, [0, 1, 0]),
    ],
)
def test_customers_answer_the_prices_asked(behaviour, sales):
    segment = {"mean": 1, "count": "fixed", "will_pay": {"table": {100: 1}}} | behaviour
    (result,) = simrm.compare(two_legs((5, 5), [segment]), [Asks(prices=[90, 30, 101])], 5)
    assert list(result.sales.values()) == sales
    assert (result.revenue.mean, result.customers["first_choice"]) == (
        np.dot(sales, [90, 30, 0]),
        1,
    )


def test_a_price_outside_its_range_is_refused():
    with pytest.raises(
        simrm.InputError, match="25 cannot be asked for 'B'; its range is 20 to 140, in steps of 10"
    ):
        simrm.compare(two_legs((5, 5), logit(1), 10), [Asks(prices=[20, 25, 30])], 1)


@pytest.mark.parametrize("policy", ["price-lp:readings=2", "price-dp", "dlp"])
def test_the_invariants_hold(policy):
    orders = {"party": {"sizes": {1: 1, 2: 1}, "split": True}, "fare_factor": {"values": [1, 0.5]}}
    check_invariants(policy, two_legs((4, 3), [logit(2)[0] | orders, *independent([1] * 3)]), 6)


@pytest.mark.slow
def test_a_cancellation_gets_back_what_was_paid():
    scenario = one_resource(5) | {"cancels": 0.4, "no_shows": 0.2}
    check_invariants("price-dp", scenario, 6)
    events = list(simrm.trace(scenario, ["price-dp"], 1))
    paid = {own["request"]: own["price"] for own in events if own["event"] == "sold"}
    refunds = {own["request"]: own["refund"] for own in events if own["event"] == "cancelled"}
    assert refunds
    assert refunds.items() <= paid.items()
    assert "declined" in {own["event"] for own in events}


@pytest.mark.slow
def test_a_seller_who_undercuts_takes_the_customers():
    scenario = duopoly(
        (9, 9), segments=[{"lowest_open": ["AY", "BY"], "mean": 3, "count": "fixed"}]
    )
    scenario["products"][0]["price_range"] = [0, 500]
    cheaper, dearer = simrm.compare(scenario, [Asks(prices=[own, 100]) for own in (199, 201)], 3)
    assert [own.revenue.mean for own in cheaper.sellers.values()] == [597, 0]
    assert [own.revenue.mean for own in dearer.sellers.values()] == [0, 600]


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize(
    "scenario", [one_resource(3), two_legs((2, 2), logit(1) + independent([1] * 3))]
)
def test_an_exported_control_sells_the_same(scenario, suffix, tmp_path):
    simrm.solve(scenario, "price-dp").export(file := tmp_path / f"prices.{suffix}")
    solved, loaded = simrm.compare(scenario, ["price-dp", str(file)], 200)
    assert loaded.revenues == pytest.approx(solved.revenues)


@pytest.mark.parametrize(
    ("scenario", "policy", "message"),
    [
        ("two-leg", "price-dp", "give a product a price_range"),
        (two_legs((1, 1), logit(1, 0.01)), "fcfs", "higher prices would sell more"),
    ],
)
def test_what_prices_cannot_do_is_said(scenario, policy, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(scenario, [policy], 1)


def test_a_product_that_nobody_ranks_first_keeps_its_fare():
    scenario = two_legs(
        (2, 6), [{"prefers": ["A", "B"], "mean": 12, "will_pay": {"uniform": [40, 130]}}]
    )
    assert simrm.solve(scenario, "price-lp").control.prices[1].item() == 60
    assert simrm.compare(scenario, ["fcfs", "price-fixed"], 200)[1].gain.mean > 0


def test_prices_that_may_not_work_as_meant_are_pointed_out():
    assert not simrm.solve(two_legs((2, 2), logit(1)), "fcfs").remarks
    off_step, heedless = simrm.solve(
        two_legs((2, 2), [{"wants": "A", "mean": 1}], 30), "fcfs"
    ).remarks
    assert "not among the permitted prices for 3 products" in off_step
    assert "No price turns away the customers of 1 segment" in heedless
