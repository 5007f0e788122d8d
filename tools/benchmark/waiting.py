"""What people wait for, beside release 0.2.0. Each figure is the median of three runs, in turn."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tools.benchmark.engine import INSTANCE
from tools.benchmark.measure import Line, at_most
from tools.benchmark.real import RESORT
from tools.network import hub_network, write
from tools.parts import public_file
from tools.trees import ROOT, environment_of

_RELEASE = "db49ee4"
_RUNS = 3
_STARTER = ROOT / "scenarios" / "starter"
_TWO_LEG = ["run", "two-leg"]
_SIX = [
    _TWO_LEG,
    *(["run", name] for name in ("hotel", "coach", "parallel-flights")),
    ["learn", "two-carriers", "-n", "2", "--departures", "20"],
    [
        *("backtest", _STARTER / "bookings.csv", "--map", _STARTER / "mapping.yaml"),
        *("--capacity", "40", "--from", "2025-03-22"),
    ],
]
_ADVISE = ["advise", _STARTER / "stays.csv", "--as-of", "2025-06-01", "--capacity", "30"]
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


class _Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    """Of the command and of its helpers."""
    megabytes: float


def run(data: Path) -> Iterator[Line]:
    with (
        environment_of(None) as ours,
        environment_of(_RELEASE) as theirs,
        tempfile.TemporaryDirectory() as folder,
    ):
        yield from _first_runs(ours, theirs, Path(folder))
        yield from _warm_runs(ours, theirs, Path(folder), data)


def _first_runs(ours: dict[str, str], theirs: dict[str, str], folder: Path) -> Iterator[Line]:
    new, old = _in_turn(lambda: _cold(ours, _SIX), lambda: _cold(theirs, _SIX))
    what = "six first commands, and in 0.2.0"
    yield _ratio(what, [cost.seconds for cost in new], [cost.seconds for cost in old], 1 / 3)
    busy = ([cost.processor_seconds for cost in costs] for costs in (new, old))
    yield _ratio("their processor time, on both cores together", *busy, None)

    advice, study = _in_turn(lambda: _cold(ours, [_ADVISE]), lambda: _cold(ours, [_TWO_LEG]))
    seconds = ([cost.seconds for cost in costs] for costs in (advice, study))
    yield _ratio("a first `advise`, and a first `run two-leg`", *seconds, 1)

    def with_sellers(count: int) -> Callable[[], _Cost]:
        file = folder / f"{count}-sellers.json"
        file.write_text(json.dumps(_market(count)))
        return lambda: _cold(ours, [["learn", file, "-p", "emsr-b", "-n", 2, "--departures", 6]])

    markets = _in_turn(with_sellers(12), with_sellers(2))
    seconds = ([cost.seconds for cost in costs] for costs in markets)
    yield _ratio("a first run with 12 sellers, and with 2", *seconds, 1.2)
    memory = ([cost.megabytes for cost in costs] for costs in markets)
    yield _ratio("its memory", *memory, 1.2, unit="MB")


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
        timings = _in_turn(lambda w=work: _warm(ours, *w), lambda w=work: _warm(theirs, *w))
        yield _ratio(f"{what}, and in 0.2.0", *timings, most)
    small, large = folder / "50.yaml", folder / "500.yaml"
    write(hub_network(50, 2_000, 6_000), small)
    write(hub_network(500, 20_000, 60_000), large)
    for policy in "dlp", "davn":
        timings = _in_turn(
            lambda policy=policy: _warm(ours, large, policy, _A_REPLICATION, 10),
            lambda policy=policy: _warm(ours, small, policy, _A_REPLICATION, 100),
        )
        yield _ratio(f"`{policy}`, a replication at 500 legs, and at 50", *timings, 12)


def _in_turn(*measures: Callable[[], object]) -> list[list]:
    """Take turns, so that a slow minute of the machine's falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(_RUNS)]
    return [list(figures) for figures in zip(*rounds, strict=True)]


def _ratio(
    what: str, first: Sequence[float], second: Sequence[float], most: float | None, unit: str = "s"
) -> Line:
    ratios = sorted(a / b for a, b in zip(first, second, strict=True))
    what = f"{what}: {statistics.median(first):.3g} and {statistics.median(second):.3g} {unit}"
    line = at_most(what, statistics.median(ratios), round(most or 0, 3), "x")
    line = line._replace(measured=f"{line.measured} ({ratios[0]:.3g} to {ratios[-1]:.3g})")
    return line if most else Line(line.what, line.measured)


def _cold(environment: dict[str, str], commands: Sequence[Sequence[object]]) -> _Cost:
    """Run commands one after another, from an empty cache of kernels."""
    busy = megabytes = 0.0
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        for arguments in commands:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "simrm", *map(str, arguments)],
                env=environment | {"NUMBA_CACHE_DIR": cache},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = status
            if status:
                raise RuntimeError(f"simrm {arguments} failed")
            busy += usage.ru_utime + usage.ru_stime
            megabytes = max(megabytes, usage.ru_maxrss / 1024)
        return _Cost(time.perf_counter() - started, busy, megabytes)


def _warm(
    environment: dict[str, str], scenario: object, policy: str, steps: str, count: int
) -> float:
    steps = steps.format(policy=policy, count=count)
    code = _WARM.format(scenario=str(scenario), policy=policy, steps=steps)
    return float(subprocess.check_output([sys.executable, "-Pc", code], env=environment))


def _market(sellers: int) -> dict[str, object]:
    """Sellers with one leg and two fares each, who meet the same customers."""
    names = [f"S{number}" for number in range(sellers)]
    return {
        "format": 1,
        "horizon": 30,
        "reading_dates": 5,
        "sellers": [{"name": name, "policy": "emsr-b"} for name in names],
        "resources": [{"name": name, "seller": name, "capacity": 50} for name in names],
        "products": [
            {"name": f"{name}-{fare}", "market": "M", "fare": fare, "uses": name}
            for name in names
            for fare in (100, 110)
        ],
        "segments": [
            {"market": "M", "mean": 100, "will_pay": {"exponential": {"mean": 200}}, "cheapest": {}}
        ],
    }
