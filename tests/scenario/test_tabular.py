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
