"""Instructions, mispredicted branches and cache misses, which depend little on the processor.

Valgrind simulates a plain predictor, and a cache of the sizes given here. Two runs that differ only
in their replications are subtracted, which leaves out the start.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.engine import INSTANCE
from tools.benchmark.measure import Line
from tools.parts import public_file

_COUNTS = 1_500, 16_500
_REQUESTS = 200
_CACHES = "--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64"
_RUN = """
import simrm
from simrm.campaign.cells import Cell
from simrm.campaign.jobs import Comparison
from simrm.policy.registry import make_policy
Comparison(Cell(simrm.load_scenario({!r}), (make_policy("dlp"),)), 0, "block").run(range({}))
"""


def run(data: Path) -> Iterator[Line]:
    if not shutil.which("valgrind"):
        raise FileNotFoundError(2, "not found", "valgrind")
    file = str(public_file(data, INSTANCE))
    # Valgrind lacks the newest instructions, and would compile far too slowly itself.
    environment = os.environ | {"NUMBA_CPU_NAME": "x86-64-v2", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", _RUN.format(file, 1)], check=True, env=environment)
    with tempfile.TemporaryDirectory() as folder:
        tool = (
            "valgrind",
            "-q",
            "--tool=cachegrind",
            "--cache-sim=yes",
            "--branch-sim=yes",
            *_CACHES,
        )
        runs = [
            subprocess.Popen(
                [
                    *tool,
                    f"--cachegrind-out-file={folder}/{count}",
                    sys.executable,
                    "-c",
                    _RUN.format(file, count),
                ],
                env=environment | {"PYTHONHASHSEED": "0"},
                stderr=subprocess.DEVNULL,
            )
            for count in _COUNTS
        ]
        if any([process.wait() for process in runs]):  # noqa: C419
            raise RuntimeError("valgrind failed")
        few, many = (_totals(Path(folder, str(count))) for count in _COUNTS)

    def each(*events: str) -> float:
        return sum(many[own] - few[own] for own in events) / (_COUNTS[1] - _COUNTS[0]) / _REQUESTS

    yield Line("instructions a request", f"{each('Ir'):.0f}")
    yield Line("mispredicted branches a request", f"{each('Bcm', 'Bim'):.3f}")
    yield Line("bytes a request from beyond a 1 MB cache", f"{64 * each('DLmr', 'DLmw'):.0f}")


def _totals(file: Path) -> dict[str, int]:
    lines = dict(line.partition(":")[::2] for line in file.read_text().splitlines() if ":" in line)
    return dict(zip(lines["events"].split(), map(int, lines["summary"].split()), strict=True))
