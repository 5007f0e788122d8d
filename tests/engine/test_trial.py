"""Trying candidates on seasons of a policy's own belief."""

import pytest

import simrm
from simrm.engine.world import World
from simrm_policies.given import FirstComeFirstServed, GivenBidPrices
from tests.helpers import flight

OPEN, DEAR_ONLY = FirstComeFirstServed(), GivenBidPrices(prices=[150])


def trying(*groups):
    class Tries(simrm.Policy):
        def choose(self, situation):
            return groups

    return Tries()


class Refuses(simrm.Policy):
    def control(self, state):
        raise simrm.UnsupportedError("not today")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("means", "winner"), [((30, 30), "bid-prices"), ((2, 4), "fcfs")])
def test_the_one_that_earns_most_runs(order, means, winner):
    solution = simrm.solve(flight(means=means), trying((OPEN, DEAR_ONLY)[::order]))
    assert solution.chosen.startswith(winner)
    assert "seasons drawn from its own forecast" in solution.notes[-1]


def test_the_earlier_one_wins_a_tie():
    no_price = GivenBidPrices(prices=[0])
    assert simrm.solve(flight(), trying((OPEN, no_price))).chosen == "fcfs"
    assert simrm.solve(flight(), trying((no_price, OPEN))).chosen.startswith("bid-prices")


def test_it_goes_by_its_belief_and_not_by_the_truth():
    scenario = flight(means=(30, 30), forecast={"scale": 0.1})
    assert simrm.solve(scenario, trying((DEAR_ONLY, OPEN))).chosen == "fcfs"


def test_it_never_meets_the_seasons_that_it_is_scored_on(monkeypatch):
    seeds, sample = [], World.sample
    monkeypatch.setattr(World, "sample", lambda *given: seeds.append(given[1]) or sample(*given))
    simrm.solve(flight(), trying((OPEN, DEAR_ONLY)), seed=3)
    assert seeds
    assert max(seeds) < 0


def test_one_that_cannot_cope_is_left_out():
    solution = simrm.solve(flight(), trying((Refuses(), Refuses()), (Refuses(), DEAR_ONLY), OPEN))
    assert (solution.chosen.partition(":")[0], solution.notes) == ("bid-prices", [])
    with pytest.raises(simrm.UnsupportedError, match="not today"):
        simrm.solve(flight(), trying((Refuses(), Refuses())))
    with pytest.raises(simrm.PolicyError, match="choose must give"):
        simrm.solve(flight(), trying(()))
