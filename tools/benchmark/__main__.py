"""Measure speed and memory against their targets. Exits 1 if one is missed."""

import functools
import importlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark import costs
from tools.benchmark.measure import Line
from tools.markdown import table
from tools.parts import run_parts

PARTS = [
    "first_runs",
    "real_networks",
    "install",
    "engine",
    "counters",
    "real",
    "startup",
    "scale",
    "optimizers",
    "rivals",
    "campaigns",
    "markets",
    "prices",
    "estimates",
    "histories",
    "advice",
    "automatic",
    "service",
]


def report(part: str, missed: list[Line], data: Path) -> Iterator[str]:
    lines = list(importlib.import_module(f"tools.benchmark.{part}").run(data))
    missed += [line for line in lines if not line.met]
    rows = (
        [line.what, line.measured, line.target + ("" if line.met else " **missed**")]
        for line in lines
    )
    yield table(["", "measured", "target"], rows)


def machine(_: Path) -> Iterator[str]:
    described = dict(
        line.partition(":")[::2]
        for line in subprocess.check_output("lscpu", text=True).splitlines()
    )
    name, family = (described[key].strip() for key in ("Model name", "CPU family"))
    yield (
        f"The processor: {name}, family {family}, with {os.cpu_count()} cores. Python "
        f"{platform.python_version()}."
    )


if __name__ == "__main__":
    missed: list[Line] = []
    parts = {part: functools.partial(report, part, missed) for part in PARTS}
    run_parts(__doc__, {"machine": machine, **parts, "costs": costs.report}, "performance.md")
    sys.exit(bool(missed))
