"""The learning loop with two carriers, beside the plain script."""

import functools
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.engine import script_seconds
from tools.benchmark.measure import Line, at_most, peak_megabytes, seconds
from tools.market import two_hubs
from tools.parts import public_file

_LARGE = """
import simrm
from tools.market import two_hubs
simrm.learn(two_hubs(), series=1, departures=40)
"""


def run(data: Path) -> Iterator[Line]:
    unit = script_seconds(data)
    three = simrm.load_scenario(public_file(data, "passengersim/3mkt/08-untrunc-em.yaml"))
    for series in 10, 40:
        work = functools.partial(simrm.learn, three, series=series, departures=200)
        each = seconds(work, 2) / (200 * series)
        yield at_most(
            f"a 3MKT departure under EM and EMSR-b, of {series} series: {1000 * each:.2f} ms",
            each / unit,
            1.5,
            " units",
        )
    large = simrm.load_scenario(two_hubs())
    short, long = (
        seconds(functools.partial(simrm.learn, large, series=1, departures=own), 1)
        for own in (30, 60)
    )
    what = (
        f"a departure of {len(large.resources)} legs, {len(large.markets)} city pairs and "
        f"{len(large.products):,} products"
    )
    yield Line(
        what,
        f"{(long - short) / 30:.2f} s (PassengerSim logs 0.45 s, on its own hardware and network)",
    )
    yield at_most("its memory", peak_megabytes(_LARGE), 2000, " MB")
