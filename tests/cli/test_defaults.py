"""A command with no flags does what the Python function does with no arguments."""

import json

import pytest
from typer.testing import CliRunner

import simrm
from simrm.cli.application import app
from tests.helpers import flight


@pytest.fixture
def answer(tmp_path):
    (file := tmp_path / "f.json").write_text(json.dumps(flight(name="f")))

    def invoke(command, *flags):
        done = CliRunner().invoke(app, [command, str(file), *flags, "--json"])
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    return invoke


def test_a_hindsight_bound_takes_ten_thousand_paths(answer):
    bound = simrm.bound(flight(), "hindsight")
    assert bound.estimate.count == 10_000
    assert answer("bound", "--method", "hindsight") == {"scenario": "f", **bound.to_dict()}


def test_a_run_takes_a_thousand_replications_from_seed_zero(answer):
    ran = answer("run", "-p", "fcfs", "--workers", "1")
    assert (ran["replications"], ran["seed"]) == (1000, 0)
    assert ran == simrm.compare(flight(name="f"), ["fcfs"]).to_dict()


def test_scales_reach_the_scenario(answer):
    assert answer("solve", "-p", "dlp")["value"] == 4 * 200 + 6 * 100
    scales = "--capacity-scale", "2", "--demand-scale", "3"
    assert answer("bound", "--method", "dlp", *scales)["value"] == 12 * 200 + 8 * 100
    solved = answer("solve", "-p", "dlp", *scales, "--forecast-scale", "0.5")
    assert solved["allocation"] == {"c1": 6, "c2": 14}
