"""Timing, memory, and the lines of the report."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Line(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def at_least(what: str, value: float, target: float, unit: str) -> Line:
    return Line(what, _shown(value) + unit, f"≥ {target:,g}{unit}", value >= target)


def at_most(what: str, value: float, target: float, unit: str) -> Line:
    return Line(what, _shown(value) + unit, f"≤ {target:,g}{unit}", value <= target)


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few timings, which leaves out compilation and the machine's other work."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python that runs `code`. Needs Linux."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"{code}\n{report}"]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
    return int(done.stdout.split()[-1]) / 1024
