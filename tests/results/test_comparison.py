import numpy as np
import pytest
from scipy import stats

import simrm
from tests.helpers import assert_agrees, flight

POLICIES = ["fcfs", "dlp:readings=4", "pac:readings=3", "emsr-b:readings=2", "davn:readings=3"]


@pytest.fixture(scope="module")
def results():
    return simrm.compare("two-leg", POLICIES, 150, seed=7)


def test_figures_equal_the_closed_form():
    (result,) = simrm.compare(flight(fares=[100], means=[9]), ["fcfs"], 50_000)
    sales = stats.poisson(9).expect(lambda demand: np.minimum(demand, 10))
    assert_agrees(result.revenue, 100 * sales)
    assert result.sales["c1"] == pytest.approx(result.revenue.mean / 100)
    assert result.load_factor == result.load["cabin"] == pytest.approx(result.sales["c1"] / 10)
    assert result.share_of_bound == pytest.approx(result.revenue.mean / (100 * sales))
    assert result.sales["c1"] + result.refused["c1"] == pytest.approx(9, abs=4 * 3 / 50_000**0.5)
    assert_agrees(simrm.bound(flight(fares=[100], means=[9]), "hindsight").estimate, 100 * sales)


def test_intervals_are_students_and_gains_are_paired(results):
    first, second = results[0].revenues, results[1].revenues
    assert results[0].revenue.ci95 == pytest.approx(
        stats.ttest_1samp(first, 0).confidence_interval()
    )
    assert results[1].gain.ci95 == pytest.approx(
        stats.ttest_rel(second, first).confidence_interval()
    )
    assert results.gain(POLICIES[1], over="fcfs") == results[1].gain


def test_a_single_replication_has_no_interval():
    results = simrm.compare("two-leg", replications=1, workers=2)
    assert (len(results), results[0].revenue.ci95) == (6, None)
    assert "no interval" in str(results)


def test_conversions(results):
    assert results.to_pandas()["revenue"].tolist() == [result.revenue.mean for result in results]
    lengths = [len(results.to_arrow(by)) for by in ("replication", "product", "resource")]
    assert lengths == [5 * 150, 5 * 6, 5 * 2]


def test_names_stay_text_in_a_notebook():
    page = simrm.compare(flight(name="<b>x"), ["fcfs:label=<i>y"], 2)._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
    assert "<i>" not in page
