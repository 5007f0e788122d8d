"""Check that a change moves no result: python -m tools.same_revenue COMMIT

Runs every policy on every bundled scenario, in runs and in learning, then mixes of features and
backtests, at that commit and in the work tree. It lists the cases whose revenue differs in any
replication.
"""

import argparse
import functools
import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib import metadata, resources
from pathlib import Path

import simrm

Revenues = dict[str, list[float] | str]
Cases = Iterator[tuple[str, Callable[[], "simrm.Results"]]]

REPLICATIONS = 6
_BUNDLED = Path(str(resources.files("simrm_scenarios")))
_POLICIES = [entry.name for entry in metadata.entry_points(group="simrm.policies")]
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
# Gradient training is cut short wherever it is repeated for each departure or date.
_SHORTENED = {"sg": "sg:iterations=20", "vn-sg": "vn-sg:iterations=20"}
_LEARNERS = [
    "emsr-b:unconstrain=none",
    "emsr-b:unconstrain=exposure,forecast=smoothing",
    "emsr-b:unconstrain=normal-em,forecast=pickup,warm_up=2",
    "emsr-b:forecast=pickup,pace=true",
    "dlp:forecast=hybrid,frat5=2,daily=true",
    "dlp:forecast=pickup,by=leg",
    "dlp:pace=true",
    "decomposition:forecast=q,sell_up=0.4",
    "auto:forecast=conditional,frat5=2",
]
_CANCELLING = {"cancels": 0.2, "no_shows": 0.1, "denied_cost": 400}
_MIXES = {
    "cancelling": _CANCELLING,
    "by cost": _CANCELLING | {"overbook": "cost"},
    "by service": _CANCELLING | {"overbook": "service"},
    "uncertain": {"demand_factor": {"gamma": {"cv": 0.3}}},
    "wrong": {"forecast": {"scale": 1.3}, "cancels": 0.1},
}
_ON_MIXES = ["fcfs", "dlp", "emsr-b", "decomposition", "auto", "dlp:pace=true", "dlp-r:samples=3"]
_IN_BACKTESTS = [*_ON_MIXES, "davn", "dlp:overbook=cost"]


def runs() -> Cases:
    for file in sorted(_BUNDLED.glob("*.yaml")):
        scenario = simrm.load_scenario(file)
        given = [
            {"name": "bid-prices", "prices": {leg.name: 50 for leg in scenario.resources}},
            {"name": "limits", "limits": {scenario.products[-1].name: 5}},
        ]
        if not scenario.learning:
            for policy in [*_POLICIES, *_VARIANTS, *given, *scenario.policies]:
                yield f"run {file.stem} {policy}", functools.partial(_compare, scenario, policy)


def learning() -> Cases:
    for file in sorted(_BUNDLED.glob("*.yaml")):
        scenario = simrm.load_scenario(file)
        for policy in [*(_SHORTENED.get(name, name) for name in _POLICIES), *_LEARNERS]:
            yield f"learn {file.stem} {policy}", functools.partial(_learn, scenario, policy)


def mixes() -> Cases:
    for name in "congested", "two-leg", "buy-up", "coach":
        document = simrm.load_scenario(name).model_dump(exclude_unset=True)
        for mix, changes in _MIXES.items():
            scenario = simrm.load_scenario(document | changes)
            for policy in _ON_MIXES:
                yield f"mix {name} {mix} {policy}", functools.partial(_compare, scenario, policy)
            for policy in "emsr-b", "auto", *_LEARNERS[2:5]:
                case = f"mix learn {name} {mix} {policy}"
                yield case, functools.partial(_learn, scenario, policy)


def backtests(resort: Path | None) -> Cases:
    starter = _BUNDLED / "starter"
    on_starter = functools.partial(
        simrm.backtest, starter / "bookings.csv", starter / "mapping.yaml", first="2025-03-22"
    )
    for policy in [*(_SHORTENED.get(name, name) for name in _POLICIES), *_IN_BACKTESTS]:
        case = f"backtest starter {policy}"
        yield case, functools.partial(on_starter, [policy], capacity=25, denied_cost=200)
    if resort:
        mapping = Path(__file__).with_name("resort.yaml")
        on_resort = functools.partial(
            simrm.backtest, resort, mapping, first="2017-08-01", last="2017-08-04", capacity=140
        )
        for policy in "fcfs", "dlp", "davn", "auto", "dlp:overbook=cost", "dlp:pace=true":
            yield (
                f"backtest resort {policy}",
                functools.partial(on_resort, [policy], denied_cost=400),
            )


def _compare(scenario, policy):
    return simrm.compare(scenario, [policy], REPLICATIONS, bound="hindsight")


def _learn(scenario, policy):
    warms_up = scenario.learning is not None
    departures = 12 if warms_up else 3
    return simrm.learn(scenario, [policy], 2, departures=departures, burn_in=1, bound="hindsight")


def revenues(only: str, resort: Path | None) -> Revenues:
    """By case: revenue by replication, or that the case is refused."""
    by_case: Revenues = {}
    for case, run in [*runs(), *mixes(), *backtests(resort), *learning()]:
        if re.search(only, case):
            print(case, file=sys.stderr, flush=True)
            try:
                by_case[case] = run()[0].revenues.tolist()
            except simrm.SimrmError:
                by_case[case] = "refused"
    return by_case


def revenues_at(commit: str | None, arguments: list[str]) -> Revenues:
    """Of that commit's source, or with None of the work tree's."""
    from tools.trees import environment_of  # the script that it starts has no tools

    with environment_of(commit) as environment:
        command = [sys.executable, __file__, *arguments]
        return json.loads(subprocess.check_output(command, env=environment))


def report(before: Revenues, after: Revenues) -> int:
    ran = [case for case in after if before.get(case, "refused") != "refused"]
    different = [case for case in ran if before[case] != after[case]]
    gained = [case for case in after if before.get(case) == "refused" != after[case]]
    for case in different:
        print(f"differs: {case}: {before[case]} then, {after[case]} now")
    for case in gained:
        print(f"was refused, and now runs: {case}")
    print(f"{len(different)} differ, of {len(ran)} cases that ran before")
    return 1 if different else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", help="without one, print this source's revenues")
    parser.add_argument("--only", default="", help="a pattern that the cases' names must hold")
    parser.add_argument("--resort", type=Path, help="the public resort's bookings, to backtest")
    options = parser.parse_args()
    if options.commit is None:
        print(json.dumps(revenues(options.only, options.resort)))
        return 0
    arguments = ["--only", options.only, *(["--resort", options.resort] if options.resort else [])]
    return report(revenues_at(options.commit, arguments), revenues_at(None, arguments))


if __name__ == "__main__":
    sys.exit(main())
