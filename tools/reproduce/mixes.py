"""`auto` where features meet: against the exact optimum, and against the other policies."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import simrm
from tests.mixes import large_mix, optimum, small_mix
from tools.markdown import table

# The methods were chosen on seed 1.
_SEED = 2
_SMALL, _LARGE = 200, 18
_AT_FARES = ("fcfs", "dlp", "emsr-b", "davn", "emsr-mr", "bellman", "decomposition:resolve=false")
_OTHERS = (*_AT_FARES, "cdlp:readings=1", "sg:readings=1", "menu-decomposition")
_PRICERS = ("price-fixed", "price-lp", "price-dp")


def small(_: Path) -> Iterator[str]:
    planned, simulated, bounds, exact = [], [], [], 0
    for number in range(_SMALL):
        scenario = small_mix(_SEED, number)
        best, results = optimum(scenario), simrm.compare(scenario, ["auto"], 100_000)
        planned.append((simrm.solve(scenario, "auto").value or np.nan) / best - 1)
        simulated.append(results[0].revenue.mean / best - 1)
        bounds.append(results.bound.value / best - 1)
        exact += results.bound.method == "dp"
    figures = {
        "`auto`, by its own plan": planned,
        "`auto`, in 100,000 seasons": simulated,
        f"the bound shown, which is `dp` on {exact}": bounds,
    }
    rows = [
        [name, *(f"{share:+z.2%}" for share in np.nanquantile(shares, [0, 0.5, 1]))]
        for name, shares in figures.items()
    ]
    yield table(["over the optimum", "least", "median", "most"], rows)


def against_the_others(scenario: dict[str, Any], replications: int = 400) -> list[str]:
    is_priced = any("price_range" in product for product in scenario["products"])
    ours = simrm.compare(scenario, ["auto"], replications)[0]
    others = []
    for name in (*_OTHERS, *_PRICERS * is_priced):
        options = {"overbook": "cost"} if "denied_cost" in scenario else {}
        if "demand_factor" in scenario and name in ("dlp", "emsr-b", "davn", "emsr-mr", "price-lp"):
            options["pace"] = True
        with contextlib.suppress(simrm.UnsupportedError):
            others.append(
                (name, simrm.compare(scenario, [{"name": name} | options], replications)[0])
            )
    name, best = max(others, key=lambda other: other[1].revenue.mean)
    gain = simrm.Estimate.of((ours.revenues - best.revenues) / best.revenue.mean)
    ran, name = (text.partition(":")[0] for text in (ours.chosen, name))
    return [f"`{ran}`", f"`{name}`", f"{gain.mean:+z.2%} ± {gain.half_width:.2%}"]


def large(_: Path) -> Iterator[str]:
    rows = []
    for number in range(_LARGE):
        demand = ("low", "medium", "high")[number % 3]
        scenario = large_mix(_SEED, number)
        rival = scenario["sellers"][1]["policy"] if "sellers" in scenario else "none"
        rows.append([demand, rival, *against_the_others(scenario)])
    yield table(["demand", "rival", "`auto` runs", "the best other", "`auto` over it"], rows)
