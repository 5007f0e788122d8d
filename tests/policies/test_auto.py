import pytest

import simrm
from simrm.support.budget import Budget, budget
from tests.helpers import flight

LOSSY = {"no_shows": 0.1, "denied_cost": 500}


@pytest.mark.parametrize(
    ("scenario", "policy", "chosen"),
    [
        (flight(), "auto", "dp:tolerance=0.001"),
        (flight(**LOSSY), "auto", "dp:overbook=cost,tolerance=0.001"),
        (flight(**LOSSY, overbook="none"), "auto", "dp:tolerance=0.001"),
        (flight(**LOSSY), "auto:overbook=service", "menu-dp:overbook=service"),
        (flight(forecast={"scale": 2}), "auto", "dp:pace=true,tolerance=0.001"),
        (flight(forecast={"scale": 2}), "auto:readings=1", "dp:readings=1,tolerance=0.001"),
        ("hotel", "auto", "lagrangian:resolve=false"),
        ("small-network", "auto", "decomposition:resolve=false,rounds=3"),
        (flight(10**5, means=(10**5, 10**5)), "auto", "davn:readings=10"),
    ],
)
def test_the_choice_follows_features_and_size(scenario, policy, chosen):
    assert simrm.solve(scenario, policy).chosen == chosen


def test_a_method_that_is_refused_gives_way_to_the_next():
    token = budget.set(Budget(bytes=20_000))
    try:
        assert simrm.solve(flight(), "auto").chosen == "davn:readings=10"
    finally:
        budget.reset(token)


def test_it_comes_last_by_default_and_is_named():
    results = simrm.compare(flight(), replications=50)
    assert (results[-1].policy, results.to_dict()["policies"][-1]["chosen"]) == (
        "auto",
        "dp:tolerance=0.001",
    )
    assert "auto ran dp:tolerance=0.001." in str(results)
