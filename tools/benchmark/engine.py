"""The engine beside the plain script, on one core, demand generation included."""

from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.bare_loop import BareLoop
from tools.benchmark.measure import Line, at_least, at_most, peak_megabytes, seconds
from tools.benchmark.plain_script import PlainScript
from tools.parts import public_file

INSTANCE = "hub-benchmark/rm_200_4_1.6_8.0.txt"


def run(data: Path) -> Iterator[Line]:
    file = public_file(data, INSTANCE)
    scenario = simrm.load_scenario(file)
    yield from _beside_script(scenario, readings=1, theirs=2000, ours=500_000, target=200)
    yield from _beside_script(scenario, readings=5, theirs=200, ours=100_000, target=300)
    yield _beside_bare_loop(scenario)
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


def _beside_bare_loop(scenario: simrm.Scenario) -> Line:
    count = 300_000
    bare = BareLoop(scenario)
    ours = simrm.compare(scenario, ["dlp"], count)[0].revenue
    if abs(bare.run(count) - ours.mean) > 6 * ours.standard_error:
        raise RuntimeError("the bare loop earns another revenue")
    floor = seconds(lambda: bare.run(count))
    taken = seconds(lambda: simrm.compare(scenario, ["dlp"], count))
    each = 1e9 * floor / count / scenario.horizon
    return at_most(
        f"dlp:readings=1: time over the bare loop's {each:.1f} ns", taken / floor, 2, "x"
    )
