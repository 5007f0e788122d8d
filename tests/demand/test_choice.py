import collections
import itertools

import numpy as np
import pytest
from scipy import stats

import simrm
from tests.helpers import assert_mean, flight, forecast_of, world_of

FARES = (400, 200, 100)


def lists_of(behaviour, **changes):
    world = world_of(flight(fares=FARES, segments=[behaviour | {"mean": 20}], **changes))
    paths = world.sample(0, range(2000))
    return world, [tuple(each) for each in np.split(paths.choices, paths.list_start[1:-1])]


def test_logit_purchases_have_the_closed_form_for_every_offer_set():
    weights = np.array([1, 3, 6])
    _, lists = lists_of({"logit": {"no_purchase": 2, "weights": {"c1": 1, "c2": 3, "c3": 6}}})
    for offered in itertools.product([0, 1], repeat=3):
        bought = np.array([next((j for j in each if offered[j]), -1) for each in lists])
        for j in range(3):
            assert_mean(bought == j, offered[j] * weights[j] / (2 + weights @ offered))


def test_logit_lists_are_those_of_gumbel_noise():
    _, lists = lists_of({"logit": {"no_purchase": 2, "weights": {"c1": 1, "c2": 3, "c3": 6}}})
    utility = np.log([1, 3, 6, 2]) + np.random.default_rng(0).gumbel(size=(len(lists), 4))
    ranked = [tuple(order[: order.index(3)]) for order in np.argsort(-utility).tolist()]
    ours, theirs = collections.Counter(lists), collections.Counter(ranked)
    assert ours.keys() == theirs.keys()
    assert stats.chi2_contingency([[c[key] for key in ours] for c in (ours, theirs)]).pvalue > 1e-4


def test_logit_coefficients():
    products = [
        {"name": "c1", "fare": 400, "uses": ["cabin"], "attributes": {"stops": 0}},
        {"name": "c2", "fare": 200, "uses": ["cabin"], "attributes": {"stops": 1}},
    ]
    logit = {"products": ["c1", "c2"], "coefficients": {"fare": -0.01, "stops": -1}, "intercept": 3}
    world, _ = lists_of({"logit": logit}, products=products)
    assert forecast_of(world).mean() == pytest.approx(20 * np.exp([-1, 0]) / (2 + np.exp(-1)))
    with pytest.raises(simrm.InputError, match="did you mean 'stops'"):
        lists_of({"logit": logit | {"coefficients": {"stop": 1}}}, products=products)


@pytest.mark.parametrize(
    ("behaviour", "reach"),
    [
        ({"buy_up": ["c1", "c3", "c2"]}, [1, 0.5, 0.25]),
        ({"buy_up": {"products": "c1>c2>c3", "scale": 0.4}}, [1, 0.2, 0.04]),
        ({"buy_up": {"products": "c1>c2>c3", "probability": 0.9}}, [1, 0.9, 0.81]),
        ({"lowest_open": ["c1", "c2", "c3"]}, [1, 1, 1]),
        ({"prefers": "c3>c2"}, [1, 1, 0]),
    ],
)
def test_lists_climb_from_the_cheapest_fare(behaviour, reach):
    world, lists = lists_of(behaviour)
    assert all(each == (2, 1, 0)[: len(each)] for each in lists)
    for length, share in enumerate(reach, 1):
        assert_mean([len(each) >= length for each in lists], share)
    assert forecast_of(world).mean().tolist() == [0, 0, 20]


def test_the_variance_of_first_choices():
    logit = {"logit": {"weights": {"c1": 1, "c2": 2}}, "mean": 8, "count": "fixed"}
    assert forecast_of(world_of(flight(segments=[logit]))).variance() == pytest.approx([1.5, 2])


def test_customers_are_counted_by_what_they_bought():
    lists = [
        ["AB-high"],
        ["AB-low", "AB-high"],
        ["BC-high", "BC-low"],
        ["AC-low", "AB-high"],
        ["AC-low"],
        [],
    ]
    customers = [simrm.Customer(1, names) for n, names in enumerate(lists, 1) for _ in range(n)]
    scenario = simrm.load_scenario("two-leg").with_customers(lambda rng: customers)
    (result,) = simrm.compare(scenario, ["limits:AB-low=0,BC-high=0,AC-low=0"], 3)
    assert result.customers == {
        "first_choice": 1,
        "buy_up": 2,
        "buy_down": 3,
        "recaptured": 4,
        "lost": 5,
    }


def rush(rng):
    return [simrm.Customer(t, ["c2", "c1"], party=2) for t in rng.uniform(0, 10, rng.poisson(4))]


@pytest.mark.slow
def test_a_generator_gives_the_same_result_everywhere_and_sg_learns_from_it():
    scenario = simrm.load_scenario(flight()).with_customers(rush)
    here, there = (simrm.compare(scenario, ["dlp", "sg"], 300, workers=w) for w in (1, 2))
    assert here.to_dict() == there.to_dict()
    assert (here.bound.method, here["sg"].sales["c2"]) == ("hindsight", 0)
    assert here["sg"].revenue.mean == pytest.approx(here.bound.value)


@pytest.mark.parametrize(
    ("customer", "message"),
    [
        (simrm.Customer(99, "c1"), "needs a time"),
        (simrm.Customer(1, "c9"), "unknown product"),
        (3, "Customer"),
    ],
)
def test_a_bad_customer_is_named(customer, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(simrm.load_scenario(flight()).with_customers(lambda rng: [customer]))


def test_training_paths_are_not_those_of_any_run():
    world = world_of(flight())
    training = forecast_of(world).paths(np.random.default_rng(0), 50)
    for seed in range(20):
        assert not np.isin(training.time, world.sample(seed, range(50)).time).any()
