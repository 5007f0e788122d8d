"""Ratios from three runs, taken in turn."""

import statistics
from collections.abc import Callable, Sequence

from tools.benchmark.measure import Line, at_most

_RUNS = 3


def in_turn(*measures: Callable[[], object]) -> list[list]:
    """Take turns, so that a slow minute of the machine's falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(_RUNS)]
    return [list(figures) for figures in zip(*rounds, strict=True)]


def ratio_line(
    what: str, first: Sequence[float], second: Sequence[float], most: float | None, unit: str = "s"
) -> Line:
    ratios = sorted(a / b for a, b in zip(first, second, strict=True))
    what = f"{what}: {statistics.median(first):.3g} and {statistics.median(second):.3g} {unit}"
    line = at_most(what, statistics.median(ratios), round(most or 0, 3), "x")
    line = line._replace(measured=f"{line.measured} ({ratios[0]:.3g} to {ratios[-1]:.3g})")
    return line if most else Line(line.what, line.measured)
