import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import simrm
from tests.hotels import advise, day, entry, quietly, stays, steady
from tools.businesses import Line

# Nights, rate and mean requests a day. All of them book in the last three days.
KINDS = [(1, 150, 3), (1, 70, 4), (2, 100, 2), (3, 60, 1)]


def quote(history, as_of, arrival, mapping=None, **options):
    return quietly(simrm.quote, history, mapping, as_of=day(as_of), arrival=day(arrival), **options)


def drawn_history(seed):
    rng = np.random.default_rng(seed)
    rows = [
        (arrival, int(rng.integers(3)), {"nights": nights, "rate": rate + rng.random() / 10})
        for arrival in range(460)
        for nights, rate, mean in KINDS
        for _ in range(rng.poisson(mean))
    ]
    return stays(*rows)


@pytest.fixture(scope="module")
def history():
    return drawn_history(0)


def true_displacements(capacity, party, nights):
    """Solve seasons of the true demand in hindsight, without and with the group."""
    rng = np.random.default_rng(1)
    columns = [(first, *kind) for first in range(14) for kind in KINDS]
    matrix = [[first <= night < first + stay for first, stay, *_ in columns] for night in range(16)]
    fares = np.array([stay * rate for _, stay, rate, _ in columns])
    group = party * np.isin(np.arange(16), range(6, 6 + nights))
    lost = []
    for _ in range(150):
        bounds = [(0, rng.poisson(mean)) for *_, mean in columns]
        values = [
            optimize.linprog(-fares, matrix, capacity - taken, bounds=bounds).fun
            for taken in (0 * group, group)
        ]
        lost.append(values[1] - values[0])
    return np.array(lost)


@pytest.mark.parametrize(("capacity", "party", "nights"), [(12, 5, 2), (16, 10, 1)])
def test_displacement_agrees_with_brute_force(capacity, party, nights):
    truth = true_displacements(capacity, party, nights)
    group = {"capacity": capacity, "party": party, "nights": nights}
    quotes = [quote(drawn_history(seed), 400, 420, **group) for seed in range(16)]
    means = np.array([result.displacement.mean for result in quotes])
    error = np.hypot(stats.sem(truth), stats.sem(means))
    assert means.mean() == pytest.approx(truth.mean(), abs=3 * error)
    covered = [
        np.mean((q.displacement.low <= truth) & (truth <= q.displacement.high)) for q in quotes
    ]
    assert np.mean(covered) == pytest.approx(0.8, abs=3 * np.hypot(stats.sem(covered), 0.033))
    assert quotes[0].break_even_rate == pytest.approx(
        quotes[0].displacement.mean / party / nights, abs=0.01
    )


def test_a_rate_is_judged_against_the_displacement(history):
    result = quote(history, 400, 420, capacity=12, party=5, nights=2, rate=55)
    assert result.gain == pytest.approx(550 - result.displacement.mean)
    assert result.displacement.low < 550 < result.displacement.high
    assert 0.1 < result.gain_chance < 0.9
    assert str(result).startswith(
        f"The group breaks even at {result.break_even_rate:.2f} a room and night."
    )
    assert (
        f"5 rooms for 2 nights from Mon {day(420)} would displace {result.displacement.mean:,.2f}"
        in str(result)
    )
    assert f"should {'gain' if result.gain > 0 else 'lose'} {abs(result.gain):.2f}" in str(result)


def test_an_empty_hotel_displaces_nothing(history):
    result = quote(history, 400, 420, capacity=99, party=5, rate=10)
    assert (result.displacement.high, result.gain, result.gain_chance, result.free) == (
        0,
        50,
        1,
        99,
    )


@pytest.mark.parametrize(("cost", "each"), [(None, 100), (250, 250)])
def test_a_group_that_does_not_fit_pays_for_those_who_are_walked(cost, each):
    result = quote(
        stays(*steady(99, leads=range(30, 38))),
        60,
        70,
        capacity=10,
        party=5,
        nights=2,
        denied_cost=cost,
    )
    assert (result.free, result.displacement.mean) == (2, pytest.approx(3 * 2 * each, rel=0.02))
    assert result.summary[0] == "The group fits only by overbooking: 2 free."
    assert "it would overbook by 3 rooms" in result.warnings[-1]


def test_a_group_on_a_line_takes_the_legs_of_its_trip():
    line = Line(days=200, per_day=60)
    history = line.requests(0)

    def on(trip):
        return quote(history, 150, 179, line.mapping, capacity=50, party=1, resource=trip)

    whole, part = on(None), on("bray - dale")
    assert (whole.resources, part.resources) == (
        list(map("-".join, zip(line.stops, line.stops[1:], strict=False))),
        ["Bray-Cole", "Cole-Dale"],
    )
    advice = advise(history, 150, line.mapping, capacity=50, days=30)
    assert part.break_even_rate == pytest.approx(
        sum(entry(advice, 179, leg).bid_price for leg in part.resources), rel=0.3
    )
    back = history.rename(columns={"origin": "destination", "destination": "origin"})
    with pytest.raises(
        simrm.InputError, match="say which trip the group wants: Aston-Dale, Dale-Aston"
    ):
        quote(pd.concat([history, back]), 150, 179, line.mapping, party=2)


@pytest.mark.parametrize(
    ("arrival", "options", "cause"),
    [
        (30, {}, "must be 1 to 730 days after"),
        (40, {"party": 0}, "the party must be a whole number"),
        (40, {"nights": 400}, "nights must be a whole number from 1 to 366"),
        (40, {"party": 9, "capacity": 8}, "a party of 9 does not fit in a capacity of 8"),
        (40, {"rate": -5}, "the rate must be an amount"),
        (40, {"resource": "DBL"}, "unknown type of room 'DBL'"),
    ],
)
def test_bad_arguments(arrival, options, cause):
    with pytest.raises(simrm.InputError, match=cause):
        quote(stays(*steady(60)), 30, arrival, **{"party": 2} | options)


@pytest.mark.parametrize("cost", [None, 250])
def test_a_group_that_overbooks_is_only_said_to_gain_once_denial_has_a_cost(cost):
    history = stays(*steady(99, leads=range(30, 38)))
    result = quote(history, 60, 70, capacity=10, party=5, rate=300, denied_cost=cost)
    assert ("should gain" in result.summary[-1]) == bool(cost)
