"""A summary is what the list of runs says of each: its settings, and its winner."""

import contextlib
import json
import math
from pathlib import Path
from typing import Any

from simrm.campaign.folder import load_results
from simrm.errors import SimrmError
from simrm.policy.registry import label_of
from simrm.report.sections.verdict import sweep_verdict
from simrm.results.sweep import Sweep

OUTCOME = "outcome.json"
_AS_GIVEN = ("grid", "replications", "precision", "seed", "bound", "seller", "learning", "files")


def settings_of(definition: dict[str, Any]) -> dict[str, Any]:
    """Return what a run was asked for. Policies that were left to the scenario are not listed."""
    scenarios = definition.get("scenarios", [])
    cells = len(scenarios) * math.prod(map(len, definition.get("grid", {}).values()))
    learns = "learning" in definition or any(scenario.get("learning") for scenario in scenarios)
    if "backtest" in definition:
        kind = "backtest"
    elif cells > 1:
        kind = "sweep"
    else:
        kind = "learning" if learns else "comparison"
    return {
        "kind": kind,
        "scenarios": [scenario.get("name", "scenario") for scenario in scenarios],
        "policies": list(map(label_of, definition.get("policies") or [])),
        **{key: definition[key] for key in _AS_GIVEN if definition.get(key) not in (None, {})},
        **definition.get("backtest", {}),
    }


def outcome_of(sweep: Sweep) -> dict[str, Any]:
    """Return the verdict, and the winner: a policy with the highest mean in every cell, if any."""
    contests = [cell for cell in sweep if len(cell) > 1 and not cell.no_contest]
    leaders = [[result.policy for result in cell.leaders] for cell in contests]
    winners = leaders[0] if leaders else []
    for labels in leaders:
        winners = [label for label in winners if label in labels]
    if not winners:
        return {"winner": None, "tied": [], "verdict": sweep_verdict(sweep)}
    top_ranked = dict.fromkeys(result.policy for cell in contests for result in cell.ranking[0])
    tied = [label for label in top_ranked if label != winners[0]]
    return {"winner": winners[0], "tied": tied, "verdict": sweep_verdict(sweep)}


def stored_outcome(folder: Path) -> dict[str, Any] | None:
    """Read a run's outcome. 0.1.0 wrote none, so there it is worked out from the results."""
    with contextlib.suppress(OSError, ValueError):
        return dict(json.loads((folder / OUTCOME).read_bytes()))
    with contextlib.suppress(OSError, SimrmError):
        return outcome_of(load_results(folder))
    return None
