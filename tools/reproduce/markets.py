"""The results that PassengerSim and PODS publish for the three-market network."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import simrm
from tools.markdown import figure, table
from tools.parts import public_file

_NO_VECTOR = {"rm_system": "P", "rm_system_options": {"bid_price_vector": False}}
_UNRESTRICTED = {
    own: {"restrictions": {"r1": 0, "r2": 0, "r3": 0}} for own in ("business", "leisure")
}


class Check(NamedTuple):
    """Revenues are the mean of the carriers', or each one's."""

    name: str
    files: list[str]
    changes: dict[str, Any]
    revenues: tuple[int, ...]
    load_factor: float | None = None
    pods: int | None = None


def _systems(first: Any, second: Any) -> dict[str, Any]:
    named = (own if isinstance(own, dict) else {"rm_system": own} for own in (first, second))
    return {"carriers": [{"name": f"AL{k}", **own} for k, own in enumerate(named, 1)]}


CHECKS = [
    Check("01-base; FCFS", ["01-base"], {}, (46_777,), 93.1, 46_758),
    Check("with 02-buyup", ["01-base", "02-buyup"], {}, (86_269,), 93.6, 85_943),
    Check("with 03-ap", ["01-base", "02-buyup", "03-ap"], {}, (88_123,), 89.1, 87_566),
    Check("05-emsrb", ["05-emsrb"], {}, (89_260,), 88.3, 89_259),
    Check("08-untrunc-em", ["08-untrunc-em"], {}, (90_570,), 87.9, 90_334),
    Check(
        "11-probp-daily, no vector",
        ["11-probp-daily"],
        _systems(_NO_VECTOR, _NO_VECTOR),
        (90_652,),
        86.8,
        90_855,
    ),
    Check(
        "demo without restrictions; E", ["demo"], {"choice_models": _UNRESTRICTED}, (60_451,), 88.1
    ),
    Check("demo; E / FCFS", ["demo"], _systems("E", "FCFS"), (94_368, 82_393)),
    Check("demo; P, no vector / E", ["demo"], _systems(_NO_VECTOR, "E"), (91_206, 90_243)),
]


def network(data: Path, files: list[str], changes: dict[str, Any]) -> simrm.Scenario:
    paths = [str(public_file(data, f"passengersim/3mkt/{name}.yaml")) for name in files]
    return simrm.load_scenario({"include": paths} | changes)


def revenues(results: simrm.Results, apart: bool) -> list[simrm.Estimate]:
    by_seller = [np.concatenate([own[0] for own in results.revenue_blocks(k)]) for k in range(2)]
    return list(map(simrm.Estimate.of, by_seller if apart else [np.mean(by_seller, axis=0)]))


def load_factor(results: simrm.Results) -> float:
    return 100 * np.mean([own.load_factor for own in results[0].sellers.values()])


def three_markets(data: Path) -> Iterator[str]:
    rows = []
    for check in CHECKS:
        results = simrm.learn(
            network(data, check.files, check.changes), series=64, departures=500, burn_in=100
        )
        ours = revenues(results, len(check.revenues) > 1)
        gaps = (
            f"{own.mean / theirs - 1:+.2%}"
            for own, theirs in zip(ours, check.revenues, strict=True)
        )
        rows.append(
            [
                check.name,
                " / ".join(map(figure, check.revenues)),
                check.pods,
                " / ".join(map(figure, ours)),
                " / ".join(gaps),
                figure(check.load_factor, 1),
                figure(load_factor(results), 1),
            ]
        )
    yield table(
        ["files; systems", "PassengerSim", "PODS", "simrm", "gap", "load factor", "simrm"], rows
    )


def spiral_down(data: Path) -> Iterator[str]:
    rows = []
    for system in "E", "P", "L", "M", "Q":
        carrier = {"rm_system": system, "frat5": "curve_C"}
        scenario = network(
            data, ["demo"], {"choice_models": _UNRESTRICTED} | _systems(carrier, carrier)
        )
        results = simrm.learn(scenario, series=16, departures=300, burn_in=100)
        rows.append([f"`{system}`", *revenues(results, False), figure(load_factor(results), 1)])
    yield table(["both carriers run", "revenue", "load factor"], rows)
