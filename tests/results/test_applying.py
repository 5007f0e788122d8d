"""What is shown, exported and served is what is done."""

import json

import numpy as np
import pytest
from scipy import stats

import simrm
from simrm.engine.live import LiveInventory
from simrm.engine.season import simulate
from simrm.inventory.control_files import terms_of
from simrm.optimize import overbooking_level
from tests.helpers import flight, line_up_of, world_of

SEATS = flight(35, [300], [100], no_shows=0.2, denied_cost=500)


@pytest.mark.parametrize("name", ["emsr-b", "davn", "dlp", "fcfs", "dp", "decomposition"])
@pytest.mark.parametrize(
    ("rule", "level"),
    [
        ("cost", overbooking_level(35, 0.8, fare=300, denied_cost=500)),
        ("service", overbooking_level(35, 0.8, service_level=0.95)),
        ("1.2", 42),
    ],
)
def test_the_level_that_is_shown_and_exported_is_sold(name, rule, level, tmp_path):
    solution = simrm.solve(SEATS, policy := f"{name}:overbook={rule}")
    assert solution.to_dict()["authorization"] == {"cabin": level}
    assert f"overbooking: the authorization levels are cabin {level}" in solution.notes
    assert solution.summary().get("limit", [level]) == [level]
    solution.export(file := tmp_path / "control.csv")
    for result in simrm.compare(SEATS, [policy, str(file)], 10, bound="dlp"):
        assert result.sales == {"c1": level}


def test_the_dearest_class_sets_the_level_and_a_party_may_pass_that_of_single_units():
    scenario = flight(35, [400, 100], [90, 20], no_shows=0.2, denied_cost=600)
    scenario["products"][0] |= {"no_show_refund": 0.5, "cost": 50}
    level = overbooking_level(35, 0.8, fare=400 * 0.9 - 50 * 0.8, denied_cost=600)
    assert simrm.solve(scenario, "dlp:overbook=cost").authorization == {"cabin": level}
    # The second party of six pays 600 for two denials, which cost 300.
    parties = flight(10, [100], segments=[{"wants": "c1", "mean": 30, "party": 6}], denied_cost=150)
    assert simrm.compare(parties, ["fcfs:overbook=cost"], 5)[0].sales == {"c1": 12}


def test_a_cost_too_low_to_stop_sales_is_said():
    notes = simrm.solve(SEATS | {"denied_cost": 100}, "dlp:overbook=cost").notes
    assert any("costs too little" in note for note in notes)
    assert not any("costs too little" in n for n in simrm.solve(SEATS, "dlp:overbook=cost").notes)


def test_a_rule_that_is_given_with_a_file_takes_the_place_of_its_own(tmp_path):
    simrm.solve(SEATS, "emsr-b:overbook=cost").export(file := tmp_path / "limits.json")
    assert simrm.compare(SEATS, [f"{file}:overbook=none"], 2)[0].sales == {"c1": 35}
    file.write_text(json.dumps(json.loads(file.read_text()) | {"overbooking": "lots"}))
    with pytest.raises(simrm.InputError, match=r"limits\.json: overbooking"):
        simrm.compare(SEATS, [str(file)], 2)


def test_a_limit_that_no_sale_can_reach_gets_a_note():
    assert "sales stop at 35" in simrm.solve(SEATS, "limits:c1=44").notes[0]
    for reachable in "limits:c1=35", "limits:c1=44,overbook=cost":
        assert not any("sales stop" in note for note in simrm.solve(SEATS, reachable).notes)


@pytest.mark.parametrize("rule", ["cost", "service"])
@pytest.mark.parametrize("multiplier", [1, 50])
def test_a_live_inventory_never_passes_its_authorization(rule, multiplier):
    scenario = SEATS | {"cancels": 0.3}
    live = LiveInventory.opened(line_up_of(world_of(scenario), f"fcfs:overbook={rule}").plans[0])
    (level,) = simrm.solve(scenario, f"fcfs:overbook={rule}").authorization.values()
    sold = sum(len(live.request([0], 1, multiplier, False).sales) for _ in range(200))
    assert 35 < sold <= level
    assert (live.server.authorization[0, 0], live.server.unsold[0, 0]) == (level, level - sold)
    if (rule, multiplier) == ("cost", 50):  # any such sale covers its risk
        assert sold == level == overbooking_level(35, 0.7 * 0.8, fare=210, denied_cost=500)


def test_books_that_open_over_the_level_leave_nothing_and_not_less():
    scenario = SEATS | {"opening": {"bookings": [{"product": "c1", "count": 40}]}}
    server = LiveInventory.opened(line_up_of(world_of(scenario), "fcfs").plans[0]).server
    assert (server.authorization[0, 0], server.unsold[0, 0]) == (40, 0)
    assert simrm.solve(scenario, "fcfs").authorization == {"cabin": 40}


HOTEL = flight(
    40,
    [35, 140],
    horizon=90,
    segments=[
        {"wants": "c1", "mean": 1, "count": "fixed", "party": 18, "window": [0, 1]},
        {"wants": "c2", "mean": 31, "window": [1, 90]},
    ],
)


@pytest.mark.parametrize(("policy", "size"), [("dp", "party"), ("decomposition", "units")])
def test_a_group_has_its_own_figure(policy, size, tmp_path):
    displaced = stats.poisson.sf(np.arange(22, 40), 31).sum()
    rows = simrm.solve(HOTEL, policy).to_dict()["control"]["rows"]
    figure = next(row["time 0"] for row in rows if row[size] == 18)
    # The decomposition steps through time, with at most one request in each step.
    assert figure == pytest.approx(140 * displaced / 18, 1e-4 if policy == "dp" else 0.02)
    simrm.compare(HOTEL, [policy], 20, out=tmp_path)
    page = simrm.write_report(tmp_path).read_text(encoding="utf-8")
    assert "There is a row for each" in page
    assert f"{np.ceil(100 * figure) / 100:.2f}" in page


def test_a_party_that_splits_has_a_figure_for_each_part():
    segments = [{"wants": "c1", "mean": 3, "party": {"sizes": {3: 1}, "split": True}}]
    summary = simrm.solve(flight(10, [100], segments=segments), "dp").summary()
    assert summary["party"][:3] == [1, 2, 3]


def test_a_reader_is_told_what_to_compare_with_the_figures():
    scenario = flight(cancels=0.5)
    scenario["products"][0] |= {"refund": 0.5, "cost": 40}
    assert "after refunds and costs: c1 260.00." in str(simrm.solve(scenario, "dlp"))
    assert "after refunds" not in str(simrm.solve(flight(), "dlp"))


def random_case(seed):
    """A scenario with one reading date, and a policy for it."""
    rng = np.random.default_rng([26, seed])

    def pick(*options):
        return options[rng.integers(len(options))]

    legs = ["a", "b"][: pick(1, 1, 2)]
    products = [
        {
            "name": f"p{j}",
            "fare": int(rng.integers(40, 400)),
            "uses": pick(legs, legs[:1], legs[-1:]),
            "cost": pick(0, 0, 25),
            "refund": pick(1, 0.5),
            "no_show_refund": pick(0, 1),
        }
        for j in range(3)
    ]
    parties = pick(None, {"sizes": {1: 2, 3: 1}}, {"sizes": {1: 1, 4: 1}, "split": True})
    segments = [
        {"wants": f"p{j}", "mean": rng.uniform(2, 9), "party": pick(None, parties)}
        | {"cancels": pick(None, None, 0.4), "no_shows": pick(None, None, 0.3)}
        for j in range(3)
    ]
    scenario = flight(
        resources=[{"name": leg, "capacity": int(rng.integers(4, 12))} for leg in legs],
        products=products,
        segments=segments,
        cancels=pick(0, 0.2),
        no_shows=pick(0, 0.15),
        denied_cost=pick(150, 500, [100, 600]),
        overbook=pick("none", "none", "cost", "service", 1.3),
    )
    name = pick("emsr-b", "emsr-b", "davn", "itinerary", "dlp", "pac", "dp", "decomposition", "cec")
    if seed % 5 == 0:
        products[0] |= {"price_range": [40, 400], "price_step": 20}
        segments[0]["will_pay"] = {"exponential": {"mean": 200}}
        name = pick("price-dp", "price-lp", "price-fixed", "emsr-b")
    return scenario, {"name": name, "overbook": pick(None, "none", "cost", "cost", "service", 1.2)}


@pytest.mark.parametrize("seed", range(80))
def test_an_export_makes_the_decisions_of_its_policy(seed, tmp_path):
    scenario, policy = random_case(seed)
    solution = simrm.solve(scenario, policy)
    solution.export(file := tmp_path / ("control.csv", "control.json")[seed % 2])
    assert "differs" not in terms_of(file)
    paths = (world := world_of(scenario)).sample(0, range(40))
    solved, loaded = (simulate(line_up_of(world, p), paths, range(40)) for p in (policy, str(file)))
    assert solved.taken.tolist() == loaded.taken.tolist()
    assert solved.revenue == pytest.approx(loaded.revenue)
    held = world.network.usage.load(solved.ledger.sold)
    assert np.all(held <= list(solution.authorization.values()))


def test_an_export_says_what_it_cannot_do(tmp_path):
    solution = simrm.solve(flight(), "cec:refresh=requests")
    solution.export(file := tmp_path / "control.csv")
    assert "judges each request" in terms_of(file)["differs"]
    assert "an export may decide otherwise" in str(solution).replace("\n", " ")
    assert simrm.solve(flight(), str(file)).control.kind == "bid-prices"


MINIBUS = flight(
    4,
    [150],
    segments=[{"wants": "c1", "mean": 8, "party": {"sizes": {1: 3, 3: 1}}}],
    no_shows=0.25,
    denied_cost=300,
)


def test_an_authorization_that_only_follows_the_plan_is_said_to_be_no_aim():
    def is_said(policy):
        return any("not a number to aim for" in note for note in simrm.solve(MINIBUS, policy).notes)

    assert is_said("menu-dp:overbook=cost")
    assert not any(map(is_said, ["menu-dp:overbook=1.5", "menu-dp:overbook=none", "dlp"]))


def test_a_menu_table_says_how_to_read_it():
    text = " ".join(str(simrm.solve(MINIBUS, "menu-dp:overbook=cost")).split())
    assert "Ask the price shown; where there is none, ask the listed fare." in text
    assert " of 3" in text
    assert "in parties of" not in text
