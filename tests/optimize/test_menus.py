"""The menu model against the customers that are drawn, and its programs against simpler ones."""

import numpy as np
import pytest

import simrm
from simrm.demand.population import Population
from simrm.forecast.demand_states import demand_states
from simrm.inventory.controls.price_table import if_asked
from simrm.optimize import menu_fit
from simrm.testing import check_invariants
from tests.helpers import SIGMAS, assert_agrees, flight
from tests.mixes import small_mix

NAMES = ["c1", "c2", "c3"]
LOGIT = {"products": NAMES, "coefficients": {"fare": -0.01}, "intercept": 1.5}
PAYS = {"will_pay": {"lognormal": {"mean": 170, "sd": 70}}}
BEHAVIOURS = {
    "ranked": {"prefers": ["c1", "c3", "c2"]} | PAYS,
    "lowest open": {"lowest_open": NAMES} | PAYS,
    "buy-up": {"buy_up": {"products": NAMES, "probability": 0.6}} | PAYS,
    "logit": {"logit": LOGIT},
    "screened logit": {"logit": LOGIT} | PAYS,
    "weights": {"logit": {"weights": {"c1": 1, "c2": 2}, "no_purchase": 0}} | PAYS,
    "by time": {"prefers": NAMES, "will_pay": {0: {"uniform": [0, 200]}, 4: PAYS["will_pay"]}},
    "cheapest": {"cheapest": {"products": NAMES, "disutility": {"stops": 40}}} | PAYS,
}


@pytest.mark.parametrize("menu", [(190, 130, 130), (100, np.inf, 160)], ids=str)
@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_a_menu_sells_what_the_simulated_customers_buy(behaviour, menu):
    class Asks(simrm.Policy):
        def control(self, state):
            return simrm.PriceTable(menu)

    scenario = flight(10_000, (190, 160, 100), segments=[BEHAVIOURS[behaviour] | {"mean": 100}])
    for stops, product in enumerate(scenario["products"]):
        product |= {"price_range": [100, 190], "price_step": 30, "attributes": {"stops": stops}}
    scenario["products"][2]["advance_purchase"] = 3
    model = simrm.opening_state(scenario).forecast.menu_model
    expected = np.zeros(3)
    for market in model.markets:
        (row,) = np.flatnonzero((market.menus.prices == np.take(menu, market.products)).all(axis=1))
        for stretch, length in enumerate(np.diff(model.edges)):
            expected[market.products] += length * model.flows(market, stretch).standing[0, 0, row]
    sold = list(simrm.compare(scenario, [Asks()], 400)[0].sales.values())
    error = np.sqrt(expected / 400) + (behaviour == "cheapest") * 50 / 200**0.5 / SIGMAS * 2
    assert np.all(np.abs(sold - expected) <= SIGMAS * error + 1e-6), (sold, expected)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"party": {"sizes": {1: 2, 3: 1}}},
        {"party": {"sizes": {1: 2, 4: 1}, "split": True}},
        {"fare_factor": {"values": [0.5, 1, 2]}},
    ],
    ids=str,
)
def test_in_continuous_time_it_is_the_plain_exact_program(changes):
    segments = [
        {"wants": "c1", "mean": 4, "window": [4, 10]},
        {"wants": "c2", "mean": 12} | changes,
    ]
    scenario = flight(segments=segments)
    best = simrm.solve(scenario, "dp").value
    results = simrm.compare(scenario, ["dp", "menu-dp"], 4000)
    assert results[1].revenue.mean == pytest.approx(results[0].revenue.mean, rel=2e-3)
    told = simrm.bound(scenario | {"demand_factor": {"values": [1, 1.000001]}}, "informed-dp")
    assert (told.method, told.value) == ("informed-dp", pytest.approx(best, rel=3e-4))


@pytest.mark.parametrize("method", ["dp", "fluid"])
def test_the_bound_under_a_factor_is_the_mean_of_those_for_each_value(method):
    scenario = flight(segments=[{"buy_up": ["c2", "c1"], "mean": 16}])
    known = [simrm.load_scenario(scenario).scaled(demand=factor) for factor in (0.2, 1.8)]
    mean = np.dot([0.25, 0.75], [simrm.bound(each, method).value for each in known])
    uncertain = scenario | {"demand_factor": {"values": [0.2, 1.8], "weights": [1, 3]}}
    bound = simrm.bound(uncertain, f"informed-{method}")
    assert (bound.method, bound.value) == (f"informed-{method}", pytest.approx(mean, rel=3e-4))
    with pytest.raises(simrm.UnsupportedError, match="use informed-dp or hindsight"):
        simrm.bound(uncertain, method)


def test_a_bound_that_tells_who_cancels_is_not_called_exact(tmp_path):
    scenario = flight(cancels=0.4, segments=[{"buy_up": ["c2", "c1"], "mean": 30}])
    results = simrm.compare(scenario, ["auto"], 2000)
    lasting = simrm.load_scenario(scenario | {"cancels": 0}).scaled(demand=0.6)
    assert results.bound.method == "informed-dp"
    assert results.bound.value == pytest.approx(simrm.bound(lasting, "dp").value, rel=3e-4)
    assert "out of any policy's reach" in str(results)
    simrm.write_report(results, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "short of" not in page
    assert "worked out exactly" not in page


def test_on_a_large_network_the_default_under_a_factor_is_hindsight():
    scenario = flight(3000, means=(1000, 2000), demand_factor={"values": [0.2, 1.8]})
    bound = simrm.bound(scenario, replications=200)
    assert (bound.method, bound.is_loose) == ("hindsight", True)
    assert bound.estimate.ci95[1] < simrm.bound(scenario, "dlp").value


def test_a_few_states_keep_the_mean_and_the_spread_of_demand():
    segments = [
        {"wants": "c1", "count": {"normal": {"mean": 50, "sd": 15}}},
        {"wants": "c2", "mean": 20, "demand_factor": {"lognormal": {"cv": 0.4}}},
    ]
    population = Population.of(simrm.load_scenario(flight(segments=segments)))
    chances, factors, exact = demand_states(population, np.array([50.0, 20]), keeps_spread=True)
    assert (chances.sum(), exact, chances.size) == (pytest.approx(1), False, 12)
    assert chances @ factors == pytest.approx([1, 1])
    spread = np.sqrt(chances @ (factors - 1) ** 2)
    assert spread == pytest.approx([(15**2 - 50) ** 0.5 / 50, 0.4], rel=0.02)


def test_it_says_when_its_plan_is_not_sure_to_be_the_best():
    def fit(**changes):
        return menu_fit(simrm.opening_state(flight(**changes)).forecast.menu_model)

    assert fit().is_optimal
    assert "the mean such booking" in fit(cancels=0.3).notes[0]
    assert not fit(demand_factor={"values": [0.5, 1.5]}).is_optimal
    splitting = [{"buy_up": ["c2", "c1"], "mean": 9, "party": {"sizes": {3: 1}, "split": True}}]
    assert "parties that split" in fit(segments=splitting).notes[0]
    assert not fit(capacity=5000, means=(4000, 4000)).is_quick


def test_what_it_cannot_plan_on_is_left_to_another_program_or_refused():
    assert simrm.solve(flight(), "menu-dp").chosen is None
    assert simrm.solve(flight(), "menu-dp:pace=true").chosen.startswith("decomposition:pace=true")
    assert simrm.solve("coach", "menu-dp:forecast=mean").chosen.startswith("price-dp")
    with pytest.raises(simrm.UnsupportedError, match="use menu-decomposition"):
        simrm.solve("small-network", "menu-dp")


def test_bookings_in_hand_are_part_of_the_state():
    opening = {"time": 4, "bookings": [{"product": "c2", "count": 2, "party": 2}]}
    scenario = flight(opening=opening, segments=[{"buy_up": ["c2", "c1"], "mean": 20}])
    best = simrm.solve(scenario, "dp").value
    assert_agrees(simrm.compare(scenario, ["menu-dp"], 5000)[0].revenue, best)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
@pytest.mark.parametrize("policy", ["menu-dp", "menu-decomposition"])
@pytest.mark.parametrize("number", [1, 12, 25, 52])
def test_an_exported_control_sells_as_its_policy_does(number, policy, suffix, tmp_path):
    scenario = small_mix(1, number)
    policy += ":overbook=cost" * ("denied_cost" in scenario)
    simrm.solve(scenario, policy).export(path := tmp_path / f"control{suffix}")
    planned, loaded = simrm.compare(scenario, [policy, str(path)], 500)
    assert loaded.revenues.tolist() == planned.revenues.tolist()


@pytest.mark.parametrize("policy", ["menu-dp", "menu-decomposition"])
def test_both_engines_agree_and_keep_the_rules(policy):
    for number in 1, 52:
        check_invariants(f"{policy}:overbook=cost", small_mix(1, number), replications=5)


def test_the_printed_control_has_a_figure_for_each_size_of_party():
    segments = [
        {"wants": "c2", "mean": 1e-6, "party": 18, "window": [0, 1]},
        {"wants": "c1", "mean": 31, "window": [1, 10]},
    ]
    rows = simrm.solve(flight(40, (140, 35), segments=segments), "menu-dp").to_dict()["control"][
        "rows"
    ]
    (group,) = (r for r in rows if (r["product"], r["party"], r["held"]) == ("c2", "18", "nothing"))
    assert group["time 0"] == pytest.approx(69.55, abs=0.25)


def with_a_saver(**changes):
    scenario = flight(12, (160, 60), segments=[{"lowest_open": ["c2", "c1"], "mean": 16} | PAYS])
    scenario["products"][1] |= {"advance_purchase": 4, "price_range": [40, 140], "price_step": 20}
    return scenario | changes


@pytest.mark.parametrize("policy", ["menu-dp", "menu-decomposition"])
def test_no_price_is_shown_once_a_product_has_closed(policy):
    summary = simrm.solve(with_a_saver(), policy).summary()
    row = summary["product"].index("c2")
    by_time = {float(name[5:]): cells[row] for name, cells in summary.items() if "time" in name}
    assert {price is None for time, price in by_time.items() if time >= 6} == {True}
    assert {price for time, price in by_time.items() if time < 6} & set(range(40, 141, 20))


def test_the_table_begins_with_the_bookings_in_hand_and_what_is_asked_then():
    scenario = with_a_saver(opening={"time": 1, "bookings": [{"product": "c2", "count": 5}]})
    solution = simrm.solve(scenario, "menu-dp")
    rows = solution.to_dict()["control"]["rows"]
    (asked,) = (r for r in rows if (r["figure"], r["held"]) == ("price to ask", "cabin: 5"))
    assert rows[0]["held"] == "cabin: 5"
    assert asked["time 1"] == if_asked(solution.control.prices[0, 5, 0, 1])
    assert "Accept an order if it pays at least the figure" in " ".join(str(solution).split())


def test_a_table_of_no_shows_is_refunded_at_the_price_paid():
    segments = [{"wants": "c1", "mean": 28, "will_pay": {"uniform": [0, 250]}}]
    table = {"no_shows": {"values": [0, 1, 4], "weights": [2, 1, 2]}, "denied_cost": [120, 300]}
    scenario = flight(8, [100], segments=segments, **table)
    scenario["products"][0] |= {"price_range": [40, 240], "price_step": 20, "no_show_refund": 1}
    earned = simrm.compare(scenario, ["menu-dp:overbook=cost"], 20_000)[0].revenue.mean
    assert simrm.solve(scenario, "menu-dp:overbook=cost").value == pytest.approx(earned, rel=0.03)


def test_prices_with_no_steps_and_parties_that_split_have_a_fluid_bound():
    party = {"sizes": {1: 2, 4: 1}, "split": True}
    scenario = flight(60, segments=[{"prefers": ["c1", "c2"], "mean": 90, "party": party} | PAYS])
    for product in scenario["products"]:
        product["price_range"] = [50, 400]
    results = simrm.compare(scenario, ["menu-decomposition"], 500)
    assert results.bound.method == "fluid"
    assert 0.85 * results.bound.value < results[0].revenue.mean < results.bound.value
    with pytest.raises(simrm.UnsupportedError, match="parties that split; use fluid or hindsight"):
        simrm.bound(scenario, "dp")
    scenario["segments"][0]["count"] = "normal"
    with pytest.raises(simrm.UnsupportedError, match="with counts that are not Poisson"):
        simrm.bound(scenario, "fluid")


def test_the_authorization_is_the_most_that_it_sells():
    scenario = flight(35, [300], [100], no_shows=0.2, denied_cost=500)
    assert simrm.solve(scenario, "menu-dp:overbook=cost").authorization == {"cabin": 46}
    assert simrm.compare(scenario, ["menu-dp:overbook=cost"], 20)[0].sales == {"c1": 46}


def test_a_table_with_prices_parties_and_discounts_prints():
    text = str(simrm.solve(small_mix(1, 52), "menu-dp")) + str(
        simrm.solve(small_mix(1, 0), "menu-dp")
    )
    assert "80% of the price" in text
    assert "least to accept" in text
