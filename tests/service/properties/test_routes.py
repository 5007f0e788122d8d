"""A property's answers are, by value, those of `simrm.advise` and `simrm.quote`."""

import csv
import datetime
import gzip
import io
import re
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import simrm
from simrm.advice.calendar.page import POLICY, calendar_page
from simrm.advice.changes import Earlier, changes_since
from simrm.advice.opening import open_books
from simrm.advice.records import plain
from simrm.advice.replaying import replays_of
from simrm.service import quotas
from simrm.service.properties import desk, edits, register
from tests.service.calls import (
    SETTINGS,
    as_csv,
    books,
    day,
    mapping_with,
    new_property,
    put,
    sent,
    set_up,
    shown,
)
from tools.businesses import Hotel, Line
from tools.server import in_this_process

pytestmark = pytest.mark.filterwarnings("ignore::simrm.InputWarning")

STOPS = "Aston", "Bray", "Cole"
LINE_MAPPING = """
columns: {departure: [departure, train], booked: booked, origin: origin, destination: destination,
  product: product, fare: fare, party: party, status: status, cancelled_on: cancelled_on}
stops: [Aston, Bray, Cole]
"""
OTHER_HEADERS = {"arrival": "c1", "nights": "c2", "rate": "c3", "booked": "c4"}
OTHER_MAPPING = mapping_with(**OTHER_HEADERS)
FAIR = {"name": "Fair", "first": day(3), "last": day(4)}
WEDDING = {"date": day(9), "forecast": 30, "reason": "A wedding"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with in_this_process(tmp_path_factory.mktemp("properties")) as connected:
        yield connected


@pytest.fixture
def path(client):
    return set_up(client)


@pytest.fixture
def written(tmp_path):
    def write(table=None, mapping=None):
        (file := tmp_path / "stays.csv").write_bytes(as_csv(books() if table is None else table))
        (mapping_file := tmp_path / "mapping.yaml").write_text(mapping or "")
        return file, mapping and mapping_file

    return write


@pytest.fixture
def advise(written):
    return lambda table=None, mapping=None, **options: simrm.advise(
        *written(table, mapping), **SETTINGS | options
    )


def changes(before, after):
    return plain(changes_since(Earlier.of(before), after))


def assert_advice(client, path, advice, since=None):
    wanted = advice.to_dict() | {"changes": since and changes(since, advice)}
    assert client.get(f"{path}/advice").json() == wanted


def trains(morning=0):
    table = books(morning, Line(days=100, per_day=14, stops=STOPS))
    return table.assign(train=["IC 1" if row % 3 else "IC 2" for row in table.index])


def test_setting_up(client, advise):
    options = {"denied_cost": 300, "elasticity": 1.5}
    made = client.post("/properties", json=new_property(**options)).json()
    path, advice = f"/properties/{made['id']}", advise(**options)
    assert_advice(client, path, advice)
    brief = {"summary": advice.to_dict()["summary"], "warnings": advice.warnings, "changes": None}
    view = client.get(path).json()
    assert made == view | brief
    assert (view["business"], view["resources"], view["services"]) == ("hotel", ["rooms"], [])
    assert f"{len(books()):,} bookings" in view["kept"]
    listed = client.get("/properties").json()
    assert listed[-1] == {"id": made["id"], "name": "Seaview", "as_of": day(0)}


def test_a_day_that_is_given_is_used_and_is_not_called_stale(client, advise):
    path = set_up(client, books(5), as_of=day(1))
    assert_advice(client, path, first := advise(books(5), as_of=day(1)))
    put(client, path, books(5), as_of=day(2))
    assert_advice(client, path, second := advise(books(5), as_of=day(2)), since=first)
    put(client, path, books(5))
    assert_advice(client, path, third := advise(books(5)), since=second)
    assert ["stale" in str(advice.warnings) for advice in (second, third)] == [False, True]


def test_the_sample_is_on_its_second_morning(client):
    made = client.post("/properties/sample").json()
    advice = client.get(f"/properties/{made['id']}/advice").json()
    assert (advice["as_of"], advice["changes"]["since"]) == ("2025-06-01", "2025-05-31")


def test_a_second_morning_in_two_files(client, path, advise):
    table = books(3)
    files = [sent(as_csv(table[:200]), "a.csv"), sent(as_csv(table[200:]), "b.csv")]
    answer = client.post(f"{path}/exports", json={"files": files}).json()
    first, second = advise(), advise(table)
    assert (answer["as_of"], answer["changes"]) == (day(3), changes(first, second))
    assert answer["changes"]["dates"]
    assert_advice(client, path, second, since=first)
    assert client.get("/properties").json()[-1]["as_of"] == day(3)


def as_workbook(table):
    table.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("stays.csv", as_csv),
        ("stays.csv.gz", lambda table: gzip.compress(as_csv(table))),
        ("stays.xlsx", as_workbook),
        ("brackets.csv", lambda table: as_csv(table.assign(remark="[[{{" * 20))),
        ("x" * 300 + ".csv", as_csv),
    ],
    ids=["csv", "gzip", "xlsx", "brackets", "long name"],
)
def test_a_second_morning_as_the_body(client, path, advise, name, encode):
    answer = put(client, path, encode(books(3)), name)
    assert answer.status_code == 200, answer.text
    assert_advice(client, path, advise(books(3)), since=advise())


def test_a_morning_sent_twice_is_still_compared_with_the_one_before(client, path, advise):
    put(client, path, books(3)[:-1])
    put(client, path, books(3))
    assert_advice(client, path, advise(books(3)), since=advise())


def test_a_mapping_is_kept_until_another_is_given(client, path, advise):
    def renamed(morning):
        return books(morning).rename(columns=OTHER_HEADERS)

    assert put(client, path, renamed(1)).status_code == 422
    body = {"files": [sent(as_csv(renamed(1)))], "mapping": OTHER_MAPPING}
    assert client.post(f"{path}/exports", json=body).json()["mapping"] == OTHER_MAPPING
    client.patch(path, json={"name": "Renamed"})
    put(client, path, renamed(2))
    earlier, later = (advise(renamed(morning), OTHER_MAPPING) for morning in (1, 2))
    assert_advice(client, path, later, since=earlier)
    assert client.patch(path, json={"mapping": None}).json()["mapping"] is None
    assert put(client, path, books(3)).status_code == 200


def test_a_line_with_two_services(client, advise, written, tmp_path):
    path = set_up(client, trains(), mapping=LINE_MAPPING)
    view = put(client, path, trains(2)).json()
    assert (view["business"], sorted(view["services"])) == ("departures", ["IC 1", "IC 2"])
    refused = client.post(f"{path}/overrides", json=WEDDING)
    assert (refused.status_code, refused.json()["field"]) == (422, "resource")
    overrides = [WEDDING | {"resource": "IC 1"}, WEDDING | {"resource": "IC 2", "forecast": 20}]
    for override in overrides:
        client.post(f"{path}/overrides", json=override)
    advice = advise(trains(2), LINE_MAPPING, overrides=pd.DataFrame(overrides))
    assert_advice(client, path, advice, since=advise(trains(), LINE_MAPPING))
    advice.save(tmp_path)
    assert client.get(f"{path}/files/fares.csv").content == (tmp_path / "fares.csv").read_bytes()
    assert client.get(f"{path}/files/lowest-rates.csv").status_code == 404
    group = {"arrival": day(9), "party": 4, "service": "IC 2", "resource": "Aston-Bray"}
    quote = simrm.quote(
        *written(trains(2), LINE_MAPPING), capacity=12, overrides=pd.DataFrame(overrides), **group
    )
    assert client.post(f"{path}/quote", json=group).json() == quote.to_dict()


def test_settings(client, path, advise):
    options = {"capacity": {"*": 10, day(2): 5}, "days": 9, "denied_cost": 250, "elasticity": 2}
    answer = client.patch(path, json=options | {"name": " Bay  view "}).json()
    assert (answer["name"], answer["changes"]) == ("Bay view", changes(advise(), advise(**options)))
    assert client.get("/properties").json()[-1]["name"] == "Bay view"
    assert_advice(client, path, advise(**options))
    client.patch(path, json={"capacity": None, "days": None, "elasticity": None})
    assert_advice(client, path, advise(capacity=None, days=90, denied_cost=250))


def test_events(client, path, advise):
    past = {"name": "Fair", "first": day(-20)}
    for event in FAIR, past, FAIR, past | {"last": day(-20)}:
        answer = client.post(f"{path}/events", json=event)
        assert answer.status_code == 201
    events = answer.json()["events"]
    assert [event["first"] for event in events] == [day(-20), day(3)]
    assert_advice(client, path, advise(events=pd.DataFrame([past, FAIR])))
    removal = f"{path}/events/{events[0]['id']}"
    assert [client.delete(removal).status_code for _ in range(2)] == [200, 404]
    put(client, path, books(1))
    earlier, later = (advise(books(morning), events=pd.DataFrame([FAIR])) for morning in (0, 1))
    assert_advice(client, path, later, since=earlier)
    assert [entry.event for entry in later.dates[:4]] == [None, "Fair", "Fair", None]


def test_overrides(client, path, advise):
    soon = WEDDING | {"date": day(1)}
    for override in WEDDING | {"forecast": 3, "resource": "ROOMS"}, soon:
        client.post(f"{path}/overrides", json=override)
    answer = client.post(f"{path}/overrides", json=WEDDING | {"resource": "rooms"}).json()
    assert [(o["date"], o["forecast"]) for o in answer["overrides"]] == [(day(1), 30), (day(9), 30)]
    assert_advice(client, path, first := advise(overrides=pd.DataFrame([soon, WEDDING])))
    put(client, path, books(1))
    later = WEDDING | {"date": day(5)}
    overrides = client.post(f"{path}/overrides", json=later).json()["overrides"]
    assert [override["date"] for override in overrides] == [day(5), day(9)]
    removal = f"{path}/overrides/{overrides[1]['id']}"
    assert [client.delete(removal).status_code for _ in range(2)] == [200, 404]
    assert_advice(client, path, advise(books(1), overrides=pd.DataFrame([later])), since=first)


def test_a_quote_knows_the_settings_events_and_overrides(client, written):
    path = set_up(client, capacity=7, denied_cost=150)
    client.post(f"{path}/events", json=FAIR)
    client.post(f"{path}/overrides", json=WEDDING)
    before = shown(client, path)
    group = {"arrival": day(8), "party": 4, "nights": 3, "rate": 80}
    tables = {"events": pd.DataFrame([FAIR]), "overrides": pd.DataFrame([WEDDING])}
    quote = simrm.quote(*written(), capacity=7, denied_cost=150, **tables, **group)
    assert client.post(f"{path}/quote", json=group).json() == quote.to_dict()
    assert shown(client, path) == before


def test_the_files_are_those_that_advice_saves(client, advise, tmp_path):
    path = set_up(client, name="stays.csv")
    for file in advise().save(tmp_path / "out"):
        answer = client.get(f"{path}/files/{file.name}")
        assert answer.text.lstrip("\ufeff") == file.read_text("utf-8-sig")
        if file.suffix == ".csv":
            assert answer.content == file.read_bytes()
            assert answer.headers["content-disposition"] == f'attachment; filename="{file.name}"'
    assert answer.headers["content-security-policy"] == POLICY
    put(client, path, books(3))
    client.patch(path, json={"name": "Seaview"})
    later = advise(books(3))
    page = calendar_page(later, "Seaview", changes_since(Earlier.of(advise()), later))
    assert client.get(f"{path}/files/advice.html").text == page


@pytest.mark.slow
def test_the_backtest_is_run_once(client, written, monkeypatch):
    costs = []
    monkeypatch.setattr(
        desk, "replays_of", lambda books, cost: costs.append(cost) or replays_of(books, cost)
    )
    path = set_up(client, denied_cost=400)
    replays = replays_of(open_books(*written(), None, 12, None, None), 400)
    assert [client.get(f"{path}/backtest").json() for _ in range(2)] == [plain(replays)] * 2
    assert costs == [400]
    assert replays.replays[0].taking_all > 0


BAD_EXPORTS = {
    "garbage": (lambda: bytes(range(256)) * 9, 422, ""),
    "empty": (lambda: b"", 422, ""),
    "only headers": (lambda: books()[:0], 422, ""),
    "other columns": (lambda: books().rename(columns=OTHER_HEADERS), 422, ""),
    "a broken archive": (lambda: gzip.compress(as_csv(books(2)))[:900], 422, ""),
    "older": (lambda: books(-1), 409, f"its books are of {day(-1)}"),
    "a larger hotel's": (lambda: books(2, Hotel(days=110, per_day=9)), 409, "another property"),
    "a line's": (lambda: trains(2).drop(columns=["origin", "destination"]), 409, "of departures"),
    "without its start": (lambda: books(2)[150:], 409, "cut short"),
    "without its end": (lambda: as_csv(books(2))[:9000], 409, "its books are of"),
    "no coming dates": (lambda: books(9).query(f"arrival <= '{day(9)}'"), 409, "coming dates"),
}


@pytest.mark.parametrize("kind", BAD_EXPORTS)
def test_a_bad_export_changes_nothing(client, path, kind):
    make, status, cause = BAD_EXPORTS[kind]
    before = shown(client, path)
    content = make() if isinstance(make(), bytes) else as_csv(make())
    answers = (
        put(client, path, content),
        client.post(f"{path}/exports", json={"files": [sent(content)]}),
    )
    for answer in answers:
        field = "replace" if status == 409 else "files"
        assert (answer.status_code, answer.json()["field"]) == (status, field), answer.text
        assert cause in answer.json()["detail"]
    assert shown(client, path) == before


def test_replace_takes_a_doubtful_export_but_not_an_unreadable_one(client, path, advise):
    assert put(client, path, b"\0\1\2", replace=True).status_code == 422
    body = {"files": [sent(as_csv(books(2)[150:]))], "replace": True}
    assert client.post(f"{path}/exports", json=body).status_code == 200
    assert_advice(client, path, advise(books(2)[150:]), since=advise())
    assert put(client, path, books(-3), replace=True).status_code == 200
    assert_advice(client, path, advise(books(-3)))


BAD_REQUESTS = [
    ("PATCH", "", {"name": None}),
    ("PATCH", "", {"name": "\0 \0"}),
    ("PATCH", "", {"days": quotas.DAYS_OF_ADVICE + 1}),
    ("PATCH", "", {"capacity": {"Suite": 3}}),
    ("PATCH", "", {"mapping": "columns: ["}),
    ("PATCH", "", {"mapping": "#" * (quotas.MAPPING_LETTERS + 1)}),
    ("POST", "/exports", {"files": [{"name": "a.csv", "content": "not base64"}]}),
    ("POST", "/exports", {"files": [sent(b"a"), sent(b"b")]}),
    ("POST", "/events", FAIR | {"last": day(2)}),
    ("POST", "/events", FAIR | {"last": day(123)}),
    ("POST", "/events", {"name": "Fair", "first": 1_700_006_400}),
    ("POST", "/events", {"name": "Fair", "first": "1700006400"}),
    ("POST", "/events", FAIR | {"name": "\0 \0"}),
    ("POST", "/overrides", WEDDING | {"date": day(0)}),
    ("POST", "/overrides", WEDDING | {"date": day(quotas.DAYS_OF_ADVICE + 1)}),
    ("POST", "/overrides", WEDDING | {"resource": "Suite"}),
    ("POST", "/overrides", WEDDING | {"reason": ""}),
    ("POST", "/quote", {"arrival": day(0), "party": 2}),
    ("POST", "/quote", {"arrival": "2098-12-31", "party": 2}),
    ("POST", "/quote", {"arrival": day(5), "party": 13}),
    ("POST", "/quote", {"arrival": day(5), "party": 2, "service": "IC 1"}),
]


def test_a_bad_request_changes_nothing(client, path):
    before = shown(client, path)
    statuses = {
        f"{route} {body!s:.80}": client.request(method, path + route, json=body).status_code
        for method, route, body in BAD_REQUESTS
    }
    assert statuses == dict.fromkeys(statuses, 422)
    assert shown(client, path) == before


def test_a_set_up_that_is_refused_leaves_no_property(client):
    before = client.get("/properties").json()
    bodies = new_property(books()[["segment", "party"]]), new_property(as_of="1999-01-01")
    assert [client.post("/properties", json=body).status_code for body in bodies] == [422, 422]
    assert client.get("/properties").json() == before


def routes(client, id):
    """Every route of properties in the OpenAPI document, with `id` for each of its blanks."""
    return [
        (method.upper(), re.sub(r"{\w+}", id, route))
        for route, methods in client.get("/openapi.json").json()["paths"].items()
        for method in methods
        if route.startswith("/properties")
    ]


def test_every_route_is_guarded(tmp_path, monkeypatch):
    bearer = {"Authorization": "Bearer a-token-for-this-test-only"}
    with in_this_process(tmp_path, token="a-token-for-this-test-only") as client:
        id = client.post("/properties", json=new_property(), headers=bearer).json()["id"]
        monkeypatch.setattr(quotas, "BODY_BYTES", 100)
        attempts = [
            (401, {}),
            (401, {"headers": {"Authorization": "Bearer another"}}),
            (403, {"headers": bearer | {"Origin": "http://elsewhere.invalid"}}),
            (400, {"headers": bearer | {"Host": "rebound.invalid"}}),
            (413, {"headers": bearer, "content": b" " * 101}),
        ]
        assert len(guarded := routes(client, id)) == 16
        for status, attempt in attempts:
            assert {client.request(*route, **attempt).status_code for route in guarded} == {status}
        assert [entry["id"] for entry in client.get("/properties", headers=bearer).json()] == [id]


def test_a_deleted_property_is_gone_from_every_route(client, path):
    assert client.delete(path).status_code == 204
    bodies = {
        "events": FAIR,
        "overrides": WEDDING,
        "quote": {"arrival": day(5), "party": 2},
        "exports": {"files": [sent(b"")]},
    }
    statuses = {
        client.request(method, route, json=bodies.get(route.split("/")[-1], {})).status_code
        for method, route in routes(client, path.split("/")[-1])
        if route.startswith(path)
    }
    assert statuses == {404}


def test_the_quotas(client, path, monkeypatch):
    monkeypatch.setattr(quotas, "PROPERTIES", len(client.get("/properties").json()))
    assert client.post("/properties", json=new_property()).status_code == 429
    assert client.post("/properties/sample").status_code == 429
    monkeypatch.setattr(quotas, "EVENTS_OF_A_PROPERTY", 1)
    events = FAIR, FAIR, FAIR | {"name": "Another"}
    assert [client.post(f"{path}/events", json=e).status_code for e in events] == [201, 201, 422]
    monkeypatch.setattr(quotas, "OVERRIDES_OF_A_PROPERTY", 1)
    overrides = WEDDING, WEDDING, WEDDING | {"date": day(2)}
    statuses = [client.post(f"{path}/overrides", json=o).status_code for o in overrides]
    assert statuses == [201, 201, 422]
    monkeypatch.setattr(quotas, "CALENDAR_ENTRIES", 20)
    assert [client.patch(path, json={"days": days}).status_code for days in (20, 21)] == [200, 422]


def at_once(*calls):
    with ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(lambda call: call(), calls))


def test_set_ups_at_once_do_not_pass_the_quota(client, monkeypatch):
    monkeypatch.setattr(quotas, "PROPERTIES", len(client.get("/properties").json()) + 1)
    answers = at_once(*[lambda: client.post("/properties", json=new_property())] * 3)
    assert sorted(answer.status_code for answer in answers) == [201, 429, 429]


def test_an_idempotency_key_makes_one_property(client):
    def post(**more):
        headers = {"Idempotency-Key": "once"}
        return client.post("/properties", json=new_property(**more), headers=headers)

    count = len(client.get("/properties").json())
    first, second = at_once(post, post)
    assert first.json() == second.json() == post().json()
    assert len(client.get("/properties").json()) == count + 1
    assert post(name="Another").status_code == 422
    client.delete(f"/properties/{first.json()['id']}")
    assert post(name="Another").status_code == 201
    samples = [client.post("/properties/sample", headers={"Idempotency-Key": "s"}) for _ in "12"]
    assert samples[0].json()["id"] == samples[1].json()["id"]


def test_two_uploads_at_once_take_turns(client, path, advise):
    earlier, later = at_once(*(lambda m=m: put(client, path, books(m)) for m in (1, 2)))
    assert (earlier.status_code, later.status_code) in [(200, 200), (409, 200)]
    since = advise(books(1 if earlier.status_code == 200 else 0))
    assert_advice(client, path, advise(books(2)), since=since)


def test_changes_at_once_are_all_kept(client, path):
    at_once(
        lambda: put(client, path, books(1)),
        lambda: client.post(f"{path}/events", json=FAIR),
        lambda: client.post(f"{path}/overrides", json=WEDDING),
    )
    view = client.get(path).json()
    assert (view["as_of"], len(view["events"]), len(view["overrides"])) == (day(1), 1, 1)


def test_a_change_under_way_does_not_bring_back_a_deleted_property(client, path, monkeypatch):
    has_begun, is_deleted, with_event = threading.Event(), threading.Event(), edits.with_event

    def slowly(desk, event):
        has_begun.set()
        is_deleted.wait(0.5)  # in vain, if the deletion waits its turn
        return with_event(desk, event)

    def delete():
        has_begun.wait(60)
        answer = client.delete(path)
        is_deleted.set()
        return answer

    monkeypatch.setattr(edits, "with_event", slowly)
    answers = at_once(lambda: client.post(f"{path}/events", json=FAIR), delete)
    assert [answer.status_code for answer in (*answers, client.get(path))] == [201, 204, 404]


def test_advice_is_worked_out_once_a_day_for_the_latest_few(client, monkeypatch):
    monkeypatch.setattr(register, "_DESKS_HELD", 1)
    first, second = set_up(client), set_up(client)
    made, advice_on = [], desk.advice_on
    monkeypatch.setattr(desk, "advice_on", lambda *given: made.append(1) or advice_on(*given))

    def count_after(path):
        client.get(f"{path}/advice").raise_for_status()
        return len(made)

    assert [count_after(path) for path in (second, first, first)] == [0, 1, 1]
    tomorrow = types.SimpleNamespace(today=lambda: datetime.date.today() + datetime.timedelta(1))
    monkeypatch.setattr(register, "datetime", types.SimpleNamespace(date=tomorrow))
    assert count_after(first) == 2


def test_hostile_names_stay_text(client):
    table = books().assign(room_type=["=1+1" if row % 2 else "@SUM(A1)" for row in books().index])
    name = '<script>alert(1)</script>"\r\nX-Injected: 1'
    path = set_up(client, table, name=name, mapping=mapping_with(room_type="room_type"))
    client.post(f"{path}/events", json=FAIR | {"name": "+cmd|<img src=x>"})
    client.post(f"{path}/overrides", json=WEDDING | {"reason": "\t=HYPERLINK(1)<img src=y>"})
    upload = client.post(f"{path}/exports", json={"files": [sent(as_csv(table), "<i>\r\n.csv")]})
    assert upload.status_code == 200
    cells = set()
    for name in "dates.csv", "lowest-rates.csv":
        answer = client.get(f"{path}/files/{name}")
        assert answer.headers["content-disposition"] == f'attachment; filename="{name}"'
        assert "x-injected" not in answer.headers
        cells.update(*csv.reader(io.StringIO(answer.text)))
    assert {"'=1+1", "'@SUM(A1)", "'+cmd|<img src=x>", "'=HYPERLINK(1)<img src=y>"} <= cells
    assert [cell for cell in cells if cell.lstrip().startswith(("=", "+", "@"))] == []
    page = client.get(f"{path}/files/advice.html").text
    assert "&lt;script&gt;alert(1)" in page
    assert re.findall("<script>alert|<img src=[xy]|<i>.*csv", page) == []
    unknown = client.get(f"{path}/files/a%22%0D%0AX-Injected:%201.csv")
    assert (unknown.status_code, "x-injected" in unknown.headers) == (404, False)
