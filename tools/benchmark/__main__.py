"""Measure speed and memory against their targets. Exits 1 if one is missed."""

import functools
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.measure import Line
from tools.markdown import table
from tools.parts import run_parts

PARTS = [
    "engine",
    "startup",
    "scale",
    "optimizers",
    "rivals",
    "campaigns",
    "markets",
    "prices",
    "histories",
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


if __name__ == "__main__":
    missed: list[Line] = []
    run_parts(__doc__, {p: functools.partial(report, p, missed) for p in PARTS}, "performance.md")
    sys.exit(bool(missed))
