import numpy as np
import pytest
from scipy.optimize import linprog

import simrm
from simrm.model.network import Usage
from simrm.optimize import solve_dlp
from simrm.optimize.lp import dlp
from simrm.optimize.lp.simplex import Itineraries, solve_many
from simrm.support.arrays import indices, starts


def random_lp(seed):
    """Small whole numbers, so that most of these are degenerate."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 12), rng.integers(1, 40)
    matrix = rng.integers(1, 1 + rng.choice([1, 4]), (m, n)) * (rng.random((m, n)) < 0.3)
    demand = rng.integers(0, 6, n) * rng.choice([1, 0.37, 1e4])
    return matrix, rng.integers(-1, 9, n) * 25.0, rng.integers(0, 15, m) * 1.0, demand


def assert_optimal(lp, matrix, fares, capacity, demand):
    truth = -linprog(-fares, A_ub=matrix, b_ub=capacity, bounds=[(0, d) for d in demand]).fun
    dual = lp.bid_prices @ capacity + np.maximum(fares - lp.bid_prices @ matrix, 0) @ demand
    assert [lp.value, fares @ lp.allocation, dual] == pytest.approx([truth] * 3, abs=1e-5)
    assert np.all(matrix @ lp.allocation <= capacity + 1e-7)
    assert np.all((lp.allocation >= 0) & (lp.allocation <= demand))


def test_the_simplex_equals_a_general_solver_and_seldom_gives_up():
    given_up = 0
    for seed in range(400):
        matrix, fares, capacity, demand = problem = random_lp(seed)
        assert_optimal(solve_dlp(*problem), *problem)
        values, _, _ = solve_many(
            Itineraries.of(Usage.from_matrix(matrix)), fares[None], capacity[None], demand[None]
        )
        given_up += np.isnan(values[0])
    assert given_up <= 4


def test_capacity_can_be_bought_at_a_cost():
    for seed in range(200):
        matrix, fares, capacity, demand = random_lp(seed)
        m = capacity.size
        rng = np.random.default_rng(seed)
        matrix = np.hstack([matrix, -np.eye(m, dtype=int)])
        fares = np.append(fares, -20.0 * rng.integers(0, 9, m))
        demand = np.append(demand, rng.integers(0, 9, m))
        resource = np.nonzero(matrix.T)[1]
        usage = Usage(
            indices(starts(np.count_nonzero(matrix, axis=0))),
            indices(resource),
            matrix.T[matrix.T != 0],
            m,
        )
        assert_optimal(solve_dlp(usage, fares, capacity, demand), matrix, fares, capacity, demand)


def test_highs_takes_over_from_the_simplex(monkeypatch):
    monkeypatch.setattr(dlp, "_MOST_FOR_SIMPLEX", 0)
    for seed in range(20):
        assert_optimal(solve_dlp(*random_lp(seed)), *random_lp(seed))


def test_an_answer_does_not_depend_on_its_company():
    matrix, fares, _, demand = random_lp(3)
    states = np.random.default_rng(0).integers(0, 6, (200, len(matrix)))
    together = solve_dlp(matrix, fares, states, demand)
    for row, state in enumerate(states):
        for ours, alone in zip(together, solve_dlp(matrix, fares, state, demand), strict=True):
            np.testing.assert_array_equal(ours[row], alone)


@pytest.mark.parametrize(
    ("capacity", "price"), [(0, 150), (30, 150), (31, 100), (90, 100), (91, 0)]
)
def test_a_degenerate_dual_is_the_value_of_the_last_unit(capacity, price):
    assert solve_dlp([[1, 1]], [150, 100], [capacity], [30, 60]).bid_prices.tolist() == [price]


@pytest.mark.parametrize(("capacity", "demand"), [([-1], [1]), ([1], [np.nan]), ([1, 2], [1])])
def test_bad_arrays_are_refused(capacity, demand):
    with pytest.raises(simrm.InputError):
        solve_dlp([[1]], [100], capacity, demand)


@pytest.mark.parametrize("legs", [64, 65, 200])
def test_the_simplex_solves_a_large_sparse_network_by_itself(legs):
    rng = np.random.default_rng(legs)
    matrix = np.zeros((legs, 8 * legs), int)
    for product in range(8 * legs):
        matrix[rng.integers(0, legs, 3), product] = rng.integers(1, 3)
    fares, demand = rng.uniform(50, 400, 8 * legs), rng.uniform(0, 9, 8 * legs)
    capacities = rng.uniform(40, 160, (3, legs))
    itineraries = Itineraries.of(Usage.from_matrix(matrix))
    answers = solve_many(itineraries, fares[None], capacities, demand[None])
    for capacity, *answer in zip(capacities, *answers, strict=True):
        assert_optimal(dlp.LpSolution(*answer), matrix, fares, capacity, demand)
