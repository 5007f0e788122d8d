import base64
import gzip
import json
import sqlite3
import time
from pathlib import Path

import pytest

import simrm
from simrm.history.suggestion import with_columns
from tests.helpers import flight

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"


def sent(name, data):
    data = data.encode() if isinstance(data, str) else data
    return {"name": name, "content": base64.b64encode(data).decode()}


def starter(name):
    return sent(name, (STARTER / name).read_bytes())


def test_a_scenario_with_its_tables_is_what_the_folder_gives(client):
    tables = [starter(f"{name}.csv") for name in ("resources", "products", "segments")]
    answer = client.post(
        "/scenarios/check", json=starter("scenario.yaml") | {"tables": tables}
    ).json()
    own = simrm.load_scenario(STARTER / "scenario.yaml")
    assert simrm.load_scenario(answer["scenario"]).model_dump() == own.model_dump()


@pytest.mark.parametrize("route", ["/scenarios/check", "/scenarios/read"])
@pytest.mark.parametrize("key", ["resources", "include", "legs"])
def test_an_upload_reaches_no_file_of_the_server(client, tmp_path, route, key):
    (secret := tmp_path / "secret.csv").write_text("name,capacity\ncabin,7777\n")
    document = flight(resources=str(secret)) if key == "resources" else {key: str(secret)}
    body = sent("s.json", json.dumps(document)) | {"tables": [sent("other.csv", "a")]}
    assert "secret.csv: no such file was uploaded" in client.post(route, json=body).text


def test_an_export_is_read_from_an_archive_and_stays_out_of_the_log(client, server):
    text = (
        "departure,booked,fare\n" + "2025-03-05,2025-03-01,10\n" * 30 + "2025-03-06,2025-03-01,-7\n"
    )
    files = [sent("private-name.csv", gzip.compress(text.encode()))]
    answer = client.post("/exports/read", json={"files": files}).json()
    assert (answer["problem"], answer["rows"][0]) == (None, ["2025-03-05", "2025-03-01", "10"])
    assert answer["left_out"].splitlines()[1].startswith("private-name.csv,32,")
    assert client.post("/exports/fit", json={"files": files}).status_code == 200
    assert "private-name" not in server.log.read_text()


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"first": "2031-01-01"}, "first", "no bookings to replay"),
        ({"first": "2025-03-01"}, "first", "no bookings to plan on"),
        ({"mapping": "columns: {fare: Nope}"}, "mapping", "'Nope' is missing"),
        ({"mapping": str(STARTER / "mapping.yaml")}, "mapping", "a map of keys"),
        ({"policies": ["mine.py:X"]}, "policies", "cannot be loaded from a file"),
        ({"policies": ["sg:iterations=999999"]}, "policies", "limit"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_backtest_is_checked_before_it_is_queued(client, change, field, cause):
    body = {
        "files": [starter("bookings.csv")],
        "mapping": (STARTER / "mapping.yaml").read_text(),
        "first": "2025-03-22",
    }
    refused = client.post("/backtests", json=body | change).json()
    assert (refused["field"], cause in refused["detail"]) == (field, True), refused


def test_an_export_is_forgotten_once_its_backtest_ends(client, server):
    body = {
        "files": [starter("bookings.csv")],
        "mapping": (STARTER / "mapping.yaml").read_text(),
        "first": "2025-03-22",
        "policies": ["fcfs"],
    }
    status = client.post("/backtests", json=body).json()
    while status["state"] in ("queued", "running"):
        time.sleep(0.1)
        status = client.get(f"/campaigns/{status['id']}").json()
    assert (status["state"], status["settings"]["kind"], status["outcome"]["winner"]) == (
        "done",
        "backtest",
        None,
    )
    with sqlite3.connect(server.data / "service.sqlite") as stored:
        (longest,) = stored.execute("select max(length(definition)) from campaigns").fetchone()
    assert longest < 5000 < len(body["files"][0]["content"])


@pytest.mark.parametrize(
    "text",
    [
        "# mine\ncolumns:\n  fare: Price  # kept\n  booked: Sold\n  # party: Pax  # "
        "optional\ndates: day-first\n",
        "{Columns: {fare: Price, booked: Sold}, dates: day-first}",
        "columns:\n    fare:\n      Price\n    booked: Sold\ndates: day-first",
    ],
)
def test_roles_are_changed_in_a_mappings_text(text):
    edited = with_columns(text, {"fare": ["Price"], "booked": [], "party": ["a: b", "c"]})
    columns = {"fare": "Price", "party": ["a: b", "c"]}
    assert simrm.Suggestion(edited).mapping == {"columns": columns, "dates": "day-first"}
    assert ("# kept" in edited) == ("# kept" in text)
