import numpy as np
import pytest

import simrm
from tests.helpers import answer, flight


def test_em_earns_more_than_no_unconstraining_on_a_congested_flight():
    none, em = simrm.learn("congested", series=12, departures=40)
    assert em.gain.ci95[0] > 0
    assert em.sales["Y"] > none.sales["Y"]


@pytest.mark.parametrize("method", ["em", "exposure"])
def test_the_loop_learns_demand_that_it_never_sees_in_full(method):
    label = f"limits:c2=11,unconstrain={method}"
    results = simrm.learn(flight(99, means=(4, 12)), [label], 20, departures=50)
    assert results[0].sales["c2"] < 10.5
    # 20 series of 50 departures estimate a rate of 12 to about 0.13.
    assert results.forecast_by_departure[label][-1] == pytest.approx([4, 12], abs=0.55)


def test_a_learner_sees_nothing_of_the_truth():
    seen = []

    class Spy(simrm.Policy):
        def control(self, state):
            seen.append(state.demand.tolist())
            return simrm.Admission([True, False])

    segments = [
        {"wants": "c1", "mean": 3, "count": "fixed"},
        {"wants": "c2", "mean": 6, "count": "fixed"},
    ]
    simrm.learn(
        flight(segments=segments),
        [{"name": Spy(), "unconstrain": "none"}],
        1,
        departures=4,
        burn_in=0,
    )
    token, *planned = seen  # the first plan only shows how the policy sells
    assert max(token) < 0.1
    assert np.array(planned) == pytest.approx(np.array([[3, 6], [3, 3], [3, 2]]))


def test_series_are_the_replications_whatever_the_workers():
    arguments = (
        "learn",
        "congested",
        "-p",
        "dlp:forecast=smoothing",
        "-n",
        8,
        "--departures",
        6,
        "--burn-in",
        2,
    )
    one, two = answer(*arguments), answer(*arguments, "--workers", 2)
    assert (one, one["replications"]) == (two, 8)
    (policy,) = one["policies"]
    assert policy["revenue"]["mean"] == pytest.approx(np.mean(policy["revenue_by_departure"][2:]))
