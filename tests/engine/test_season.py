import numpy as np
import pytest

import simrm
from tests.helpers import flight

CERTAIN = flight(arrivals="periods", segments=[{"wants": "c2", "rate": 1}], capacity=6)


class ClosesAtFive(simrm.Policy):
    def control(self, state):
        return simrm.Admission([state.time < 5] * 2)


@pytest.mark.parametrize("engine", ["block", "event"])
def test_a_reading_date_comes_before_a_request_at_the_same_time(engine):
    assert simrm.compare(CERTAIN, [ClosesAtFive(readings=2)], 3, engine=engine)[0].sales["c2"] == 5


def test_the_order_of_events():
    events = [(e["event"], e["time"]) for e in simrm.trace(CERTAIN, ClosesAtFive(readings=2))]
    assert events[:2] == [("reading", 0), ("sold", 0)]
    assert events[5:8] == [("sold", 4), ("reading", 5), ("refused", 5)]
    assert events[-1] == ("departure", 10)


def test_the_opening_is_solved_once_and_equal_states_once_a_block():
    calls = []

    class Counting(simrm.Policy):
        def control(self, state):
            calls.append((state.time, state.until, state.remaining.tolist()))
            return simrm.BidPrices([0])

    simrm.compare(CERTAIN, [Counting(readings=2)], 4)
    assert calls == [(0, 5, [6]), (5, 10, [1])]


class Remembers(simrm.Policy):
    needs_history = True

    def control(self, state):
        before = 0 if state.previous is None else state.previous.prices[0]
        return simrm.BidPrices([before + 20 * state.sold[0]])


class ChangesKind(simrm.Policy):
    def control(self, state):
        odd = state.remaining[0] % 2
        return simrm.Limits([9, 1]) if odd else simrm.Admission(state.rng.random(2))


class KeepsFour(simrm.Policy):
    def accept(self, request, state):
        return request.price > 150 or state.remaining[0] > 4


@pytest.mark.parametrize("policy", [Remembers, ChangesKind])
def test_the_engines_agree_on_a_policy_of_ones_own(policy):
    runs = [
        simrm.compare(flight(), [policy(readings=4)], 200, engine=e) for e in ("block", "event")
    ]
    assert np.array_equal(runs[0][0].revenues, runs[1][0].revenues)
    assert runs[0][0].refused["c2"] > 0


def test_deciding_in_python_equals_the_same_rule_as_a_control():
    results = simrm.compare(flight(), [KeepsFour(), "limits:protect=4,nesting=theft"], 100)
    assert np.array_equal(results[0].revenues, results[1].revenues)


@pytest.mark.parametrize(
    ("policy", "reason", "sells"),
    [
        ("dlp:readings=4", "bid price", lambda e: e["price"] >= e["bid_price"] - 1e-6),
        ("pac", "admission", lambda e: e["coin"] < e["probability"]),
        ("davn:readings=2", "booking limit", lambda e: e["available"] > 0),
    ],
)
def test_the_trace_gives_the_true_reason_for_each_decision(policy, reason, sells):
    events = list(simrm.trace("two-leg", policy, range(5, 8), seed=3))
    decisions = [event for event in events if event["event"] in ("sold", "refused")]
    for event in decisions:
        assert (event["event"] == "sold") == (event["reason"] == reason and sells(event))
    assert {e["reason"] for e in decisions if e["event"] == "refused"} == {"capacity", reason}
    revenues = [event["revenue"] for event in events if event["event"] == "departure"]
    assert revenues == simrm.compare("two-leg", [policy], 8, seed=3)[0].revenues[5:].tolist()
