import pytest
from hypothesis import given

import simrm
from simrm import Feature
from simrm.testing import scenarios
from tests.helpers import SIGMAS, flight, random_choice_network


@given(
    scenarios(
        capacity=4, without=[f for f in Feature if f not in (Feature.CHOICE, Feature.CONNECTIONS)]
    )
)
def test_the_bound_shown_holds_under_choice(scenario):
    results = simrm.compare(scenario, ["fcfs", "cdlp:readings=1", "decomposition:readings=1"], 1000)
    cdlp = simrm.bound(scenario, "cdlp").value
    assert results.bound.value <= cdlp * (1 + 1e-5) + 1e-9
    for result in results:
        allowance = SIGMAS * result.revenue.standard_error + 5 * cdlp / 1000 + 1e-6
        assert result.revenue.mean <= results.bound.value + allowance


def test_bounds_that_choice_breaks_are_refused():
    with pytest.raises(
        simrm.UnsupportedError, match="customer choice; use cdlp or dp or hindsight"
    ):
        simrm.bound("busy-direct", "dlp")
    assert simrm.bound(random_choice_network(0, party=2), replications=10).method == "dp"


@pytest.mark.parametrize("method", ["dp", "lagrangian", "dlp-t"])
def test_a_bound_that_needs_independent_arrivals_refuses_a_demand_factor(method):
    scenario = flight(demand_factor={"values": [0.2, 1.8]})
    with pytest.raises(simrm.UnsupportedError, match="no valid bound"):
        simrm.bound(scenario, method)
    assert simrm.bound(scenario).method == "informed-dp"


def test_a_run_shows_the_tightest_cheap_bound():
    assert [simrm.bound(name).method for name in ("two-leg", "hotel")] == ["dp", "lagrangian"]
