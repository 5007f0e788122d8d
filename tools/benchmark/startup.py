"""Whole commands, from the shell."""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.measure import Line, at_most, seconds


def run(_: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as cache:

        def command(*arguments: str) -> functools.partial[object]:
            line = [Path(sys.executable).with_name("simrm"), *arguments]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            return functools.partial(
                subprocess.run, line, check=True, capture_output=True, env=environment
            )

        yield at_most(
            "the demo, compiling from nothing",
            seconds(command("run", "two-leg", "-n", "10000"), 1),
            20,
            " s",
        )
        yield at_most("simrm run two-leg", seconds(command("run", "two-leg")), 2, " s")
        yield at_most("simrm --help", seconds(command("--help")), 0.3, " s")
