import pytest

import simrm
from simrm.testing import check_invariants, check_policy
from tests.helpers import at_listed_fares, flight

GIVEN = {
    "bid-prices": lambda s: {"name": "bid-prices", "prices": [60] * len(s.resources)},
    "limits": lambda s: {"name": "limits", "limits": {p.name: p.fare // 40 for p in s.products}},
}
SOLVED = at_listed_fares(GIVEN)
QUICK = {
    "robust-dp": "robust-dp:tolerance=1e-3",
    "sg": "sg:iterations=20",
    "vn-sg": "vn-sg:iterations=20",
    "dlp-r": "dlp-r:samples=3",
    "pac-r": "pac-r:samples=3",
    "dp": "dp:tolerance=1e-4",
}
VARIANTS = [
    "dlp:ties=reject",
    "emsr-b:tail=poisson,nesting=theft,proration=equal",
    "davn:buckets=2",
    "decomposition:set=entropy,beta=0.2",
    "decomposition:rounds=1",
    "sg:iterations=20,joint=true",
    "sg:iterations=20,schedule=published",
    "emsr-a:tail=poisson",
    "partitioned:allocation=lp",
    "partitioned:allocation=bellman",
    "cec:refresh=requests",
    "lagrangian:refine=0,iterations=5",
    "davn:boundaries=100/50,nesting=theft",
]


@pytest.mark.parametrize("policy", [*GIVEN, *SOLVED, *VARIANTS])
def test_a_built_in_policy_keeps_the_rules(policy):
    examples = 12 if policy in ("auto", "menu-dp") else 30  # each of theirs may take seconds
    check_policy(GIVEN.get(policy, QUICK.get(policy, policy)), examples=examples)


@pytest.mark.parametrize("policy", SOLVED)
@pytest.mark.parametrize(
    ("scenario", "earns"),
    [
        (flight(capacity=0), False),
        (flight(means=(0, 0)), False),
        (flight(segments=[]), False),
        (flight(segments=[], arrivals="periods"), False),
        (flight(fares=(0, 0)), False),
        (flight(fares=(100, 100)), True),
        (flight(means=[4]), True),
    ],
    ids=["no seats", "no demand", "no segments", "no periods", "free", "equal", "unwanted"],
)
def test_degenerate_scenarios_work(policy, scenario, earns):
    scenario = scenario | {"reading_dates": 2, "horizon": 20}
    check_invariants(policy, scenario, replications=3)
    results = simrm.compare(scenario, [policy], 20)
    assert (results[0].revenue.mean > 0) == earns
    assert "nan" not in str(results)
