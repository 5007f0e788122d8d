"""The optimizers, once compiled."""

import functools
import itertools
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
    yield from _gradient()
    for name, target in ("l1", 0.2), ("ellipsoid", 1.5), ("entropy", 1.5), ("likelihood", 1.5):
        solve = functools.partial(simrm.solve, "three-city", f"robust-dp:set={name},beta=0.5")
        yield at_most(f"robust-dp on three-city, {name}", seconds(solve), target, " s")


def _gradient() -> Iterator[Line]:
    scenario = simrm.load_scenario("hub-and-spoke")
    policy = "sg:schedule=published,iterations=3000"
    seeds = itertools.count()  # so that every timing draws its own training paths
    training = seconds(lambda: simrm.solve(scenario, policy, seed=next(seeds)))
    yield at_most("sg, 3,000 iterations on hub-and-spoke", training, 0.5, " s")
    short, long = (_time_with_lists(length) for length in (8, 80))
    yield at_most("sg, time with lists ten times as long", long / short, 12, "x")


def _time_with_lists(length: int) -> float:
    scenario = simrm.load_scenario(
        {
            "format": 1,
            "horizon": 1,
            "resources": [{"name": leg, "capacity": 40} for leg in range(8)],
            "products": [{"name": j, "fare": 100 + j, "uses": [j % 8]} for j in range(80)],
            "segments": [{"prefers": list(range(length)), "mean": 400}],
        }
    )
    return seconds(lambda: simrm.solve(scenario, "sg:schedule=published,iterations=3000"))
