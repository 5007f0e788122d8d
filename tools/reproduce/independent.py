"""The published tables for independent demand."""

import csv
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.markdown import figure, table

_HEADERS = ["", "published", "simrm"]
# Gallego (2012), at 1, 4 and 10 readings.
_TWO_LEG = {
    "dlp": (17_732, 18_519, 19_582),
    "pac": (19_386, 19_438, 19_554),
    "dlp-r": (17_736, 19_372, 19_448),
    "pac-r": (18_867, 19_257, 19_429),
    "dlp-t": (17_733, 18_325, 19_583),
    "pac-t": (19_337, 19_457, 19_569),
}
# Moreno (2014), with Poisson and with uniform demand.
_FIVE_CLASS = {
    "limits:protect=6/15/26/42": (13_058, 12_332),
    "limits:protect=6/15/26/41": (13_046, 12_305),
    "partitioned:blocks=6/9/11/16/8": (11_641, 10_244),
    "partitioned:blocks=6/9/11/15/9": (11_695, None),
    "partitioned:blocks=10/11/10/12/7": (None, None),
    "fcfs": (12_538, 11_497),
}


def two_leg(_: Path) -> Iterator[str]:
    in_periods = simrm.load_scenario("two-leg").model_dump() | {"arrivals": "periods"}
    yield table(
        _HEADERS,
        [
            ["LP", 20_600, simrm.bound("two-leg", "dlp").value],
            ["time-dependent LP", "20,510.16", figure(simrm.bound("two-leg", "dlp-t").value, 2)],
            ["optimum", None, figure(simrm.bound("two-leg", "dp").value, 2)],
            ["optimum in periods", None, figure(simrm.bound(in_periods, "dp").value, 2)],
        ],
    )
    published = {
        f"{policy}:readings={readings}": value
        for policy, values in _TWO_LEG.items()
        for readings, value in zip((1, 4, 10), values, strict=True)
    }
    published |= {"itinerary": 19_658, "davn:boundaries=120/60": 19_785, "fcfs": None, "dp": None}
    results = (simrm.compare("two-leg", [policy], 20_000, bound="dlp")[0] for policy in published)
    yield table(_HEADERS, ([f"`{r.policy}`", published[r.policy], r.revenue] for r in results))


def five_class(_: Path) -> Iterator[str]:
    poisson = simrm.load_scenario("five-class").model_dump()
    uniform = poisson | {"segments": [s | {"count": "uniform"} for s in poisson["segments"]]}
    runs = [
        simrm.compare(s, list(_FIVE_CLASS), 200_000, bound="hindsight") for s in (poisson, uniform)
    ]
    rows = [
        [f"`{policy}`", first, runs[0][policy].revenue, second, runs[1][policy].revenue]
        for policy, (first, second) in _FIVE_CLASS.items()
    ]
    rows.append(["hindsight", 13_610, runs[0].bound.estimate, 13_317, runs[1].bound.estimate])
    yield table(["", "published", "simrm", "published, uniform", "simrm, uniform"], rows)


def hub(data: Path) -> Iterator[str]:
    folder = data / "hub-benchmark"
    bounds = []
    revenues = []
    gaps = []
    for row in csv.DictReader((folder / "published.csv").read_text().splitlines()):
        name = row.pop("instance")
        scenario = simrm.load_scenario(folder / f"{name}.txt")
        known = {k: int(v) for k, v in row.items()}
        found = {m: simrm.bound(scenario, m) for m in ("dlp", "hindsight", "lagrangian")}
        bounds.append([name])
        for method, bound in found.items():
            bounds[-1] += [known[f"bound_{method}"], bound.estimate or bound.value]
        revenues.append([name])
        for policy in "dlp", "dlp-r", "cec":
            ours = simrm.compare(scenario, [f"{policy}:readings=5"], 4000, bound="dlp")[0].revenue
            revenues[-1] += [known[f"revenue_{policy.replace('-', '_')}"], ours]
        plain, refined = simrm.compare(
            scenario, ["lagrangian:refine=0", "lagrangian"], 400_000, bound="dlp"
        )
        shortfalls = (
            f"{1 - r.revenue.mean / found['lagrangian'].value:.2%}" for r in (plain, refined)
        )
        gaps.append(
            [name, known["revenue_lagrangian"], plain.revenue, refined.revenue, *shortfalls]
        )
    yield table(["bounds", "LP", "simrm", "hindsight", "simrm", "Lagrangian", "simrm"], bounds)
    yield table(
        ["revenue, 5 readings", "`dlp`", "simrm", "`dlp-r`", "simrm", "`cec`", "simrm"], revenues
    )
    yield table(
        ["`lagrangian`", "published", "`refine=0`", "default", "gap, `refine=0`", "gap"], gaps
    )
