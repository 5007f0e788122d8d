"""Check that a change moves no result: python -m tools.same_revenue COMMIT

Runs every policy on every bundled scenario, at that commit and in the work tree, and lists the
pairs whose revenue differs in any replication.
"""

import json
import subprocess
import sys
from importlib import metadata, resources
from pathlib import Path

REPLICATIONS = 6
_VARIANTS = [
    "cec:refresh=requests",
    "davn:boundaries=120/60,readings=3",
    "decomposition:beta=0.05,readings=1",
    "emsr-b:tail=poisson,nesting=theft,readings=3",
    "partitioned:allocation=emsr-b",
    "partitioned:allocation=lp",
    "sg:schedule=published,iterations=100,readings=2",
    "sg:joint=true,iterations=100,readings=3",
]


def revenues() -> dict[str, list[float] | str]:
    """By scenario and policy: revenue by replication, or the message that refuses the pair."""
    import simrm

    policies = [entry.name for entry in metadata.entry_points(group="simrm.policies")]
    found: dict[str, list[float] | str] = {}
    for file in sorted(Path(str(resources.files("simrm_scenarios"))).glob("*.yaml")):
        scenario = simrm.load_scenario(file)
        resources_named = {resource.name: 50 for resource in scenario.resources}
        given = [
            {"name": "bid-prices", "prices": resources_named},
            {"name": "limits", "limits": {scenario.products[-1].name: 5}},
        ]
        for policy in [*policies, *_VARIANTS, *given, *scenario.policies]:
            try:
                results = simrm.compare(scenario, [policy], REPLICATIONS, bound="hindsight")
                found[f"{file.stem} {policy}"] = results[0].revenues.tolist()
            except simrm.InputError:
                found[f"{file.stem} {policy}"] = "refused"
    return found


def revenues_at(commit: str | None) -> dict[str, list[float] | str]:
    from tools.trees import environment_of  # the script that it starts has no tools

    with environment_of(commit) as environment:
        return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def main(commit: str) -> int:
    before = revenues_at(commit)
    after = revenues_at(None)
    different = [pair for pair in before if before[pair] != after.get(pair)]
    ran = sum(revenue != "refused" for revenue in before.values())
    print(*different, f"{len(different)} differ, of {ran} pairs that ran at {commit}", sep="\n")
    return 1 if different else 0


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(main(sys.argv[1]))
    print(json.dumps(revenues()))
