import json

import pytest

import simrm
from tests.helpers import answer, flight

SMALL = simrm.load_scenario("two-leg").scaled(capacity=0.05, demand=0.05)


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize(
    "policy",
    [
        "dlp:ties=reject",
        "pac",
        "pac-t",
        "dlp-t",
        "cec",
        "davn:nesting=theft",
        "itinerary",
        "partitioned",
        "decomposition",
        "dp",
    ],
)
def test_an_exported_control_sells_as_its_policy_does(tmp_path, policy, suffix):
    solution, file = simrm.solve(SMALL, policy), tmp_path / f"control.{suffix}"
    solution.export(file)
    results = simrm.compare(SMALL, [policy, str(file)], 200)
    assert results[0].revenues.tolist() == results[1].revenues.tolist()
    assert solution.control.kind in str(solution)
    json.dumps(solution.to_dict(), allow_nan=False)


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize("policy", ["decomposition", "dp", "cdlp", "sg:joint=true,readings=2"])
def test_so_does_one_for_customers_who_choose(tmp_path, policy, suffix):
    scenario = simrm.load_scenario("busy-direct").scaled(capacity=0.03, demand=0.05)
    policy += "" if ":" in policy else ":readings=1"
    simrm.solve(scenario, policy).export(file := tmp_path / f"control.{suffix}")
    results = simrm.compare(scenario, [policy, str(file)], 400)
    same_draw = slice(None, None, 16 if policy.startswith("sg") else 1)
    assert results[0].revenues[same_draw].tolist() == results[1].revenues[same_draw].tolist()


def test_export_and_load_from_the_command_line(tmp_path):
    answer("solve", "two-leg", "-p", "davn", "--export", "c.csv", cwd=tmp_path)
    both = answer("run", "two-leg", "-p", "davn", "-p", "c.csv:label=mine", cwd=tmp_path)[
        "policies"
    ]
    assert (both[1]["policy"], both[1]["gain"]["mean"]) == ("mine", 0)


def test_a_name_cannot_start_a_formula(tmp_path):
    scenario = flight(
        resources=[{"name": "=1+1", "capacity": 3}],
        products=[{"name": "c1", "fare": 9, "uses": ["=1+1"]}],
        segments=[{"wants": "c1", "mean": 9}],
    )
    simrm.solve(scenario, "dlp").export(tmp_path / "c.csv")
    assert (tmp_path / "c.csv").read_text().splitlines()[1].startswith("'=1+1,")
    assert simrm.solve(scenario, str(tmp_path / "c.csv")).control.prices.tolist() == [9]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("BC,80.0", "CD,80.0", r"cell A3 \(resource\): unknown resource 'CD'"),
        ("BC,80.0", "AB,80.0", "missing or repeated"),
        ("80.0", "lots", r"cell B3 \(bid_price\): a number is needed"),
        (",1,", ",2,", "it has format '2'"),
        ("bid-prices", "bid-price", "did you mean 'bid-prices'"),
        ("accept", "maybe", "accept, reject"),
    ],
)
def test_a_spoilt_file_is_refused(tmp_path, old, new, message):
    simrm.solve("two-leg", "dlp").export(file := tmp_path / "c.csv")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(simrm.InputError, match=message):
        simrm.solve("two-leg", str(file))


def test_a_value_function_for_other_capacities_is_refused(tmp_path):
    simrm.solve(flight(3), "dp").export(tmp_path / "c.json")
    for capacity in 2, 4, 10**9:
        with pytest.raises(simrm.InputError, match=r"c\.json"):
            simrm.solve(flight(capacity), str(tmp_path / "c.json"))
