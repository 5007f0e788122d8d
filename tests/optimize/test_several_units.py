"""Optimizers on products that take several units, and buckets of classes, by hand."""

import math

import numpy as np
import pytest

import simrm
from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.optimize import (
    FareClasses,
    StepSchedule,
    local_fares,
    net_fares,
    prorate,
    solve_lagrangian,
    train_bid_prices,
)
from tests.helpers import flight


def test_a_step_of_the_gradient_counts_every_unit_of_a_sale():
    usage = Usage.of([{0: 2, 1: 3}], 2)
    schedule = StepSchedule(np.array([20.0]), np.array([0.5]), False)
    paths = Paths.of_singles(1.0, [0])
    (prices,) = train_bid_prices(usage, [100], [50, 50], paths, [25, 10], schedule)
    # The margin is 100 - 2 * 25 - 3 * 10 = 20, and revenue is 100 (1 - exp(-margin / 40) / 2).
    slope = 100 * math.exp(-20 / 40) / 80
    assert prices == pytest.approx([25 - 0.5 * 2 * slope, 10 - 0.5 * 3 * slope])


def test_schedules_of_steps():
    published = StepSchedule.published(2, done=9)
    assert (published.widths.tolist(), published.normalized) == ([20, 20], False)
    assert published.sizes == pytest.approx([10 / 20, 10 / 21])
    for iterations, share in (50, 1), (400, 0.25):
        shrinking = StepSchedule.shrinking(iterations, first=40, last=10)
        assert shrinking.sizes[[0, -1]] == pytest.approx([40 * share, 10 * share])


def test_classes_are_counted_in_units():
    usage = Usage.of([{0: 3}, {0: 1}], 1)
    classes = FareClasses.of(usage, [300, 150], mean=[2, 5], variance=[4, 7])
    assert (classes.order.tolist(), classes.fare.tolist()) == ([[1, 0]], [[150, 100]])
    assert (classes.mean.tolist(), classes.variance.tolist()) == ([[5, 6]], [[7, 36]])


@pytest.mark.parametrize(
    ("fares", "means", "buckets", "firsts"),
    [
        ([40, 30, 20, 10], [1, 1, 1, 1], 2, [0, 2]),
        ([40, 30, 20, 10], [3, 1, 1, 1], 2, [0, 1]),
        ([40, 30, 20, 10], [1, 1, 1, 3], 2, [0, 3]),
        ([40, 30, 20, 10], [1, 1, 2, 2], 3, [0, 2, 3]),
        ([40, 30, 20, 10], [1, 1, 1, 9], 4, [0, 1, 2, 3]),
        ([40, 30, 30, 10], [1, 1, 1, 9], 3, [0, 1, 3]),
        ([40, 30, 20, -5], [1, 1, 2, 9], 2, [0, 2, 3]),
    ],
)
def test_buckets_hold_equal_demand_if_there_are_more_fares(fares, means, buckets, firsts):
    classes = FareClasses.of(Usage.one_each([0] * 4, 1), fares, means, means)
    assert np.flatnonzero(classes.by_demand(buckets)).tolist() == firsts


@pytest.mark.parametrize("units", [1, 2])
def test_refined_tables_are_optimal_where_only_one_resource_can_fill(units):
    capacity, fares, rates, needs = 4, (200, 90), (0.3, 0.5), (units, 1)
    scenario = flight(
        horizon=6,
        arrivals="periods",
        resources=[{"name": "cabin", "capacity": capacity}, {"name": "bus", "capacity": 9}],
        products=[
            {"name": "c1", "fare": fares[0], "uses": {"cabin": units, "bus": 1}},
            {"name": "c2", "fare": fares[1], "uses": "cabin"},
        ],
        means=[6 * rate for rate in rates],
    )
    state = simrm.opening_state(scenario)
    tables = solve_lagrangian(state.forecast.requests(), state.remaining, rounds=3)
    value = np.zeros(capacity + 1)
    for period in reversed(range(6)):
        assert tables.prices[0, period, :capacity] == pytest.approx(np.diff(value), abs=1e-3)
        later = value.copy()
        for fare, rate, need in zip(fares, rates, needs, strict=True):
            value[need:] += rate * np.maximum(fare - later[need:] + later[:-need], 0)


def test_fares_are_split_and_netted_by_the_units_that_they_take():
    usage = Usage.of([{0: 2, 1: 1}, {0: 2}, {0: 1}, {1: 1}], 3)
    fares = [400, 100, 70, 30]
    assert local_fares(usage, fares).tolist() == [60, 30, 45]
    assert prorate(usage, fares, [60, 30, 45]).tolist() == [320, 80, 100, 70, 30]
    assert prorate(usage, [300, 1, 2, 3], [0, 0, 9]).tolist() == [200, 100, 1, 2, 3]
    assert net_fares(usage, fares, [60, 30, 45]).tolist() == [370, 280, 100, 70, 30]
