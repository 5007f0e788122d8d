"""Kernels check no index, so the public functions check the shapes that they are given."""

import pytest

import simrm
from simrm import optimize

STATE = simrm.opening_state("two-leg")
USAGE, FARES, REQUESTS = STATE.network.usage, STATE.network.fares, STATE.forecast.requests()
STEPS = optimize.StepSchedule.shrinking(2, 1, 1)


def prices(capacity=(9, 9), fares=FARES, start=(0, 0)):
    paths = STATE.forecast.paths(STATE.rng, 2)
    return optimize.train_bid_prices(USAGE, fares, capacity, paths, start, STEPS)


def levels(bucket, nest):
    paths = STATE.forecast.paths(STATE.rng, 2)
    return optimize.train_protection(USAGE, FARES, [9, 9], paths, [0, 0], STEPS, bucket, nest)


@pytest.mark.parametrize("capacity", [[9], [9, 9, 9], [[9, 9]], [9, -1], [9, 1.5]], ids=str)
@pytest.mark.parametrize(
    "solve",
    [
        lambda capacity: optimize.solve_dp(REQUESTS, capacity),
        lambda capacity: optimize.solve_decomposition(REQUESTS, capacity, [0, 0]),
        lambda capacity: optimize.solve_lagrangian(REQUESTS, capacity),
        lambda capacity: optimize.solve_dlp_t(REQUESTS, capacity),
        lambda capacity: optimize.solve_cdlp(STATE.forecast.choice_model, capacity),
        prices,
    ],
)
def test_a_capacity_of_the_wrong_shape_is_refused(solve, capacity):
    with pytest.raises(simrm.InputError, match="2 whole numbers"):
        solve(capacity)


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimize.solve_decomposition(REQUESTS, [9, 9], [100]),
        lambda: prices(fares=[1, 2]),
        lambda: prices(start=[0, 0, 0]),
        lambda: levels([0] * 8, [0, 1]),
        lambda: levels(USAGE.resource + 1, [0, 1]),
    ],
)
def test_so_are_the_other_arrays(call):
    with pytest.raises(simrm.InputError):
        call()
