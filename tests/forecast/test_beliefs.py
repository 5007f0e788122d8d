import pytest

import simrm
from tests.helpers import flight, forecast_of, truth_of, world_of


@pytest.mark.parametrize(
    ("forecast", "mean"),
    [
        ({"scale": 1.5}, [6, 18]),
        ({"scale": 2, "scale_by_segment": {"c2": 0.25}}, [8, 6]),
        ({"segments": [{"wants": "c2", "rate": 3}]}, [0, 30]),
    ],
)
def test_policies_plan_on_the_forecast_while_customers_and_bounds_follow_the_truth(forecast, mean):
    assert forecast_of(world_of(flight(forecast=forecast))).mean().tolist() == mean
    right, wrong = (simrm.compare(s, ["fcfs", "dp"]) for s in (flight(), flight(forecast=forecast)))
    assert (wrong.bound, wrong["fcfs"].revenue) == (right.bound, right["fcfs"].revenue)
    assert wrong["dp"].revenue.mean < right["dp"].revenue.mean


def test_a_forecast_with_another_count_law():
    segments = [{"wants": "c1", "mean": 12, "count": "uniform"}]
    world = world_of(flight(segments=segments, forecast={"count": "poisson"}))
    assert (forecast_of(world).variance()[0], round(truth_of(world).variance()[0])) == (12, 48)


def test_scales_compose():
    scenario = simrm.load_scenario(flight(forecast={"segments": [{"wants": "c1", "mean": 1}]}))
    world = world_of(scenario.scaled(demand=2, forecast=3))
    assert (truth_of(world).mean().tolist(), forecast_of(world).mean().tolist()) == (
        [8, 24],
        [6, 0],
    )


def test_a_mistake_in_the_forecast_is_placed_there():
    with pytest.raises(simrm.InputError, match=r"forecast.segments\[#1\].wants: unknown product"):
        simrm.load_scenario(flight(forecast={"segments": [{"wants": "c9", "mean": 1}]}))
    with pytest.raises(simrm.InputError, match=r"forecast\.scale_by_segment: unknown segment"):
        simrm.load_scenario(flight(forecast={"scale_by_segment": {"c9": 1}}))
