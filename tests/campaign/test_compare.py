import os

import numpy as np
import pytest

import simrm
from tests.helpers import flight

POLICIES = ["fcfs", "dlp:readings=4", "pac:readings=3", "emsr-b:readings=2", "davn:readings=3"]


@pytest.fixture(scope="module")
def results():
    return simrm.compare("two-leg", POLICIES, 150, seed=7)


@pytest.mark.parametrize("how", [{"workers": 2}, {"engine": "event"}], ids=str)
def test_workers_and_engine_change_nothing(results, how):
    other = simrm.compare("two-leg", POLICIES, 150, seed=7, **how)
    assert other.to_dict() == results.to_dict()
    assert other.to_arrow("replication") == results.to_arrow("replication")


def test_company_and_length_change_nothing_but_the_seed_does(results):
    for policy in POLICIES:
        alone = simrm.compare("two-leg", [policy], 90, seed=7)
        assert np.array_equal(alone[0].revenues, results[policy].revenues[:90])
    assert simrm.compare("two-leg", ["fcfs"], 150, seed=8)[0].revenue != results[0].revenue


def test_progress_reaches_the_end():
    seen = []
    simrm.compare(flight(), ["fcfs"], 500, progress=seen.append)
    assert (seen, seen[-1]) == (sorted(set(seen)), 500)


def test_a_dead_worker_is_reported():
    parent = os.getpid()

    class Dies(simrm.Policy):
        def control(self, state):
            return simrm.BidPrices([0]) if os.getpid() == parent else os._exit(1)

    with pytest.raises(simrm.SimrmError, match="worker"):
        simrm.compare(flight(), [Dies(readings=2)], 100, workers=2)


@pytest.mark.parametrize(
    "bad",
    [{"replications": 0}, {"replications": 2.5}, {"seed": -1}, {"workers": 0}, {"engine": "x"}],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(simrm.InputError, match=next(iter(bad))):
        simrm.compare("two-leg", **bad)
