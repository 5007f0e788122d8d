import contextlib
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import simrm
from tests.helpers import answer, command, flight, start, wait_for

OWN_POLICY = """
import simrm

class Mine(simrm.Policy):
    "Two flat prices."

    price: float = 100

    def control(self, state):
        print("chatter")
        return simrm.BidPrices([self.price, 80])
"""


def test_run_prints_a_table_of_the_scenarios_own_policies():
    done = command("run", "two-leg", "-n", 50, COLUMNS=500)
    assert [line.split()[0] for line in done.stdout.splitlines()[6:11]] == [
        "fcfs",
        "dlp",
        "pac",
        "emsr-b",
        "davn",
    ]
    assert "No policy can expect more than" in done.stdout


def test_run_equals_the_python_api():
    flags = "-n", 40, "--seed", 5, "--capacity-scale", 0.8, "--demand-scale", 1.1
    scenario = simrm.load_scenario("two-leg").scaled(capacity=0.8, demand=1.1)
    expected = simrm.compare(scenario, ["pac:readings=4", "fcfs"], 40, seed=5).to_dict()
    assert answer("run", "two-leg", "-p", "pac:readings=4", "-p", "fcfs", *flags) == expected


def test_solve_and_bound():
    assert answer("solve", "two-leg", "-p", "dlp")["value"] == 20_600
    assert "100.00" in command("solve", "two-leg", "-p", "dlp").stdout
    assert answer("bound", "two-leg", "--method", "dlp")["value"] == 20_600
    low, high = answer("bound", "two-leg", "--method", "hindsight")["ci95"]
    assert 19_875 < low < min(high, 20_600)  # between the optimum and the LP


def test_list():
    shown = command("list").stdout
    assert all(word in shown for word in ["davn", "ties=accept", "readings", "two-leg", "Gallego"])


def test_a_policy_from_a_file_runs_on_workers_and_cannot_spoil_the_json(tmp_path):
    (tmp_path / "policies.py").write_text(OWN_POLICY)
    policies = "-p", "dlp", "-p", "policies.py:Mine:price=100,readings=2"
    document = answer("run", "two-leg", *policies, "-n", 60, "--workers", 2, cwd=tmp_path)
    assert document["policies"][1]["revenue"] == document["policies"][0]["revenue"]


def test_a_policy_from_an_entry_point(tmp_path):
    (tmp_path / "acme.py").write_text(OWN_POLICY)
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[simrm.policies]\nflat = acme:Mine\nlost = gone:X\n")
    rows = answer("solve", "two-leg", "-p", "flat:price=7", PYTHONPATH=tmp_path)["control"]["rows"]
    assert [row["bid_price"] for row in rows] == [7, 80]
    assert "Two flat prices." in command("list", PYTHONPATH=tmp_path).stdout


def test_the_trace_is_json_lines(tmp_path):
    document = answer("run", "two-leg", "-p", "davn", "-n", 2, "--trace", tmp_path / "t.jsonl")
    events = [json.loads(line) for line in (tmp_path / "t.jsonl").read_text().splitlines()]
    sales = [event["price"] * event["quantity"] for event in events if event["event"] == "sold"]
    assert sum(sales) / 2 == document["policies"][0]["revenue"]["mean"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere.yaml"], "nowhere.yaml: no such file"),
        (["run", "bad.json"], "bad.json, line 1: resources[cabin].capacity: must be at least 0"),
        (["run", "two-leg", "-p", "dlp:tie=reject"], "did you mean 'ties'?"),
        (["run", "two-leg", "-p", "\x1b[2J"], "unknown policy '\\x1b[2J'"),
        (["run", "two-leg", "-p", "broken.py:X"], "SyntaxError"),
        (["run", "two-leg", "--demand-scale", "nan"], "demand scale"),
        (["run", "two-leg", "--sed", "1"], "--seed"),
        (["bound", "two-leg", "--method", "hindsite"], "did you mean 'hindsight'?"),
    ],
)
def test_bad_input_exits_2_with_a_plain_message(tmp_path, arguments, message):
    (tmp_path / "bad.json").write_text(json.dumps(flight(capacity=-1)))
    (tmp_path / "broken.py").write_text("class")
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_compilation_is_announced_once_and_then_cached(tmp_path):
    runs = [command("bound", "two-leg", "--method", "dlp", NUMBA_CACHE_DIR=tmp_path) for _ in "12"]
    assert [done.stderr.count("Compiling") for done in runs] == [1, 0]


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "simrm", "run", "two-leg", "-n", "50", "--json"]
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=theirs, env=environment) as run:
        os.close(theirs)
        with contextlib.suppress(OSError):  # that is how a terminal ends
            while text := os.read(ours, 65536):
                shown += text
        assert json.load(run.stdout)["replications"] == 50
    assert b"Simulating" in shown


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "numba", "pydantic"}
    code = f"import sys, simrm.cli.application; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_ctrl_c_stops_a_long_kernel(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import pathlib, numba, simrm\n"
        "@numba.njit(nogil=True)\n"
        "def spin(n):\n"
        "    while n != 2.5: n = (n * 3.0) % 7.0\n"
        "    return n\n"
        "class Stuck(simrm.Policy):\n"
        "    def control(self, state):\n"
        "        spin(2.5), pathlib.Path('begun').touch(), spin(1.0)\n"
    )
    process = start("solve", "two-leg", "-p", "mine.py:Stuck", cwd=tmp_path)
    try:
        wait_for((tmp_path / "begun").exists)
        process.send_signal(signal.SIGINT)
        assert ("Stopped" in process.communicate(timeout=60)[1], process.returncode) == (True, 130)
    finally:
        process.kill()
