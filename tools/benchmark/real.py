"""The paths that real users take, in units of the plain script or beside release 0.1.0."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.engine import script_seconds
from tools.benchmark.measure import Line, at_least, at_most, seconds
from tools.parts import public_file
from tools.trees import RELEASE, environment_of

RESORT = "hotel/resort-140.yaml"
_FIVE = ["fcfs", "dlp", "pac", "emsr-b", "davn"]
_TIMED = """
import time, simrm
{warm}
timings = []
for _ in range({repeats}):
    started = time.perf_counter()
    {work}
    timings.append(time.perf_counter() - started)
print(min(timings))
"""


def run(data: Path) -> Iterator[Line]:
    unit = script_seconds(data)
    probp = seconds(lambda: simrm.compare("hotel", ["probp"], 2000)) / 2000
    yield at_most(
        f"`probp` on hotel, a replication: {1e3 * probp:.2f} ms", probp / unit, 1, " units"
    )
    departure = seconds(lambda: simrm.learn("congested", series=20, departures=60)) / (20 * 60)
    what = f"`learn congested`, a departure of both policies: {1e3 * departure:.2f} ms"
    yield at_most(what, departure / unit, 0.5, " units")

    solve = "simrm.solve('hub-and-spoke', 'sg')"
    yield _beside("`sg` on hub-and-spoke, one training", solve, solve, 3, 3)
    whole = "simrm.compare('hub-and-spoke', ['sg'], 1000)"
    yield _beside("`sg` there, a run of 1,000 with its 16 trainings", solve, whole, 1, 3)
    resort = f"simrm.compare({str(public_file(data, RESORT))!r}, {_FIVE}, {{}})"
    yield _beside(
        "five policies on resort-140, 400 replications", resort.format(2), resort.format(400), 1, 10
    )


def _beside(what: str, warm: str, work: str, repeats: int, target: float) -> Line:
    taken = []
    for commit in None, RELEASE:
        with environment_of(commit) as environment:
            code = _TIMED.format(warm=warm, work=work, repeats=repeats)
            taken.append(
                float(subprocess.check_output([sys.executable, "-Pc", code], env=environment))
            )
    ours, theirs = taken
    return at_least(
        f"{what}: {ours:.3g} s, and {theirs:.3g} s in 0.1.0", theirs / ours, target, "x"
    )
