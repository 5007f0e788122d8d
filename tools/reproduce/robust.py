"""The published tables for robust dynamic programming (Jaramillo, 2012)."""

from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.markdown import figure, table

HORIZONS = (10, 100, 150, 200)
VALUES = {
    "dp": (195, 1897.47, 2175.74, 2247.52),
    "robust-dp:set=l1,beta=0.5": (80.93, 809.31, 1169.84, 1242.68),
    "robust-dp:set=ellipsoid,beta=0.5": (120.10, 1200.95, 1344.35, 1376.66),
    "robust-dp:set=entropy,beta=0.5": (79.85, 798.46, 1152.04, 1204.27),
    "robust-dp:set=likelihood,beta=0.5": (75.61, 756.08, 1134.12, 1442.85),
}
# By beta, for l1: the value, and the simulated revenue against worst-case demand.
BY_BETA = {
    0.1: (1896.6, 1892),
    0.3: (1400.8, 1403),
    0.7: (1019.2, 1019),
    1.0: (840.0, 844),
    1.5: (315.9, 316),
}


def three_city(_: Path) -> Iterator[str]:
    document = simrm.load_scenario("three-city").model_dump()
    rows = []
    for policy, values in VALUES.items():
        ours = [simrm.solve(document | {"horizon": horizon}, policy).value for horizon in HORIZONS]
        pairs = zip(values, ours, strict=True)
        rows.append([f"`{policy}`", *(figure(value, 2) for pair in pairs for value in pair)])
    yield table(["horizon", *(h for horizon in HORIZONS for h in (str(horizon), "simrm"))], rows)
    rows = []
    for beta, (value, simulated) in BY_BETA.items():
        results = simrm.compare(
            document | {"adversary": {"beta": beta}}, [f"robust-dp:beta={beta}"], 20_000
        )
        rows.append(
            [
                str(beta),
                figure(value, 1),
                figure(results.bound.value, 1),
                simulated,
                results[0].revenue,
            ]
        )
    yield table(["beta, for l1", "value", "simrm", "worst-case revenue", "simrm"], rows)
