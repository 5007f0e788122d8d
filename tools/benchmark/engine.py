"""The engine beside the plain script, on one core, demand generation included."""

from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

import simrm
from simrm.engine.preparation import Model
from tools.benchmark.measure import Line, at_least, at_most, peak_megabytes, seconds
from tools.benchmark.plain_script import PlainScript
from tools.parts import public_file

INSTANCE = "hub-benchmark/rm_200_4_1.6_8.0.txt"


def run(data: Path) -> Iterator[Line]:
    file = public_file(data, INSTANCE)
    scenario = simrm.load_scenario(file)
    yield from _beside_script(scenario, readings=1, theirs=2000, ours=500_000, target=100)
    yield from _beside_script(scenario, readings=5, theirs=200, ours=100_000, target=100)
    yield Line(
        "the floor: a bare loop over ready-made requests", f"{_floor(scenario):.1f} ns a request"
    )
    million = f"import simrm; simrm.compare({str(file)!r}, ['dlp'], 1_000_000)"
    yield at_most("memory, a million replications", peak_megabytes(million), 500, " MB")


def script_seconds(data: Path) -> float:
    """The unit of time: one hub replication of the plain script, with one reading."""
    script = PlainScript(simrm.load_scenario(public_file(data, INSTANCE)), 1)
    return seconds(lambda: script.run(1000)) / 1000


def _beside_script(
    scenario: simrm.Scenario, readings: int, theirs: int, ours: int, target: int
) -> Iterator[Line]:
    script = PlainScript(scenario, readings)
    policy = f"dlp:readings={readings}"
    slow = seconds(lambda: script.run(theirs)) / theirs
    fast = seconds(lambda: simrm.compare(scenario, [policy], ours)) / ours
    revenues = script.run(theirs), simrm.compare(scenario, [policy], ours)[0].revenue.mean
    yield Line(f"{policy}: revenue, script and simrm", "{:,.0f} and {:,.0f}".format(*revenues))
    requests = 1e-9 * scenario.horizon
    yield Line(f"{policy}: time a request", f"{slow / requests:,.0f} and {fast / requests:.1f} ns")
    yield at_least(f"{policy}: speed over the script", slow / fast, target, "x")


def _floor(scenario: simrm.Scenario) -> float:
    """Nanoseconds a request for fixed bid prices alone: no sampling, lists, parties or tallies."""
    model = Model(scenario)
    policy = simrm.solve(scenario, "dlp")
    network = model.network
    paths = model.demand.sample(0, range(1500))
    on_sale = network.fares >= network.usage.cost(policy.control.prices) - 1e-6
    revenue = np.empty(paths.replications)
    arrays = (
        paths.start,
        paths.choices,
        *network.usage[:2],
        network.capacity,
        network.fares,
        on_sale,
    )
    taken = seconds(lambda: _bare_loop(*arrays, revenue), 20)
    assert np.array_equal(revenue, simrm.compare(scenario, ["dlp"], 1500)[0].revenues)
    return 1e9 * taken / paths.choices.size


@numba.njit
def _bare_loop(start, asked, first_leg, legs, capacity, fares, on_sale, revenue):
    for r in range(revenue.size):
        remaining = capacity.copy()
        revenue[r] = 0
        for product in asked[start[r] : start[r + 1]]:
            sells = on_sale[product]
            for entry in range(first_leg[product], first_leg[product + 1]):
                sells &= remaining[legs[entry]] > 0
            for entry in range(first_leg[product], first_leg[product + 1]):
                remaining[legs[entry]] -= sells
            revenue[r] += sells * fares[product]
