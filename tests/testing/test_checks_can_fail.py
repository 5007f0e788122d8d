import itertools

import pytest
from hypothesis import Phase, find, settings

import simrm
from simrm.engine.season import simulate
from simrm.engine.truth import Truth
from simrm.testing import check_policy, invariants, scenarios
from tests.helpers import flight, line_up_of, world_of


def test_a_policy_with_a_hidden_memory_is_caught():
    calls = itertools.count()

    class Moody(simrm.Policy):
        def control(self, state):
            return simrm.Admission([next(calls) % 2] * len(state.network.products))

    with pytest.raises(AssertionError, match="different bookings"):
        invariants.check_invariants(Moody(), "two-leg")


def test_a_policy_that_fails_on_an_awkward_scenario_is_caught():
    class Divides(simrm.Policy):
        def control(self, state):
            return simrm.BidPrices([100 / int(units) for units in state.remaining])

    with pytest.raises(simrm.PolicyError, match="ZeroDivisionError"):
        check_policy(Divides)


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        ("remaining", -99, "oversold"),
        ("remaining", 1, "capacity"),
        ("sold", 1, "by product"),
        ("revenue", 1, "sum"),
    ],
)
def test_cooked_books_are_caught(column, change, message):
    world = world_of(flight())
    paths = world.sample(0, range(2))
    outcome = simulate(line_up_of(world, "fcfs"), paths, range(2))
    getattr(outcome.ledger, column)[0] += change
    with pytest.raises(AssertionError, match=message):
        invariants.check_books(world.network, outcome)


def test_a_sale_in_a_closed_class_is_caught():
    events = list(simrm.trace(flight(capacity=50, means=(0, 30)), "limits:c2=3"))
    invariants.check_nesting(events)
    with pytest.raises(AssertionError, match="in order"):
        invariants.check_nesting([*events, events[1]])


@pytest.mark.parametrize("feature", list(simrm.Feature)[:-1])
def test_the_strategy_reaches_every_feature(feature):
    quick = settings(phases=[Phase.generate], max_examples=500)
    assert find(
        scenarios(), lambda scenario: feature in Truth(world_of(scenario)).features, settings=quick
    )
