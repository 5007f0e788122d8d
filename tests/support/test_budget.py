"""Any scenario within the limits gets an answer or a quick refusal."""

import contextvars
import functools
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import simrm
import simrm.gym
from simrm.support.budget import Abandoned, Budget, Meter, afford, budget
from tests.helpers import flight

PROPERTY = """
import hypothesis
from hypothesis import strategies as st
from tools import stress

JOBS = ["dlp", "emsr-b", "bellman", "partitioned", "cdlp", "dlp-r", "auto", "bound hindsight"]
extreme = {key: st.sampled_from([most, int(most**0.7)]) for key, most in stress.SIZES.items()}
extremes = st.lists(st.sampled_from(sorted(extreme)), min_size=2, max_size=4, unique=True).flatmap(
    lambda keys: st.fixed_dictionaries({key: extreme[key] for key in keys})
)
ways = st.fixed_dictionaries({key: st.sampled_from(values) for key, values in stress.WAYS.items()})
seen = set()

@hypothesis.settings(
    max_examples=8, derandomize=True, database=None, deadline=None, phases=["generate"],
    suppress_health_check=list(hypothesis.HealthCheck),
)
@hypothesis.given(extremes, ways)
def holds(sizes, ways):
    for job, outcome in stress.outcomes(stress.USUAL | sizes | ways, JOBS):
        assert outcome in ("answer", "refusal"), (job, outcome)
        seen.add(outcome)

stress.warm_up(JOBS)
stress.SECONDS *= 4  # room for a kernel that is still to compile
holds()
assert len(seen) == 2
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_scenarios_up_to_the_limits_under_caps_on_memory_and_time():
    """In a process of its own, which has no threads to be lost in a fork."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", PROPERTY], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr[-3000:]


def many_laws(own_cv):
    laws = ({"gamma": {"cv": 0.3 + own_cv * k}, "points": 10_000} for k in range(6000))
    return flight(segments=[{"wants": "c1", "mean": 0.01, "fare_factor": law} for law in laws])


@pytest.mark.parametrize(
    ("scenario", "policy", "what"),
    [
        (many_laws(0), "fcfs", "60,000,000 types of request"),
        (many_laws(1e-6), "fcfs", "laws of the segments' orders"),
        (flight(10**9, segments=[{"wants": "c1", "mean": 2e6, "party": 1000}]), "bellman", "laws"),
    ],
    ids=["shared law", "own laws", "parties"],
)
def test_a_small_file_that_would_fill_the_machine_is_refused(scenario, policy, what):
    with pytest.raises(simrm.UnsupportedError, match=f"too large: .*{what}"):
        simrm.solve(scenario, policy)


def test_a_million_seats_get_littlewoods_level():
    limits = simrm.solve(flight(10**6, (100, 40), (5e5, 1e6)), "bellman").control.limits
    assert np.ptp(limits) == stats.poisson(5e5).isf(0.4)


def within(allowed, work):
    context = contextvars.copy_context()
    context.run(budget.set, allowed)
    return context.run(work)


def test_the_gate_at_its_edges():
    small = Budget(bytes=80, work=10)
    within(small, lambda: afford("it", 10, 10))
    for entries, work, cause in (11, 0, "needs"), (0, 11, "too long"):
        with pytest.raises(simrm.UnsupportedError, match=cause):
            within(small, functools.partial(afford, "it", entries, work))
    meter = Meter("a search", "")
    with pytest.raises(simrm.UnsupportedError, match="a search"):
        within(small, lambda: [meter.spend(6), meter.spend(6)])


def test_a_solve_that_nobody_waits_for_stops():
    with pytest.raises(Abandoned):
        within(Budget(is_wanted=lambda: False), lambda: simrm.solve("two-leg", "dlp"))


def refusal(allowed, work):
    with pytest.raises(simrm.UnsupportedError) as raised:
        within(allowed, work)
    return str(raised.value)


def test_advice_that_saves_only_time_is_not_given_for_memory():
    def advice(entries, work):
        step = functools.partial(afford, "it", entries, work, "use dlp", quicker="stop sooner")
        return refusal(Budget(bytes=80, work=10), step).rpartition("; ")[2]

    assert [advice(11, 11), advice(0, 11)] == ["use dlp", "stop sooner, or use dlp"]


def test_a_series_that_is_large_by_its_customers_says_so():
    crowd = simrm.load_scenario(flight(1000, means=(5000, 5000)))
    allowed = Budget(bytes=8 * 11 * 10_000)  # room to draw them, but not to serve them

    def learn(scenario):
        return simrm.learn(scenario, ["emsr-b:window=1"], 1, departures=3)

    message = refusal(allowed, lambda: learn(crowd))
    assert "a departure's customers" in message
    assert message.endswith("GB; scale demand and capacity down together")
    assert within(allowed, lambda: learn(crowd.scaled(0.1, 0.1))).replications == 1


@pytest.mark.parametrize(
    ("window", "dates", "advice"),
    [
        (1000, 1, "use a shorter window"),
        (1, 1000, "use fewer reading dates"),
        (40, 40, "use a shorter window, or use fewer reading dates"),
    ],
)
def test_a_long_history_gets_only_advice_that_can_be_followed(window, dates, advice):
    scenario = flight(reading_dates=dates)
    learn = functools.partial(simrm.learn, scenario, [f"emsr-b:window={window}"], 1, departures=3)
    message = refusal(Budget(bytes=150_000), learn)
    assert f"history of sales ({window:,} departure" in message
    assert message.endswith(f"GB; {advice}")


@pytest.mark.parametrize(("room", "advice"), [(11, "scale demand"), (13, "take fewer")])
def test_fewer_seasons_are_advised_only_if_one_fits(room, advice):
    crowd = flight(1000, means=(5000, 5000))
    message = refusal(Budget(bytes=8 * room * 10_000), lambda: simrm.gym.make_vec(crowd, 2))
    assert f"GB; {advice}" in message


def test_fewer_iterations_are_advised_for_a_slow_relaxation():
    solve = functools.partial(simrm.solve, "two-leg", "lagrangian:iterations=1000")
    assert refusal(Budget(work=5e7), solve).endswith(
        "fewer iterations, or use decomposition or dlp"
    )
