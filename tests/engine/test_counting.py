"""Counting bookings by their chance to last, against an exact recursion and figures by hand."""

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm import Customer
from simrm.engine.live import LiveInventory
from simrm.engine.season import simulate
from simrm.policy.registry import make_policy
from tests.helpers import SIGMAS, assert_agrees, flight, line_up_of, world_of

USUAL = [(120, 0, 150, 70), (250, 100, 250, 35), (400, 200, 300, 20)]


def one_hazard(capacity, periods, vanishes, no_shows, cost, classes):
    """Classes are (fare, opens, closes, mean). The chance to stand falls to 0 at `vanishes`."""
    segments = [
        {
            "wants": f"c{j}",
            "rate": mean / (end - start),
            "window": [t, t + 1],
            "cancels": (periods - t) / (vanishes - t),
        }
        for j, (_, start, end, mean) in enumerate(classes, 1)
        for t in range(start, end)
    ]
    changes = {"horizon": periods, "arrivals": "periods", "no_shows": no_shows, "denied_cost": cost}
    return flight(capacity, [own[0] for own in classes], segments=segments, **changes)


def optimum(capacity, periods, vanishes, no_shows, cost, classes):
    """The value, and the policy that earns it by the count on hand."""
    held = np.arange(4 * capacity + 1)
    value = (
        -cost * stats.binom.pmf(held, held[:, None], 1 - no_shows) @ np.maximum(held - capacity, 0)
    )
    tables = []
    for t in reversed(range(periods)):
        value = stats.binom.pmf(held, held[:, None], 1 - 1 / (vanishes - t)) @ value
        kept = 1 - (periods - t) / (vanishes - t)
        tables.insert(0, value[::-1] / kept)
        gains = [
            mean / (end - start) * np.maximum(fare * kept + np.diff(value), 0)
            for fare, start, end, mean in classes
            if start <= t < end
        ]
        value = value + np.append(sum(gains, np.zeros(held.size - 1)), 0)

    class Optimal(simrm.Policy):
        plans = reoptimizes = False

        def control(self, state):
            return simrm.ValueFunction(tables, np.arange(periods))

    return value[0], Optimal(overbook=4)


def random_case(seed):
    rng = np.random.default_rng(seed)
    capacity = int(rng.integers(15, 40))
    starts = np.sort(rng.integers(0, 100, 3)).tolist()
    fares = np.sort(rng.integers(50, 500, 3)).tolist()
    classes = [
        (fare, start, min(start + int(rng.integers(50, 150)), 150), 0)
        for fare, start in zip(fares, starts, strict=True)
    ]
    classes = [
        (fare, start, end, (end - start) * rng.uniform(0.15, 0.33))
        for fare, start, end, _ in classes
    ]
    return (
        capacity,
        150,
        150 / rng.uniform(0.1, 0.6),
        rng.choice([0, 0.05, 0.2]),
        rng.uniform(300, 1500),
        classes,
    )


@pytest.mark.parametrize(
    ("case", "published"),
    [
        ((50, 300, 750, 0.15, 600, USUAL), 14_712),
        ((50, 300, 750, 0.15, 300, USUAL), None),
        ((50, 300, 500, 0.15, 600, USUAL), None),
        *((random_case(seed), None) for seed in range(6)),
    ],
)
def test_dp_is_the_optimum_and_counting_by_chance_is_close(case, published):
    value, best = optimum(*case)
    results = simrm.compare(
        one_hazard(*case), [best, "dp:overbook=cost", "decomposition:overbook=cost"], 4000
    )
    assert round(value) == (published or round(value))
    assert results.bound.value == pytest.approx(value)
    assert_agrees(results[0].revenue, value)
    assert results[1].revenues == pytest.approx(results[0].revenues)
    assert results[2].gain.ci95[1] > -0.002 * value


def test_the_relaxed_bound_lies_just_above_the_optimum():
    case = 50, 300, 750, 0.15, 600, USUAL
    scenario = one_hazard(*case) | {"overbook": "cost"}
    scenario["segments"][0]["cancels"] -= 0.01  # so that the exact program does not apply
    bounds = [simrm.bound(scenario, method).value for method in ("dp", "lagrangian", "dlp")]
    assert 14_712 < bounds[0] <= bounds[1] + 1e-6 < 1.006 * 14_712 < bounds[2]


MIXED = flight(
    20,
    segments=[
        {
            "wants": "c1",
            "mean": 9,
            "cancels": 0.5,
            "no_shows": 0.3,
            "party": {"sizes": {1: 2, 2: 1}},
        },
        {"wants": "c2", "mean": 40, "cancels": 0.2, "no_shows": 0.1, "window": [0, 8]},
    ],
    reading_dates=[0, 6],
    cancel_timing=[0, 0.2, 1],
    denied_cost=400,
)
MIXED["products"][0] |= {"refund": 0.75, "no_show_refund": 0.5}


@pytest.mark.parametrize(
    ("overbook", "shows"), [("none", [1, 1]), ("cost", np.array([0.7, 0.9]) / (33 / 38))]
)
def test_what_a_policy_sees_by_hand(overbook, shows):
    """Of the 38 units that stand, 33 show."""
    seen = {}

    class Spy(simrm.Policy):
        needs_history = True

        def control(self, state):
            seen[state.time] = state
            return super().control(state)

    customers = [
        Customer(1, "c1", party=2, cancels_at=7),
        Customer(5.5, "c2", shows=False),
        Customer(2, "c2", cancels_at=3),
    ]
    scenario = simrm.load_scenario(MIXED).with_customers(lambda _: customers)
    offers = [
        event for event in simrm.trace(scenario, Spy(overbook=overbook)) if "net_price" in event
    ]
    # Five ninths of the way, 1/2 + 1/2 x 4/9 of the cancellations have come; a ninth, 5/18.
    stands = [0.5 / (1 - 0.5 * (0.5 + 0.5 * 4 / 9)), 0.8 / (1 - 0.2 * 5 / 18)]
    expected = 2 * stands[0] * shows[0] + stands[1] * shows[1]
    state = seen[6]
    assert (state.booked, state.expected) == (3, pytest.approx(expected))
    taken = 3 if overbook == "none" else expected
    assert state.remaining == round(state.network.capacity[0] - taken)
    takings = np.array([200 * (1 - 0.5 * 0.75 - 0.5 * 0.3 * 0.5), 100 * 0.8])
    lasts = np.array([0.5, 0.8]) * shows
    assert seen[0].demand == pytest.approx(np.array([12, 40]) * lasts)
    assert seen[0].forecast.mean_fare() == pytest.approx(takings / lasts)
    assert [offer["net_price"] for offer in offers[:2]] == pytest.approx(takings / lasts)


@pytest.mark.parametrize("overbook", ["none", "cost", "service"])
@pytest.mark.parametrize("name", ["dp", "decomposition", "emsr-b", "dlp:pace=true", "fcfs"])
def test_no_decision_depends_on_what_has_not_happened(name, overbook):
    world = world_of(MIXED)
    line_up = line_up_of(world, {"name": name, "overbook": overbook})
    paths = world.sample(0, range(30))
    books = paths.party > 0
    cancels_at = paths.cancels_at()[books]
    fresh = world_of(
        MIXED | {"segments": [own | {"cancels": 0, "no_shows": 0} for own in MIXED["segments"]]}
    ).sample(0, range(30))
    # After the time 7 every fate is reversed.
    later = np.where(cancels_at == np.inf, 9.99, np.inf)
    other = fresh.with_attrition(
        np.where(cancels_at < 7, cancels_at, np.maximum(later, fresh.time)), ~paths.shows[books]
    )
    first, second = (simulate(line_up, own, range(30)).taken for own in (paths, other))
    assert first[fresh.time < 7].tolist() == second[fresh.time < 7].tolist()
    assert name == "fcfs" or first.tolist() != second.tolist()


@pytest.mark.parametrize(
    "policy", ["dp:overbook=cost,pace=true", "emsr-b:overbook=service", "davn"]
)
def test_a_live_inventory_counts_as_the_engine_does(policy):
    scenario = MIXED | {
        "segments": [*MIXED["segments"], {"wants": "c2", "mean": 15, "cancels": 0.7}]
    }
    line_up = line_up_of(world := world_of(scenario), policy)
    for number in range(8):
        path = world.sample(0, range(number, number + 1))
        live = LiveInventory.opened(line_up.plans[0], number)
        for k, time in enumerate(path.time):
            live.advance(time)
            if path.party[k]:
                product = int(path.choices[path.list_start[k]])
                booking = live.request(
                    [product], int(path.party[k]), 1.0, False, int(path.segment[k])
                )
                live.standing |= {k: booking} if booking.sales else {}
            elif k - path.undoes[k] in live.standing:
                live.cancel(k - path.undoes[k])
        live.advance(10, frozenset(np.flatnonzero(path.no_shows()).tolist()))
        earned = simulate(line_up, path, range(number, number + 1)).ledger.revenue
        assert live.server.ledger.revenue == pytest.approx(earned)


def segment(mean, **keys):
    return {"wants": "c1", "mean": mean} | keys


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize(
    "changes",
    [
        {"segments": [segment(40, window=[0, 2]), segment(100, cancels=0.4, window=[2, 7])]},
        {"segments": [segment(150, cancels=0.5)]},
        {"segments": [segment(60, no_shows=0.2, party={"sizes": {1: 3, 2: 2, 6: 1}})]},
        {"segments": [segment(50, no_shows=0.02), segment(50, no_shows=0.4, cancels=0.2, party=2)]},
        {"segments": [segment(150, cancels=0.3)], "cancel_timing": [0.5, 1, 1]},
    ],
)
def test_a_service_level_holds_and_is_used(changes, level):
    world = world_of(flight(50, denied_cost=1000, service_level=level, **changes))
    line_up = line_up_of(world, "fcfs:overbook=service")
    denied = simulate(line_up, world.sample(0, range(4000)), range(4000)).ledger.denied.any(axis=1)
    assert (
        0.2 * (1 - level)
        < denied.mean()
        <= 1 - level + SIGMAS * np.sqrt(level * (1 - level) / 4000)
    )


@pytest.mark.parametrize("cost", [150, 280, 5000])
@pytest.mark.parametrize(
    "attrition", [{"no_shows": 0.1}, {"cancels": 0.4}, {"cancels": 0.3, "no_shows": 0.2}]
)
def test_overbooking_by_cost_is_never_much_worse_than_none(cost, attrition):
    segments = [
        {"wants": "c1", "mean": 40, "window": [5, 10]},
        {"wants": "c2", "mean": 90, "window": [0, 7]},
    ]
    scenario = flight(
        50, [500, 100], segments=segments, denied_cost=cost, reading_dates=4, **attrition
    )
    worse = set()
    for name in "fcfs", "emsr-b", "dlp", "pac", "decomposition:readings=1":
        plain = make_policy(name)
        results = simrm.compare(
            scenario, [plain, plain.with_options(overbook="cost", label="cost")], 400, bound="dlp"
        )
        if results[1].gain.ci95[1] <= -0.005 * results[0].revenue.mean:
            worse.add(name)
    # The limit that docs/overbooking-reference.md states: these count on units that are withheld.
    assert worse <= ({"emsr-b", "dlp"} if cost == 5000 and "cancels" in attrition else set())


def test_only_a_resource_that_is_overbooked_stretches_and_the_bound_says_so():
    document = flight(10, [300], [40], denied_cost=100)
    document["resources"] = [
        {"name": "cabin", "capacity": 10, "authorization": 11},
        {"name": "hold", "capacity": 12},
    ]
    document["products"][0]["uses"] = ["cabin", "hold"]
    for method in "dlp", "hindsight", "dp":
        results = simrm.compare(document, ["fcfs"], 20, bound=method)
        assert results.bound.value == pytest.approx(12 * 300 - 2 * 100, 1e-4)
    assert "No policy that overbooks no other resource" in str(results)
    assert "No policy that does not overbook" in str(
        simrm.compare(document, ["fcfs:overbook=none"], 2)
    )


@pytest.mark.parametrize(
    "policy", ["dp:overbook=cost", "decomposition:readings=1", "bid-prices:prices=[150]"]
)
@pytest.mark.parametrize("scenario", [MIXED, one_hazard(*random_case(0))])
def test_an_exported_control_counts_as_it_was_solved(scenario, policy, tmp_path):
    simrm.solve(scenario, policy).export(file := tmp_path / "control.csv")
    solved, loaded = simrm.compare(scenario, [policy, str(file)], 100)
    assert solved.revenues == pytest.approx(loaded.revenues)


def test_a_booking_limit_fills_as_its_bookings_age():
    class Ten(simrm.Policy):
        def control(self, state):
            return simrm.Limits([10, 10])

    # Twelve count for six at first. None cancels, so they come to count for over ten.
    customers = [Customer(0, "c1")] * 12 + [Customer(9, "c1")] * 5
    scenario = simrm.load_scenario(flight(99, cancels=0.5)).with_customers(lambda _: customers)
    assert simrm.compare(scenario, [Ten()], 1)[0].sales["c1"] == 12


def test_the_bound_counts_the_fees_of_those_who_cancel():
    scenario = flight(999, [200], [10], cancels=0.5, no_shows=0.2)
    scenario["products"][0] |= {"refund": 0.75, "no_show_refund": 0.5}
    for method in "dp", "lagrangian", "dlp":
        assert simrm.bound(scenario, method).value == pytest.approx(2000 * (1 - 0.375 - 0.05), 1e-5)


def test_overbooking_a_network_by_dear_denial_does_not_close_it():
    nights = [f"n{k}" for k in range(5)]
    stays = [
        (first, length, rate)
        for first in range(5)
        for length in range(1, 6 - first)
        for rate in (70, 150)
    ]
    scenario = flight(
        resources=[{"name": name, "capacity": 20} for name in nights],
        products=[
            {"name": f"p{j}", "fare": length * rate, "uses": nights[first : first + length]}
            for j, (first, length, rate) in enumerate(stays)
        ],
        segments=[
            {
                "wants": f"p{j}",
                "mean": 4 if rate < 99 else 1.5,
                "window": [0, 6] if rate < 99 else [4, 10],
            }
            for j, (*_, rate) in enumerate(stays)
        ],
        cancels=0.2,
        no_shows=0.03,
        denied_cost=3000,
    )
    assert (
        simrm.compare(scenario, ["decomposition", "decomposition:overbook=cost"], 400)[1].gain.ci95[
            1
        ]
        > 0
    )


def test_a_second_choice_is_counted_as_a_first_one_is():
    seen = []

    class OnlyDear(simrm.Policy):
        def control(self, state):
            seen.append(int(state.remaining[0]))
            return simrm.Limits.by_name(state.network, {"c2": 0})

    for asks in {"wants": "c1"}, {"prefers": ["c2", "c1"]}:
        segments = [asks | {"mean": 40, "cancels": 0.3}]
        simrm.compare(flight(60, segments=segments, reading_dates=[0, 6]), [OnlyDear()], 2)
    direct, second = seen[: len(seen) // 2], seen[len(seen) // 2 :]
    assert direct == second
    assert min(direct) < 50
