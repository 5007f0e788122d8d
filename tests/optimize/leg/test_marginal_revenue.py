import numpy as np
import pytest
from scipy.optimize import linprog

import simrm
from simrm.optimize.leg.class_demand import Normal
from simrm.optimize.leg.marginal_revenue import marginal_fares
from simrm.optimize.leg.one_resource import (
    emsr_b,
    emsr_mr,
    littlewood,
    marginal_revenue_transformation,
)
from simrm.optimize.lp.dlp import solve_dlp
from tests.helpers import flight, forecast_of, world_of


def test_marginal_revenues_of_a_fare_family():
    segments = [{"buy_up": {"products": "c1>c2>c3", "probability": 0.5}, "mean": 40}]
    choice_model = forecast_of(
        world_of(flight(fares=(300, 200, 90), segments=segments))
    ).choice_model
    fares, demand = marginal_fares(
        choice_model, 0.0
    )  # sales 10, 20, 40; revenue 3,000, 4,000, 3,600
    assert (fares.tolist(), demand.tolist()) == ([300, 100, -20], [10, 10, 20])


@pytest.mark.parametrize("seed", range(20))
def test_adjusted_classes_earn_what_the_best_mix_of_nested_sets_earns(seed):
    rng = np.random.default_rng(seed)
    fares, priceable, yieldable = rng.uniform(50, 500, 5), *rng.uniform(0, 10, (2, 5))
    is_open = fares >= fares[:, None]
    sales = is_open @ (priceable + yieldable)
    revenue = fares * (is_open @ priceable) + is_open @ (fares * yieldable)
    adjusted = marginal_revenue_transformation(fares, priceable, yieldable)
    for seats in 3, 15, 30, 200:
        best = linprog(-revenue, [sales, np.ones(5)], [seats, 1])
        lp = solve_dlp([[1] * 5], adjusted.fares, [seats], adjusted.demands)
        assert lp.value == pytest.approx(-best.fun)


def test_emsr_mr_without_buy_down_is_emsr_b():
    fares, demands = [500, 400, 300, 200, 100], [8, 9, 9, 12, 12]
    assert emsr_mr(fares, [0] * 5, yieldable=demands).levels == emsr_b(fares, demands).levels


def test_emsr_mr_opens_inefficient_classes_together_and_closes_those_that_lose():
    demands = [Normal(10, 3), Normal(2, 1), Normal(20, 4), Normal(5, 2)]
    protection = emsr_mr([300, 200, 190, 100], demands)
    level = littlewood(300, (190 * 32 - 3000) / 22, demands[0])
    assert protection.levels == pytest.approx((level, level, np.inf))
    assert protection.booking_limits(40) == [40, 30, 30, 0]
    assert emsr_mr([300, 100], [0, 0]).booking_limits(5) == [5, 5]


def test_the_plain_emsr_mr_agrees_with_the_policy():
    fares, means = [400, 300, 220, 100], [8, 9, 12, 15]
    names = ["c1", "c2", "c3", "c4"]
    segments = [{"lowest_open": names[j:], "mean": mean} for j, mean in enumerate(means)]
    control = simrm.solve(flight(30, fares, segments=segments), "emsr-mr:tail=poisson").control
    assert control.limits.tolist() == [emsr_mr(fares, means).booking_limits(30)]
