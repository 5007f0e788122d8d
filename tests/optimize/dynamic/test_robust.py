import cvxpy as cp
import numpy as np
import pytest
from scipy import special

import simrm
from simrm.optimize import robust_beta
from simrm.optimize.dynamic.uncertainty import worst_cases
from simrm.testing import check_invariants
from tests.helpers import SIGMAS, assert_agrees, flight
from tools.reproduce.robust import BY_BETA, HORIZONS, VALUES

SETS = ["l1", "ellipsoid", "entropy", "likelihood"]
THREE_CITY = simrm.load_scenario("three-city").model_dump()
SMALL = (
    simrm.load_scenario(THREE_CITY | {"horizon": 40, "reading_dates": 1})
    .scaled(capacity=0.2)
    .model_dump()
)


def divergence(name, q, f):
    if name == "l1":
        return np.abs(q - f).sum(axis=-1) ** 2 / (2 * np.log(2))
    if name == "ellipsoid":
        return np.where(q == f, 0, (q - f) ** 2 / np.maximum(f, 1e-300)).sum(axis=-1)
    return special.rel_entr(*((q, f) if name == "entropy" else (f, q))).sum(axis=-1)


def convex_solver(name, beta, f, v):
    q, seen = cp.Variable(f.size, nonneg=True), f > 0
    within = {
        "l1": [cp.norm1(q - f) <= np.sqrt(2 * np.log(2) * beta)],
        "ellipsoid": [cp.sum_squares((q - f)[seen] / np.sqrt(f[seen])) <= beta, q @ ~seen == 0],
        "entropy": [cp.sum(cp.rel_entr(q[seen], f[seen])) <= beta, q @ ~seen == 0],
        "likelihood": [cp.sum(cp.rel_entr(f[seen], q[seen])) <= beta],
    }
    return cp.Problem(cp.Minimize(v @ q), [cp.sum(q) == 1, *within[name]]).solve(cp.CLARABEL)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", SETS)
def test_the_inner_problem_equals_a_convex_solver(name):
    rng = np.random.default_rng(0)
    for _ in range(120):
        size = rng.integers(2, 8)
        f = rng.random(size) * (rng.random(size) < 0.7) + np.eye(size)[rng.integers(size)] / 10
        f, beta = f / f.sum(), rng.choice([1e-3, 0.05, 0.5, 2, 6])
        v = rng.integers(0, 4, size) * 10.0 if rng.random() < 0.5 else rng.uniform(-5, 30, size)
        (q,) = worst_cases(name, beta, f, v[None])
        assert (q.sum(), q.min() >= 0) == (pytest.approx(1), True)
        assert divergence(name, q, f) <= beta * (1 + 1e-8)
        assert q @ v == pytest.approx(convex_solver(name, beta, f, v), abs=1e-4)


@pytest.mark.parametrize("policy", VALUES)
def test_three_city(policy):
    ours = [simrm.solve(THREE_CITY | {"horizon": horizon}, policy).value for horizon in HORIZONS]
    assert tuple(round(value, 2) for value in ours) == VALUES[policy]


def test_three_city_as_beta_grows():
    for beta, (value, _) in BY_BETA.items():
        assert round(simrm.solve("three-city", f"robust-dp:beta={beta}").value, 1) == value


@pytest.mark.parametrize("name", SETS)
def test_no_radius_gives_dp_and_value_falls_with_it(name):
    values = [
        simrm.solve(SMALL, f"robust-dp:set={name},beta={b}").value for b in (0, 0.01, 0.3, 1, 3)
    ]
    assert values[0] == pytest.approx(simrm.solve(SMALL, "dp").value)
    assert np.all(np.diff(values) < 0)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("against", ["robust", "policy"])
def test_the_robust_policy_earns_its_value_and_none_does_better(name, against):
    scenario = SMALL | {"adversary": {"set": name, "beta": 0.3, "against": against}}
    robust = f"robust-dp:set={name},beta=0.3"
    rivals = ["dp", "fcfs", "dlp", "pac", "lagrangian", "emsr-b", f"robust-dp:set={name},beta=1"]
    first, *others = results = simrm.compare(scenario, [robust, *rivals], 5000)
    assert results.bound.value == pytest.approx(simrm.solve(SMALL, robust).value)
    assert_agrees(first.revenue, results.bound.value)
    assert all(other.gain.mean <= SIGMAS * other.gain.standard_error for other in others)
    assert any("worst for the robust" in note for note in results["emsr-b"].notes) == (
        against == "policy"
    )


@pytest.mark.parametrize("policy", ["dp", "pac", "dlp"])
def test_an_adversary_aimed_at_a_policy_hurts_it_more(policy):
    runs = [
        simrm.compare(SMALL | {"adversary": {"beta": 0.3, "against": aim}}, [policy], 4000)
        for aim in ("robust", "policy")
    ]
    assert simrm.Estimate.of(runs[0][0].revenues - runs[1][0].revenues).ci95[0] > 0


@pytest.mark.parametrize("policy", ["robust-dp", "davn:readings=3", "pac", "cec:refresh=requests"])
def test_worst_case_demand_keeps_the_rules_in_both_engines(policy):
    segments = [
        SMALL["segments"][0] | {"party": 2, "fare_factor": {"values": [1, 2]}},
        *SMALL["segments"][1:],
    ]
    check_invariants(
        policy, SMALL | {"segments": segments, "adversary": {"beta": 0.2, "against": "policy"}}
    )


def test_robust_decomposition_is_exact_on_one_resource_and_helps_on_a_network():
    one = flight(4, means=(3, 6), arrivals="periods")
    assert (
        simrm.compare(
            one, ["robust-dp:set=entropy,beta=0.2", "decomposition:set=entropy,beta=0.2"]
        )[1].gain.mean
        == 0
    )
    hostile = THREE_CITY | {"reading_dates": 1, "adversary": {"beta": 0.3, "against": "policy"}}
    assert simrm.compare(hostile, ["decomposition", "decomposition:beta=0.3"])[1].gain.ci95[0] > 0


@pytest.mark.parametrize("name", SETS)
def test_beta_from_a_sample_size_holds_the_truth_as_often_as_it_says(name):
    truth = np.array([0.4, 0.3, 0.1, 0.2])
    seen = np.random.default_rng(0).multinomial(2000, truth, 4000) / 2000
    covered = np.mean(divergence(name, truth, seen) <= robust_beta(name, 2000, 4, 0.9))
    slack = SIGMAS * (0.09 / 4000) ** 0.5
    assert 0.9 - slack <= covered <= (1 if name == "l1" else 0.9 + slack)


def test_what_has_no_period_probabilities_is_refused():
    with pytest.raises(simrm.UnsupportedError, match="arrivals: periods"):
        simrm.compare(flight(adversary={"beta": 0.1}))
    with pytest.raises(simrm.UnsupportedError, match="smaller units"):
        simrm.solve(flight(), "robust-dp")
