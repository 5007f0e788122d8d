"""The published tables for customers who choose (Chaneton and Vulcano, 2009)."""

import csv
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm_scenarios.buy_up_study import with_buy_up
from tools.markdown import figure, table

_BUSY = {
    "busy-direct": [29_896, 32_942, 32_942, 35_885, 38_381],
    "busy-connection": [23_295, 28_191, 28_781, 33_051, 31_237],
}
_BUSY_POLICIES = [
    "fcfs",
    "dlp:readings=1,ties=reject",
    "sg:readings=1",
    "sg:readings=5",
    "vn-sg:readings=1",
]
_UNPUBLISHED = ["sg:readings=5,joint=true", "decomposition:readings=1"]


def logit_rows() -> list[dict[str, str]]:
    """The last three columns of the file are from an independent implementation."""
    return list(
        csv.DictReader(Path(__file__).with_name("logit-published.csv").read_text().splitlines())
    )


def logit_scenario(row: dict[str, str]) -> simrm.Scenario:
    """A row's scenario; a pair of no-purchase weights alternates over the segments."""
    document = simrm.load_scenario(row["scenario"]).model_dump()
    weights = row["no_purchase"].split()
    for number, segment in enumerate(document["segments"]):
        segment["logit"]["no_purchase"] = weights[number % len(weights)]
    return simrm.load_scenario(document).scaled(capacity=float(row["scale"]))


def busy(_: Path) -> Iterator[str]:
    policies = _BUSY_POLICIES + _UNPUBLISHED
    rows: list[list[object]] = [[f"`{policy}`"] for policy in policies]
    for name, published in _BUSY.items():
        results = simrm.compare(name, policies, 4000, workers=2)
        for row, known, result in zip(rows, published + [None] * 2, results, strict=True):
            row += [known, result.revenue]
    yield table(["", "busy-direct", "simrm", "busy-connection", "simrm"], rows)


def buy_up(_: Path) -> Iterator[str]:
    rows = []
    for probability in 0, 0.25, 0.5, 0.75, 1:
        *dlps, sg = simrm.compare(
            with_buy_up(probability), ["dlp", "dlp:ties=reject", "sg"], 10_000
        )
        gain = sg.revenue.mean / max(dlp.revenue.mean for dlp in dlps) - 1
        rows.append([f"{probability:g}", *(r.revenue for r in (*dlps, sg)), f"{gain:+.1%}"])
    yield table(["buy-up", "`dlp`", "`dlp:ties=reject`", "`sg`", "gain over the better"], rows)


def logit(_: Path) -> Iterator[str]:
    published = {"fcfs": "fcfs", "dlp": "dlp:ties=reject", "sg": "sg", "cdlp": "cdlp"}
    revenues = []
    bests = []
    for row in logit_rows():
        scenario = logit_scenario(row)
        name = f"{row['scenario']}, {row['scale']}, {row['no_purchase']}"
        rivals = ["decomposition", "dp" if row["optimum"] else "sg:readings=10,joint=true"]
        results = simrm.compare(scenario, [*published.values(), *rivals], 10_000, bound="cdlp")
        revenues.append([name])
        for column, policy in published.items():
            revenues[-1] += [int(row[column]), results[policy].revenue]
        best = results.best
        optimum = simrm.bound(scenario, "dp").value if row["optimum"] else None
        share = f"{best.revenue.mean / (optimum or results.bound.value):.1%}"
        bounds = (
            float(row["cdlp_bound"]),
            results.bound.value,
            optimum and float(row["optimum"]),
            optimum,
        )
        bests.append(
            [name, *(figure(b, 1) for b in bounds), f"`{best.policy}`", best.revenue, share]
        )
    rows = "scenario, scale, no purchase"
    yield table([rows, *(h for column in published for h in (f"`{column}`", "simrm"))], revenues)
    yield table(
        [rows, "CDLP", "simrm", "optimum", "simrm", "best policy", "revenue", "share"], bests
    )
