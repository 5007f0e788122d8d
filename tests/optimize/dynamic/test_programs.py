import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats
from scipy.optimize import linprog

import simrm
from simrm import Feature
from simrm.optimize.dynamic import steps
from simrm.testing import scenarios
from tests.helpers import SIGMAS, assert_agrees, flight, random_network
from tools.network import hub_network

INDEPENDENT = scenarios(
    without=[Feature.DEMAND_FACTORS, Feature.COUNT_LAWS, Feature.CHOICE, Feature.ATTRITION],
    capacity=5,
)


def brute_force(document, kinds):
    @functools.cache
    def value(t, state):
        if t == document["horizon"]:
            return 0
        total = stay = value(t + 1, state)
        for probability, need, party, splits, price in kinds:
            fitting = [
                q for q in (range(party + 1) if splits else (0, party)) if all(q * need <= state)
            ]
            best = max(q * price + value(t + 1, tuple(state - q * need)) for q in fitting)
            total += probability[t] * (best - stay)
        return total

    return value(0, tuple(resource["capacity"] for resource in document["resources"]))


@pytest.mark.parametrize("seed", range(25))
def test_dp_equals_brute_force(seed):
    document, kinds = random_network(seed)
    assert simrm.bound(document, "dp").value == pytest.approx(brute_force(document, kinds))


@pytest.mark.parametrize("arrivals", ["periods", "poisson"])
@pytest.mark.parametrize("seed", range(8))
def test_dp_earns_its_value(seed, arrivals):
    results = simrm.compare(random_network(seed, arrivals)[0], ["dp"], 40_000, bound="dp")
    assert_agrees(results[0].revenue, results.bound.value)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-9])
def test_continuous_time_keeps_its_stated_error(tolerance):
    truth = 100 * stats.poisson(40).sf(np.arange(35)).sum()
    value = simrm.solve(flight(35, [100], [40]), f"dp:tolerance={tolerance}").value
    assert value == pytest.approx(truth, rel=tolerance)


@pytest.mark.parametrize(
    ("horizon", "value"), [(10, 195), (100, 1897.47), (150, 2175.74), (200, 2247.52)]
)
def test_three_city(horizon, value):
    scenario = simrm.load_scenario("three-city").model_dump() | {"horizon": horizon}
    assert round(simrm.bound(scenario, "dp").value, 2) == value


@given(INDEPENDENT)
@settings(max_examples=60)
def test_policies_and_bounds_are_in_order(scenario):
    dp, lagrangian, timed, lp = (
        simrm.bound(scenario, m).value for m in ("dp", "lagrangian", "dlp-t", "dlp")
    )
    slack = 1e-5 * (1 + lp)
    assert dp - slack <= lagrangian <= lp + slack
    assert dp - slack <= timed <= lp + slack
    policies = ["fcfs", "dlp", "davn", "decomposition:readings=1", "lagrangian:readings=1"]
    for result in simrm.compare(scenario, policies, 2000, bound="dlp"):
        # The second term covers shortfalls too rare to show in the standard error.
        assert (
            result.revenue.mean
            <= dp + SIGMAS * result.revenue.standard_error + 5 * lp / 2000 + slack
        )


@pytest.mark.parametrize("seed", range(10))
def test_on_one_resource_the_leg_methods_are_exact(seed):
    rates = np.random.default_rng(seed).dirichlet(np.ones(3), 10).T
    segments = [{"wants": f"c{j + 1}", "rate": rates[j].tolist()} for j in range(2)]
    plain = flight(4, arrivals="periods", segments=segments)
    parties = plain | {"segments": [segments[0] | {"party": 3}, segments[1]]}
    assert simrm.bound(plain, "lagrangian").value == pytest.approx(simrm.bound(plain, "dp").value)
    assert simrm.solve(parties, "decomposition").value == pytest.approx(
        simrm.bound(parties, "dp").value
    )
    for result in simrm.compare(parties, ["dp", "decomposition", "lagrangian"], 200):
        assert result.gain.mean == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_lagrangian_reaches_the_optimum_of_its_linear_program(seed):
    """The LP over the states of each resource, with rates of acceptance that agree."""
    document, kinds = random_network(seed, rich=False)
    capacity = [resource["capacity"] for resource in document["resources"]]
    columns, rows = {}, []

    def at(*key):
        return columns.setdefault(key, len(columns))

    for t, (i, top) in itertools.product(range(6), enumerate(capacity)):
        mine = [(j, kind[0]) for j, kind in enumerate(kinds) if kind[1][i]]
        for x in range(top + 1):
            flow = {at("chance", t, i, x): 1}
            if t:
                flow[at("chance", t - 1, i, x)] = -1
                for (j, p), (y, sign) in itertools.product(mine, [(x, 1), (x + 1, -1)]):
                    if 0 < y <= top:
                        flow[at("open", t - 1, i, y, j)] = sign * p[t - 1]
            rows.append((flow, t == 0 and x == top))
            for j, _ in mine if x else ():
                rows.append(
                    (
                        {
                            at("open", t, i, x, j): 1,
                            at("shut", t, i, x, j): 1,
                            at("chance", t, i, x): -1,
                        },
                        0,
                    )
                )
        for j, _ in mine:
            rows.append(
                ({at("open", t, i, x, j): 1 for x in range(1, top + 1)} | {at("sold", t, j): -1}, 0)
            )
    matrix = [[row.get(column, 0) for column in range(len(columns))] for row, _ in rows]
    costs = [
        -kinds[key[2]][0][key[1]] * kinds[key[2]][4] if key[0] == "sold" else 0 for key in columns
    ]
    optimum = -linprog(costs, A_eq=matrix, b_eq=[side for _, side in rows]).fun
    assert optimum - 1e-6 <= simrm.bound(document, "lagrangian").value <= optimum * 1.003 + 1e-6


def test_pooled_steps_still_bound_the_optimum(monkeypatch):
    rates = np.random.default_rng(0).uniform(0, 0.01, (2, 3000))
    segments = [{"wants": f"c{j + 1}", "rate": rates[j].tolist()} for j in range(2)]
    scenario = flight(20, horizon=3000, arrivals="periods", segments=segments)
    monkeypatch.setattr(steps, "_ENTRIES", 10)
    monkeypatch.setattr(steps, "_OPENING_ENTRIES", 10)
    optimum = simrm.bound(scenario, "dp").value
    assert len(simrm.solve(scenario, "lagrangian").control.times) < 200
    assert optimum < simrm.bound(scenario, "lagrangian").value < 1.02 * optimum


def test_a_program_too_large_is_refused_with_its_size_and_an_alternative():
    with pytest.raises(simrm.UnsupportedError, match=r"about 10\^13 states.*GB.*use decomposition"):
        simrm.solve("hotel", "dp")
    airline = simrm.load_scenario(hub_network(legs=300, products=1200, requests=30_000))
    with pytest.raises(simrm.UnsupportedError, match=r"about 10\^5\d\d states"):
        simrm.solve(airline, "dp")
    assert simrm.bound(airline).method == "dlp"
    with pytest.raises(simrm.UnsupportedError, match="use dlp"):
        simrm.solve(flight(10**6, means=(10**6, 10**6)), "decomposition")
