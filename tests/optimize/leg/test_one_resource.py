import functools
import itertools

import numpy as np
import pandas
import pytest
from scipy import stats

import simrm
from simrm.model.network import Usage
from simrm.optimize import (
    Empirical,
    Normal,
    Poisson,
    bellman,
    emsr_a,
    emsr_b,
    littlewood,
    partitioned,
)
from simrm.optimize.leg.class_demand import MatchedMoments
from simrm.optimize.leg.one_resource import emsr_mr
from simrm.optimize.lp.partitions import block_revenue, lp_blocks, probabilistic_blocks


def test_littlewood_for_each_law():
    assert littlewood(500, 200, Normal(30, 10)) == pytest.approx(stats.norm(30, 10).isf(0.4))
    assert littlewood(500, 200, Poisson(30)) == stats.poisson(30).isf(0.4)
    assert littlewood(500, 200, Empirical([1, 5, 7, 9, 20])) == 7  # P(D >= 9) only ties the ratio
    assert (
        littlewood(500, 500, 30) == littlewood(0, 0, Normal(3, 1)) == littlewood(500, 200, 0) == 0
    )


def test_emsr_with_normal_demand_follows_the_formulas():
    fares, means, sds = np.array(
        [[1050, 567, 534, 520], [17.3, 45.1, 39.6, 34], [5.8, 15, 13.2, 11.3]]
    )
    laws = list(map(Normal, means, sds))
    a = [stats.norm(means[:j], sds[:j]).isf(fares[j] / fares[:j]).sum() for j in (1, 2, 3)]
    b = [
        stats.norm(means[:j].sum(), np.hypot.reduce(sds[:j])).isf(
            fares[j] / np.average(fares[:j], weights=means[:j])
        )
        for j in (1, 2, 3)
    ]
    assert emsr_a(fares, laws).levels == pytest.approx(a)
    assert emsr_b(fares, laws).levels == pytest.approx(b)


def test_mixed_laws_pool_by_convolution():
    fares, means = [500, 400, 300, 200, 100], [8, 9, 9, 12, 12]
    recorded = Empirical(np.arange(80), stats.poisson(9).pmf(np.arange(80)))
    assert emsr_b(fares, [8, recorded, 9, 12, 12]).levels == emsr_b(fares, means).levels


@pytest.mark.parametrize("seed", range(20))
def test_bellman_and_the_best_blocks_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    fares, seen = sorted(rng.integers(1, 9, 3) * 50.0)[::-1], rng.integers(0, 7, (3, 4))
    capacity, laws = int(rng.integers(0, 10)), [Empirical(row) for row in seen]

    @functools.cache
    def best(j, x):
        if j < 0:
            return 0
        return np.mean(
            [max(fares[j] * u + best(j - 1, x - u) for u in range(min(d, x) + 1)) for d in seen[j]]
        )

    assert bellman(fares, laws, capacity).value == pytest.approx(best(2, capacity))
    splits = (b for b in itertools.product(range(capacity + 1), repeat=3) if sum(b) <= capacity)
    most = max(np.minimum(seen, np.array(b)[:, None]).mean(axis=1) @ fares for b in splits)
    assert partitioned(fares, laws, capacity).value == pytest.approx(most)


def test_marginal_values_of_five_classes():
    marginal = bellman([500, 400, 300, 200, 100], [8, 9, 9, 12, 12], 50).marginal_values
    expected = [499.83, 404.38, 326.29, 223.58, 114.15, 98.54]
    assert marginal[np.array([1, 6, 15, 26, 42, 50]) - 1].round(2).tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_blocks_on_a_network_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    matrix, capacity = rng.integers(0, 4, (3, 4)) + np.eye(3, 4, dtype=int), rng.integers(0, 9, 3)
    matrix[0, 3] += 1
    usage, fares, means = Usage.from_matrix(matrix), rng.uniform(10, 99, 4), rng.uniform(0, 4, 4)
    tails = [Poisson(mean).tail() for mean in means]
    every = np.array(list(itertools.product(range(9), repeat=4)))
    most = block_revenue(fares, tails, every[np.all(every @ matrix.T <= capacity, axis=1)]).max()
    blocks = probabilistic_blocks(usage, fares, capacity, tails)
    assert block_revenue(fares, tails, blocks) == pytest.approx(most)
    assert np.all(
        matrix @ np.array([blocks, lp_blocks(usage, fares, capacity, means)]).T <= capacity[:, None]
    )


@pytest.mark.parametrize("law", [stats.poisson(7), stats.binom(20, 0.3), stats.nbinom(4, 0.25)])
def test_a_matched_law_is_exact_within_its_family(law):
    tail = MatchedMoments(*law.stats()).tail()
    assert tail == pytest.approx(law.sf(np.arange(tail.size) - 1))


@pytest.mark.parametrize(
    "call",
    [
        lambda: littlewood(100, 200, 1),
        lambda: emsr_b([200, 100], [1]),
        lambda: emsr_a([200, float("nan")], [1, 1]),
        lambda: bellman([200], [-1], 5),
        lambda: bellman([200], [1], 2.5),
        lambda: partitioned([200], [1], 5, "best"),
        lambda: Empirical([1.5]),
        lambda: Empirical([]),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(simrm.InputError):
        call()


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[1::3], ids=str)
def test_classes_may_come_in_any_order(order):
    fares, demands = [500, 320, 200, 90], [Normal(6, 2), 9, Empirical([5, 20]), 30]
    mixed = [fares[j] for j in order], [demands[j] for j in order]
    for method in emsr_a, emsr_b, emsr_mr, functools.partial(bellman, capacity=30):
        ranked, given = method(fares, demands), method(*mixed)
        assert (given.levels, given.order) == (ranked.levels, tuple(np.argsort(order)))
        assert given.booking_limits(30) == [ranked.booking_limits(30)[j] for j in order]
    for how in "probabilistic", "lp", "emsr-b":
        ranked, given = partitioned(fares, demands, 30, how), partitioned(*mixed, 30, how)
        assert (list(given.sizes), given.value) == ([ranked.sizes[j] for j in order], ranked.value)


def test_columns_of_a_data_frame_are_taken_by_position():
    frame = pandas.DataFrame({"fare": [100, 500], "demand": [40, 8]}, index=[1, 0])
    assert emsr_b(frame.fare, frame.demand).booking_limits(50) == [40, 50]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (stats.poisson(8), Poisson(8)),
        (stats.norm(20, 6), Normal(20, 6)),
        (stats.poisson(2, loc=3), Empirical(range(3, 43), stats.poisson(2).pmf(range(40)))),
        (stats.randint(5, 12), Empirical(range(5, 12))),
        (stats.rv_discrete(values=([2, 9], [0.25, 0.75])), Empirical([2, 9, 9, 9])),
        (stats.nbinom(4, 0.25), MatchedMoments(12, 48)),
    ],
)
def test_a_scipy_distribution_equals_the_same_law_of_ours(theirs, ours):
    for method in emsr_a, emsr_b, functools.partial(bellman, capacity=60):
        found, expected = (method([300, 170, 80], [law] * 3) for law in (theirs, ours))
        assert [*found.levels, found.value] == pytest.approx([*expected.levels, expected.value])


def test_a_continuous_scipy_law_has_its_quantile_and_is_rounded_for_whole_units():
    assert littlewood(400, 100, stats.expon(scale=10)) == pytest.approx(10 * np.log(4))
    rounded = Empirical(range(5), [1, 2, 2, 2, 1])
    assert bellman([100], [stats.uniform(0, 4)], 3).value == pytest.approx(
        bellman([100], [rounded], 3).value
    )
    heavy = emsr_b([300, 200, 100], [stats.pareto(1.5, scale=5)] * 3)
    assert heavy.levels[0] == pytest.approx(5 * 1.5 ** (2 / 3))
    assert heavy.levels[0] < heavy.levels[1] < 40


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's newer distributions")
def test_scipys_newer_distributions():
    assert littlewood(500, 100, stats.Normal(mu=20, sigma=6)) == littlewood(500, 100, Normal(20, 6))
    assert littlewood(500, 100, stats.Binomial(n=30, p=0.4)) == stats.binom(30, 0.4).isf(0.2)
    assert littlewood(400, 100, stats.Uniform(a=0, b=10)) == pytest.approx(7.5)


@pytest.mark.parametrize("demand", [stats.poisson, stats.cauchy(), stats.poisson([1, 2]), [3, 4]])
def test_what_is_no_law_of_demand_is_refused(demand):
    with pytest.raises(simrm.InputError):
        littlewood(200, 100, demand)


def test_equal_fares_share_a_limit():
    merged = emsr_b([500, 300, 100], [10, 25, 40]).booking_limits(50)
    for demands in [10, 20, 5, 40], [10, 5, 20, 40]:
        limits = emsr_b([500, 300, 300, 100], demands).booking_limits(50)
        assert limits == [merged[j] for j in (0, 1, 1, 2)]


def test_levels_cut_off_by_the_capacity_are_not_used_for_a_larger_one():
    with pytest.raises(simrm.InputError, match="solved for, 20"):
        bellman([500, 100], [40, 40], 20).booking_limits(60)
    assert bellman([500, 100], [40, 40], 50).booking_limits(60) == [60, 15]
    assert emsr_b([100, 500], [40, 8])._replace(value=1).booking_limits(30) == [20, 30]


@pytest.mark.parametrize(
    "demands",
    [{0: 8, 1: 40}, pandas.DataFrame([[8, 40], [9, 41]]), pandas.Series({"Q": 40, "Y": 8})],
)
def test_labels_are_never_taken_for_demands_or_paired_wrongly(demands):
    with pytest.raises(simrm.InputError):
        emsr_b(pandas.Series({"Y": 500, "Q": 100}), demands)
