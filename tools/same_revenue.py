"""Check that a change moves no result: python -m tools.same_revenue COMMIT

Runs every policy on every bundled scenario, at that commit and in the work tree, and lists the
pairs whose revenue differs in any replication.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from importlib import metadata, resources
from pathlib import Path

ROOT = Path(__file__).parents[1]
REPLICATIONS = 6
_PACKAGES = {"simrm": "simrm", "simrm_policies": "policies", "simrm_scenarios": "scenarios"}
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


def revenues_in(tree: Path) -> dict[str, list[float] | str]:
    with tempfile.TemporaryDirectory() as folder:
        for package, source in _PACKAGES.items():
            Path(folder, package).symlink_to(tree / source)
        environment = os.environ | {"PYTHONPATH": folder}
        return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def main(commit: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "tree.tar")
        subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        before = revenues_in(Path(folder))
    after = revenues_in(ROOT)
    different = [pair for pair in before if before[pair] != after.get(pair)]
    ran = sum(revenue != "refused" for revenue in before.values())
    print(*different, f"{len(different)} differ, of {ran} pairs that ran at {commit}", sep="\n")
    return 1 if different else 0


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(main(sys.argv[1]))
    print(json.dumps(revenues()))
