import numpy as np
import pytest
from scipy import optimize, stats

from simrm import Usage
from simrm.optimize import Futures, solve_hurdles


def futures_of(matrix, fares, demand, capacity, booked=0, shows=1.0, **changes):
    usage, fares = Usage.from_matrix(matrix), np.array(fares, float)
    booked = np.broadcast_to(booked, (max(np.size(booked) // len(matrix), 1), len(matrix)))
    return Futures(
        capacity=np.array(capacity),
        usage=usage,
        fares=fares,
        demand=np.broadcast_to(np.array(demand, float), fares.shape).copy(),
        booked=booked,
        groups=np.zeros((len(fares), *booked.shape)),
        others=booked * shows,
        others_sd=np.sqrt(booked * shows * (1 - shows)),
        show_chance=np.full(len(matrix), shows),
    )._replace(**changes)


FARES = [[90, 70, 50, 30], [80, 60, 0, 0], [100, 100, 100, 40], [20, 0, 0, 0]]


@pytest.mark.parametrize("booked", range(4))
def test_one_resource_is_worth_the_mean_of_the_last_fare_that_fits(booked):
    futures = futures_of([[1] * 4], FARES, np.greater(FARES, 0), [4], booked)
    by_on_hand = np.mean(FARES, axis=0)[::-1]
    hurdles = solve_hurdles(futures)
    assert hurdles.now[0, 0] == pytest.approx(by_on_hand[booked])
    assert hurdles.by_units_on_hand()[0, 0].tolist() == pytest.approx([*by_on_hand, np.inf])
    assert hurdles.authorization.tolist() == [[4]]


def test_a_network_is_priced_at_the_mean_slope_of_its_programs():
    rng = np.random.default_rng(0)
    matrix = np.array([[1, 0, 0, 1, 0, 1], [0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1]])
    fares, demand = rng.uniform(40, 100, (8, 6)) * matrix.sum(axis=0), rng.uniform(0.2, 4, (8, 6))
    free = np.array([4, 5, 3])

    def value(room):
        bounds = ([(0, units) for units in row] for row in demand)
        programs = map(lambda f, b: optimize.linprog(-f, matrix, room, bounds=b), fares, bounds)
        return -np.mean([program.fun for program in programs])

    slopes = [(value(free) - value(free - 1e-4 * unit)) / 1e-4 for unit in np.eye(3)]
    now = solve_hurdles(futures_of(matrix, fares, demand, free + 2, [2, 2, 2])).now
    assert now[0] == pytest.approx(slopes, abs=1e-2)


def test_less_trust_prices_on_the_quietest_futures():
    futures = futures_of([[1] * 4], FARES, np.greater(FARES, 0), [4], 3, trust=0.5)
    hurdles = solve_hurdles(futures)
    assert hurdles.now[0, 0] == pytest.approx((20 + 80) / 2)
    assert hurdles.by_units_on_hand()[0, 0, :3] == pytest.approx([0, 0, 60 / 2])


def test_without_overbooking_some_who_will_cancel_still_take_room():
    # Of 100 on hand 60 show, and 14 of the other 40 block: 26 are free, and 40 if it may overbook.
    fares = [np.arange(100, 0, -1)]
    futures = futures_of([[1] * 100], fares, 1, [100], 100, 0.6, others_sd=np.zeros((1, 1)))
    assert solve_hurdles(futures).now[0, 0] == pytest.approx(101 - 26, abs=1)
    assert solve_hurdles(futures, 500).now[0, 0] == pytest.approx(101 - 40, abs=1)


@pytest.mark.parametrize(("shows", "cost"), [(0.9, 400), (0.7, 150), (0.8, 1000)])
def test_the_authorization_is_where_the_binomial_risk_passes_the_fare(shows, cost):
    futures = futures_of([[1]], [[100]] * 4, 0.01, [100], 90, shows)
    on_hand = np.arange(100, 300)
    risk = stats.binom.sf(99, on_hand, shows)
    hurdles = solve_hurdles(futures, cost)
    level = hurdles.authorization[0, 0]
    assert abs(level - on_hand[np.argmax(risk * cost >= 100)]) <= 1
    prices = hurdles.by_units_on_hand()[0, 0]
    assert prices[level] == np.inf
    assert prices[100:level] == pytest.approx(cost * risk[: level - 100], abs=0.03 * cost)


def test_a_group_that_may_stay_away_is_no_reason_to_overbook():
    group = np.array([30.0, 30, 30, 0]).reshape(4, 1, 1)
    sure = {"others": np.array([[10.0]]), "others_sd": np.zeros((1, 1)), "groups": group}
    hurdles = solve_hurdles(futures_of([[1]], [[100]] * 4, 0.01, [40], 40, **sure), 400)
    assert hurdles.authorization[0, 0] == 40
    assert hurdles.now[0, 0] >= 0.75 * 400


def test_each_state_is_priced_as_if_it_were_alone():
    matrix, booked = [[1, 1, 0], [0, 1, 1], [0, 0, 0]], [[1, 0, 0], [3, 2, 1], [1, 0, 0]]
    rng = np.random.default_rng(1)
    given = matrix, rng.uniform(50, 150, (6, 3)), rng.poisson(2, (6, 3)), [4, 4, 2]
    together = solve_hurdles(futures_of(*given, booked, 0.8), 300).by_units_on_hand()
    for state, table in zip(booked, together, strict=True):
        alone = solve_hurdles(futures_of(*given, state, 0.8), 300).by_units_on_hand()
        assert alone[0, :2].tolist() == table[:2].tolist()
