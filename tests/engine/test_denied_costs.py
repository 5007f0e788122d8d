"""A list of denied costs and a table of no-shows, against direct sums."""

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm import Customer
from simrm.testing import check_invariants
from tests.helpers import SIGMAS, assert_agrees, flight

TABLE = {"values": [0, 1, 2, 3], "weights": [3, 3, 2, 2]}
BY_COST = ["auto", *(f"{name}:overbook=cost" for name in ("dp", "fcfs", "emsr-b", "decomposition"))]


def denying(units, costs):
    return sum(costs[min(unit, len(costs) - 1)] for unit in range(units))


def ticket(no_shows, denied_cost, cost=0, **changes):
    scenario = flight(10, [100], [70], no_shows=no_shows, denied_cost=denied_cost, **changes)
    scenario["products"][0] |= {"no_show_refund": 1, "cost": cost}
    return scenario


def expected(sold, no_shows, costs, cost):
    if isinstance(no_shows, dict):
        law = zip(no_shows["values"], np.divide(no_shows["weights"], 10), strict=True)
    else:
        law = ((away, stats.binom.pmf(away, sold, no_shows)) for away in range(sold + 1))
    return sum(
        chance * ((100 - cost) * (sold - away) - denying(sold - away - 10, costs))
        for away, chance in law
    )


def test_the_table_has_the_figures_of_its_textbook_case():
    assert [expected(sold, TABLE, [250], 0) for sold in (10, 11, 12)] == pytest.approx(
        [870, 895, 845]
    )


@pytest.mark.parametrize(
    ("no_shows", "costs", "cost"),
    [
        (TABLE, [250], 0),
        (TABLE, [20, 60, 400], 0),
        (TABLE, [90], 40),
        (0.2, [30, 60, 90, 500], 0),
        (0.0, [30, 60, 500], 0),
    ],
)
def test_policies_and_bounds_find_the_best_level(no_shows, costs, cost):
    best = max(range(10, 30), key=lambda sold: expected(sold, no_shows, costs, cost))
    optimum = expected(best, no_shows, costs, cost)
    scenario = ticket(no_shows, costs, cost)
    results = simrm.compare(scenario, BY_COST[0 if no_shows else 1 :], 3000)
    for result in results:
        assert result.sales["c1"] == best, result.policy
        assert result.revenues.tolist() == results[0].revenues.tolist()
    assert_agrees(results[0].revenue, optimum)
    assert simrm.solve(scenario, "dp:overbook=cost").value == pytest.approx(optimum, 1e-4)
    scenario["overbook"] = "cost"
    assert simrm.bound(scenario, "dp").value == pytest.approx(optimum, 1e-4)
    for method in "dlp", "lagrangian":
        assert simrm.bound(scenario, method).value >= optimum * (1 - 1e-4)


def test_the_linear_bounds_climb_the_list():
    scenario = ticket(0.0, [30, 60, 500], overbook="cost")
    for method in "dlp", "hindsight":
        assert simrm.bound(scenario, method, replications=5).value == pytest.approx(1200 - 90)


def test_hindsight_knows_the_count():
    scenario = ticket({"values": [2]}, 250, overbook="cost")
    assert simrm.bound(scenario, "hindsight", replications=5).value == pytest.approx(1000)
    assert simrm.bound(scenario | {"overbook": "none"}, "dp").value == pytest.approx(800, 1e-4)
    assert simrm.solve(scenario, "dp:overbook=none").value == pytest.approx(800, 1e-4)


def test_the_bound_counts_the_costs_that_absences_save():
    scenario = ticket({"values": [2]}, 250, cost=40, overbook="cost")
    scenario["products"][0]["no_show_refund"] = 0
    for method in "dlp", "dp", "hindsight":
        assert simrm.bound(scenario, method, replications=5).value == pytest.approx(800, 1e-4)


def test_bookings_in_hand_are_denied_by_the_list_and_kept_away_by_the_table():
    opening = {"bookings": [{"product": "c1", "count": 13}]}
    scenario = ticket(TABLE, [200, 300], opening=opening, segments=[])
    mean = -(0.3 * 800 + 0.3 * 500 + 0.2 * 200)
    assert_agrees(simrm.compare(scenario, ["fcfs"], 2000)[0].revenue, mean)
    assert simrm.bound(scenario, "dlp").value == pytest.approx(mean)


@pytest.mark.parametrize(("level", "sold"), [(0.95, 10), (0.65, 11), (0.35, 12)])
def test_a_service_level_reads_the_table(level, sold):
    scenario = ticket(TABLE, 250, service_level=level)
    assert simrm.compare(scenario, ["fcfs:overbook=service"], 20)[0].sales["c1"] == sold


def test_any_booking_that_stands_is_as_likely_to_stay_away_and_no_other():
    customers = [
        Customer(1, "c1"),
        *[Customer(2, "c2", cancels_at=5)] * 6,
        *[Customer(3, "c2")] * 3,
    ]
    scenario = simrm.load_scenario(flight(no_shows={"values": [1, 9]}))
    (result,) = simrm.compare(scenario.with_customers(lambda _: customers), ["fcfs"], 2000)
    # One of the four stays away, or else all do.
    assert result.no_shows["c1"] == pytest.approx(0.625, abs=SIGMAS * np.sqrt(0.235 / 2000))
    assert sum(result.no_shows.values()) == pytest.approx(2.5, abs=SIGMAS * 1.5 / np.sqrt(2000))


@pytest.mark.parametrize("policy", ["fcfs", "dp:overbook=cost", "emsr-b:overbook=service"])
@pytest.mark.parametrize("means", [(1, 1), (6, 14)])
def test_the_books_add_up_and_the_bounds_hold(policy, means):
    scenario = flight(8, means=means, no_shows=TABLE, cancels=0.2, denied_cost=[90, 300])
    scenario["products"][0] |= {"no_show_refund": 1, "cost": 20}
    scenario["products"][1] |= {"no_show_refund": 0.9}
    check_invariants(policy, scenario, replications=10)
    for method in "dp", "dlp", "hindsight":
        results = simrm.compare(scenario, [policy], 500, bound=method)
        revenue = results[0].revenue
        assert revenue.mean <= results.bound.value + SIGMAS * revenue.standard_error
    assert np.all(
        results[0].revenues
        <= np.add(
            simrm.bound(scenario | {"overbook": "cost"}, "hindsight", replications=500).paths, 1e-6
        )
    )


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"denied_cost": [300, 200]}, "denied_cost: each denied unit must cost at least"),
        ({"no_shows": {"values": [1, 2], "weights": [1]}}, "one weight for each"),
        ({"no_shows": TABLE, "segments": [{"wants": "c1", "mean": 3, "party": 2}]}, "parties"),
        ({"no_shows": TABLE, "segments": [{"wants": "c1", "mean": 3, "no_shows": 0.1}]}, "own"),
        (
            {"no_shows": TABLE, "resources": [{"name": n, "capacity": 3} for n in ("cabin", "x")]},
            "no_shows: a table of counts cannot go with several resources",
        ),
    ],
)
def test_what_has_no_clear_meaning_is_refused(changes, said):
    with pytest.raises(simrm.InputError, match=said):
        simrm.load_scenario(flight(**changes))


def test_a_generated_party_cannot_go_with_a_table():
    scenario = simrm.load_scenario(flight(no_shows=TABLE))
    with pytest.raises(simrm.InputError, match="generated customer is no party"):
        simrm.compare(scenario.with_customers(lambda _: [Customer(1, "c1", party=2)]), ["fcfs"], 2)


def test_the_mean_refund_is_said_to_be_an_approximation_only_where_refunds_differ():
    scenario = flight(no_shows=TABLE)
    assert simrm.solve(scenario, "dp").remarks == ()
    scenario["products"][0]["no_show_refund"] = 1
    assert "the mean refund" in simrm.solve(scenario, "dp").remarks[0]
