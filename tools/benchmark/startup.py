"""Whole commands, from the shell, beside those of release 0.1.0."""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.benchmark.measure import Line, at_most, seconds
from tools.trees import RELEASE, ROOT, environment_of


def run(_: Path) -> Iterator[Line]:
    ours, theirs = (_commands(commit) for commit in (None, RELEASE))
    for what, most in ("the demo, compiling from nothing", None), ("simrm run two-leg", 0.5):
        yield _beside(what, ours[what], theirs[what], most)
    yield at_most("simrm --help", ours["help"], 0.3, " s")
    yield _beside("make demo, in a fresh clone", _fresh("HEAD"), _fresh(RELEASE), 0.5)


def _beside(what: str, ours: float, theirs: float, most: float | None) -> Line:
    what = f"{what}: {ours:.3g} s, and {theirs:.3g} s in 0.1.0"
    return at_most(what, ours / theirs, most, "x") if most else Line(what, f"{ours / theirs:.2f}x")


def _commands(commit: str | None) -> dict[str, float]:
    with environment_of(commit) as environment, tempfile.TemporaryDirectory() as cache:

        def timed(repeats: int, *arguments: str) -> float:
            line = [sys.executable, "-P", "-m", "simrm", *arguments]
            how = {"env": environment | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            return seconds(functools.partial(subprocess.run, line, check=True, **how), repeats)

        return {
            "the demo, compiling from nothing": timed(1, "run", "two-leg", "-n", "10000"),
            "simrm run two-leg": timed(7, "run", "two-leg"),
            "help": timed(3, "--help"),
        }


def _fresh(commit: str) -> float:
    """With the install; pip's own cache of downloads is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        quietly = functools.partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        quietly(["git", "clone", ROOT, "."])
        quietly(["git", "checkout", commit])
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/.kernels"}
        return seconds(
            lambda: quietly(["make", "demo", f"PYTHON={sys.executable}"], env=environment), 1
        )
