import datetime
import itertools
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas
import xlsxwriter
import xlwt

import simrm
from simrm.engine.briefing import Briefing
from simrm.engine.preparation import line_up_for
from simrm.engine.truth import Truth
from simrm.engine.world import World
from simrm.policy.loading import installed_policies
from simrm.policy.registry import make_policy
from simrm.tables.values.dates import iso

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


def world_of(scenario):
    return World(simrm.load_scenario(scenario))


def truth_of(world):
    """The true forecast of every request."""
    return Truth(world).forecast


def forecast_of(world):
    """The forecast that the first seller's policies are shown."""
    return Briefing(world).given.outlooks[0].net()


def line_up_of(world, policy):
    return line_up_for([Briefing(world)], [make_policy(policy)], 0)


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


def random_choice_network(seed, products=4, horizon=5, arrivals="periods", **extra):
    rng = np.random.default_rng(seed)
    rates, segments = rng.dirichlet(np.ones(5), horizon).T, []
    for number in range(4):
        names = rng.permutation(products)[: rng.integers(1, products + 1)].tolist()
        weights = {name: rng.uniform(0.1, 3) for name in names}
        behaviour = {"logit": {"weights": weights}} if number % 2 else {"prefers": names}
        segments.append(behaviour | {"rate": rates[number].tolist()} | extra)
    return {
        "format": 1,
        "horizon": horizon,
        "arrivals": arrivals,
        "resources": [{"name": i, "capacity": int(rng.integers(1, horizon))} for i in range(2)],
        "products": [
            {"name": j, "fare": rng.uniform(20, 200), "uses": [{0: 1}, {1: 1}, {0: 1, 1: 2}][j % 3]}
            for j in range(products)
        ],
        "segments": segments,
    }


def purchases(document, period, offered):
    sales = np.zeros(len(offered))
    for segment in document["segments"]:
        if "prefers" in segment:
            sales[[j for j in segment["prefers"] if offered[j]][:1]] += segment["rate"][period]
        else:
            weights = np.array([segment["logit"]["weights"].get(j, 0) for j in range(len(offered))])
            sales += segment["rate"][period] * weights * offered / (1 + weights @ offered)
    return sales


def random_network(seed, arrivals="periods", rich=True):
    """A document, and its kinds of request: (rate by period, needs, party, splits, price)."""
    rng = np.random.default_rng(seed)
    m, horizon = rng.integers(1, 4), 6
    needs = rng.integers(0, 3 if rich else 2, (4, m))
    needs[np.arange(4), rng.integers(0, m, 4)] |= 1
    fares, rates = rng.integers(1, 9, 4) * 30, rng.dirichlet(np.ones(5), horizon).T[:4]
    splits, segments, kinds = rng.random(4) < 0.5, [], []
    for j in range(4):
        segments.append({"wants": j, "rate": rates[j].tolist()})
        orders = [(1, 1, 1)]
        if rich:
            party = {"sizes": {1: 1, 3: 1}, "pays": {3: 2.4}, "split": bool(splits[j])}
            segments[j] |= {"party": party, "fare_factor": {"values": [0.5, 2]}}
            orders = [(0.25, n, unit * f) for n, unit in [(1, 1), (3, 0.8)] for f in (0.5, 2)]
        kinds += [(rates[j] * p, needs[j], n, splits[j], fares[j] * f) for p, n, f in orders]
    document = {
        "format": 1,
        "horizon": horizon,
        "arrivals": arrivals,
        "resources": [{"name": i, "capacity": int(rng.integers(0, 6))} for i in range(m)],
        "products": [
            {
                "name": j,
                "fare": int(fares[j]),
                "uses": {i: int(n) for i, n in enumerate(needs[j]) if n},
            }
            for j in range(4)
        ],
        "segments": segments,
    }
    return document, kinds


def write_workbook(path, kind, sheets, from_1904=False):
    """Sheets of rows, by name, as .xlsx, .xls or .ods."""
    if kind == "ods":
        with pandas.ExcelWriter(path, engine="odf") as book:
            for name, rows in sheets.items():
                frame = pandas.DataFrame(itertools.zip_longest(*rows), dtype=object).T
                frame.to_excel(book, sheet_name=name, header=False, index=False)
    elif kind == "xls":
        book = xlwt.Workbook()
        book.dates_1904 = from_1904
        as_date = xlwt.easyxf(num_format_str="D-MMM-YY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    sheet.write(
                        number,
                        place,
                        cell,
                        as_date if isinstance(cell, datetime.date) else xlwt.Style.default_style,
                    )
        book.save(path)
    else:
        options = {"date_1904": from_1904, "default_date_format": "d-mmm-yy"}
        with xlsxwriter.Workbook(path, options) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
    return path


def duopoly(capacity=(6, 6), policies=("fcfs", "fcfs"), **changes):
    """Two sellers, A and B, each with one flight and the fares 200 and 100."""
    return {
        "format": 1,
        "horizon": 10,
        "sellers": [
            {"name": name, "policy": own} for name, own in zip("AB", policies, strict=True)
        ],
        "resources": [
            {"name": name, "capacity": own, "seller": name}
            for name, own in zip("AB", capacity, strict=True)
        ],
        "products": [
            {"name": name + kind, "fare": fare, "uses": name, "market": "m", "fare_class": kind}
            for kind, fare in (("Y", 200), ("Q", 100))
            for name in "AB"
        ],
        "segments": [
            {"lowest_open": ["AQ", "BQ"], "mean": 12, "window": [0, 7]},
            {"logit": {"weights": {"AY": 2, "BY": 2, "AQ": 1, "BQ": 1}}, "mean": 8},
        ],
    } | changes


def lists_of(paths):
    return [paths.choices[a:b].tolist() for a, b in itertools.pairwise(paths.list_start)]


def at_listed_fares(but=()):
    """The installed policies that need no price range."""
    return sorted(
        name for name in installed_policies() if not (name.startswith("price-") or name in but)
    )


def forecaster_in_the_docs():
    """The source of the forecaster `Momentum`, as the manual shows it."""
    page = (Path(__file__).parents[1] / "docs" / "learning-reference.md").read_text()
    source = page.partition("## Your own forecaster")[2].partition("```python\n")[2]
    source = source.partition("\n\n\npolicies = ")[0]
    assert 0 < len(source.splitlines()) <= 20
    return source


def iso_dates(sheet, name):
    return list(map(iso, sheet.by_row(name, sheet.date_reader(name))))
