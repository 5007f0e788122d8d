"""One flight with five fares (Moreno, 2014)."""

import pytest

import simrm
from tests.helpers import assert_agrees


def levels(policy):
    return [50 - limit for limit in simrm.solve("five-class", policy).control.limits.ravel()[1:]]


def test_protection_levels():
    assert levels("bellman") == [6, 15, 26, 42]
    assert levels("emsr-b:tail=poisson") == [6, 15, 26, 41]
    assert round(simrm.solve("five-class", "bellman").value, 3) == 13_052.206


@pytest.mark.parametrize(
    ("allocation", "blocks", "value"),
    [
        ("bellman", [6, 9, 11, 16, 8], 11_642),
        ("emsr-b", [6, 9, 11, 15, 9], 11_695),
        ("probabilistic", [10, 11, 10, 12, 7], 12_481.28),
        ("lp", [8, 9, 9, 12, 12], None),
    ],
)
def test_blocks(allocation, blocks, value):
    policy = f"partitioned:allocation={allocation}"
    solution = simrm.solve("five-class", policy)
    assert solution.control.limits.ravel().tolist() == blocks
    assert_agrees(simrm.compare("five-class", [policy], 40_000)[0].revenue, solution.value)
    if value:  # the whole numbers are simulated figures
        assert solution.value == pytest.approx(value, abs=0.005 if value % 1 else 10)


@pytest.mark.parametrize(
    ("policy", "revenue"),
    [("bellman", 13_052.206), ("emsr-b:tail=poisson", 13_041), ("fcfs", 12_531)],
)
def test_revenue(policy, revenue):
    assert_agrees(simrm.compare("five-class", [policy], 100_000)[0].revenue, revenue)


def test_bounds():
    assert simrm.bound("five-class", "dlp").value == 13_900
    assert_agrees(simrm.bound("five-class", "hindsight", replications=50_000).estimate, 13_611)
    # Low fares book strictly first, so the best dynamic policy is the best nested one.
    assert simrm.bound("five-class", "dp").value == pytest.approx(13_052.206, abs=0.02)
