import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.forecast.factor_posterior import FactorPosterior
from simrm.policy.registry import policy_class
from simrm.testing import check_invariants
from tests.helpers import at_listed_fares, flight, world_of

UNCERTAIN = flight(
    100,
    [420, 260, 130],
    horizon=60,
    reading_dates=10,
    segments=[
        {"wants": "c1", "mean": 35, "curve": {30: 0.05, 10: 0.3, 0: 1}},
        {"wants": "c2", "mean": 45, "curve": {30: 0.2, 10: 0.8, 0: 1}},
        {"wants": "c3", "mean": 110, "curve": {30: 0.75, 10: 1}},
    ],
    demand_factor={"gamma": {"cv": 0.35}},
)
HALF_A_STEP = 0.022


def factors(scenario, sales, exposure):
    posterior = FactorPosterior(world_of(scenario).outlook(0))
    return posterior.factors(
        posterior.steps(5, np.array([sales], float), np.array([exposure], float))[0]
    )


@pytest.mark.parametrize(("sales", "exposure"), [(0, 0), (3, 20), (45, 30), (200, 190)])
def test_a_gamma_factor_has_its_closed_form(sales, exposure):
    shape = 1 / 0.35**2
    found = factors(UNCERTAIN, [0, sales, 0], [exposure / 2, 0, exposure / 2])
    assert found == pytest.approx([(shape + sales) / (shape + exposure)] * 3, HALF_A_STEP + 0.01)


def test_states_and_a_segments_own_factor_are_weighed_by_their_likelihood():
    segments = [
        {"name": "a", "wants": "c1", "mean": 9},
        {"wants": "c2", "mean": 9, "demand_factor": {"values": [0.5, 1.5]}},
    ]
    states = [{"weight": 3, "factor": 1, "segments": {"a": 0.4}}, {"factor": 1.3}]
    cases = np.array(
        [
            (weight, a, b * own)
            for weight, a, b in ((3, 0.4, 1), (1, 1.3, 1.3))
            for own in (0.5, 1.5)
        ]
    )
    posterior = cases[:, 0] * stats.poisson.pmf([5, 7], cases[:, 1:] * [6, 5]).prod(axis=1)
    found = factors(flight(segments=segments, demand_factor=states), [5, 7], [6, 5])
    assert found == pytest.approx(posterior @ cases[:, 1:] / posterior.sum(), HALF_A_STEP)


def test_a_hotels_week_is_drawn_towards_the_others():
    segments = [{"wants": "c1", "mean": 60, "due": 6}, {"wants": "c2", "mean": 60, "due": 20}]
    busy, other = factors(flight(segments=segments, horizon=20), [80, 0], [50, 0])
    assert 1 < other < busy < 80 / 50


def test_learning_the_factor_pays():
    results = simrm.compare(UNCERTAIN, ["dp", "dp:pace=true"], 3000)
    assert results[1].gain.ci95[0] > 450  # knowing the factor gains about 1,190
    wrong = simrm.load_scenario(UNCERTAIN | {"demand_factor": None}).scaled(forecast=1.5)
    assert simrm.compare(wrong, ["emsr-b", "emsr-b:pace=true"], 300)[1].gain.ci95[0] > 0


def test_a_product_that_was_closed_is_no_sign_of_weak_demand():
    seen = []

    class Closes(simrm.Policy):
        def control(self, state):
            seen.append(state.demand[0] / 200 / (1 - state.time / 10))
            return simrm.BidPrices([150])

    scenario = flight(
        999, means=(200, 2000), demand_factor={"values": [0.5, 1, 2]}, reading_dates=2
    )
    customers = [simrm.Customer(time, "c1") for time in np.linspace(0, 10, 400)]
    simrm.compare(
        simrm.load_scenario(scenario).with_customers(lambda _: customers), [Closes(pace=True)], 1
    )
    assert seen[-1] == pytest.approx(2, HALF_A_STEP)


@pytest.mark.parametrize("name", [name for name in at_listed_fares() if policy_class(name).plans])
@pytest.mark.slow
def test_every_planning_policy_takes_pace(name):
    segments = [
        {"prefers": ["c2", "c1"], "rate": 0.3, "cancels": 0.2},
        {"wants": "c1", "rate": 0.2},
    ]
    scenario = flight(
        3,
        segments=segments,
        arrivals="periods",
        reading_dates=3,
        demand_factor={"values": [0.5, 1.5]},
    )
    quick = (
        {"iterations": 10}
        if "sg" in name
        else {"tolerance": 1e-3}
        if name in ("dp", "robust-dp")
        else {}
    )
    check_invariants({"name": name, "pace": True} | quick, scenario, 3)


@pytest.mark.parametrize(
    ("policy", "cause"),
    [("fcfs:pace=true", "no forecast"), ("dp:pace=true,readings=1", "more than one")],
)
def test_pace_is_never_ignored(policy, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.solve(flight(), policy)
