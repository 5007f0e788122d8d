"""A backtest on the resort hotel of Antonio, de Almeida and Nunes (2019)."""

from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.markdown import figure, table
from tools.parts import public_file

MAPPING = Path(__file__).parents[1] / "resort.yaml"
DATES = {
    "first": "2017-08-01",
    "last": "2017-08-14",
    "fit_first": "2016-01-01",
    "fit_last": "2016-12-31",
}
POLICIES = ["fcfs", "dlp", "pac", "emsr-b", "davn", "auto"]


def backtest(data: Path) -> Iterator[str]:
    file = public_file(data, "hotel/resort-bookings.csv")
    rooms = (300, 140, 100)
    runs = [
        simrm.backtest(file, MAPPING, POLICIES, capacity=count, empty_start=True, **DATES)
        for count in rooms
    ]
    rows = [[f"`{policy}`", *(run[policy].revenue for run in runs)] for policy in POLICIES]
    rows.append(["hindsight", *(run.bound.value for run in runs)])
    yield table(["rooms", *map(str, rooms)], rows)
    yield f"Those bookings really earned {figure(runs[0].earned, 2)}."
