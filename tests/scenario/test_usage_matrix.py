"""A network as a textbook gives it: a matrix with zeros, and capacities that are not whole."""

import functools
import json

import pytest

import simrm
from simrm.scenario.editing import document_of, with_values
from tests.helpers import answer

ROUNDED = "Products use whole units, so capacity is rounded down: a from 6.5 to 6."


def network(capacity=6.5, uses=None):
    return {
        "format": 1,
        "horizon": 4,
        "arrivals": "periods",
        "resources": [{"name": "a", "capacity": capacity}, {"name": "b", "capacity": 4}],
        "products": [
            {"name": "p", "fare": 1, "uses": {"a": 2, "b": 3}},
            {"name": "q", "fare": 2, "uses": uses or {"a": 3, "b": 0}},
        ],
        "segments": [{"wants": "p", "rate": 0.3}, {"wants": "q", "rate": 0.3}],
    }


@functools.cache
def optimum(periods, a, b):
    """The recursion on the capacities as they are, with no rounding."""
    if not periods:
        return 0
    kept = optimum(periods - 1, a, b)
    gains = [
        fare + optimum(periods - 1, a - of_a, b - of_b) - kept
        for fare, of_a, of_b in [(1, 2, 3), (2, 3, 0)]
        if of_a <= a and of_b <= b
    ]
    return kept + 0.3 * sum(max(gain, 0) for gain in gains)


def test_the_optimum_is_that_of_the_matrix_and_the_output_says_what_was_rounded(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(network()))
    found = answer("bound", tmp_path / "s.json", "--method", "dp")
    assert (found["value"], found["remarks"]) == (pytest.approx(optimum(4, 6.5, 4)), [ROUNDED])
    assert ROUNDED in " ".join(str(simrm.compare(network(), ["fcfs"], 2)).split())


@pytest.mark.parametrize("uses", [{"b": 0, "a": 3}, {"a": 3.0, "b": 0.0}, "3*a+0*b"])
def test_a_zero_is_not_used(uses):
    assert simrm.load_scenario(network(uses=uses)).products[1].units == {"a": 3}


def test_tables_say_the_same(tmp_path):
    (tmp_path / "r.csv").write_text('name,capacity\na,6.5\nb,4\nc,"1,200"\n')
    (tmp_path / "p.csv").write_text('name,fare,uses\np,1,2*a+3*b\nq,2,"{a: 3, b: 0}"\n')
    tables = simrm.load_scenario(network() | {"resources": "r.csv", "products": "p.csv"}, tmp_path)
    inline = simrm.load_scenario(network())
    assert (tables.resources[:2], tables.products) == (inline.resources, inline.products)
    assert tables.resources[2].capacity == 1200


def test_the_stated_capacity_is_what_is_scaled_and_saved():
    scenario = simrm.load_scenario(network())
    scaled = [scenario.scaled(capacity=factor) for factor in (2, 1.5)]
    assert [each.resources[0].capacity for each in scaled] == [13, 9]
    saved = [document_of(each)["resources"][0]["capacity"] for each in (scenario, *scaled)]
    assert saved == [6.5, 13, 9.75]
    changed = with_values(scenario, {"resources.a.capacity": 8})
    assert ["rounded" in each._repr_html_() for each in (scenario, changed)] == [True, False]


def test_a_spreadsheets_rounding_error_costs_no_unit():
    scenario = simrm.load_scenario(network(6.999999999999999))
    assert (scenario.resources[0].capacity, "rounded" in scenario._repr_html_()) == (7, False)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"uses": {"a": 0, "b": 0}}, r"products\[q\].uses: .* all are 0"),
        ({"uses": {"a": 1.5}}, r"products\[q\].uses.a: .*whole"),
        ({"uses": {"a": -1}}, r"products\[q\].uses.a: .*at least 0"),
        *(({"capacity": bad}, r"resources\[a\].capacity: ") for bad in (-0.5, "nan", 1e12 + 0.5)),
    ],
)
def test_what_is_still_refused(how, words):
    with pytest.raises(simrm.InputError, match=words):
        simrm.load_scenario(network(**how))


@pytest.mark.parametrize("cell", ["1,200", "1.200"])
def test_a_capacity_that_could_be_whole_is(tmp_path, cell):
    (tmp_path / "r.csv").write_text(f'name,capacity\na,"{cell}"\nb,4\n')
    scenario = simrm.load_scenario(network() | {"resources": "r.csv"}, tmp_path)
    assert scenario.resources[0].capacity == 1200
