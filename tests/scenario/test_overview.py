"""What a scenario says of itself."""

import pytest

import simrm
from simrm.scenario.document import check_nesting, line_of
from simrm.scenario.overview import assumptions, entry_tables, overview, what_ifs
from tests.helpers import duopoly, flight


def loaded(**changes):
    return simrm.load_scenario(flight(**changes))


def test_a_plain_flight():
    assert assumptions(loaded()) == {
        "Capacity": "cabin: 10",
        "Products": "2, at fares from 100 to 200",
        "Demand": "16 customers expected, in 2 segments",
        "Season": "10 days; policies plan once unless their options say otherwise",
        "Currency": "not stated",
    }


def test_a_flight_with_every_trait():
    scenario = loaded(
        products=[{"name": "c1", "fare": 1500, "uses": "cabin", "price_range": [1, 2000]}],
        segments=[
            {"wants": "c1", "mean": 2.5, "party": 2, "cancels": 0.3},
            {"prefers": ["c1"], "rate": 1, "window": [4, 9], "will_pay": {"uniform": [1, 9]}},
        ],
        demand_factor={"values": [1, 2]},
        reading_dates=5,
        cancels=0.1,
        no_shows=0.05,
        overbook="cost",
        denied_cost=2500,
        currency="EUR",
        opening={
            "time": 4,
            "bookings": [{"product": "c1", "count": 2, "party": 3}],
            "in_use": {"cabin": 1},
        },
    )
    assert assumptions(scenario) == {
        "Capacity": "cabin: 10",
        "Products": "1, at a fare of 1,500; products whose price a policy may set: 1",
        "Demand": "7.5 customers expected, in 2 segments, over the whole season; before random "
        "demand factors; some choose among products; some come in parties; some have a most that "
        "they will pay",
        "Season": "10 days; policies plan 3 times unless their options say otherwise",
        "Opening": "at time 4; 2 bookings in hand, for 6 units; 1 unit of the capacity already in "
        "use",
        "Cancellations": "10.0% to 30.0% of bookings, by segment",
        "No-shows": "5.0% of the bookings that stand",
        "Overbooking": "by the rule cost",
        "Denied service": "costs 2,500 a unit",
        "Currency": "EUR",
    }


@pytest.mark.parametrize(
    ("capacities", "text"),
    [
        ([5] * 6, "r0: 5; r1: 5; r2: 5; r3: 5; r4: 5; r5: 5"),
        ([5] * 7, "5 on each of 7 resources, 35 in all"),
        ([1000] + [5] * 6, "5 to 1,000 on each of 7 resources, 1,030 in all"),
    ],
)
def test_many_resources_are_summed_up(capacities, text):
    resources = [{"name": f"r{n}", "capacity": own} for n, own in enumerate(capacities)]
    products = [{"name": "c1", "fare": 1, "uses": {f"r{n}": 1 + (n == 1) for n in range(6)}}]
    scenario = loaded(resources=resources, products=products, means=[1])
    assert assumptions(scenario)["Capacity"] == text
    assert entry_tables(scenario)[1].rows[0][1] == "r0, 2 of r1, r2, r3 and 2 more"


def test_what_ifs_say_how_wrong_the_forecast_is():
    assert what_ifs(loaded()) == what_ifs(loaded(forecast={})) == []
    assert what_ifs(loaded().scaled(capacity=2, forecast=0.75)) == [
        "Scaled: capacity times 2, forecast times 0.75.",
        "Policies plan on a wrong forecast: 12 customers where 16 are expected, 25.0% too low.",
    ]
    assert what_ifs(loaded(forecast={"count": "fixed"})) == [
        "Policies plan on a forecast of their own, which has the true number of customers in all."
    ]
    sellers = [{"name": "A", "forecast": {"scale": 100}}, {"name": "B"}]
    assert what_ifs(simrm.load_scenario(duopoly(sellers=sellers, forecast={"scale": 0.5}))) == [
        "A plans on a wrong forecast: 2,000 customers where 20 are expected, 9900.0% too high.",
        "Other sellers plan on a wrong forecast: 10 customers where 20 are expected, 50.0% too "
        "low.",
    ]


def test_the_tables_of_entries():
    table = overview(loaded(name="f", description="a flight", caveat="Made up."))
    assert (table.title, table.notes) == ("f: a flight", ["Made up."])
    assert {own.title: own.rows for own in table.below} == {
        "Resources": [["cabin", "10"]],
        "Products": [["c1", "cabin", "200.00"], ["c2", "cabin", "100.00"]],
        "Segments": [["#1", "c1", "4.00"], ["#2", "c2", "12.00"]],
    }
    for count, notes in (40, []), (41, ["These are the first 40 of 41."]):
        products = entry_tables(loaded(fares=[5] * count))[1]
        assert (len(products.rows), products.notes) == (40, notes)


def test_the_line_of_a_value_or_of_the_nearest_one_around_it():
    text = "format: 1\nSegments:\n  - wants: a\n  - wants: b\n    mean: 3\n"
    assert line_of(text, ["segments", 1, "mean"]) == 5
    assert line_of(text, ["segments", 0, "mean"]) == 3
    assert line_of(text, ["segments", 1, "party", "mean"]) == 4
    assert line_of(text, ["segments", 2, 1]) == 2
    assert line_of(text, ["horizon"]) is None


def test_a_document_may_be_32_levels_deep():
    document = 1
    for _ in range(32):
        document = [document]
    check_nesting(document, "s.json")
    with pytest.raises(simrm.InputError, match=r"s\.json: .*32"):
        check_nesting({"one more": document}, "s.json")
