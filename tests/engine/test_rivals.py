"""Planning against what rivals have on sale."""

import numpy as np
import pytest
from scipy.stats import poisson

import simrm
from simrm.engine.briefing import Briefing
from simrm.engine.preparation import rehearsed
from simrm.policy.registry import make_policy
from tests.helpers import world_of


def market(red_seats=20, red="fcfs", mean=24, **behaviour):
    fares = {"Y": 200, "Q": 100}
    return {
        "format": 1,
        "horizon": 20,
        "reading_dates": 5,
        "sellers": [{"name": "Blue"}, {"name": "Red", "policy": red}],
        "resources": [
            {"name": "B", "seller": "Blue", "capacity": 20},
            {"name": "R", "seller": "Red", "capacity": red_seats},
        ],
        "products": [
            {"name": f"{leg}-{name}", "market": "AB", "fare": fare, "uses": leg}
            for leg in "BR"
            for name, fare in fares.items()
        ],
        "segments": [{"market": "AB", "mean": mean} | behaviour],
    }


def sales_if_offered(forecast, offered):
    choices, rates = forecast.choice_model.choices, forecast.choice_model.rates
    bought = choices.purchases(np.array([offered]))[0] * rates.expected()[choices.segment]
    return np.bincount(choices.product, bought, len(offered))


@pytest.mark.parametrize(
    ("behaviour", "dear_alone", "both"),
    [
        ({"prefers": ["B-Q", "R-Q", "B-Y"]}, 0, [0, 24]),
        ({"prefers": ["B-Q", "B-Y", "R-Q"]}, 24, [0, 24]),
        ({"lowest_open": ["B-Q", "R-Q", "B-Y", "R-Y"]}, 0, [0, 12]),
        ({"lowest_open": ["B-Q", "B-Y", "R-Y"]}, 12, [0, 24]),
        ({"logit": {"weights": {"B-Y": 1, "B-Q": 2, "R-Q": 4}}}, 4, [3, 6]),
        ({"cheapest": {}}, 0, [0, 12]),
    ],
    ids=str,
)
def test_a_list_ends_at_a_rivals_product(behaviour, dear_alone, both):
    forecast = simrm.opening_state(market(**behaviour)).forecast
    error = 4 * 24 * 0.5 / 1000**0.5 if "cheapest" in behaviour else 1e-9
    assert sales_if_offered(forecast, [True, False]) == pytest.approx([dear_alone, 0], abs=error)
    assert sales_if_offered(forecast, [True, True]) == pytest.approx(both, abs=error)


@pytest.mark.parametrize(
    "behaviour", [{"prefers": ["R-Q", "B-Q"]}, {"cheapest": {"products": ["R-Q", "B-Y"]}}]
)
def test_a_rehearsal_finds_the_customers_whom_a_full_rival_turns_away(behaviour):
    briefing = Briefing(world_of(market(red_seats=10, **behaviour)))
    assert briefing.given.outlooks[0].gross.mean().sum() == 0
    informed, rivals = rehearsed(briefing, make_policy("cdlp"), seed=0)
    spilled = poisson(24).expect(lambda count: np.maximum(count - 10, 0))
    assert informed.given.outlooks[0].gross.mean().sum() == pytest.approx(spilled, abs=0.8)
    assert [plan.label for plan in rivals] == ["fcfs"]
    assert rehearsed(briefing, make_policy("emsr-b"), seed=0) == (briefing, [])


def test_the_notes_say_what_a_policy_took_its_rivals_to_do():
    scenario = market(prefers=["R-Q", "B-Q", "B-Y"])
    assert any("simulated seasons" in note for note in simrm.solve(scenario, "cdlp").notes)
    assert any("never to sell out" in note for note in simrm.solve(scenario, "dlp").notes)
    unknown = market(red="nobody", prefers=["R-Q", "B-Q", "B-Y"])
    assert any("never to sell out" in note for note in simrm.solve(unknown, "cdlp").notes)


@pytest.mark.slow
def test_nobody_counts_on_buy_up_that_a_rival_would_take():
    will_pay = {"exponential": {"least": 100, "median": 220}}
    scenario = market(red="emsr-b", will_pay=will_pay, cheapest={"other_seller": 15})
    results = simrm.compare(scenario, ["emsr-b", "auto", "dp"], 2000)
    for policy in results[1], results[2]:
        assert policy.revenue.mean >= 0.995 * results[0].revenue.mean


@pytest.mark.slow
def test_auto_keeps_its_seats_for_when_a_small_rival_is_full():
    scenario = market(red_seats=8, mean=40, lowest_open=["R-Q", "B-Q", "B-Y"])
    results = simrm.compare(scenario, ["emsr-b", "auto"], 1000)
    # With the low fare closed, the rival takes eight customers, and all the rest pay 200.
    best = 200 * poisson(40).expect(lambda count: np.clip(count - 8, 0, 20))
    assert results["auto"].revenue.mean == pytest.approx(best, rel=0.005)
    assert results["emsr-b"].revenue.mean < 0.7 * best
