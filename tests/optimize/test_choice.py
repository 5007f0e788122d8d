import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import simrm
from simrm import Feature
from simrm.bounds.hindsight import hindsight_values
from simrm.optimize.gradient.ascent import _order
from simrm.optimize.gradient.fluid import Fluid, ForwardPass, Seasons, revenue_and_slopes
from simrm.optimize.leg.marginal_revenue import marginal_fares
from simrm.optimize.lp.cdlp import solve_cdlp
from simrm.testing import scenarios
from tests.helpers import SIGMAS, assert_agrees, dense, flight, model_of


def random_market(seed, products=4, horizon=5, arrivals="periods", **extra):
    rng = np.random.default_rng(seed)
    rates, segments = rng.dirichlet(np.ones(5), horizon).T, []
    for number in range(4):
        names = rng.permutation(products)[: rng.integers(1, products + 1)].tolist()
        weights = {name: rng.uniform(0.1, 3) for name in names}
        behaviour = {"logit": {"weights": weights}} if number % 2 else {"prefers": names}
        segments.append(behaviour | {"rate": rates[number].tolist()} | extra)
    return {
        "format": 1,
        "horizon": horizon,
        "arrivals": arrivals,
        "resources": [{"name": i, "capacity": int(rng.integers(1, horizon))} for i in range(2)],
        "products": [
            {"name": j, "fare": rng.uniform(20, 200), "uses": [{0: 1}, {1: 1}, {0: 1, 1: 2}][j % 3]}
            for j in range(products)
        ],
        "segments": segments,
    }


def purchases(document, period, offered):
    sales = np.zeros(len(offered))
    for segment in document["segments"]:
        if "prefers" in segment:
            sales[[j for j in segment["prefers"] if offered[j]][:1]] += segment["rate"][period]
        else:
            weights = np.array([segment["logit"]["weights"].get(j, 0) for j in range(len(offered))])
            sales += segment["rate"][period] * weights * offered / (1 + weights @ offered)
    return sales


@pytest.mark.parametrize("seed", range(12))
def test_choice_dp_equals_brute_force_and_earns_its_value(seed):
    document = random_market(seed)
    network = model_of(document).network
    needs = dense(network.usage).T

    @functools.cache
    def value(t, state):
        if t == 5:
            return 0
        fits, stay = np.all(needs <= state, axis=1), value(t + 1, state)
        gains = [
            fare + value(t + 1, tuple(state - need)) - stay if ok else 0
            for fare, need, ok in zip(network.fares, needs, fits, strict=True)
        ]
        sets = itertools.product([0, 1], repeat=4)
        return stay + max(purchases(document, t, fits * offered) @ gains for offered in sets)

    results = simrm.compare(document, ["dp"], 30_000, bound="dp")
    assert results.bound.value == pytest.approx(value(0, tuple(network.capacity)))
    assert_agrees(results[0].revenue, results.bound.value)


def test_choice_dp_earns_its_value_in_continuous_time():
    results = simrm.compare(random_market(1, arrivals="poisson"), ["dp"], 50_000, bound="dp")
    assert_agrees(results[0].revenue, results.bound.value)


@pytest.mark.parametrize("seed", range(12))
def test_column_generation_equals_full_enumeration(seed):
    document = random_market(seed, products=7, horizon=4)
    model = model_of(document)
    network, sets = model.network, list(itertools.product([0, 1], repeat=7))
    sales = np.array([purchases(document, t, np.array(s)) for t in range(4) for s in sets])
    rows = np.vstack([dense(network.usage) @ sales.T, np.kron(np.eye(4), np.ones(len(sets)))])
    whole = -linprog(-sales @ network.fares, rows, [*network.capacity, 1, 1, 1, 1]).fun
    for most_listed in 1, 10:
        lp = solve_cdlp(model.forecast.choice_model, network.capacity, most_listed=most_listed)
        assert [lp.value, lp.allocation @ network.fares] == pytest.approx([whole, whole])


def test_a_large_group_is_solved_and_dp_says_that_it_cannot():
    document = random_market(3, products=30, horizon=20)
    results = simrm.compare(document, ["fcfs", "cdlp", "decomposition"], 3000)
    assert (
        results["fcfs"].revenue.mean < results["decomposition"].revenue.mean < results.bound.value
    )
    with pytest.raises(simrm.UnsupportedError, match="use decomposition"):
        simrm.solve(document, "dp")


@given(
    scenarios(
        capacity=4, without=[f for f in Feature if f not in (Feature.CHOICE, Feature.CONNECTIONS)]
    )
)
def test_the_bound_shown_holds_under_choice(scenario):
    results = simrm.compare(scenario, ["fcfs", "cdlp:readings=1", "decomposition:readings=1"], 1000)
    cdlp = simrm.bound(scenario, "cdlp").value
    assert results.bound.value <= cdlp * (1 + 1e-5) + 1e-9
    for result in results:
        allowance = SIGMAS * result.revenue.standard_error + 5 * cdlp / 1000 + 1e-6
        assert result.revenue.mean <= results.bound.value + allowance


def test_bounds_that_choice_breaks_are_refused():
    with pytest.raises(
        simrm.UnsupportedError, match="customer choice; use cdlp or dp or hindsight"
    ):
        simrm.bound("busy-direct", "dlp")
    assert simrm.bound(random_market(0, party=2), replications=10).method == "hindsight"


@pytest.mark.parametrize("seed", range(6))
def test_hindsight_equals_an_lp_over_single_customers(seed):
    model = model_of(
        random_market(seed, 6, 12, party={"sizes": {1: 1, 2: 1}}, fare_factor={"values": [1, 2]})
    )
    network, paths = model.network, model.demand.sample(0, range(5))
    for replication, ours in enumerate(hindsight_values(network, paths)):
        path = paths.only(replication)
        owner = np.repeat(np.arange(path.time.size), np.diff(path.list_start))
        rows = np.vstack(
            [dense(network.usage)[:, path.choices], owner == np.arange(path.time.size)[:, None]]
        )
        prices = network.fares[path.choices] * path.multiplier[owner]
        assert ours == pytest.approx(-linprog(-prices, rows, [*network.capacity, *path.party]).fun)


@pytest.mark.parametrize("seed", range(20))
def test_gradients_equal_finite_differences(seed):
    extra = {"party": {"sizes": {1: 1, 3: 1}}, "fare_factor": {"values": [1, 1.3]}}
    model, rng = model_of(random_market(seed, 6, 30, **extra)), np.random.default_rng(seed)
    network, p = model.network, model.demand.sample(seed, range(1))
    seasons = Seasons(
        p.start[:-1], p.start[1:], p.time, p.list_start, p.choices, p.party, p.multiplier
    )
    fluid = Fluid.of(
        network.usage, network.fares, network.capacity + rng.random(2), np.array([0.0, 15])
    )
    fluid.cost[:], fluid.floor[:] = (
        rng.uniform(0, 200, fluid.cost.shape),
        rng.uniform(0, 3, fluid.floor.size),
    )
    forward = ForwardPass.of(fluid, seasons)
    revenue_and_slopes(fluid, seasons, 0, 20.0, forward)
    slopes = fluid.cost_slope.copy(), fluid.floor_slope.copy()
    assert np.abs(slopes[0]).sum() + np.abs(slopes[1]).sum() > 0
    for parameters, slope in zip((fluid.cost, fluid.floor), slopes, strict=True):
        for place in np.ndindex(parameters.shape):
            ends = []
            for step in 1e-6, -2e-6:
                parameters[place] += step
                ends.append(revenue_and_slopes(fluid, seasons, 0, 20.0, forward))
            parameters[place] += 1e-6
            assert slope[place] == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-4, abs=1e-4)


def test_a_sharp_fluid_earns_what_whole_units_do():
    model = model_of("busy-direct")
    network, p, prices = model.network, model.demand.sample(0, range(5)), [150, 20, 20]
    seasons = Seasons(
        p.start[:-1], p.start[1:], p.time, p.list_start, p.choices, p.party, p.multiplier
    )
    fluid = Fluid.of(network.usage, network.fares, network.capacity, np.zeros(1))
    fluid.cost[:] = network.usage.cost(prices)
    fluids = [
        revenue_and_slopes(fluid, seasons, r, 0.01, ForwardPass.of(fluid, seasons))
        for r in range(5)
    ]
    policy = {"name": "bid-prices", "prices": prices}
    assert fluids == pytest.approx(simrm.compare("busy-direct", [policy], 5)[0].revenues)


def test_levels_are_projected_in_order():
    levels = np.array([5.0, 1, 0, 9, 30, -2, 4])
    _order(levels, np.array([0, 0, 0, 0, 0, 1, 1]), np.array([20.0, 20]), np.empty(7, int))
    assert levels.tolist() == [2, 2, 2, 9, 20, 0, 4]


def test_marginal_revenues_of_a_fare_family():
    segments = [{"buy_up": {"products": "c1>c2>c3", "probability": 0.5}, "mean": 40}]
    choice_model = model_of(flight(fares=(300, 200, 90), segments=segments)).forecast.choice_model
    fares, demand = marginal_fares(
        choice_model, 0.0
    )  # sales 10, 20, 40; revenue 3,000, 4,000, 3,600
    assert (fares.tolist(), demand.tolist()) == ([300, 100, -20], [10, 10, 20])


def test_without_choice_the_choice_methods_are_the_plain_ones():
    results = simrm.compare("two-leg", ["emsr-b", "emsr-mr"], 100)
    assert results[1].gain.mean == 0
    assert simrm.solve("two-leg", "cdlp").value == pytest.approx(20_600)
