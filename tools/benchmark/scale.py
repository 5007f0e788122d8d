"""An airline's network, beside one a tenth of its size. Each job has a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm.campaign.cells import Cell
from simrm.campaign.jobs import Comparison
from simrm.engine.briefing import Briefing
from simrm.policy.registry import make_policy
from tools.benchmark.measure import Line, seconds
from tools.network import hub_network, write

_SECONDS = {
    "load": 5,
    "fcfs": 0.1,
    "dlp": 5,
    "davn": 5,
    "decomposition": 60,
    "lagrangian": 60,
    "sg": 60,
}
_LINEAR = ("dlp", "davn", "decomposition")
_GROWTH = 12
_SIMULATED = ("fcfs", "dlp", "davn")


def run(_: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        tenth = Path(folder, "tenth.yaml")
        whole = Path(folder, "whole.yaml")
        write(hub_network(50, 2_000, 6_000), tenth)
        write(hub_network(500, 20_000, 60_000), whole)
        for job, most in _SECONDS.items():
            small, small_memory = _measured(job, tenth)
            large, memory = _measured(job, whole)
            what = (
                "load the YAML file"
                if job == "load"
                else f"{job}, one replication"
                if job in _SIMULATED
                else f"{job}, opening solve"
            )
            shown = f"{small:.3g} and {large:.3g} s ({large / small:.0f}x); "
            shown += f"{small_memory:,.0f} and {memory:,.0f} MB"
            target = f"≤ {most:g} s, 2,000 MB" + f", {_GROWTH}x" * (job in _LINEAR)
            in_step = job not in _LINEAR or large <= _GROWTH * small
            yield Line(what, shown, target, large <= most and memory <= 2000 and in_step)


def _measured(job: str, file: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", __name__, job, str(file)]
    taken, memory = subprocess.check_output(command, text=True).split()
    return float(taken), float(memory) / 1024


def _time(job: str, file: str) -> float:
    if job == "load":
        return seconds(lambda: simrm.load_scenario(file), 2)
    simrm.compare("two-leg", [f"{job}:readings=2"], 1)  # loads the kernels
    scenario = simrm.load_scenario(file)
    if job in _SIMULATED:
        comparison = Comparison(Cell(scenario, (make_policy(job),)), 0, "block")
        return seconds(lambda: comparison.run(range(1)), 5)
    briefing = Briefing.of_one(scenario)
    return seconds(lambda: briefing.plan(make_policy(job), 0), 2 if job == "decomposition" else 1)


if __name__ == "__main__":
    print(_time(*sys.argv[1:]), Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
