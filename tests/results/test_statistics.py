import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.results.statistics import Moments
from tests.helpers import SIGMAS, flight


def test_moments_do_not_depend_on_the_blocks():
    revenue = np.random.default_rng(0).normal(1e6, 3, (2, 100_000))
    whole, pieces = (
        Moments.of([revenue]),
        Moments.of(np.array_split(revenue, [1, 7, 40_000, 99_999], axis=1)),
    )
    assert whole.gain(1, 0) == pieces.gain(1, 0)
    assert whole.gain(1, 0).standard_error == pytest.approx(stats.sem(revenue[1] - revenue[0]))
    assert whole.revenue(1).standard_error == pytest.approx(stats.sem(revenue[1]))


@pytest.mark.parametrize(
    "how", [{"replications": 200}, {"replications": 9999, "precision": 20}], ids=str
)
def test_intervals_cover_a_known_value_95_times_in_100(how):
    scenario, runs = simrm.load_scenario(flight(fares=[100], means=[9])), 600
    truth = 100 * stats.poisson(9).sf(np.arange(10)).sum()
    intervals = [
        simrm.compare(scenario, ["fcfs"], seed=s, bound="dlp", **how)[0].revenue.ci95
        for s in range(runs)
    ]
    covered = np.mean([low <= truth <= high for low, high in intervals])
    assert covered == pytest.approx(0.95, abs=SIGMAS * (0.95 * 0.05 / runs) ** 0.5)


@pytest.mark.parametrize("count", [30, 501, 1000, 10**6])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_a_margin_is_students(count, confidence):
    expected = stats.t.ppf((1 + confidence) / 2, count - 1)
    assert simrm.Estimate(0, 1, count).margin(confidence) == pytest.approx(expected, rel=1e-10)
