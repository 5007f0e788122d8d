"""The demand that prices are planned on."""

import numpy as np
import pytest

import simrm
from tests.helpers import flight


def model_of(segment, refund=1, **changes):
    product = {"name": "c1", "fare": 100, "uses": "cabin", "price_range": [50, 200]}
    segment = {"wants": "c1", "will_pay": {"uniform": [0, 200]}} | segment
    scenario = flight(products=[product | {"refund": refund}], segments=[segment], **changes)
    return simrm.opening_state(scenario).forecast.price_model


def arrivals(model, *edges):
    return model.at_fares.rates.between(np.array(edges, float)).sum(axis=1).tolist()


def test_a_window_is_kept_in_continuous_time_and_spread_over_whole_periods():
    segment = {"rate": 0.8, "window": [0.5, 2]}
    assert arrivals(model_of(segment), 0, 0.5, 1, 10) == pytest.approx([0, 0.4, 0.8])
    in_periods = model_of(segment, arrivals="periods")
    assert arrivals(in_periods, 0, 0.5, 1, 10) == pytest.approx([0.2, 0.2, 0.8])
    assert in_periods.at_fares.in_periods


def test_demand_is_in_units_that_last_from_the_opening_on():
    segment = {"rate": 1, "party": 2, "cancels": 0.25, "demand_factor": {"values": [1, 3]}}
    model = model_of(segment, opening={"time": 4})
    assert arrivals(model, 0, 4, 10) == pytest.approx([0, 6 * 2 * 0.75 * 2])


def test_a_unit_is_worth_what_its_party_pays_and_what_cancellations_leave():
    assert model_of({"rate": 1}).worth.tolist() == [1]
    party = {"sizes": {4: 1}, "pays": {4: 3}}
    assert model_of({"rate": 1, "party": party}).worth.tolist() == [0.75]
    # For each booking that lasts another is cancelled, and leaves 40% of its price.
    assert model_of({"rate": 1, "cancels": 0.5}, refund=0.6).worth == pytest.approx([1.4])
