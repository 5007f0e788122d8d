"""The optimizers beside the packages revmng and revpy: pip install ".[benchmark]"."""

import timeit
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import simrm
from simrm.optimize import Normal, bellman, emsr_b, solve_dlp
from tools.benchmark.measure import Line
from tools.network import hub_network

FARES = [1050.0, 840.0, 700.0, 567.0, 430.0, 350.0, 260.0, 190.0]
MEANS = [9.0, 14.0, 18.0, 25.0, 30.0, 36.0, 44.0, 60.0]
SDS = [3.5, 5.0, 6.0, 8.0, 9.0, 11.0, 13.0, 17.0]
CAPACITY = 180


def run(_: Path) -> Iterator[Line]:
    if not all(map(find_spec, ["revmng", "revpy", "pulp"])):
        yield Line("skipped", 'pip install ".[benchmark]"')
        return
    import pulp
    import revmng
    from revpy import lp_solve, optimizers

    pulp.LpSolverDefault.msg = False
    classes = list(zip(FARES, MEANS, SDS, strict=True))

    def laws() -> list[Normal]:
        return list(map(Normal, MEANS, SDS))

    def our_levels() -> Any:
        return emsr_b(FARES, laws()).levels

    yield _beside(
        "EMSR-b, 8 classes",
        "revmng",
        our_levels,
        lambda: revmng.emsr_b(classes, 999).protection_levels,
    )
    arrays = [np.array(column) for column in (FARES, MEANS, SDS)]
    yield _beside(
        "EMSR-b, 8 classes",
        "revpy",
        lambda: np.round(our_levels()),
        lambda: optimizers.calc_EMSRb(*arrays)[1:],
    )

    def our_optimum() -> Any:
        best = bellman(FARES, laws(), CAPACITY)
        return [*best.levels, best.value]

    def their_optimum() -> Any:
        best = revmng.optimal_protection_levels(classes, CAPACITY)
        return [*best.protection_levels, best.expected_revenue]

    yield _beside("single-leg optimum, 180 seats", "revmng", our_optimum, their_optimum)

    scenario = simrm.load_scenario(hub_network(legs=16, products=320, requests=2000))
    network = scenario.network()
    demand = np.array([segment.mean for segment in scenario.segments])
    matrix = network.usage.load(np.eye(demand.size)).T
    capacities = dict(zip(network.resources, network.capacity.tolist(), strict=True))
    products = [
        {"name": p.name, "fare": p.fare, "uses": p.units, "demand": mean}
        for p, mean in zip(scenario.products, demand, strict=True)
    ]
    by_class = [column.reshape(-1, 4).T for column in (network.fares, demand)]

    def our_prices() -> Any:
        return solve_dlp(matrix, network.fares, network.capacity, demand).bid_prices

    lp = "LP bid prices, 16 legs"
    yield _beside(
        lp,
        "revmng",
        our_prices,
        lambda: list(revmng.bid_prices(products, capacities).bid_prices.values()),
    )
    yield _beside(
        lp,
        "revpy",
        our_prices,
        lambda: lp_solve.solve_network_lp(*by_class, network.capacity, matrix.T[::4])[1],
    )


def _beside(what: str, rival: str, ours: Callable[[], Any], theirs: Callable[[], Any]) -> Line:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            same = bool(np.allclose(ours(), theirs(), rtol=1e-6))
        except Exception as error:
            return Line(f"{what}: {rival}", f"it fails here with {type(error).__name__}")
        slow, fast = (min(timeit.repeat(work, number=10, repeat=5)) / 10 for work in (theirs, ours))
    shown = f"{slow * 1e6:,.0f} and {fast * 1e6:,.0f} µs; {'same' if same else 'other'} answers"
    return Line(f"{what}: {rival}", shown, "the same, and sooner", same and fast < slow)
