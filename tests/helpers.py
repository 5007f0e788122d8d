import json
import math
import os
import subprocess
import sys
import time

import numpy as np

import simrm
from simrm.engine.preparation import Model

# A correct result strays this many standard errors once in 16,000 checks.
SIGMAS = 4


def flight(capacity=10, fares=(200, 100), means=(4, 12), **changes):
    """A scenario document for one flight, with classes c1, c2, ..."""
    names = [f"c{number}" for number in range(1, len(fares) + 1)]
    return {
        "format": 1,
        "horizon": 10,
        "resources": [{"name": "cabin", "capacity": capacity}],
        "products": [
            {"name": name, "fare": fare, "uses": ["cabin"]}
            for name, fare in zip(names, fares, strict=True)
        ],
        "segments": [
            {"wants": name, "mean": mean} for name, mean in zip(names, means, strict=False)
        ],
    } | changes


def model_of(scenario):
    return Model(simrm.load_scenario(scenario))


def dense(usage):
    return usage.load(np.eye(usage.products)).T


def assert_mean(draws, expected):
    draws = np.asarray(draws, float)
    error = draws.std(ddof=1) / math.sqrt(draws.size)
    assert abs(draws.mean() - expected) <= SIGMAS * error + 1e-9, (draws.mean(), expected, error)


def assert_agrees(estimate, reference, half_width=0.0):
    """An estimate against an exact value, or against another estimate with its 95% half-width."""
    error = math.hypot(estimate.standard_error, half_width / 1.96)
    assert abs(estimate.mean - reference) <= SIGMAS * error + 1e-6, (estimate, reference)


def command(*arguments, cwd=None, **environment):
    """Run simrm as a user would."""
    return subprocess.run(
        [sys.executable, "-m", "simrm", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        timeout=300,
    )


def answer(*arguments, **how):
    done = command(*arguments, "--json", **how)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def start(*arguments, cwd=None, **how):
    """Start simrm in a process group of its own, as a shell would."""
    return subprocess.Popen(
        [sys.executable, "-m", "simrm", *map(str, arguments)],
        **({"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | how),
        text=True,
        cwd=cwd,
        start_new_session=True,
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


def survivors(process):
    """The live processes of the group that `start` made."""
    groups = subprocess.check_output(["ps", "-eo", "pgid=,stat="], text=True).splitlines()
    return [line for line in groups if line.split()[0] == str(process.pid) and "Z" not in line]
