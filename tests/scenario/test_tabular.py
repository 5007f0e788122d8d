import pytest

import simrm
from tests.helpers import answer, command, flight


def test_segments_and_attributes_from_tables(tmp_path):
    (tmp_path / "p.csv").write_text("name,fare,uses,stops\nc1,200,cabin,0\nc2,100,cabin,1\n")
    (tmp_path / "s.csv").write_text(
        "prefers;logit;mean;window;cancels\nc2>c1;;3;0,5-4;10%\n"
        ";{products: [c1, c2], coefficients: {stops: -1}};5;[2, 9];\n"
    )
    scenario = simrm.load_scenario(flight(products="p.csv", segments="s.csv"), tmp_path)
    first, second = scenario.segments
    assert (first.prefers, first.window, first.cancels, second.window) == (
        ("c2", "c1"),
        (0.5, 4),
        0.1,
        (2, 9),
    )
    assert scenario.products[1].attributes == {"stops": 1}


def test_the_starter_runs_and_is_never_written_over(tmp_path):
    assert command("init", tmp_path).returncode == 0
    assert len(answer("run", tmp_path / "scenario.yaml", "-n", 20)["policies"]) == 5
    assert "exists already" in command("init", tmp_path).stderr


def segment_from(tmp_path, header, *cells):
    rows = "".join(f"c1;3;{cell}\n" for cell in cells)
    (tmp_path / "s.csv").write_text(f"wants;mean;{header}\n{rows}")
    return simrm.load_scenario(flight(segments="s.csv", horizon=60), tmp_path).segments


@pytest.mark.parametrize(
    "header",
    ["Window (days before departure)", "window [days out]", "Days before departure", "Days before"],
)
@pytest.mark.parametrize("cell", ["0 to 14", "14 to 0", "[14, 0]", "{days_before: [14, 0]}"])
def test_a_header_that_counts_back_from_departure_is_believed(tmp_path, header, cell):
    (segment,) = segment_from(tmp_path, header, cell)
    assert sorted(segment.window.days_before) == [0, 14]


def test_any_other_window_counts_from_the_opening(tmp_path):
    assert segment_from(tmp_path, "Window (days)", "0 to 14")[0].window == (0, 14)
    assert segment_from(tmp_path, "Days before", "14")[0].window is None
    with pytest.raises(simrm.InputError, match="to count back, write"):
        segment_from(tmp_path, "Window", "14 to 0")


def test_a_header_in_percent_is_believed_or_questioned(tmp_path):
    segments = segment_from(tmp_path, "Cancels (%)", "12", "0.5", "3%")
    assert [segment.cancels for segment in segments] == pytest.approx([0.12, 0.005, 0.03])
    with pytest.warns(simrm.InputWarning, match=r"0\.5 is read as 50%"):
        assert segment_from(tmp_path, "Cancels (%)", "0.5")[0].cancels == 0.5


def test_capacities_and_attributes_are_read_as_people_write_numbers(tmp_path):
    (tmp_path / "r.csv").write_text("name;capacity;distance\ncabin;1 200;2,5\n")
    (tmp_path / "p.csv").write_text(
        "name;fare;uses;legroom;price_range\nc1;€ 1.200,50;cabin;0,75;900 to 1500\n"
        "c2;99,5;2*cabin;n/a;\n",
        "utf-8",
    )
    segments = [{"logit": {"products": ["c1"], "coefficients": {"legroom": 1}}, "mean": 1}]
    document = flight(resources="r.csv", products="p.csv", segments=segments)
    scenario = simrm.load_scenario(document, tmp_path)
    assert (scenario.resources[0].capacity, scenario.resources[0].distance) == (1200, 2.5)
    assert [
        (own.fare, own.units, own.attributes, own.price_range) for own in scenario.products
    ] == [
        (1200.5, {"cabin": 1}, {"legroom": 0.75}, (900, 1500)),
        (99.5, {"cabin": 2}, {}, None),
    ]


def test_a_mistake_in_a_table_is_shown_at_its_cell(tmp_path):
    with pytest.raises(simrm.InputError, match=r"s\.csv, cell C3"):
        segment_from(tmp_path, "due", "60", "61")
