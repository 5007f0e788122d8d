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
