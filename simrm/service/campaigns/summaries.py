"""What a list of runs says of each: its settings, and its winner."""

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
    """Policies that were left to the scenario are not listed."""
    scenarios = definition.get("scenarios", [])
    cells = len(scenarios) * math.prod(map(len, definition.get("grid", {}).values()))
    learns = "learning" in definition or any(own.get("learning") for own in scenarios)
    kind = (
        "backtest"
        if "backtest" in definition
        else "sweep"
        if cells > 1
        else "learning"
        if learns
        else "comparison"
    )
    return {
        "kind": kind,
        "scenarios": [own.get("name", "scenario") for own in scenarios],
        "policies": list(map(label_of, definition.get("policies") or [])),
        **{key: definition[key] for key in _AS_GIVEN if definition.get(key) not in (None, {})},
        **definition.get("backtest", {}),
    }


def outcome_of(sweep: Sweep) -> dict[str, Any]:
    """A sweep has a winner only if one policy has the highest mean in every cell."""
    contests = [cell for cell in sweep if len(cell) > 1 and not cell.no_contest]
    leaders = [[own.policy for own in cell.leaders] for cell in contests]
    winner = (
        next((own for own in leaders[0] if all(own in each for each in leaders)), None)
        if leaders
        else None
    )
    tied = dict.fromkeys(own.policy for cell in contests for own in cell.ranking[0] if winner)
    tied.pop(winner or "", None)
    return {"winner": winner, "tied": list(tied), "verdict": sweep_verdict(sweep)}


def stored_outcome(folder: Path) -> dict[str, Any] | None:
    """0.1.0 wrote none, so it is worked out from the results."""
    with contextlib.suppress(OSError, ValueError):
        return dict(json.loads((folder / OUTCOME).read_bytes()))
    with contextlib.suppress(OSError, SimrmError):
        return outcome_of(load_results(folder))
    return None
