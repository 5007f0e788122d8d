"""The notes that say how far a comparison can be trusted."""

import pytest

import simrm
from tests.helpers import flight


def notes(scenario, policies, replications, **how):
    return simrm.compare(scenario, policies, replications, bound="dlp", **how).table().notes


def test_the_notes_of_a_plain_run():
    assert notes(flight(caveat="Made up."), ["fcfs"], 2) == [
        "± is a 95% interval.",
        "No policy can expect more than 1,400.0 (dlp bound).",
        "Made up.",
    ]
    assert notes(flight(), ["fcfs"], 1)[0] == "One replication gives no interval."


@pytest.mark.parametrize(("replications", "warns"), [(159, True), (160, False)])
def test_a_rare_state_of_demand_needs_enough_replications(replications, warns):
    scenario = flight(demand_factor={"values": [1, 2], "weights": [7, 1]})
    warning = (
        "One level of demand in this scenario is rare: its chance is 0.12. Intervals may be too "
        "narrow with fewer than 160 replications."
    )
    assert (warning in notes(scenario, ["fcfs"], replications)) == warns


def test_a_precision_that_is_not_reached_is_named():
    assert "The precision of 0.01 is not reached; allow more replications." in notes(
        flight(), ["fcfs", "emsr-b"], 20, precision=0.01
    )


def test_an_approximation_is_named_once_with_all_who_made_it():
    products = [{"name": "c1", "fare": 200, "uses": {"cabin": 2}}]
    assert notes(flight(products=products, means=[4]), ["emsr-a", "fcfs", "emsr-b"], 2)[-1] == (
        "emsr-a, emsr-b with products that take several units: protects units as if they sold "
        "one by one."
    )
