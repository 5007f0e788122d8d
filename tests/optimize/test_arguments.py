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
    with pytest.raises(simrm.InputError, match="capacity must"):
        solve(capacity)


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimize.solve_decomposition(REQUESTS, [9, 9], [100]),
        lambda: prices(fares=[1, 2]),
        lambda: optimize.net_fares(USAGE, FARES, FARES),
        lambda: optimize.prorate(USAGE, FARES, FARES),
        lambda: USAGE.cost(FARES),
        lambda: USAGE.load([1] * 8),
        lambda: optimize.FareClasses.of(USAGE, FARES, FARES, FARES),
        lambda: optimize.FareClasses.of(USAGE, [1] * 8, [1] * 8, FARES),
        lambda: optimize.FareClasses.of(USAGE, [1] * 8, FARES, FARES).emsr_a("Poisson"),
        lambda: prices(start=[0, 0, 0]),
        lambda: levels([0] * 8, [0, 1]),
        lambda: levels(USAGE.resource + 1, [0, 1]),
    ],
)
def test_so_are_the_other_arrays(call):
    with pytest.raises(simrm.InputError):
        call()


def test_an_operator_takes_its_own_requests_only():
    state = simrm.opening_state("buy-up")
    model, capacity = state.forecast.choice_model, state.remaining
    operator = optimize.ChoiceOperator.exact(model)
    with pytest.raises(simrm.InputError, match="its own choice model"):
        optimize.solve_decomposition(
            state.forecast.requests(), capacity, 0 * capacity, operator=operator
        )
    for solve in optimize.solve_dp, optimize.solve_lagrangian, optimize.solve_dlp_t:
        with pytest.raises(simrm.InputError, match="requests"):
            solve(model.requests(0), capacity)


def test_paths_of_a_larger_network_never_reach_a_kernel():
    other = simrm.opening_state("hub-and-spoke")
    paths = other.forecast.paths(other.rng, 2)
    with pytest.raises(simrm.InputError, match="another scenario"):
        simrm.policy.evaluate(STATE, simrm.BidPrices([1, 1]), paths)
    with pytest.raises(simrm.InputError, match="another scenario"):
        optimize.train_bid_prices(USAGE, FARES, [9, 9], paths, [0, 0], STEPS)


def test_a_control_with_more_rows_than_states_is_refused():
    class TwoRows(simrm.Policy):
        def control(self, state):
            return simrm.BidPrices([[0, 0], [999, 999]])

    with pytest.raises(simrm.InputError, match="must have the shape"):
        simrm.solve("two-leg", TwoRows())
