"""`auto` against every other built-in policy."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm.policy.loading import installed_policies
from simrm.policy.registry import policy_class
from simrm.scenario.load import bundled_scenarios
from tools.markdown import table

_REPLICATIONS = 200
# These solve for seconds in each state, so they run on their opening solve, or jointly.
_SLOW = {
    "sg": "sg:readings=10,joint=true",
    "vn-sg": "vn-sg:readings=1",
    "lagrangian": "lagrangian:readings=1",
    "dlp-t": "dlp-t:readings=1",
    "pac-t": "pac-t:readings=1",
    "dlp-r": "dlp-r:samples=10",
    "pac-r": "pac-r:samples=10",
    "dp": "dp:tolerance=1e-3",
}


def auto(data: Path) -> Iterator[str]:
    names = [name for name in installed_policies() if policy_class(name).plans]
    left_out = "auto", "robust-dp", "menu-dp", "menu-decomposition"
    rivals = [_SLOW.get(name, name) for name in names if name not in left_out]
    rows = []
    for scenario in [*bundled_scenarios(), *sorted((data / "hub-benchmark").glob("rm_*.txt"))]:
        if simrm.load_scenario(scenario).learning:  # a replication is a whole series
            continue
        able = []
        for rival in rivals:
            with contextlib.suppress(simrm.UnsupportedError):
                simrm.solve(scenario, rival)
                able.append(rival)
        results = simrm.compare(scenario, ["auto", *able], _REPLICATIONS)
        best = max(list(results)[1:], key=lambda result: result.revenue.mean)
        lead = results.gain("auto", best.policy)
        share = f"{lead.mean / best.revenue.mean:+z.2%} ± {lead.half_width / best.revenue.mean:.2%}"
        method = results[0].chosen.partition(":")[0]
        rows.append(
            [Path(scenario).name.removesuffix(".txt"), f"`{method}`", f"`{best.policy}`", share]
        )
    yield table(["scenario", "`auto` runs", "the best other", "`auto` over it"], rows)
