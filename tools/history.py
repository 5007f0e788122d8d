"""Write a synthetic booking history: python -m tools.history OUT.csv [DEPARTURES]"""

import datetime
import sys
from pathlib import Path

import numpy as np

import simrm
from simrm.engine.world import World
from simrm.support.arrays import owners
from simrm.tables.writing import write_table

COACH = {
    "format": 1,
    "horizon": 60,
    "resources": [{"name": "cabin", "capacity": 1000}],
    "products": [
        {"name": name, "fare": fare, "uses": "cabin"}
        for name, fare in [("Flex", 89), ("Standard", 49), ("Saver", 19)]
    ],
    "segments": [
        {
            "wants": "Flex",
            "mean": 14,
            "curve": {14: 0.1, 3: 0.5, 0: 1},
            "cancels": 0.35,
            "no_shows": 0.1,
        },
        {"wants": "Standard", "mean": 24, "curve": {30: 0.2, 7: 0.8, 0: 1}, "cancels": 0.25},
        {"wants": "Saver", "mean": 34, "curve": {30: 0.6, 7: 1}, "cancels": 0.2},
    ],
    "no_shows": 0.04,
}


def write_history(scenario: object, departures: int, path: Path, seed: int = 0) -> None:
    """Every request of so many daily departures, all of them accepted."""
    world = World(simrm.load_scenario(scenario))
    network = world.network
    paths = world.sample(seed, range(departures))
    booked = np.flatnonzero(paths.party)
    day = np.datetime64(datetime.date(2025, 3, 1)) + owners(paths.start)[booked]
    cancels = paths.cancels_at()[booked]
    product = paths.choices

    def dates(times: np.ndarray) -> np.ndarray:
        return (day - np.floor(world.scenario.horizon - times).astype(int)).astype(str)

    status = np.where(paths.no_shows()[booked], "No-show", "Travelled")
    columns = {
        "Travel date": day.astype(str),
        "Booked on": dates(paths.time[booked]),
        "Fare class": np.array(network.products)[product],
        "Price": (network.fares[product] * paths.multiplier[booked]).round(2),
        "Status": np.where(cancels < np.inf, "Cancelled", status),
        "Cancelled on": np.where(
            cancels < np.inf, dates(np.minimum(cancels, world.scenario.horizon)), ""
        ),
    }
    with path.open("w", newline="") as file:
        write_table(file, {name: column.tolist() for name, column in columns.items()})


if __name__ == "__main__":
    write_history(COACH, int(sys.argv[2]) if sys.argv[2:] else 28, Path(sys.argv[1]))
