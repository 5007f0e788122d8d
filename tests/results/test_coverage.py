"""Over many seeds, intervals cover the truth about as often as they claim."""

import itertools

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.results.statistics import Moments
from simrm.support.training_draws import count_draws, draw_of, group_of
from tests.helpers import flight


def assert_covers(hits):
    """Fails one time in a thousand for a true 95% interval."""
    assert sum(hits) >= stats.binom.ppf(0.001, len(hits), 0.95), (sum(hits), len(hits))


def covers_the_rest(estimates):
    """Each against the mean of the others, whose own error widens the interval a little."""
    means = np.array([own.mean for own in estimates])
    others = (means.sum() - means) / (means.size - 1)
    widths = np.array([own.half_width for own in estimates]) * np.sqrt(1 + 1 / (means.size - 1))
    return np.abs(means - others) <= widths


class Gambler(simrm.Policy):
    """Closes the low fare on the toss of a coin: at the opening, later on, or when asked."""

    when: float = 0

    def control(self, state):
        closed = state.time >= self.when and state.rng.random() < 0.5
        return simrm.BidPrices([150 * closed])


class LateGambler(simrm.Policy):
    def accept(self, request, state):
        return request.product == 0 or bool(state.rng.random() < 0.5)


CROWDED = flight(8, (200, 100), (5, 14))


@pytest.mark.parametrize(
    ("scenario", "policy", "replications", "seeds"),
    [
        ("congested", "dlp-r:samples=10", 50, 30),
        (CROWDED, "pac-r:samples=2", 100, 40),
        (CROWDED, "sg:iterations=3,schedule=published", 300, 40),
        (CROWDED, "sg:iterations=5", 100, 20),
        (CROWDED, "vn-sg:iterations=5", 100, 20),
        (CROWDED, Gambler(when=5, readings=2), 400, 40),
    ],
)
def test_the_interval_of_a_policy_that_samples_covers_other_seeds(
    scenario, policy, replications, seeds
):
    runs = [
        simrm.compare(scenario, ["fcfs", policy], replications, seed=seed, bound="dlp")[1]
        for seed in range(seeds)
    ]
    assert_covers(covers_the_rest([run.gain for run in runs]))
    assert_covers(covers_the_rest([run.revenue for run in runs]))
    assert runs[0].gain.freedom < 16


def test_it_covers_the_exact_mean_of_a_coin_between_two_controls():
    open_sales = stats.poisson(19).sf(range(8)).sum() * (5 * 200 + 14 * 100) / 19
    closed_sales = stats.poisson(5).sf(range(8)).sum() * 200
    truth = (open_sales + closed_sales) / 2
    runs = [simrm.compare(CROWDED, [Gambler()], 400, seed=s, bound="dlp") for s in range(60)]
    assert_covers([abs(run[0].revenue.mean - truth) <= run[0].revenue.half_width for run in runs])
    assert "Gambler plans on random samples" in str(runs[0])
    assert "16 draws" in str(runs[0])


@pytest.mark.parametrize("policy", ["dlp-r:readings=2", Gambler(when=5, readings=2), LateGambler()])
def test_a_replication_keeps_its_draw_however_the_run_is_made(policy):
    long = simrm.compare(CROWDED, [policy], 40)[0].revenues.tolist()
    assert simrm.compare(CROWDED, [policy], 11, engine="event")[0].revenues.tolist() == long[:11]
    alone = list(simrm.trace(CROWDED, [policy], range(37, 38)))[-1]
    assert alone["revenue"] == long[37]


def test_a_policy_that_does_not_sample_keeps_the_plain_interval():
    beside = simrm.compare(CROWDED, ["dlp", "dlp-r"], 50)[0].revenue
    assert beside == simrm.Estimate.of(simrm.compare(CROWDED, ["dlp"], 50)[0].revenues)


def test_groups_share_no_draw():
    numbers = np.arange(100_000)
    assert group_of([0, 1, 16, 4095, 4096, 16_383, 16_384]).tolist() == [0, 1, 0, 15, 16, 31, 32]
    draws = draw_of(numbers, often=True)
    for count, often in itertools.product([1, 15, 16, 1000, 4100], [False, True]):
        assert count_draws(count, often) == np.unique(draw_of(numbers[:count], often)).size
    assert len(set(zip(draws, group_of(numbers), strict=True))) == len(set(draws)) > 1000


def test_group_sums_do_not_depend_on_the_blocks():
    revenue = np.random.default_rng(0).random((2, 70_000))
    whole = Moments.of([revenue]).sums
    assert np.array_equal(Moments.of(np.split(revenue, [5, 40_000], axis=1)).sums, whole)
    assert whole[1, 33] == pytest.approx(revenue[1, 16_385:36_864:16].sum())


RARE = flight(
    100,
    (1000, 100),
    segments=[
        {"wants": "c1", "mean": 10, "window": [5, 10]},
        {"wants": "c2", "mean": 40, "window": [0, 5]},
    ],
    demand_factor=[{"weight": 995, "factor": 1}, {"weight": 5, "factor": 3}],
)


def exact_gain_of_a_limit(limit, factor):
    low = np.arange(300)

    def revenue(most):
        sold = np.minimum(low, most)
        high = [stats.poisson(10 * factor).sf(range(100 - own)).sum() for own in sold]
        return stats.poisson(40 * factor).pmf(low) @ (100 * sold + 1000 * np.array(high))

    return revenue(limit) - revenue(100)


def test_a_precision_waits_for_a_rare_state():
    truth = 0.995 * exact_gain_of_a_limit(70, 1) + 0.005 * exact_gain_of_a_limit(70, 3)
    policies = ["fcfs", "limits:c2=70"]
    gains = [
        simrm.compare(RARE, policies, 10**6, seed=seed, precision=50, bound="dlp")[1].gain
        for seed in range(40)
    ]
    assert_covers([abs(gain.mean - truth) <= gain.half_width <= 50 for gain in gains])
    assert max(gain.count for gain in gains) < 20_000


def test_a_short_run_says_what_it_may_not_have_met():
    policies = ["fcfs", "limits:c2=70"]
    assert "fewer than 4,000 replications" in str(simrm.compare(RARE, policies, 200, seed=3))
    capped = simrm.compare(RARE, policies, 200, seed=3, precision=20, bound="dlp")
    assert "precision of 20 is not shown" in str(capped)
    assert "may still differ in up to 3% of" in str(simrm.compare(CROWDED, ["fcfs", "fcfs"], 100))


def test_the_best_or_a_contender_is_the_true_best():
    """Two limits that differ by far less than a run can tell, and one that is plainly worse."""
    scenario = RARE | {"demand_factor": {"values": [2.5]}}
    limits = [66, 67, 68, 69, 70, 90]
    exact = [exact_gain_of_a_limit(limit, 2.5) for limit in limits]
    policies = [f"limits:c2={limit}" for limit in limits]
    winner = policies[np.argmax(exact)]
    runs = [simrm.compare(scenario, policies, 60, seed=s, bound="dlp") for s in range(100)]
    kept = [[own.policy for own in (run.best, *run.contenders)] for run in runs]
    assert_covers([winner in own for own in kept])
    assert sum(own[0] != winner for own in kept) > 10
    assert not any("limits:c2=90" in own for own in kept)


def test_a_few_equal_differences_tell_nothing():
    sure = flight(segments=[{"wants": "c2", "mean": 5, "count": "fixed"}])
    assert simrm.compare(sure, ["fcfs", "limits:c2=4"], 3).contenders
    assert not simrm.compare(sure, ["fcfs", "limits:c2=4"], 6).contenders


class Unlucky(simrm.Policy):
    trains_quickly = True

    def control(self, state):
        return simrm.BidPrices([999 * (state.rng.random() < 0.01)])


def test_a_precision_waits_for_a_rare_training_draw():
    runs = [
        simrm.compare(CROWDED, ["fcfs", Unlucky()], 10**5, seed=s, precision=10, bound="dlp")
        for s in range(8)
    ]
    assert_covers([abs(run[1].gain.mean + 0.01 * run[0].revenue.mean) <= 10 for run in runs])
    assert all(run[1].gain.mean < 0 for run in runs)
