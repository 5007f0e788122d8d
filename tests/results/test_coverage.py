"""Over many seeds, intervals cover the truth about as often as they claim."""

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.results.statistics import Moments
from simrm.support.training_draws import draw_of, group_of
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
        ("congested", "dlp-r", 100, 40),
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
    assert runs[0].gain.freedom < replications / 10


def test_it_covers_the_exact_mean_of_a_coin_between_two_controls():
    open_sales = stats.poisson(19).sf(range(8)).sum() * (5 * 200 + 14 * 100) / 19
    closed_sales = stats.poisson(5).sf(range(8)).sum() * 200
    truth = (open_sales + closed_sales) / 2
    runs = [simrm.compare(CROWDED, [Gambler()], 2500, seed=s, bound="dlp") for s in range(60)]
    assert_covers([abs(run[0].revenue.mean - truth) <= run[0].revenue.half_width for run in runs])
    assert "Gambler samples" in str(runs[0])
    assert "50 training draws" in str(runs[0])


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
    numbers = np.arange(10_000)
    assert group_of([0, 1, 3, 4, 10**8 - 1, 10**8]).tolist() == [0, 1, 1, 2, 9999, 10_000]
    assert np.array_equal(draw_of(numbers, 8) // 8, group_of(numbers))


def test_group_sums_do_not_depend_on_the_blocks():
    revenue = np.random.default_rng(0).random((2, 70_000))
    whole = Moments.of([revenue]).sums
    assert np.array_equal(Moments.of(np.split(revenue, [5, 40_000], axis=1)).sums, whole)
    assert whole[1, 200] == pytest.approx(revenue[1, 40_000:40_401].sum())
