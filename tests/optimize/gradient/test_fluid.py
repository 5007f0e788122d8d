import numpy as np
import pytest

import simrm
from simrm.optimize.gradient.ascent import _project_levels
from simrm.optimize.gradient.fluid import Fluid, ForwardPass, Seasons, revenue_and_slopes
from tests.helpers import random_choice_network, world_of


@pytest.mark.parametrize("seed", range(20))
def test_gradients_equal_finite_differences(seed):
    extra = {"party": {"sizes": {1: 1, 3: 1}}, "fare_factor": {"values": [1, 1.3]}}
    world, rng = world_of(random_choice_network(seed, 6, 30, **extra)), np.random.default_rng(seed)
    network, p = world.network, world.sample(seed, range(1))
    seasons = Seasons(
        p.start[:-1], p.start[1:], p.time, p.list_start, p.choices, p.party, p.multiplier
    )
    fluid = Fluid.of(
        network.usage, network.fares, network.capacity + rng.random(2), np.array([0.0, 15])
    )
    fluid.cost[:], fluid.floor[:] = (
        rng.uniform(0, 200, fluid.cost.shape),
        rng.uniform(0, 3, fluid.floor.size),
    )
    forward = ForwardPass.of(fluid, seasons)
    revenue_and_slopes(fluid, seasons, 0, 20.0, forward)
    slopes = fluid.cost_slope.copy(), fluid.floor_slope.copy()
    assert np.abs(slopes[0]).sum() + np.abs(slopes[1]).sum() > 0
    for parameters, slope in zip((fluid.cost, fluid.floor), slopes, strict=True):
        for place in np.ndindex(parameters.shape):
            ends = []
            for step in 1e-6, -2e-6:
                parameters[place] += step
                ends.append(revenue_and_slopes(fluid, seasons, 0, 20.0, forward))
            parameters[place] += 1e-6
            assert slope[place] == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-4, abs=1e-4)


def test_a_sharp_fluid_earns_what_whole_units_do():
    world = world_of("busy-direct")
    network, p, prices = world.network, world.sample(0, range(5)), [150, 20, 20]
    seasons = Seasons(
        p.start[:-1], p.start[1:], p.time, p.list_start, p.choices, p.party, p.multiplier
    )
    fluid = Fluid.of(network.usage, network.fares, network.capacity, np.zeros(1))
    fluid.cost[:] = network.usage.cost(prices)
    fluids = [
        revenue_and_slopes(fluid, seasons, r, 0.01, ForwardPass.of(fluid, seasons))
        for r in range(5)
    ]
    policy = {"name": "bid-prices", "prices": prices}
    assert fluids == pytest.approx(simrm.compare("busy-direct", [policy], 5)[0].revenues)


def test_levels_are_projected_in_order():
    levels = np.array([5.0, 1, 0, 9, 30, -2, 4])
    _project_levels(levels, np.array([0, 0, 0, 0, 0, 1, 1]), np.array([20.0, 20]), np.empty(7, int))
    assert levels.tolist() == [2, 2, 2, 9, 20, 0, 4]
