"""The optimizers, once compiled."""

from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_most, seconds
from tools.parts import public_file


def run(data: Path) -> Iterator[Line]:
    scenario = simrm.load_scenario(public_file(data, "hub-benchmark/rm_200_4_1.0_4.0.txt"))
    policy = "lagrangian:iterations=25,refine=0"
    yield at_most(
        "lagrangian, 25 iterations: bound", simrm.solve(scenario, policy).value, 20_436, ""
    )
    yield at_most(
        "lagrangian, 25 iterations: time", seconds(lambda: simrm.solve(scenario, policy)), 0.2, " s"
    )
