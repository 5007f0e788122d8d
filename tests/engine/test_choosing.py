"""What a policy that chooses another is told, and how its faults are reported."""

import pytest

import simrm
from simrm.errors import PolicyError
from simrm_policies.given import FirstComeFirstServed
from tests.helpers import flight


def situation_of(scenario):
    seen = []

    class Looks(simrm.Policy):
        def choose(self, situation):
            seen.append(situation)
            return [FirstComeFirstServed()]

    simrm.solve(scenario, Looks())
    return seen[0]


def test_the_situation_is_that_of_the_opening():
    opening = {"time": 3, "bookings": [{"product": "c1", "count": 4}]}
    situation = situation_of(flight(opening=opening, reading_dates=2, denied_cost=500))
    state = situation.state
    assert (state.time, state.until, state.remaining.tolist()) == (3, 10, [6])
    assert (tuple(state.reading_dates), situation.may_overbook) == ((3, 5), True)


@pytest.mark.parametrize("is_dated", [False, True])
@pytest.mark.parametrize("forecast", [None, {"scale": 2}])
def test_the_situation_says_if_the_forecast_may_be_wrong_or_is_revised(forecast, is_dated):
    scenario = simrm.load_scenario(flight(forecast=forecast))
    if is_dated:
        scenario = scenario.with_dated_forecasts({0: simrm.load_scenario(flight())})
    situation = situation_of(scenario)
    assert (situation.may_be_wrong, situation.is_revised) == (bool(forecast), is_dated)


def test_a_fault_in_choosing_is_blamed_on_the_policys_label():
    class Fails(simrm.Policy):
        def choose(self, situation):
            return [][0]

    class Declines(simrm.Policy):
        def choose(self, situation):
            return []

    with pytest.raises(PolicyError, match="policy 'mine' failed at time 0: IndexError"):
        simrm.solve(flight(), Fails(label="mine"))
    with pytest.raises(PolicyError, match=r"choose must give one simrm\.Policy or more"):
        simrm.solve(flight(), Declines())
