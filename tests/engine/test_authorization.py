import pytest

import simrm
from tests.helpers import flight


def test_a_cancellation_at_departure_counts_in_both_engines():
    scenario = flight(10, [200], [20], horizon=7.3, cancels=0.5, cancel_timing=[1, 1])
    scenario["segments"] = [{"wants": "c1", "mean": 20}]
    block, event = (simrm.compare(scenario, ["fcfs"], 200, engine=e)[0] for e in ("block", "event"))
    assert block.revenues.tolist() == event.revenues.tolist()
    assert block.sales["c1"] + block.cancelled["c1"] <= 10  # no freed seat is sold again


@pytest.mark.parametrize("scale", [0.5, 1.5])
def test_an_authorization_is_scaled_with_its_capacity(scale):
    resources = [{"name": "cabin", "capacity": 100, "authorization": 110}]
    scenario = flight(100, [200], [200], resources=resources, no_shows=0.1, denied_cost=600)
    scaled = simrm.load_scenario(scenario).scaled(capacity=scale)
    own, multiple = simrm.compare(scaled, ["fcfs", "fcfs:overbook=1.1"], 50)
    assert own.revenues.tolist() == multiple.revenues.tolist()
