"""A run of `auto` on each bundled scenario, beside release 0.2.0."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.measure import Line, at_most
from tools.trees import RELEASE_0_2, environment_of

_SCENARIOS = ("two-leg", "five-class", "three-city", "congested", "coach", "plant", "hotel")
_CHOOSING = ("busy-direct", "busy-connection", "buy-up", "parallel-flights", "small-network")
# Each runs once to compile, and then on a fresh copy, so that no plan is remembered.
_RUNS = """
import json, time, simrm
taken = {{}}
for name in {names}:
    for _ in range(2):
        scenario, started = simrm.load_scenario(name), time.process_time()
        simrm.compare(scenario, ["auto"], 2000)
        taken.setdefault(name, []).append(time.process_time() - started)
print(json.dumps({{name: times[-1] for name, times in taken.items()}}))
"""


def run(_: Path) -> Iterator[Line]:
    code = _RUNS.format(names=(*_SCENARIOS, *_CHOOSING, "hub-and-spoke"))
    taken = []
    for commit in None, RELEASE_0_2:
        with environment_of(commit) as environment:
            output = subprocess.check_output([sys.executable, "-Pc", code], env=environment)
            taken.append(json.loads(output))
    ours, theirs = taken
    for name, seconds in ours.items():
        yield Line(
            f"{name}: {seconds:.2f} s, and {theirs[name]:.2f} s in 0.2.0",
            f"{seconds / theirs[name]:.2f}x",
        )
    yield at_most("all of them", sum(ours.values()) / sum(theirs.values()), 1, "x")
