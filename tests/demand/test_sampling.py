import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simrm
from simrm.demand.laws import factor_law
from simrm.scenario.schema.random_quantities import Factor
from simrm.support.arrays import owners
from simrm.testing import scenarios
from tests.helpers import assert_mean, flight, forecast_of, world_of

N = 20_000
RARE = 1e-4


def sample(*segments, replications=N, **changes):
    wanted = [{"wants": "c1"} | segment for segment in segments]
    world = world_of(flight(segments=wanted, **changes))
    return world, world.sample(1, range(replications))


def counts(paths, chosen=True):
    weights = np.broadcast_to(chosen, paths.time.shape).astype(float)
    return np.bincount(owners(paths.start), weights, paths.replications)


def assert_law(draws, law):
    """Chi-square over cells that hold about a tenth of the law each."""
    cuts = np.unique(law.ppf(np.linspace(0.05, 0.9, 10)))
    expected = np.diff([0, *law.cdf(cuts), 1]) * len(draws)
    seen = np.bincount(np.searchsorted(cuts, draws), minlength=cuts.size + 1)
    assert stats.chisquare(seen, expected).pvalue > RARE


@pytest.mark.parametrize("mean", [0.3, 12, 700])
def test_counts_are_poisson(mean):
    assert_law(counts(sample({"mean": mean}, replications=5000)[1]), stats.poisson(mean))


@pytest.mark.parametrize(
    ("segment", "times", "shares"),
    [
        ({"rate": 1}, [0, 10], [0, 1]),
        ({"mean": 5, "window": [2, 3]}, [2, 3], [0, 1]),
        ({"mean": 5, "window": {"days_before": [8, 1]}}, [2, 9], [0, 1]),
        ({"rate": [1, 0, 3, 0]}, [0, 2.5, 5, 7.5], [0, 0.25, 0.25, 1]),
        ({"rate": {2: 1, 8: 3}}, [2, 8, 10], [0, 0.5, 1]),
        ({"mean": 5, "curve": {6: 10, 1: 50, 0: 100}}, [0, 4, 9, 10], [0, 0.1, 0.5, 1]),
    ],
)
def test_times_follow_the_rate(segment, times, shares):
    _, paths = sample(segment, replications=3000)
    assert stats.kstest(paths.time, lambda t: np.interp(t, times, shares)).pvalue > RARE


def test_disjoint_intervals_segments_and_replications_are_independent():
    _, paths = sample({"rate": [1, 2]}, {"mean": 5})
    first = paths.segment == 0
    early, late = counts(paths, first & (paths.time < 5)), counts(paths, first & (paths.time >= 5))
    assert_mean((early - 5) * (late - 10), 0)
    assert_mean((early - 5) * (counts(paths, ~first) - 5), 0)
    assert_mean((early[1:] - 5) * (early[:-1] - 5), 0)


def test_a_burst_is_sorted():
    _, paths = sample({"mean": 50_000, "window": [5, 5.0001]}, {"mean": 10}, replications=1)
    assert np.all(np.diff(paths.time) >= 0)


def test_each_period_has_its_probabilities_and_at_most_one_request():
    segments = [
        {"rate": 0.1},
        {"rate": [0.1, 0.5, 0, 0.2, 0.3]},
        {"rate": 0.2, "window": [1, 8]},
        {"rate": 0.2, "window": [2.5, 4.25]},
    ]
    truth = np.zeros((10, 4))
    truth[:, 0], truth[:, 1], truth[1:8, 2] = 0.1, np.repeat([0.1, 0.5, 0, 0.2, 0.3], 2), 0.2
    truth[2:5, 3] = 0.1, 0.2, 0.05
    _, paths = sample(*segments, arrivals="periods")
    seen = np.bincount(paths.time.astype(int) * 4 + paths.segment, minlength=40).reshape(10, 4)
    assert np.all(np.abs(seen - N * truth) <= 4 * np.sqrt(N * truth * (1 - truth)))
    assert np.unique(owners(paths.start) * 10 + paths.time).size == paths.time.size


def test_period_probabilities_above_one_are_refused():
    with pytest.raises(simrm.InputError, match=r"period 4 sum to 1\.1, above 1"):
        sample({"rate": 0.6}, {"rate": 0.5, "window": [4, 6]}, arrivals="periods")


def test_too_many_requests_are_refused():
    with pytest.raises(simrm.InputError, match="above the limit"):
        sample({"rate": 1e9})


def test_a_gamma_factor_gives_negative_binomial_counts():
    _, paths = sample({"mean": 12, "demand_factor": {"gamma": {"cv": 0.5}}})
    assert_law(counts(paths), stats.nbinom(4, 4 / 16))


@pytest.mark.parametrize("arrivals", ["poisson", "periods"])
def test_a_shared_factor_moves_segments_together_and_an_own_one_does_not(arrivals):
    factor, plain = {"values": [0.5, 1.5]}, {"mean": 3}
    within = -10 * 0.3**2 if arrivals == "periods" else 0  # one request excludes the other
    _, shared = sample(plain, plain, demand_factor=factor, arrivals=arrivals)
    _, own = sample(*[plain | {"demand_factor": factor}] * 2, arrivals=arrivals)
    for paths, covariance in (shared, 9 * 0.25 + within * 1.25), (own, within):
        first = paths.segment == 0
        assert_mean((counts(paths, first) - 3) * (counts(paths, ~first) - 3), covariance)


def test_a_mixture_of_states():
    states = [{"weight": 3, "segments": {"a": 0}}, {"weight": 1, "factor": 0, "segments": {"a": 1}}]
    _, paths = sample({"name": "a", "mean": 30}, {"mean": 30}, demand_factor=states)
    came = counts(paths, paths.segment == 0) > 0
    assert np.all(came != (counts(paths, paths.segment == 1) > 0))
    assert_mean(came, 0.25)


@pytest.mark.parametrize("law", ["gamma", "lognormal"])
def test_a_continuous_law_keeps_its_mean_and_nearly_its_spread(law):
    values = factor_law(Factor.model_validate({law: {"cv": 0.3}}), 1000).values
    assert values.mean() == pytest.approx(1, abs=1e-12)
    assert values.std() == pytest.approx(0.3, rel=1e-3)


def test_other_count_laws():
    rng = np.random.default_rng(0)
    normal = rng.normal(4, 2, 2 * N)
    for count, truth in [
        ("uniform", np.round(rng.uniform(0, 8, N))),
        ("normal", np.round(normal[(normal > 0) & (normal < 8)])),
        ({"recorded": [1, 1, 10]}, rng.choice([1, 1, 10], N)),
    ]:
        ours = counts(sample({"mean": 4, "count": count})[1])
        values = np.unique(truth)
        table = [[np.sum(draws == value) for value in values] for draws in (ours, truth)]
        assert sum(table[0]) == N
        assert stats.chi2_contingency(table).pvalue > RARE
    assert set(counts(sample({"mean": 4, "count": "fixed"})[1])) == {4}
    assert_mean(counts(sample({"mean": 0.2, "count": "normal"})[1]), 0.2)


def test_parties_and_their_fares():
    party = {"sizes": {1: 3, 4: 1}, "pays": {4: 3}, "split": True}
    _, paths = sample({"mean": 2, "party": party, "fare_factor": {"values": [1, 2]}})
    assert_mean(paths.party == 4, 0.25)
    assert set(paths.multiplier[paths.party == 4]) == {0.75, 1.5}
    assert_mean(paths.multiplier[paths.party == 1], 1.5)
    assert paths.splits.all()


@given(scenarios(), st.integers(0, 2**63 - 1))
def test_a_path_depends_on_its_seed_and_number_alone(scenario, seed):
    demand = world_of(scenario)
    among, alone = demand.sample(seed, range(3, 9)).only(4), demand.sample(seed, range(7, 8))
    for ours, theirs in zip(among, alone, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert np.all(np.diff(alone.time) >= 0)


@pytest.mark.parametrize(
    ("extra", "changes"),
    [
        ({}, {}),
        ({"party": {"sizes": {1: 1, 3: 1}}}, {"arrivals": "periods"}),
        ({"party": 2, "count": "uniform"}, {}),
        ({"count": {"recorded": [0, 6]}}, {"demand_factor": {"values": [1, 2]}}),
        ({"demand_factor": {"gamma": {"cv": 0.5}}}, {"demand_factor": {"uniform": [0, 3]}}),
        ({}, {"arrivals": "periods", "demand_factor": {"values": [0.5, 1.5]}}),
    ],
)
def test_the_forecast_has_the_moments_of_the_paths(extra, changes):
    world, paths = sample({"rate": [0.2, 0.4]} | extra, {"rate": 0.25}, **changes)
    units = counts(paths, paths.party * (paths.time >= 3))
    mean, variance = forecast_of(world).mean(3), forecast_of(world).variance(3)
    assert_mean(units, mean[0])
    assert_mean((units - mean[0]) ** 2, variance[0])
    assert (mean[1], variance[1]) == (0, pytest.approx(0, abs=1e-9))
