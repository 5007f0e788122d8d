"""A product's cost: against the same scenario with the margins as its fares, and by hand."""

import numpy as np
import pytest

import simrm
from simrm import Customer
from simrm.engine.live import LiveInventory
from simrm.testing import check_invariants
from tests.helpers import assert_agrees, flight, line_up_of, world_of

FARES, COSTS = [300, 260, 120, 400], [200, 20, 30, 150]
USES = [["AB"], ["AB"], ["BC"], ["AB", "BC"]]


def network(fares, costs=(0, 0, 0, 0), **changes):
    """With the costs, the dearest local fare has the lower margin."""
    return (
        flight(
            resources=[{"name": "AB", "capacity": 6}, {"name": "BC", "capacity": 5}],
            products=[
                {"name": f"p{j}", "fare": fare, "cost": cost, "uses": uses, "no_show_refund": 1}
                for j, (fare, cost, uses) in enumerate(zip(fares, costs, USES, strict=True))
            ],
            segments=[
                {"wants": "p0", "mean": 7, "window": [0, 6]},
                {"wants": "p1", "mean": 4, "window": [4, 10]},
                {"wants": "p2", "mean": 5},
                {"wants": "p3", "mean": 3},
            ],
            reading_dates=2,
        )
        | changes
    )


def twins(**changes):
    margins = np.subtract(FARES, COSTS).tolist()
    return network(FARES, COSTS, **changes), network(margins, **changes)


PLANNERS = (
    "dlp pac dlp-r pac-r dlp-t pac-t cec cec:refresh=requests probp udp emsr-a emsr-b davn "
    "itinerary partitioned cdlp emsr-mr dp decomposition lagrangian"
)
CHOOSERS = [
    {"prefers": ["p0", "p1"], "mean": 9},
    {"prefers": ["p2", "p3"], "mean": 6},
    {"wants": "p1", "mean": 2},
]
LOSSES = {"cancels": 0.25, "no_shows": 0.2, "denied_cost": 500}


@pytest.mark.parametrize(
    ("policies", "changes"),
    [
        (PLANNERS, {}),
        ("dp cdlp decomposition emsr-mr", {"segments": CHOOSERS}),
        ("dlp emsr-b dp dp:overbook=cost dlp:overbook=cost", LOSSES),
    ],
)
def test_a_policy_earns_what_it_would_with_the_margins_as_fares(policies, changes):
    costly, net = (simrm.compare(twin, policies.split(), 30) for twin in twins(**changes))
    for ours, theirs in zip(costly, net, strict=True):
        assert ours.revenues == pytest.approx(theirs.revenues), ours.policy
    assert costly.bound.value == pytest.approx(net.bound.value)
    assert "net of the cost of each unit" in str(costly).replace("\n", " ")


@pytest.mark.parametrize("policy", ["sg:iterations=200", "vn-sg:iterations=200"])
def test_gradient_training_climbs_the_margin(policy):
    costly, net = (simrm.compare(twin, [policy], 400)[0].revenue for twin in twins())
    assert_agrees(costly, net.mean, 1.96 * net.standard_error)


@pytest.mark.parametrize(
    ("methods", "changes"),
    [
        ("dlp dlp-t lagrangian dp hindsight", {}),
        ("cdlp dp hindsight", {"segments": CHOOSERS}),
        ("dlp lagrangian dp hindsight", LOSSES | {"overbook": "cost"}),
    ],
)
def test_a_bound_is_that_of_the_margins(methods, changes):
    for method in methods.split():
        costly, net = (simrm.bound(twin, method, replications=50) for twin in twins(**changes))
        assert costly.value == pytest.approx(net.value), method


def test_a_policy_that_learns_plans_on_the_margins():
    costly, net = (simrm.learn(twin, ["dlp", "emsr-b"], 4, departures=5) for twin in twins())
    for ours, theirs in zip(costly, net, strict=True):
        assert_agrees(ours.revenue, theirs.revenue.mean, 1.96 * theirs.revenue.standard_error)
    assert costly[0].revenues == pytest.approx(net[0].revenues)


def test_an_adversary_works_against_the_margins():
    changes = {"arrivals": "periods", "horizon": 30, "adversary": {"set": "l1", "beta": 0.2}}
    changes["segments"] = [{"wants": f"p{j}", "rate": 0.2} for j in range(4)]
    costly, net = (simrm.compare(twin, ["dp", "robust-dp"], 30) for twin in twins(**changes))
    assert costly.bound.value == pytest.approx(net.bound.value)
    assert costly[1].revenues == pytest.approx(net[1].revenues)


def test_no_policy_sells_below_the_cost():
    scenario = network(FARES, [350, 20, 30, 150])
    for result in simrm.compare(scenario, ["fcfs", *PLANNERS.split()], 10):
        assert result.sales["p0"] == 0, result.policy


def test_a_sampled_lp_tells_random_fares_apart():
    scenario = flight(999, [100], segments=[{"wants": "c1", "mean": 10, "count": "fixed"}])
    scenario["segments"][0]["fare_factor"] = {"values": [1, 2]}
    scenario["products"][0]["cost"] = 60
    # A season's margin is 400 and 100 for each of Binomial(10, 1/2) customers.
    error = 100 * np.sqrt(2.5 / 400)
    assert simrm.solve(scenario, "dlp-r:samples=400").value == pytest.approx(900, abs=4 * error)


def by_hand():
    scenario = flight(2, [200], overbook=3, denied_cost=[50, 70])
    scenario["products"][0] |= {"cost": 30, "refund": 0.5, "no_show_refund": 0.25}
    return scenario | {"opening": {"bookings": [{"product": "c1", "count": 1}]}}


# Three show and one stays away; one cancels. With the one in hand, two are denied.
EARNED = 3 * (200 - 30) + 150 + 100 - (50 + 70)


@pytest.mark.parametrize("engine", ["block", "event"])
def test_only_a_unit_that_shows_costs_and_none_that_was_in_hand(engine):
    customers = [
        Customer(1, "c1", party=3),
        Customer(2, "c1", shows=False),
        Customer(3, "c1", cancels_at=4),
    ]
    scenario = simrm.load_scenario(by_hand()).with_customers(lambda _: customers)
    assert simrm.compare(scenario, ["fcfs"], 2, engine=engine)[0].revenue.mean == EARNED
    check_invariants("fcfs", scenario, replications=2)


def test_a_live_inventory_pays_the_same_costs():
    live = LiveInventory.opened(line_up_of(world_of(by_hand()), "fcfs").plans[0])
    assert live.offers()[0]["net_price"] == 170
    for number, party in (2, 3), (3, 1), (4, 1):
        live.standing[number] = live.request([0], party, 1.0, False)
    live.cancel(4)
    live.advance(10, frozenset([3]))
    assert live.server.ledger.revenue[0] == EARNED


def test_a_control_compares_the_margin_of_a_booking_that_may_not_last():
    scenario = flight(5, [200], cancels=0.5, no_shows=0.2)
    scenario["products"][0] |= {"cost": 50, "refund": 0.5}
    live = LiveInventory.opened(line_up_of(world_of(scenario), "dlp").plans[0])
    margin = (200 * (1 - 0.5 * 0.5) - 50 * 0.5 * 0.8) / 0.5
    assert live.offers()[0]["net_price"] == pytest.approx(margin)
    assert live.plan.opening_state().forecast.mean_fare() == pytest.approx([margin])


@pytest.mark.parametrize("legs", [1, 2])
def test_the_best_price_is_the_cost_plus_the_mean_of_an_exponential_law(legs, tmp_path):
    segment = {"wants": "c1", "mean": 6, "will_pay": {"exponential": {"mean": 100}}}
    scenario = flight(40, [100], segments=[segment])
    scenario["resources"] += [{"name": "spare", "capacity": 1}] * (legs - 1)
    scenario["products"][0] |= {"cost": 70, "price_range": [10, 400], "price_step": 10}
    optimum = 6 * np.exp(-1.7) * 100
    simrm.solve(scenario, "price-dp").export(file := tmp_path / "prices.csv")
    for result in simrm.compare(scenario, ["price-dp", "price-lp", "price-fixed", str(file)], 2000):
        assert result.revenue.mean == pytest.approx(100 * result.sales["c1"]), result.policy
        assert_agrees(result.revenue, optimum)
    assert simrm.solve(scenario, "price-fixed").value == pytest.approx(optimum, 1e-4)
    for method in "dp", "fluid":
        assert simrm.bound(scenario, method).value == pytest.approx(optimum, 1e-4)


def test_a_table_gives_costs_unless_a_choice_reads_that_column(tmp_path):
    (file := tmp_path / "products.csv").write_text("name,fare,uses,cost\nc1,200,cabin,30\n")
    scenario = flight(fares=[200], products=str(file))
    assert simrm.load_scenario(scenario).network().unit_costs.tolist() == [30]
    logit = {"products": ["c1"], "coefficients": {"cost": -0.01}}
    chosen = simrm.load_scenario(scenario | {"segments": [{"mean": 3, "logit": logit}]})
    assert (chosen.products[0].cost, chosen.products[0].attributes) == (0, {"cost": 30})
