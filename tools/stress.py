"""Try every policy and bound on scenarios that are extreme in a few ways at once.

    python -m tools.stress FIRST_SEED COUNT

Each try runs in a process of its own, with caps on memory and processor time, and must give an
answer or refuse. The budget is a small one, so that a wrong estimate shows in seconds. Unix only.
"""

import contextlib
import faulthandler
import functools
import itertools
import math
import os
import random
import resource
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TextIO

import psutil

import simrm
from simrm.campaign.cells import Cell
from simrm.campaign.jobs import job_for
from simrm.engine.briefing import Briefing
from simrm.policy.loading import installed_policies
from simrm.policy.registry import make_policy
from simrm.results.metadata import record_cell
from simrm.results.records.cell import Asked
from simrm.scenario.editing import as_series
from simrm.support.budget import Budget, budget

BUDGET = Budget(bytes=2**28, work=1e9, seconds=2)
# What a try may take beyond its start: as much as a cap of 4 GB leaves to the usual budget.
MEMORY = int(1.6 * BUDGET.bytes)
SECONDS = 8

# The most of each thing. A file of these sizes stays under a few megabytes.
SIZES = {
    "resources": 20_000,
    "capacity": 10**9,
    "products": 20_000,
    "uses": 500,
    "units": 10**9,
    "segments": 6000,
    "listed": 2000,
    "requests": 10**7,
    "steps": 20_000,
    "horizon": 10**7,
    "party": 1000,
    "party_sizes": 1000,
    "fare_points": 10_000,
    "own_points": 10_000,
    "states": 10_000,
    "spread": 10**6,
}
USUAL = dict.fromkeys(SIZES, 1) | {
    "resources": 2,
    "capacity": 30,
    "products": 4,
    "segments": 4,
    "requests": 80,
    "horizon": 100,
}
WAYS = {
    "behaviour": ["prefers", "logit", "lowest_open"],
    "arrivals": ["poisson", "poisson", "periods"],
    "overbook": [None, None, None, "none", "cost", "service"],
    "options": ["", "", "", "readings=2", "pace=true,readings=2"],
    "alike": [True, False],
}
_VALUES = 100_000
Shape = dict[str, Any]


def random_shape(seed: int) -> Shape:
    rng = random.Random(seed)
    shape = USUAL | {key: rng.choice(ways) for key, ways in WAYS.items()}
    for key in rng.sample(sorted(SIZES), rng.randint(2, 5)):
        shape[key] = int(SIZES[key] ** rng.choice([1, 1, 0.85, 0.7, 0.5]))
    return shape


def scenario_of(shape: Shape) -> dict[str, Any]:
    resources = shape["resources"]
    uses = min(shape["uses"], resources)
    products = max(min(max(shape["products"], shape["listed"]), _VALUES // uses), 1)
    listed = min(shape["listed"], products)
    each = listed + shape["steps"] + shape["party_sizes"]
    segments = max(min(shape["segments"], _VALUES // each), 1)
    document = {
        "format": 1,
        "horizon": shape["horizon"],
        "arrivals": shape["arrivals"],
        "resources": [{"name": f"r{i}", "capacity": shape["capacity"]} for i in range(resources)],
        "products": [
            {
                "name": f"p{j}",
                "fare": 50 + j * 37 % 401,
                "uses": {
                    f"r{(j + k) % resources}": shape["units"] if j % 2 else 1 for k in range(uses)
                },
            }
            for j in range(products)
        ],
        "segments": [_segment(shape, s, segments, products, listed) for s in range(segments)],
    }
    if shape["states"] > 1:
        named = ({f"s{k % min(segments, 50)}": 0.5} for k in range(shape["states"]))
        states = [{"factor": 0.9, "segments": own} for own in named]
        document["demand_factor"] = (
            {"uniform": [0.2, 1], "points": shape["states"]} if shape["alike"] else states
        )
    if shape["overbook"]:
        document |= {
            "cancels": 0.3,
            "no_shows": 0.1,
            "denied_cost": 600,
            "overbook": shape["overbook"],
        }
    return document


def _segment(
    shape: Shape, number: int, segments: int, products: int, listed: int
) -> dict[str, Any]:
    names = [f"p{(number * 7 + k) % products}" for k in range(listed)]
    behaviour = {"weights": dict.fromkeys(names, 1)} if shape["behaviour"] == "logit" else names
    horizon = shape["horizon"]
    in_periods = shape["arrivals"] == "periods"
    rate = min(shape["requests"] / horizon, 1 if in_periods else math.inf) / segments
    own = 0 if shape["alike"] else number / segments
    segment = {
        "name": f"s{number}",
        shape["behaviour"]: behaviour,
        "rate": [rate * (0.7 + 0.1 * ((k + number) % 3)) for k in range(shape["steps"])],
        "window": [own * horizon / 2, horizon],
    }
    if max(shape["party"], shape["party_sizes"]) > 1:
        sizes = {*range(1, shape["party_sizes"] + 1), shape["party"]}
        segment["party"] = {"sizes": dict.fromkeys(sizes, 1), "split": number % 2 == 0}
    if shape["fare_points"] > 1:
        segment["fare_factor"] = {"gamma": {"cv": 0.3 + own / 10}, "points": shape["fare_points"]}
    if shape["own_points"] > 1:
        segment["demand_factor"] = {"uniform": [own / 2, 1], "points": shape["own_points"]}
    if shape["spread"] > 1 and not in_periods:
        segment["count"] = {"normal": {"mean": shape["spread"], "sd": shape["spread"]}}
    if shape["overbook"] and not shape["alike"]:
        segment |= {"due": horizon * (1 - own / 3), "window": None, "cancels": own / 2}
    return segment


def jobs() -> list[str]:
    policies = sorted(installed_policies().keys() - {"limits", "bid-prices"})
    bounds = ["auto", "dlp", "dlp-t", "lagrangian", "cdlp", "dp", "hindsight"]
    learners = ["emsr-b forecast=pickup", "probp forecast=hybrid,frat5=2", "dlp unconstrain=em"]
    return [*policies, *learners, *(f"bound {method}" for method in bounds)]


def _work(scenario: simrm.Scenario, job: str, options: str) -> None:
    if job.startswith("bound"):
        simrm.bound(scenario, job.split()[1], replications=1)
        return
    name, _, learns = job.partition(" ")
    scenario = as_series(scenario, departures=3) if learns else scenario
    policy = make_policy(f"{name}:{options},{learns}", learns=bool(learns))
    work = job_for(Cell(scenario, (policy,)), 0, "block")
    asked = Asked(replications=1, precision=None, bound="auto")
    record_cell(work.briefing, policies=work.entries(), seed=0, asked=asked, point={})
    work.run(range(1))


def attempt(work: Callable[[], object]) -> str:
    """`answer`, `refusal`, or what went wrong."""
    with tempfile.TemporaryFile("w+") as log:
        if (child := os.fork()) == 0:
            os._exit(_capped(work, log))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        log.seek(0)
        return {0: "answer", 2: "refusal"}.get(status) or f"status {status}\n{log.read()}"


def _capped(work: Callable[[], object], log: TextIO) -> int:
    most = psutil.Process().memory_info().vms + MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS + 1))
    faulthandler.register(signal.SIGXCPU, log)
    budget.set(BUDGET)
    try:
        work()
    except BaseException as error:
        if isinstance(error, simrm.InputError) and "out of memory" not in str(error):
            return 2
        traceback.print_exception(error.__cause__ or error, file=log)
        log.flush()
        return 1
    return 0


def outcomes(shape: Shape, chosen: Sequence[str]) -> Iterator[tuple[str, str]]:
    try:
        scenario = simrm.load_scenario(scenario_of(shape))
    except simrm.InputError:
        return
    yield "model", (outcome := attempt(lambda: Briefing.of_one(scenario).given))
    for job in chosen if outcome == "answer" else ():
        yield job, attempt(functools.partial(_work, scenario, job, shape["options"]))


def warm_up(chosen: Sequence[str]) -> None:
    """So that no try spends its time on compiling."""
    plain = random_shape(0) | USUAL | {"capacity": 3, "requests": 6, "arrivals": "poisson"}
    for overbook, listed, job in itertools.product([None, "cost"], [1, 2], chosen):
        shape = plain | {"overbook": overbook, "listed": listed}
        with contextlib.suppress(simrm.InputError):
            _work(simrm.load_scenario(scenario_of(shape)), job, "readings=2")


def main(first: int, count: int) -> int:
    warm_up(jobs())
    failures = 0
    for seed in range(first, first + count):
        shape = random_shape(seed)
        for job, outcome in outcomes(shape, jobs()):
            if outcome not in ("answer", "refusal"):
                failures += 1
                print(
                    f"seed {seed}, {job}: {dict(shape.items() - USUAL.items())}\n{outcome}",
                    flush=True,
                )
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
