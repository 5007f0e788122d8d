import copy
import json

import pytest
import yaml

import simrm
from simrm.scenario.load import bundled_scenarios
from simrm.support import size_limits
from tests.helpers import command, flight

TEXT = """\
format: 1
name: café
horizon: 10
resources:
  - {name: 101, capacity: 10}
products:
  - {name: Y, fare: 200, uses: [101]}
  - {name: NO, fare: 1e2, uses: {101: 2}}
  - {name: 007, fare: 50, uses: 101}
segments:
  - {wants: Y, mean: 4}
  - {wants: 007, rate: 0.5, window: [0, 5]}
"""


def load(tmp_path, content, name="s.yaml"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return simrm.load_scenario(path)


def refusal(tmp_path, content, name="s.yaml"):
    with pytest.raises(simrm.InputError) as caught:
        load(tmp_path, content, name)
    assert name in str(caught.value)
    return str(caught.value)


def test_names_stay_as_written(tmp_path):
    network = load(tmp_path, TEXT).network()
    assert (network.resources, network.products) == (("101",), ("Y", "NO", "007"))
    assert network.fares.tolist() == [200, 100, 50]
    assert network.usage.units.tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    "saved",
    [
        *(TEXT.encode(code) for code in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("horizon", "Horizon").replace("capacity", "CAPACITY"),
        f"# a title\n\n---\n{TEXT}\n\n---\n",
        TEXT + "policies:\n",
    ],
    ids=lambda saved: "",
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    assert load(tmp_path, saved).model_dump() == load(tmp_path, TEXT).model_dump()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_json_equals_yaml(tmp_path, name):
    scenario = simrm.load_scenario(name)
    as_json = json.dumps(yaml.safe_load(bundled_scenarios()[name].read_text()), indent="\t")
    assert load(tmp_path, as_json, "s.json").model_dump() == scenario.model_dump()
    assert (
        load(tmp_path, scenario.model_dump_json(), "s.json").model_dump() == scenario.model_dump()
    )


def test_anchors_and_merges(tmp_path):
    text = TEXT.replace("{wants: Y, mean: 4}", "&a {wants: Y, mean: 4}\n  - {<<: *a, wants: NO}")
    assert [(s.wants, s.mean) for s in load(tmp_path, text).segments[:2]] == [("Y", 4), ("NO", 4)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "capacity",
            "capacty",
            "line 5: resources[101].capacty: unknown key 'capacty'; did you mean 'capacity'?",
        ),
        (
            "capacity: 10",
            "capacity: -1",
            "line 5: resources[101].capacity: must be at least 0, not -1",
        ),
        ("{101: 2}", "{101: 2.5}", "a whole number is needed, not '2.5'"),
        ("fare: 200", "fare: .nan", "line 7: products[Y].fare: a number is needed"),
        ("fare: 200", "fare: NaN", "products[Y].fare: a finite number is needed"),
        ("fare: 200", "fare: inf", "products[Y].fare: a finite number is needed"),
        ("fare: 200, ", "", "line 7: products[Y]: the key 'fare' is missing"),
        ("name: NO", "name: Y", "line 8: products[Y].name: duplicate name 'Y'"),
        ("name: NO", 'name: "\\e[2J"', "control or invisible character"),
        ("uses: [101]", "uses: [102]", "unknown resource '102'; did you mean '101'?"),
        ("uses: [101]", "uses: [101, 101]", "listed twice"),
        ("uses: [101]", "uses: []", "at least 1 needed"),
        (
            "wants: Y",
            "wants: y",
            "line 11: segments[#1].wants: unknown product 'y'; did you mean 'Y'?",
        ),
        ("mean: 4", "mean: 4, rate: 1", "give rate or mean, not both"),
        (", mean: 4", "", "say how many come"),
        ("mean: 4", "mean: 4, mean: 5", "line 11: the key 'mean' appears twice"),
        ("mean: 4", "mean: 4, curve: {5: 0.8, 2: 0.5, 0: 1}", "a curve is cumulative"),
        ("mean: 4", "mean: 4, curve: {50: 0.5, 0: 1}", "lengthen the horizon"),
        ("mean: 4", "mean: 4, curve: {5: 0.5}", "must end at 1"),
        ("mean: 4", "mean: 4, party: {sizes: {0: 1}}", "must be at least 1"),
        ("mean: 4", "mean: 4, fare_factor: {values: [1], weights: [1, 2]}", "one weight for each"),
        ("mean: 4", "mean: 4, count: binomial", "'normal'"),
        ("[0, 5]", "[5, 0]", "a later end"),
        ("[0, 5]", "[0, 50]", "outside the horizon"),
        ("[0, 5]", "[0]", "too short"),
        ("horizon: 10", "horizon: 10\nreading_dates: [0, 10]", "before the horizon"),
        ("horizon: 10", "horizon: 10.5\narrivals: periods", "whole number of periods"),
        ("format: 1", "format: 2\nnovelty: 1", "reads format 1, not '2'"),
        ("format: 1\n", "", "the key 'format' is missing"),
        ("  - {name: Y", "\t- {name: Y", "not tabs"),
        ("window: [0, 5]}\n", "wind", "cut off"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    assert message in refusal(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "s.yaml", "empty"),
        ("name: Москва".encode("cp1251"), "s.yaml", "save it as UTF-8"),
        (TEXT.encode() + b"# \xff", "s.yaml", "save it as UTF-8"),
        ("- 1\n- 2\n", "s.yaml", "not a scenario"),
        (bytes(range(256)) * 4 + b"\0", "s.yaml", "not a text file"),
        (json.dumps(flight())[:-20], "s.json", "cut off"),
        ('{"format": 1, "format": 1}', "s.json", "appears twice"),
        (json.dumps(flight(fares=[float("nan")])), "s.json", "finite number"),
        (json.dumps(flight(capacity=True)), "s.json", "not true"),
        ("[" * 100_000, "s.yaml", "nest"),
        ("[" * 50 + "]" * 50, "s.yaml", "nested deeper"),
        ("[" * 100_000, "s.json", "nested deeper"),
        ("[" * 50 + "]" * 50, "s.json", "nested deeper"),
        ("a: &a [*a]", "s.yaml", "no anchor"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_broken_file_is_refused(tmp_path, content, name, message):
    assert message in refusal(tmp_path, content, name)


def test_an_alias_bomb_is_refused(tmp_path):
    levels = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, 20)]
    assert "aliases expand" in refusal(tmp_path, "\n".join(["l0: &l0 x", *levels]))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "s.yaml").open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    with pytest.raises(simrm.InputError, match="larger than the limit"):
        simrm.load_scenario(tmp_path / "s.yaml")


def test_every_cut_of_a_file_loads_or_is_refused_plainly(tmp_path):
    refused = 0
    for length in range(len(TEXT)):
        try:
            load(tmp_path, TEXT[:length])
        except simrm.InputError:
            refused += 1
    assert refused >= len(TEXT) - 6  # only a cut between two segments leaves a valid file


def test_an_unknown_name_suggests_a_bundled_one():
    with pytest.raises(simrm.InputError, match="did you mean 'two-leg'"):
        simrm.load_scenario("two-legs")


def test_scaling_rounds_capacity_to_the_nearest_unit_and_leaves_the_original():
    scenario = simrm.load_scenario(flight(capacity=5))
    before = copy.deepcopy(scenario)
    scaled = scenario.scaled(capacity=0.5, demand=2)
    assert (scaled.resources[0].capacity, [s.mean for s in scaled.segments]) == (3, [8, 24])
    assert scenario == before


@pytest.mark.parametrize(
    ("changes", "times"),
    [
        ({"reading_dates": 4}, (0, 2.5, 5, 7.5)),
        ({"reading_dates": 4, "arrivals": "periods"}, (0, 3, 5, 8)),
        ({"reading_dates": [7, 2]}, (0, 2, 7)),
        ({"reading_dates": {"days_before": [7, 1]}}, (0, 3, 9)),
    ],
)
def test_reading_times(changes, times):
    assert simrm.load_scenario(flight(**changes)).reading_times() == times


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("description: !include notes.txt", "line 2: the tag '!include' is unknown"),
        ("description: !!binary aGk=", "the tag '!!binary' is unknown"),
        ("<<: {cancels: 0.1}\n<<: {cancels: 0.2}", "line 3: '<<' appears twice"),
    ],
)
def test_what_yaml_would_drop_gets_a_warning(tmp_path, line, words):
    rest = "".join(f"{key}: {json.dumps(value)}\n" for key, value in flight().items())
    (tmp_path / "s.yaml").write_text(f"name: !!str 7\n{line}\n{rest}")
    with pytest.warns(simrm.InputWarning, match=words) as given:
        simrm.load_scenario(tmp_path / "s.yaml")
    assert len(given) == 1
    assert "warning: s.yaml, line" in command("solve", "s.yaml", "-p", "fcfs", cwd=tmp_path).stderr
