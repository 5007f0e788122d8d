"""Commands from an empty cache of kernels, beside release 0.2.0."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tools.benchmark.measure import Line
from tools.benchmark.turns import in_turn, ratio_line
from tools.trees import RELEASE_0_2, ROOT, environment_of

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


class _Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    """Of the command and of its helpers."""
    megabytes: float


def run(_: Path) -> Iterator[Line]:
    with (
        environment_of(None) as ours,
        environment_of(RELEASE_0_2) as theirs,
        tempfile.TemporaryDirectory() as folder,
    ):
        yield from _first_runs(ours, theirs, Path(folder))


def _first_runs(ours: dict[str, str], theirs: dict[str, str], folder: Path) -> Iterator[Line]:
    new, old = in_turn(lambda: _cold(ours, _SIX), lambda: _cold(theirs, _SIX))
    what = "six first commands, and in 0.2.0"
    yield ratio_line(what, [cost.seconds for cost in new], [cost.seconds for cost in old], 1 / 3)
    busy = ([cost.processor_seconds for cost in costs] for costs in (new, old))
    yield ratio_line("their processor time, on both cores together", *busy, None)

    advice, study = in_turn(lambda: _cold(ours, [_ADVISE]), lambda: _cold(ours, [_TWO_LEG]))
    seconds = ([cost.seconds for cost in costs] for costs in (advice, study))
    yield ratio_line("a first `advise`, and a first `run two-leg`", *seconds, 1)

    def with_sellers(count: int) -> Callable[[], _Cost]:
        file = folder / f"{count}-sellers.json"
        file.write_text(json.dumps(_market(count)))
        return lambda: _cold(ours, [["learn", file, "-p", "emsr-b", "-n", 2, "--departures", 6]])

    markets = in_turn(with_sellers(12), with_sellers(2))
    seconds = ([cost.seconds for cost in costs] for costs in markets)
    yield ratio_line("a first run with 12 sellers, and with 2", *seconds, 1.2)
    memory = ([cost.megabytes for cost in costs] for costs in markets)
    yield ratio_line("its memory", *memory, 1.2, unit="MB")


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
