"""The engine beside the plain script, on one core, demand generation included."""

from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_least, at_most, peak_megabytes, seconds
from tools.benchmark.plain_script import PlainScript
from tools.parts import public_file

INSTANCE = "hub-benchmark/rm_200_4_1.6_8.0.txt"


def run(data: Path) -> Iterator[Line]:
    file = public_file(data, INSTANCE)
    scenario = simrm.load_scenario(file)
    yield from _beside_script(scenario, readings=1, theirs=2000, ours=500_000, target=50)
    yield from _beside_script(scenario, readings=5, theirs=200, ours=100_000, target=10)
    million = f"import simrm; simrm.compare({str(file)!r}, ['dlp'], 1_000_000)"
    yield at_most("memory, a million replications", peak_megabytes(million), 500, " MB")


def _beside_script(
    scenario: simrm.Scenario, readings: int, theirs: int, ours: int, target: int
) -> Iterator[Line]:
    script, policy = PlainScript(scenario, readings), f"dlp:readings={readings}"
    slow = seconds(lambda: script.run(theirs)) / theirs
    fast = seconds(lambda: simrm.compare(scenario, [policy], ours)) / ours
    revenues = script.run(theirs), simrm.compare(scenario, [policy], ours)[0].revenue.mean
    yield Line(f"{policy}: revenue, script and simrm", "{:,.0f} and {:,.0f}".format(*revenues))
    requests = 1e-9 * scenario.horizon
    yield Line(f"{policy}: time a request", f"{slow / requests:,.0f} and {fast / requests:.1f} ns")
    yield at_least(f"{policy}: speed over the script", slow / fast, target, "x")
