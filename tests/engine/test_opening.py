"""A season that opens late is the rest of that season."""

import collections
import functools
import itertools
import json
import math

import numpy as np
import pytest

import simrm
from simrm.testing import check_invariants
from tests.engine.test_counting import one_hazard
from tests.helpers import (
    SIGMAS,
    assert_agrees,
    assert_mean,
    at_listed_fares,
    duopoly,
    flight,
    random_network,
    world_of,
)

IN_HAND = {"time": 4, "bookings": [{"product": "c2", "count": 2, "party": 2, "price": 90}]}


def late_and_rest(seed):
    """A random network that opens late; and the same as a short season with less room."""
    document, _ = random_network(seed, rich=seed % 2)
    rng = np.random.default_rng(seed + 100)
    time, product, party = int(rng.integers(1, 5)), int(rng.integers(4)), int(rng.integers(1, 3))
    uses = document["products"][product]["uses"]
    larger = [
        leg | {"capacity": leg["capacity"] + 2 * party * uses.get(leg["name"], 0)}
        for leg in document["resources"]
    ]
    opening = {"time": time, "bookings": [{"product": product, "count": 2, "party": party}]}
    segments = [segment | {"rate": segment["rate"][time:]} for segment in document["segments"]]
    return (
        document | {"resources": larger, "opening": opening},
        document | {"horizon": document["horizon"] - time, "segments": segments},
    )


@pytest.mark.parametrize("seed", range(12))
def test_programs_and_bounds_are_those_of_the_rest_of_the_season(seed):
    late, rest = late_and_rest(seed)
    for policy in "dp", "dlp", "decomposition":
        assert simrm.solve(late, policy).value == pytest.approx(simrm.solve(rest, policy).value)
    for method in "dp", "dlp", "lagrangian":
        assert simrm.bound(late, method).value == pytest.approx(simrm.bound(rest, method).value)
    results = simrm.compare(late, ["dp"], 4000, bound="hindsight")
    assert_agrees(results[0].revenue, simrm.solve(rest, "dp").value)
    foresight = simrm.bound(rest, "hindsight", replications=4000).estimate
    assert_agrees(results.bound.estimate, foresight.mean, 1.96 * foresight.standard_error)


def books_at(events, time):
    """The bookings that stand at a time, and the revenue by then, from a trace."""
    standing, revenue = {}, 0.0
    for event in events:
        if event["time"] < time and event["event"] == "sold":
            booking = {"count": 1, "party": event["quantity"], "made": event["time"]}
            standing[event["request"]] = booking | {k: event[k] for k in ("product", "price")}
            revenue += event["quantity"] * event["price"]
        elif event["time"] < time and event["event"] == "cancelled":
            del standing[event["request"]]
            revenue -= event["refund"]
    return list(standing.values()), revenue


def with_parties(seed, **changes):
    rng = np.random.default_rng(seed)
    segments = [
        {"wants": name, "mean": rng.uniform(4, 9), "party": {"sizes": {1: 2, 3: 1}}} | extra
        for name, extra in (("c1", {"window": [3, 10]}), ("c2", {}))
    ]
    return flight(int(rng.integers(8, 14)), segments=segments, reading_dates=[0, 5, 8], **changes)


@pytest.mark.parametrize("policy", ["fcfs", "dlp", "emsr-b", "davn", "dp", "decomposition"])
def test_a_replication_goes_on_from_its_own_books(policy):
    for seed in range(4):
        scenario = with_parties(seed)
        events = list(simrm.trace(scenario, policy, seed=seed))
        bookings, so_far = books_at(events, 5)
        late = scenario | {"opening": {"time": 5, "bookings": bookings}}
        after = simrm.compare(late, [policy], 1, seed=seed)[0].revenues[0]
        assert so_far + after == pytest.approx(events[-1]["revenue"])


@pytest.mark.parametrize(
    ("seed", "policy"), [(0, "fcfs:overbook=1.3"), (1, "emsr-b"), (2, "dp:overbook=cost")]
)
def test_with_cancellations_it_goes_on_as_it_would_have_on_average(seed, policy):
    scenario = with_parties(seed, cancels=0.5, no_shows=0.2, denied_cost=250)
    scenario["cancel_timing"] = [0, 0.2, 1]
    errors = []
    for number in range(120):
        events = list(simrm.trace(scenario, policy, seed=number))
        bookings, so_far = books_at(events, 5)
        late = scenario | {"opening": {"time": 5, "bookings": bookings}}
        results = simrm.compare(late, [policy], 1, seed=number, bound="dlp")
        refunds = results.opening["value"] - results.opening["expected_revenue"]
        errors.append(so_far - refunds + results[0].revenues[0] - events[-1]["revenue"])
    assert_mean(errors, 0)


def test_the_exact_program_with_cancellations_is_the_whole_seasons_at_that_state():
    classes = [(100, 0, 20, 9), (250, 8, 20, 4)]
    whole = one_hazard(6, 20, 50, 0.15, 400, classes) | {"overbook": "cost"}
    for held in 0, 4, 7:
        segment = whole["segments"][3] | {"name": "early"}
        bookings = [{"product": "c1", "count": held, "segment": "early", "made": 3}]
        late = whole | {
            "segments": [*whole["segments"][:3], segment, *whole["segments"][4:]],
            "opening": {"time": 9, "bookings": bookings},
        }
        best = best_by_brute_force(late, most_held=14)
        results = simrm.compare(late, ["dp"], 20_000)
        assert results.bound.value == pytest.approx(best, 1e-4)
        assert_agrees(results[0].revenue, best)


def best_by_brute_force(scenario, most_held=99):
    """The optimum of one cabin in periods. A state counts the bookings of each party and hazard.

    A booking's chance to stand falls in a straight line, and would reach 0 when it `vanishes`.
    """
    horizon, capacity = scenario["horizon"], scenario["resources"][0]["capacity"]
    fares = {product["name"]: product["fare"] for product in scenario["products"]}
    overbooks, no_shows = "overbook" in scenario, scenario["no_shows"]

    def kind(segment, made, party):
        return party, round(made + (horizon - made) / segment["cancels"], 6)

    def survivors(state, chance_of):
        laws = [
            [((k, n), binomial(n, count, chance_of(k))) for n in range(count + 1)]
            for k, count in state
        ]
        for outcome in itertools.product(*laws):
            yield tuple(kept for kept, _ in outcome if kept[1]), np.prod([p for _, p in outcome])

    def units(state):
        return sum(party * count for (party, _), count in state)

    @functools.cache
    def after_sales(time, state):
        lasting = survivors(state, lambda k: 1 - 1 / (k[1] - time))
        return sum(chance * value(time + 1, left) for left, chance in lasting)

    @functools.cache
    def value(time, state):
        if time == horizon:
            shows = survivors(state, lambda _: 1 - no_shows)
            denied = sum(chance * max(units(left) - capacity, 0) for left, chance in shows)
            return -scenario["denied_cost"] * denied
        total = refusing = after_sales(time, state)
        for segment in scenario["segments"]:
            start, end = segment.get("window", (0, horizon))
            party = segment.get("party", 1)
            fits = units(state) + party <= (most_held if overbooks else capacity)
            if start <= time < end and fits:
                more = collections.Counter(dict(state))
                more[kind(segment, time, party)] += 1
                takings = party * fares[segment["wants"]] * (1 - segment["cancels"])
                selling = takings + after_sales(time, tuple(sorted(more.items())))
                total += segment["rate"] * max(selling - refusing, 0)
        return total

    segments = {segment.get("name"): segment for segment in scenario["segments"]}
    state = collections.Counter()
    for entry in scenario["opening"]["bookings"]:
        booking = kind(segments[entry["segment"]], entry["made"], entry.get("party", 1))
        state[booking] += entry["count"]
    return value(scenario["opening"]["time"], tuple(sorted(state.items())))


def binomial(k, n, p):
    return math.comb(n, k) * p**k * (1 - p) ** (n - k)


@pytest.mark.parametrize("overbooks", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_below_the_optimum_with_parties_in_hand_that_may_go(seed, overbooks):
    rng = np.random.default_rng(seed)
    segments = [
        {"name": name, "wants": name, "rate": rng.uniform(0.2, 0.5), "party": party}
        | {"cancels": rng.uniform(0.1, 0.8)}
        for name, party in (("c1", 1), ("c2", 2))
    ]
    bookings = [
        {"product": name, "segment": name, "count": 1, "party": int(rng.integers(1, 4))}
        | {"made": int(rng.integers(0, 5))}
        for name in ("c1", "c2")
    ]
    scenario = flight(
        int(rng.integers(3, 7)),
        horizon=8,
        arrivals="periods",
        segments=segments,
        no_shows=0.2,
        denied_cost=300,
        opening={"time": 5, "bookings": bookings},
        **({"overbook": "cost"} if overbooks else {}),
    )
    best = best_by_brute_force(scenario)
    program, linear = (simrm.bound(scenario, method).value for method in ("dp", "dlp"))
    assert best - 1e-6 <= min(program, linear)
    results = simrm.compare(scenario, ["dp"], 4000, bound="hindsight")
    earned, foresight = results[0].revenue, results.bound.estimate
    assert earned.mean - SIGMAS * earned.standard_error <= best + 1e-6
    assert foresight.mean + SIGMAS * foresight.standard_error >= best - 1e-6


@pytest.mark.parametrize("age", [1, 4])
def test_a_booking_in_hand_cancels_by_its_age(age):
    opening = {"time": 6, "bookings": [{"product": "c1", "count": 10, "made": 6 - age}]}
    scenario = flight(means=[1e-9], cancels=0.6, cancel_timing=[0, 0.1, 1], opening=opening)

    def gone_by(time):
        return 0.6 * np.interp((time - 6 + age) / (4 + age), [0, 0.1, 1], [0, 0.5, 1])

    paths = world_of(scenario).sample(0, range(3000))
    cancels_at = paths.cancels_at()[paths.party > 0]
    for time in 7, 10:
        assert_mean(cancels_at <= time, (gone_by(time) - gone_by(6)) / (1 - gone_by(6)))
    stands = (1 - 0.6) / (1 - gone_by(6))
    in_hand = simrm.compare(scenario, ["fcfs"], 2).opening
    assert in_hand["expected_revenue"] == pytest.approx(10 * 200 * stands)


@pytest.mark.parametrize("name", at_listed_fares(but=["bid-prices", "limits", "robust-dp"]))
def test_every_policy_keeps_the_rules_from_a_late_opening(name):
    scenario = with_parties(0, opening=IN_HAND)
    policy = f"{name}:iterations=20" if name.endswith("sg") else name
    check_invariants(policy, simrm.load_scenario(scenario))
    attrition = {"cancels": 0.3, "no_shows": 0.1, "overbook": "cost", "denied_cost": 300}
    check_invariants(policy, simrm.load_scenario(scenario | attrition))


def test_results_say_what_was_in_hand_and_what_came_after():
    scenario = flight(means=(0, 100), opening=IN_HAND | {"in_use": {"cabin": 1}})
    results = simrm.compare(scenario, ["fcfs"], 5)
    assert results[0].revenues.tolist() == [500] * 5
    assert (results.bound.value, results[0].load_factor) == (pytest.approx(500), 1)
    in_hand = {"bookings": 2, "units": 4, "value": 360, "expected_revenue": 360}
    assert results.to_dict()["opening"] == {"time": 4, **in_hand}
    text = " ".join(str(results).split())
    assert "opens at time 4 with 2 bookings in hand, for 4 units. They were sold for 360.00" in text
    assert "leaves out 1 unit already in use" in text
    assert results[0].revenue_per_available_unit == pytest.approx((500 + 360) / 10)
    assert simrm.opening_state(scenario).remaining.tolist() == [5]


def test_more_in_hand_than_there_is_room_for_is_denied_and_nothing_more_is_sold():
    opening = {"time": 1, "bookings": [{"product": "c1", "count": 12}]}
    results = simrm.compare(flight(opening=opening, denied_cost=70), ["fcfs", "dp", "dlp"], 3)
    assert [result.revenue.mean for result in results] == [-140] * 3
    assert results.bound.value == pytest.approx(-140)


def test_each_seller_opens_with_its_own_bookings():
    bookings = [{"product": "AQ", "count": 5}, {"product": "BY", "count": 1}]
    scenario = duopoly(opening={"time": 1, "bookings": bookings})
    readings = [event for event in simrm.trace(scenario) if event["event"] == "reading"]
    assert [(event["time"], event["remaining"]) for event in readings] == [
        (1, {"A": 1}),
        (1, {"B": 5}),
    ]
    openings = [simrm.compare(scenario, replications=2, seller=name).opening for name in "AB"]
    assert [opening["value"] for opening in openings] == [500, 200]
    text = " ".join(str(simrm.compare(scenario, replications=2)).split())
    assert "A opens at time 1 with 5 bookings in hand, for 5 units. They were sold for 500" in text
    assert "B opens at time 1 with 1 booking in hand, for 1 unit. They were sold for 200" in text


def test_a_learner_does_not_take_the_bookings_in_hand_for_demand():
    scenario = flight(100, means=(10, 20), opening=IN_HAND, cancels=0.25)
    results = simrm.learn(scenario, ["dlp"], 40, departures=12)
    assert results.forecast_by_departure["dlp"][-1] == pytest.approx([4.5, 9], abs=0.5)


def test_the_bookings_may_be_a_table(tmp_path):
    (tmp_path / "books.csv").write_text("Product;Count;Party;Price\nc2;2;2;90,00\n")
    path = tmp_path / "late.json"
    path.write_text(json.dumps(flight(opening={"time": 4, "bookings": "books.csv"})))
    assert simrm.load_scenario(path).opening == simrm.load_scenario(flight(opening=IN_HAND)).opening


@pytest.mark.parametrize(
    ("opening", "message"),
    [
        ({"time": 10}, "opening.time"),
        ({"time": 2, "bookings": [{"product": "c3", "count": 1}]}, "c3"),
        ({"time": 2, "bookings": [{"product": "c1", "count": 1, "made": 3}]}, "after the opening"),
        ({"time": 2, "bookings": [{"product": "c1", "count": 1, "segment": "x"}]}, "segment 'x'"),
        ({"time": 2, "bookings": [{"product": "c1", "count": 11}]}, "denied_cost"),
        ({"in_use": {"cabin": 11}}, "in_use"),
        ({"in_use": {"hold": 1}}, "hold"),
    ],
)
def test_a_bad_opening_is_named(opening, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(flight(opening=opening), ["fcfs"], 1)


@pytest.mark.parametrize("cancels", [0, 0.2])
def test_hindsight_with_prices_counts_nothing_for_the_bookings_in_hand(cancels):
    scenario = flight(1000, cancels=cancels, opening=IN_HAND)
    scenario["products"][1]["price_range"] = [50, 150]
    scenario["segments"][1]["will_pay"] = {"uniform": [60, 140]}
    results = simrm.compare(scenario, ["price-lp"], 2000, bound="hindsight")
    assert_agrees(results.bound.estimate, 0.6 * (1 - cancels) * (4 * 200 + 12 * 100))


def from_table(folder, text):
    (folder / "books.csv").write_text(text)
    opening = {"time": 4, "bookings": str(folder / "books.csv")}
    return simrm.load_scenario(flight(opening=opening))


def test_a_column_that_is_not_read_is_named(tmp_path):
    with pytest.warns(simrm.InputWarning, match="not read: 'Fare', 'Status'. Every row counts"):
        from_table(tmp_path, "Product,Count,Fare,Status\nc1,2,80,Cancelled\n")


@pytest.mark.parametrize(
    ("header", "message"),
    [("Made (days before departure)", "counts back"), ("Price (total)", "price of one unit")],
)
def test_a_column_in_other_units_is_refused(tmp_path, header, message):
    with pytest.raises(simrm.InputError, match=message):
        from_table(tmp_path, f"Product,Count,{header}\nc1,2,3\n")


def test_given_limits_say_that_they_count_from_the_opening():
    limited, planned = simrm.compare(
        flight(means=(0, 99), opening=IN_HAND), ["limits:c2=3", "emsr-b"], 2
    )
    assert limited.revenues.tolist() == [300, 300]
    assert ["further sales" in " ".join(result.notes) for result in (limited, planned)] == [
        True,
        False,
    ]
