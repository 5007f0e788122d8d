"""Warm runs on networks of real size, beside release 0.2.0."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.engine import INSTANCE
from tools.benchmark.measure import Line
from tools.benchmark.real import RESORT
from tools.benchmark.turns import in_turn, ratio_line
from tools.network import hub_network, write
from tools.parts import public_file
from tools.trees import RELEASE_0_2, environment_of

_WARM = """
import time, simrm
from simrm.campaign.cells import Cell
from simrm.campaign.jobs import Comparison
from simrm.policy.registry import make_policy
scenario = simrm.load_scenario({scenario!r})
def job(): return Comparison(Cell(scenario, (make_policy({policy!r}),)), 0, "block")
{steps}
"""
# Each prints the seconds of its work, once the kernels are loaded.
_WHOLE_RUN = """
simrm.compare(scenario, [{policy!r}], 1)
started = time.perf_counter()
simrm.compare(scenario, [{policy!r}], {count}, seed=1)
print(time.perf_counter() - started)
"""
_A_REPLICATION = """
opened = job()
opened.run(range(1))
started = time.perf_counter()
for number in range(1, 1 + {count}):
    opened.run(range(number, number + 1))
print((time.perf_counter() - started) / {count})
"""


def run(data: Path) -> Iterator[Line]:
    with (
        environment_of(None) as ours,
        environment_of(RELEASE_0_2) as theirs,
        tempfile.TemporaryDirectory() as folder,
    ):
        yield from _warm_runs(ours, theirs, Path(folder), data)


def _warm_runs(
    ours: dict[str, str], theirs: dict[str, str], folder: Path, data: Path
) -> Iterator[Line]:
    resort, hub = (public_file(data, name) for name in (RESORT, INSTANCE))
    for what, work, most in [
        ("a run of `sg` on hub-and-spoke", ("hub-and-spoke", "sg", _WHOLE_RUN, 1000), 0.2),
        (
            "`decomposition` on resort-140, 20 replications",
            (resort, "decomposition", _WHOLE_RUN, 20),
            0.1,
        ),
        ("the hub loop, 500,000 replications", (hub, "dlp:readings=1", _WHOLE_RUN, 500_000), 1),
    ]:
        timings = in_turn(lambda w=work: _warm(ours, *w), lambda w=work: _warm(theirs, *w))
        yield ratio_line(f"{what}, and in 0.2.0", *timings, most)
    small, large = folder / "50.yaml", folder / "500.yaml"
    write(hub_network(50, 2_000, 6_000), small)
    write(hub_network(500, 20_000, 60_000), large)
    for policy in "dlp", "davn":
        timings = in_turn(
            lambda policy=policy: _warm(ours, large, policy, _A_REPLICATION, 10),
            lambda policy=policy: _warm(ours, small, policy, _A_REPLICATION, 100),
        )
        yield ratio_line(f"`{policy}`, a replication at 500 legs, and at 50", *timings, 12)


def _warm(
    environment: dict[str, str], scenario: object, policy: str, steps: str, count: int
) -> float:
    steps = steps.format(policy=policy, count=count)
    code = _WARM.format(scenario=str(scenario), policy=policy, steps=steps)
    return float(subprocess.check_output([sys.executable, "-Pc", code], env=environment))
