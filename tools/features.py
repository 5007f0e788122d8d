"""Print the table in docs/policies.md of which policy approximates which feature."""

import simrm
from simrm.policy.loading import installed_policies
from simrm.policy.registry import policy_class
from tools.markdown import table

_HEADERS = {
    simrm.Feature.CONNECTIONS: "connections",
    simrm.Feature.MULTI_UNIT: "several units",
    simrm.Feature.PARTIES: "parties",
    simrm.Feature.OWN_FARES: "random fares",
    simrm.Feature.DEMAND_FACTORS: "demand factors",
    simrm.Feature.COUNT_LAWS: "count laws",
    simrm.Feature.CHOICE: "choice",
    simrm.Feature.ATTRITION: "cancellations",
}


def feature_table() -> str:
    policies: dict[tuple[str, ...], list[str]] = {}
    for name in sorted(installed_policies().keys() - {"auto", "advice"}):  # they choose methods
        policy = policy_class(name).model_construct()
        marks = tuple("≈" if policy.notes([feature]) else "✓" for feature in _HEADERS)
        policies.setdefault(marks, []).append(f"`{name}`")
    rows = sorted(policies.items(), key=lambda row: row[0].count("≈"))
    return table(["", *_HEADERS.values()], ([", ".join(names), *marks] for marks, names in rows))


if __name__ == "__main__":
    print(feature_table())
