"""What a run says that a learner's forecast leaves out."""

import pytest

import simrm
from tests.helpers import flight


@pytest.mark.parametrize(
    ("segment", "policy", "note"),
    [
        ({"party": 2}, "emsr-b", "parties: forecasts each fare as if its customers would buy no"),
        ({"party": 2}, "emsr-b:forecast=sell-up", "parties: forecasts as if each customer bought"),
        (
            {"demand_factor": {"gamma": {"cv": 0.3}}},
            "dp",
            "factors: forecasts as if customers came independently",
        ),
    ],
)
def test_the_note_fits_the_feature_and_the_forecaster(segment, policy, note):
    segments = [{"wants": "c1", "mean": 6} | segment, {"wants": "c2", "mean": 6}]
    results = simrm.learn(flight(10, [100, 50], segments=segments), [policy], 2, departures=12)
    assert note in " ".join(results[0].notes)
