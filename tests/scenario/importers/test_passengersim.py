"""PassengerSim's files: small ones written for these tests, and the published three markets."""

import pytest

import simrm
from tests.conftest import public_data
from tests.helpers import answer, command
from tools.reproduce import markets

BASE = """
scenario: tiny
simulation_controls: {num_trials: 2, num_samples: 16, burn_samples: 11, random_seed: 5,
  show_progress_bar: false}
db: {filename: ":memory:"}
carriers: [{name: X, rm_system: E}, {name: Z, rm_system: FCFS}]
classes: [J0, Y0, Y1]
dcps: [20, 7, 2]
choice_models: {work: {kind: pods, emult: 1.5, R1: 0.4, basefare_mult: 9, basefare_mult2: 2,
  path_quality: [10, 0.1]}}
booking_curves: [{name: 1, curve: {20: 0.25, 7: 0.5, 2: 1}}]
places:
  AAA: {lat: 0, lon: 0, time_zone: Europe/London}
  BBB: {lat: 0, lon: 10, time_zone: Europe/Paris, mct: 30}
  CCC: {lat: 0, lon: 20}
legs: legs.csv
demands:
  - {orig: AAA, dest: CCC, segment: work, base_demand: 12, reference_fare: 100, curve: 1}
  - {orig: AAA, dest: BBB, segment: work, base_demand: 9, reference_price: 50, curve: 1,
     deterministic: true, group_sizes: [3, 1]}
fares:
  - {carrier: X, orig: AAA, dest: CCC, booking_class: J0, price: 400, restrictions: null}
  - {carrier: X, orig: AAA, dest: CCC, booking_class: Y1, price: 150, advance_purchase: 7,
     restrictions: R1|r9}
  - {carrier: X, orig: AAA, dest: BBB, booking_class: Y0, price: 90}
  - {carrier: Z, orig: AAA, dest: BBB, booking_class: Y0, price: 90, restrictions: [r1]}
"""
LEGS = """carrier,fltno,orig,dest,dep_time,arr_time,capacity
X,1,AAA,BBB,08:00,11:00,"{J: 2, Y: 8}"
X,2,BBB,CCC,11:20,13:00,9
X,3,BBB,CCC,11:30,13:00,9
X,4,BBB,CCC,15:01,17:00,9
Z,5,AAA,BBB,9:00,12:00,6
"""


@pytest.fixture
def network(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "__main__.yaml").write_text(BASE)
    (tmp_path / "base" / "legs.csv").write_text(LEGS)

    def write(text=""):
        (tmp_path / "top.yaml").write_text(f"include: base\n{text}\n")
        return tmp_path / "top.yaml"

    return write


def test_schedules_become_itineraries_and_cabins_resources(network):
    scenario = simrm.load_scenario(
        network("simulation_controls: {capacity_multiplier: 2, demand_multiplier: 0.5}")
    )
    assert {product.name: product.uses for product in scenario.products} == {
        "X 1-3 J0": ("X 1/J", "X 3"),
        "X 1-3 Y1": ("X 1/Y", "X 3"),
        "X 1 Y0": ("X 1/Y",),
        "Z 5 Y0": ("Z 5",),
    }
    assert (scenario.resources[1].capacity, scenario.resources[1].distance) == (16, 690.47)
    assert (scenario.products[1].attributes, scenario.products[1].advance_purchase) == (
        {"r1": 1, "stops": 1},
        7,
    )
    through, local = scenario.segments
    assert (through.mean, through.curve) == (6, {7: 0.25, 2: 0.5, 0: 1})
    assert through.cheapest.disutility == {"r1": 80, "stops": 30}
    assert (through.will_pay.exponential.least, through.will_pay.exponential.median) == (200, 300)
    assert (local.count, local.party.sizes) == ("fixed", {1: 3, 2: 1})
    assert (scenario.learning.series, scenario.learning.seed, scenario.reading_times()) == (
        2,
        5,
        (0, 13, 18),
    )


def test_run_learn_and_the_converted_file_agree(network, tmp_path):
    assert command("convert", network(), tmp_path / "own.yaml").returncode == 0
    theirs = answer("run", network())
    assert (theirs["replications"], theirs["departures"], theirs["seed"]) == (2, 16, 5)
    assert simrm.learn(tmp_path / "own.yaml").to_dict() == theirs
    assert "exists" in command("convert", network(), tmp_path / "own.yaml").stderr


STEPS = """
rm_systems:
  old:
    availability_control: bp
    processes:
      DCP: [{step_type: forecast, algorithm: exp_smoothing, alpha: 0.2, kind: path},
        {step_type: probp}]
carriers: {X: {rm_system: old}, Z: {rm_system: Q, frat5: curve_C, truncation_rule: 1}}
"""


def test_systems_map_to_a_policy_and_a_forecast(network):
    old, selling_up = simrm.load_scenario(network(STEPS)).sellers
    smoothed = {"unconstrain": "none", "forecast": "smoothed-pickup", "alpha": 0.2}
    assert old.policy == {"name": "P", "vector": False, "daily": False} | smoothed
    assert selling_up.learns == {"window": 26, "closed": "start", "frat5": "curve_C"}


def test_logit_and_decision_windows(network):
    logit = (
        "choice_models: [{name: work, kind: logit, emult: 2, price: -0.01, duration: -0.1, "
        "intercept: -30}]"
    )
    scenario = simrm.load_scenario(network(logit))
    assert scenario.segments[0].logit.coefficients == {"fare": -0.01, "minutes": -0.1}
    assert (scenario.segments[0].logit.intercept, scenario.products[2].attributes) == (
        30,
        {"minutes": 120},
    )
    windows = """
choice_models: {work: {replanning: [5, 0.1], todd_curve: noon}}
todd_curves: {noon: {probabilities: {12: 1}}}
dwm_tolerance: [{min_dist: 0, max_dist: 1000, work: 2}, {min_dist: 1000, max_dist: 9000, work: 5}]
"""
    segments = simrm.load_scenario(network(windows)).segments
    assert [
        (segment.cheapest.time_window.tolerance, segment.cheapest.time_window.cost)
        for segment in segments
    ] == [(5, 25), (2, 15)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "carriers: [{name: X, rm_system: E, cp_algorithm: BP}]",
            "does not support 'cp_algorithm'",
        ),
        (
            "simulation_controls: {double_capacity_until: 30}",
            "does not support 'double_capacity_until'",
        ),
        (
            "choice_models: {work: {airline_pref_hhi: [0, 0.1]}}",
            "does not support 'airline_pref_hhi'",
        ),
        ("simulation_controls: {simple_k_factor: 0.1, pax_type_k_factor: 0.2}", "give only one"),
        ("carriers: {X: {rm_system: L}, Z: {rm_system: E}}", "system L needs a frat5"),
        ("carriers: {X: {rm_system: EE}, Z: {rm_system: E}}", "unknown system 'EE'"),
        ("dcps: [20, 2]", r"fares.#2..advance_purchase: 7 is not among the dcps"),
        ("paths: [{orig: AAA, dest: CCC, legs: [1, 5]}]", "do not lead from AAA to CCC"),
        ("choice_models: {work: {replanning: [1, 1]}}", "include PassengerSim's standard-todd"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(network, text, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.load_scenario(network(text))


def test_so_is_a_column_of_a_table_and_a_file_that_includes_itself(network, tmp_path):
    (tmp_path / "base" / "legs.csv").write_text(
        LEGS.replace("\n", ",7\n").replace("capacity,7", "capacity,oversale")
    )
    with pytest.raises(simrm.InputError, match=r"legs\.csv.* 2.*does not support 'oversale'"):
        simrm.load_scenario(network())
    (tmp_path / "loop.yaml").write_text("include: loop.yaml")
    with pytest.raises(simrm.InputError, match="includes itself"):
        simrm.load_scenario(tmp_path / "loop.yaml")


@pytest.mark.parametrize("key", ["include", "legs"])
def test_where_no_file_may_be_named_none_is_read(key, network):
    with pytest.raises(simrm.InputError, match=f"{key}: no file may be named here"):
        simrm.load_scenario({key: str(network())}, folder=None)


@pytest.mark.parametrize(
    "check", [markets.CHECKS[k] for k in (1, 4, 6)], ids=lambda check: check.name
)
def test_the_published_results(check):
    scenario = markets.network(public_data("passengersim").parent, check.files, check.changes)
    results = simrm.learn(scenario, series=24, departures=250, burn_in=100)
    (ours,) = markets.revenues(results, False)
    assert abs(ours.mean - check.revenues[0]) <= 0.01 * check.revenues[0] + 2 * ours.standard_error
    assert markets.load_factor(results) == pytest.approx(check.load_factor, abs=1.3)


def test_what_matches_nothing_is_named(network):
    caveat = simrm.load_scenario(network()).caveat
    assert "cost nothing: r9." in caveat
    assert "no fare uses: X 2, X 4." in caveat
    fare = "{carrier: X, orig: AAA, booking_class: Y0, price: 90, dest: "
    slip = network(f"fares: [{fare}BBB}}, {fare}BBX}}]")
    assert "no demand or no path: X AAA-BBX." in simrm.load_scenario(slip).caveat


def test_a_table_as_a_spreadsheet_saves_it(network, tmp_path):
    rows = "carrier;fltno;orig;dest;dep_time;arr_time;capacity;distance\n"
    (tmp_path / "l.csv").write_text(rows + "X;1;AAA;BBB;8:00:00 AM;1:00 PM;9;1.400\n")
    scenario = simrm.load_scenario(network("legs: {file: l.csv, decimal: comma}"))
    assert scenario.resources[0].distance == 1400


def test_a_run_says_what_it_did_not_use(network):
    (result,) = simrm.learn(network(), ["E:frat5=2"], departures=12, burn_in=4)
    assert "frat5: its forecast makes no use of that" in result.notes
    assert any(
        "6 of the 8 departures counted had everything on sale" in note for note in result.notes
    )
