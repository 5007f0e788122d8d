"""What each policy costs, on a small hotel and on a real one. Each has a process of its own."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm.campaign.cells import Cell
from simrm.campaign.jobs import Comparison
from simrm.policy.guide import guide
from simrm.policy.registry import make_policy
from tools.benchmark.real import RESORT
from tools.markdown import table
from tools.parts import public_file

_GIVEN = ("limits", "bid-prices")
_PATIENCE = 15
_LONG_ENOUGH = 0.25


def report(data: Path) -> Iterator[str]:
    scenarios = "hotel", str(public_file(data, RESORT))
    policies = [name for name in guide() if name not in _GIVEN and not name.startswith("price-")]
    rows = [
        [f"`{name}`", *(cell for own in scenarios for cell in _cells(own, name))]
        for name in policies
    ]
    yield table(
        ["ms", "hotel: opening", "a replication", "resort-140: opening", "a replication"], rows
    )


def _cells(scenario: str, policy: str) -> list[str]:
    with subprocess.Popen(
        [sys.executable, "-m", __name__, scenario, policy], stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None
        process.stdout.readline()  # its kernels are compiled
        try:
            process.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
        cells = process.stdout.read().splitlines()
    if cells == ["refused"]:
        return ["too large", ""]
    return [*cells[:1], *cells[1:][-1:], "unfinished", ""][:2]


def _measure(scenario: str, policy: str) -> Iterator[str]:
    """The opening solve; then a replication, in ever larger blocks."""
    small = simrm.load_scenario("two-leg").scaled(capacity=0.1, demand=0.1)
    for cancels in 0.0, 0.1:
        simrm.compare(small.model_copy(update={"cancels": cancels}), [f"{policy}:readings=2"], 2)
    yield "ready"
    cell = Cell(simrm.load_scenario(scenario), (make_policy(policy),))
    started = time.perf_counter()
    try:
        job = Comparison(cell, 0, "block")
    except simrm.UnsupportedError:
        yield "refused"
        return
    yield _milliseconds(time.perf_counter() - started)
    done = 0
    for count in (4**power for power in range(8)):
        started = time.perf_counter()
        job.run(range(done, done + count))
        taken = time.perf_counter() - started
        yield _milliseconds(taken / count)
        done += count
        if taken > _LONG_ENOUGH * (1 if count > 1 else 8):
            return


def _milliseconds(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.2g}'):,g}"


if __name__ == "__main__":
    for line in _measure(*sys.argv[1:]):
        print(line, flush=True)
