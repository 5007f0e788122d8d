"""Controls small enough to work out by hand, and what policies say of their approximations."""

import pytest

import simrm
from tests.helpers import flight

# By the seat, these fares are 200, 150 and 100.
SEATS = flight(
    products=[
        {"name": "c1", "fare": 200, "uses": "cabin"},
        {"name": "c2", "fare": 300, "uses": {"cabin": 3}},
        {"name": "c3", "fare": 150, "uses": "cabin"},
    ]
)
PARTIES = flight(segments=[{"wants": "c1", "mean": 4, "party": 2}])


def test_protection_levels_rank_the_products_by_their_fare_a_unit():
    assert simrm.solve(SEATS, "limits:protect=2/5").control.limits.tolist() == [10, 5, 8]
    assert simrm.solve(SEATS, "limits:protect=2/15").control.limits.tolist() == [10, 0, 8]
    equal_fares = flight(fares=(200, 100, 200))
    assert simrm.solve(equal_fares, "limits:protect=3").control.limits.tolist() == [10, 7, 10]


@pytest.mark.parametrize(
    ("scenario", "policy", "cause"),
    [
        (SEATS, "limits:protect=2", "1 given, but 2 needed"),
        (SEATS, "limits:protect=5/2", "they cannot fall"),
        (SEATS, "limits:limits=5/2", "2 given, but 3 needed"),
        (SEATS, "bid-prices:prices=5/2", "2 given, but 1 needed"),
        ("two-leg", "limits:protect=2", "protect is for a single resource"),
    ],
)
def test_a_given_control_must_fit_the_network(scenario, policy, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.solve(scenario, policy)


def test_given_limits_say_that_they_do_not_count_the_bookings_in_hand():
    scenario = flight(opening={"bookings": [{"product": "c2", "count": 3}]})
    assert simrm.solve(scenario, "limits:c2=4").notes == [
        "bookings in hand: its limits are on further sales, and do not count them"
    ]
    assert simrm.solve(flight(), "limits:c2=4").notes == []
    for policy in "bid-prices:cabin=150", "emsr-b":
        assert simrm.solve(scenario, policy).notes == []


@pytest.mark.parametrize(
    ("policy", "approximates"),
    [("emsr-a", True), ("emsr-b", True), ("bellman", True), ("davn", True), ("itinerary", False)],
)
def test_nested_limits_say_what_they_approximate(policy, approximates):
    one_by_one = "products that take several units: protects units as if they sold one by one"
    assert simrm.solve(SEATS, policy).notes == [one_by_one] * approximates
    assert [note.partition(":")[0] for note in simrm.solve(PARTIES, policy).notes] == ["parties"]
    assert simrm.solve(flight(), policy).notes == []
