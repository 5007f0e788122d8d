"""This module has the installed simrm write what users store, and note what that data gives.

At a release, run `python -m tests.promises.writer tests/promises/release-VERSION`. The tests then
put the same questions to that data, and expect the same answers.
"""

import contextlib
import csv
import datetime
import json
import shutil
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import httpx

import simrm
from tools.server import Server

PLAIN = {
    "format": 1,
    "name": "plain",
    "horizon": 40,
    "reading_dates": 4,
    "resources": [{"name": "AB", "capacity": 14}, {"name": "BC", "capacity": 4}],
    "products": [
        {"name": "high", "fare": 300, "uses": ["AB"]},
        {"name": "low", "fare": 120, "uses": ["AB"]},
        {"name": "through", "fare": 210, "uses": ["AB", "BC"]},
    ],
    "segments": [
        {"name": "business", "wants": "high", "mean": 7, "window": [12, 40]},
        {"name": "leisure", "wants": "low", "mean": 12, "window": [0, 30]},
        {"name": "connecting", "wants": "through", "mean": 6},
    ],
}
_HIGH, _LOW, _THROUGH = PLAIN["products"]
CANCELLING = PLAIN | {
    "name": "cancelling",
    "products": [_HIGH | {"no_show_refund": 1}, _LOW | {"refund": 0.5}, _THROUGH],
    "segments": [PLAIN["segments"][0] | {"cancels": 0.35}, *PLAIN["segments"][1:]],
    "cancels": 0.2,
    "no_shows": 0.15,
    "denied_cost": 350,
}
PRICED = PLAIN | {
    "name": "priced",
    "products": [_HIGH, _LOW | {"price_range": [40, 280], "price_step": 20}, _THROUGH],
    "segments": [
        PLAIN["segments"][0],
        PLAIN["segments"][1] | {"mean": 16, "will_pay": {"exponential": {"mean": 130}}},
        PLAIN["segments"][2],
    ],
}
# In periods, the tables of a dynamic program are small.
_IN_PERIODS = {"arrivals": "periods"}
# Every booking has the same hazard of cancelling, for which there is an exact program.
ONE_HAZARD = CANCELLING | {
    "name": "one-hazard",
    "arrivals": "periods",
    "resources": PLAIN["resources"][:1],
    "products": [product | {"uses": ["AB"]} for product in CANCELLING["products"]],
    "segments": [
        {
            "name": {0: "business", 1: "leisure"}.get(period, f"period {period}"),
            "wants": ["high", "low", "through"][period % 3],
            "mean": 0.6,
            "window": [period, period + 1],
            "cancels": (40 - period) / (160 - period),
        }
        for period in range(40)
    ],
}
RIVALS = {
    "format": 1,
    "name": "rivals",
    "horizon": 12,
    "reading_dates": 2,
    "sellers": [{"name": "red", "policy": "emsr-b"}, {"name": "blue", "policy": "emsr-b"}],
    "resources": [{"name": name, "capacity": 8, "seller": name} for name in ("red", "blue")],
    "products": [
        {"name": f"{seller}-{name}", "fare": fare, "uses": [seller]}
        for seller in ("red", "blue")
        for name, fare in (("high", 300), ("low", 120))
    ],
    "segments": [
        {"prefers": ["red-low", "blue-low"], "mean": 9, "window": [0, 9]},
        {"prefers": ["blue-low", "red-low"], "mean": 7, "window": [0, 9]},
        {"prefers": ["red-high", "blue-high"], "mean": 7, "window": [4, 12]},
    ],
}
# Each is a scenario and a policy.
CONTROLS = {
    "bid-prices.json": (PLAIN, "dlp"),
    "admission.csv": (PLAIN, "pac"),
    "limits.json": (PLAIN, "davn"),
    "overbooked-limits.csv": (CANCELLING, "emsr-b:overbook=1.25"),
    "overbooked-table.json": (CANCELLING | _IN_PERIODS, "decomposition:overbook=cost"),
    "hazard.json": (ONE_HAZARD, "dp"),
    "prices.json": (PRICED, "price-lp"),
}
INVENTORIES = {
    "limits by cost": (CANCELLING | _IN_PERIODS, "emsr-b:overbook=cost"),
    "bid prices by service": (CANCELLING, "dlp:overbook=service"),
    "tables by cost": (CANCELLING | _IN_PERIODS, "decomposition:overbook=cost"),
    "one hazard": (ONE_HAZARD, "dp:overbook=cost"),
    "pace": (PLAIN, "davn:pace=true"),
    "pace with cancellations": (CANCELLING, "dlp:pace=true,overbook=1.25"),
    "fluid prices": (PRICED, "price-lp"),
    "exact prices": (PRICED | _IN_PERIODS, "price-dp"),
    "chosen": (PLAIN | _IN_PERIODS, "auto"),
}
_REQUESTS = [
    {"product": "low", "segment": "leisure"},
    {"product": "through"},
    {"product": "high", "segment": "business"},
    {"prefers": ["low", "high"], "party": 2},
    {"product": "high"},
]


def run(replications, out=None):
    policies = ["fcfs", "davn:overbook=cost", "dlp:pace=true"]
    return simrm.compare(CANCELLING, policies, replications, bound="hindsight", out=out)


def learn(series, out=None):
    return simrm.learn(RIVALS, ["emsr-b", "fcfs"], series, departures=4, out=out)


def _backtest(folder, date_column, price_column, **more_columns):
    """Backtest the last three days of a made-up history of ten."""
    export = folder.with_suffix(".csv")
    headers = [date_column, "lead_time", price_column, *more_columns]
    with export.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(headers)
        for row in range(63):
            day = datetime.date(2025, 3, 1) + datetime.timedelta(row % 10)
            lead_time = row % 7
            more = [values[row % len(values)] for values in more_columns.values()]
            table.writerow([day, lead_time, 80 if lead_time > 2 else 130, *more])
    mapping = {"format": 1, "columns": {role: role for role in headers}}
    simrm.backtest(export, mapping, ["fcfs", "dlp"], first="2025-03-08", capacity=5, out=folder)
    export.unlink()


def folder_figures(folder):
    (results,) = simrm.load_results(folder)
    return results.to_dict() | {
        "revenues": [result.revenues.tolist() for result in results],
        "by_date": {name: dated.policies.tolist() for name, dated in results.by_date().items()},
        "load_over_time": [curve[::10] for curve in results.profile.get("load", [])],
    }


def control_revenues(file):
    scenario, _ = CONTROLS[file.name]
    return simrm.compare(scenario, [str(file)], 6)[0].revenues.tolist()


@contextlib.contextmanager
def serving(folder):
    """Yield a client of a service whose data is in `data` under the folder."""
    with (
        Server(folder) as server,
        httpx.Client(base_url=server.url, timeout=300, trust_env=False) as client,
    ):
        yield client


def _sell(client, path, times):
    """Ask for a booking at each time, and cancel every fourth sale. Return the offers met."""
    offers = []
    sold = 0
    for number, now in enumerate(times):
        request = _REQUESTS[number % len(_REQUESTS)] | {"time": now}
        answer = client.post(f"{path}/bookings", json=request)
        assert answer.status_code in (201, 409), answer.text
        sold += answer.status_code == 201
        if answer.status_code == 201 and sold % 4 == 0:
            client.delete(f"{path}/bookings/{answer.json()['id']}").raise_for_status()
        if number % 6 == 0:
            offers.append(client.get(f"{path}/offers").json())
    return offers


def rest_of_season(client, inventory):
    """Sell a stored inventory on to its departure, and return all that the service said."""
    path = f"/inventories/{inventory}"
    restored = client.get(path).json()
    offers = [client.get(f"{path}/offers").json()]
    stored_events = client.get(f"{path}/ledger").json()["events"]
    cancelled = {event["booking"] for event in stored_events if event["event"] == "cancelled"}
    sold = [event["id"] for event in stored_events if event["event"] == "sold"]
    oldest, second, *_ = (booking for booking in sold if booking not in cancelled)

    client.delete(f"{path}/bookings/{oldest}").raise_for_status()
    offers += _sell(client, path, times=range(16, 40))
    departed = client.post(f"{path}/clock", json={"time": 40, "no_shows": [second]}).json()
    events = client.get(f"{path}/ledger", params={"after": restored["events"]}).json()["events"]
    return {
        "restored": restored,
        "offers": offers,
        "events": [[event["event"], event["amount"]] for event in events],
        "departed": departed,
    }


def _write_service(data):
    """Leave each inventory with events after its snapshot, beside a finished campaign."""
    inventories = {}
    with tempfile.TemporaryDirectory() as scratch:
        with serving(Path(scratch)) as client:
            for name, (scenario, policy) in INVENTORIES.items():
                opened = client.post("/inventories", json={"scenario": scenario, "policy": policy})
                inventories[name] = opened.raise_for_status().json()["id"]
                path = f"/inventories/{inventories[name]}"
                _sell(client, path, times=range(4, 16))
            request = {"scenario": PLAIN, "policies": ["fcfs", "dlp"], "replications": 4}
            campaign = client.post("/campaigns", json=request).raise_for_status().json()["id"]
            while client.get(f"/campaigns/{campaign}").json()["state"] in ("queued", "running"):
                time.sleep(0.2)
        shutil.copytree(Path(scratch, "data", "campaigns"), data / "campaigns")
        with contextlib.closing(sqlite3.connect(Path(scratch, "data", "service.sqlite"))) as source:
            source.execute("vacuum into ?", [str(data / "service.sqlite")])
        with serving(Path(scratch)) as client:
            return {
                "inventories": {
                    name: rest_of_season(client, id) for name, id in inventories.items()
                },
                "campaigns": {campaign: client.get(f"/campaigns/{campaign}/results").json()},
            }


def write(release):
    folders, controls = release / "folders", release / "controls"
    folders.mkdir(parents=True)
    controls.mkdir()
    run(4, out=folders / "run")
    learn(2, out=folders / "learning")
    _backtest(folders / "stays", "arrival", "rate", nights=[1, 2, 1])
    _backtest(folders / "departures", "departure", "fare")
    for name, (scenario, policy) in CONTROLS.items():
        simrm.solve(scenario, policy).export(controls / name)
    expected = {
        "folders": {folder.name: folder_figures(folder) for folder in sorted(folders.iterdir())},
        "controls": {name: control_revenues(controls / name) for name in CONTROLS},
        **_write_service(release / "data"),
    }
    (release / "expected.json").write_text(json.dumps(expected) + "\n")
    for needless in [*release.rglob(".*"), *release.rglob("report.html")]:
        needless.unlink()


if __name__ == "__main__":
    write(Path(sys.argv[1]))
