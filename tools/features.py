"""Print the table in docs/policies-reference.md of how each policy takes each feature.

Every policy is run on a small scenario with each feature. A policy that gives a note approximates
the feature, and one that stops with a message refuses it.
"""

from typing import Any

import simrm
from simrm.engine.briefing import Briefing
from simrm.policy.loading import installed_policies
from simrm.policy.registry import make_policy
from tools.markdown import table

_QUICK = {"sg": "iterations=5", "vn-sg": "iterations=5", "bid-prices": "A=50", "limits": "low=2"}
_RANGE = {"price_range": [50, 200], "price_step": 50}
_CHOOSES = {"wants": None, "buy_up": ["low", "high"]}
_RIVAL = {
    "sellers": [{"name": "Blue"}, {"name": "Red"}],
    "resources": [
        {"name": "A", "seller": "Blue", "capacity": 4},
        {"name": "B", "seller": "Red", "capacity": 4},
    ],
}
_TWO_LEGS = {"resources": [{"name": leg, "capacity": 4} for leg in "AB"]}
# Each is a change to the scenario, to its dear product, and to its first segment.
FEATURES: dict[str, tuple[dict[str, Any], dict[str, Any], dict[str, Any]]] = {
    "connections": (_TWO_LEGS, {"uses": "A+B"}, {}),
    "several units": ({}, {"uses": {"A": 2}}, {}),
    "parties": ({}, {}, {"party": 2}),
    "random fares": ({}, {}, {"fare_factor": {"values": [0.5, 1.5]}}),
    "demand factors": ({"demand_factor": {"values": [0.5, 1.5]}}, {}, {}),
    "count laws": ({}, {}, {"count": "uniform"}),
    "choice": ({}, {}, _CHOOSES),
    "choice with parties": ({}, {}, _CHOOSES | {"party": 2}),
    "cancellations": ({"cancels": 0.2}, {}, {}),
    "prices": ({}, _RANGE, {"wants": "high"}),
    "rivals": (_RIVAL, {"uses": "B"}, {}),
}


def scenario_with(feature: str, needs_prices: bool) -> simrm.Scenario:
    changes, dear, segment = FEATURES[feature]
    first = {"wants": "low", "mean": 5, "will_pay": {"uniform": [200, 300]}} | segment
    if feature == "count laws":  # a law that is screened is planned on as Poisson
        del first["will_pay"]
    document = {
        "format": 1,
        "horizon": 10,
        "resources": [{"name": "A", "capacity": 4}],
        "products": [
            {"name": "low", "fare": 100, "uses": "A"} | (_RANGE if needs_prices else {}),
            {"name": "high", "fare": 200, "uses": "A"} | dear,
        ],
        "segments": [{k: v for k, v in first.items() if v}, {"wants": "high", "mean": 2}],
    }
    return simrm.load_scenario(document | changes)


def quick_policy(name: str, *options: str) -> str:
    """A policy with these options, and any that it needs to run quickly on `scenario_with`."""
    given = [*options, *([_QUICK[name]] if name in _QUICK else [])]
    return f"{name}:{','.join(given)}" if given else name


def _mark(name: str, feature: str) -> str:
    policy = make_policy(quick_policy(name))
    scenario = scenario_with(feature, needs_prices=name.startswith("price-"))
    try:
        return "≈" if Briefing.of_one(scenario).plan(policy, seed=0).notes else "✓"
    except simrm.UnsupportedError:
        return "✗"


def feature_table() -> str:
    policies: dict[tuple[str, ...], list[str]] = {}
    for name in sorted(installed_policies().keys() - {"auto", "advice"}):  # they choose methods
        marks = tuple(_mark(name, feature) for feature in FEATURES)
        policies.setdefault(marks, []).append(f"`{name}`")
    rows = sorted(policies.items(), key=lambda row: -row[0].count("✓"))
    return table(["", *FEATURES], ([", ".join(names), *marks] for marks, names in rows))


if __name__ == "__main__":
    print(feature_table())
