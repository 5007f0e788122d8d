"""Long runs: workers and memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_least, at_most, peak_megabytes, seconds


def run(_: Path) -> Iterator[Line]:
    one, two = (_seconds_with(workers) for workers in (1, 2))
    yield Line("two-leg, six policies, a million replications", f"{one:.1f} and {two:.1f} s")
    yield at_least("two workers over one, start-up included", one / two, 1.7, "x")
    short, long = (_megabytes_for(count) for count in (100_000, 10_000_000))
    yield Line("memory with --out, 100 thousand and 10 million", f"{short:,.0f} and {long:,.0f} MB")
    yield at_most("the second over the first", long / short, 1.1, "x")


def _seconds_with(workers: int) -> float:
    simrm.compare("two-leg", replications=10)
    return seconds(lambda: simrm.compare("two-leg", replications=1_000_000, workers=workers), 1)


def _megabytes_for(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return peak_megabytes(
            f"import simrm; simrm.compare('two-leg', ['dlp'], {count}, out={folder!r})"
        )
