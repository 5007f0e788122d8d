"""Crowds, retries, clients that leave, and errors."""

import contextlib
import datetime
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.helpers import flight, wait_for
from tests.service.calls import create

NEW = {"scenario": "two-leg", "policy": "dlp"}


def test_first_bookings_on_many_inventories_wait_their_turn(client, restart):
    paths = [create(client) for _ in range(40)]
    restart()
    with ThreadPoolExecutor(40) as pool:
        answers = pool.map(
            lambda path: client.post(f"{path}/bookings", json={"product": "AB-high"}), paths
        )
        assert {answer.status_code for answer in answers} == {201}


def test_solves_whose_clients_left_hold_up_nobody(server, client):
    def give_up(_):
        with contextlib.suppress(httpx.ReadTimeout):
            client.post("/inventories", json=NEW | {"policy": "hangs"}, timeout=0.5)

    with ThreadPoolExecutor(10) as pool:
        list(pool.map(give_up, range(30)))
    try:
        assert client.post("/inventories", json=NEW, timeout=30).status_code == 201
    finally:
        server.log.with_name("release").touch()


def test_creating_is_safe_to_retry(client, restart):
    def post(route, body):
        return client.post(route, json=body, headers={"Idempotency-Key": "k"})

    with ThreadPoolExecutor(4) as pool:
        (id,) = {
            own.json()["id"] for own in pool.map(lambda _: post("/inventories", NEW), range(4))
        }
    campaign = {"scenario": "two-leg", "policies": ["fcfs"], "replications": 2}
    submitted = post("/campaigns", campaign).json()["id"]
    restart()
    assert post("/inventories", NEW).json()["id"] == id
    assert post("/campaigns", campaign).json()["id"] == submitted
    assert post("/inventories", NEW | {"seed": 1}).status_code == 422
    client.delete(f"/inventories/{id}")
    assert post("/inventories", NEW).json()["id"] != id


def test_a_booking_is_read_back_and_departing_is_safe_to_retry(client):
    path = create(client, flight(10, no_shows=0.2, overbook=1.2, denied_cost=300), "fcfs")
    sold = [client.post(f"{path}/bookings", json={"product": "c1"}).json() for _ in range(3)]
    client.delete(f"{path}/bookings/1")
    assert (
        client.get(f"{path}/bookings/2").json().items()
        >= (sold[1] | {"status": "standing"}).items()
    )
    age = datetime.datetime.now(datetime.UTC) - datetime.datetime.fromisoformat(sold[0]["at"])
    assert 0 <= age.total_seconds() < 120
    departure = {"time": 10, "no_shows": [2]}
    state = client.post(f"{path}/clock", json=departure).json()
    assert (state["capacity"], state["authorization"]) == ({"cabin": 10}, {"cabin": 12})
    assert client.post(f"{path}/clock", json=departure).json() == state
    assert client.post(f"{path}/clock", json=departure | {"no_shows": [3]}).status_code == 409
    statuses = [client.get(f"{path}/bookings/{n}").json().get("status") for n in range(6)]
    assert statuses == [None, "cancelled", "no-show", "departed", None, None]


def test_overbooking_by_cost_stops_at_the_authorization_across_a_restart(client, restart):
    scenario = flight(35, [300], [100], no_shows=0.2, denied_cost=500)
    path = create(client, scenario, "emsr-b:overbook=cost")
    for left in range(46, -2, -1):  # 46 is the best level by the binomial sum
        if left == 5:
            restart()
        state = client.get(path).json()
        assert (state["authorization"], state["remaining"]) == (
            {"cabin": 46},
            {"cabin": max(left, 0)},
        )
        answer = client.post(f"{path}/bookings", json={"product": "c1"})
        assert answer.status_code == (201 if left > 0 else 409)


def test_health_tells_when_nothing_can_be_saved(server, client):
    with contextlib.closing(
        sqlite3.connect(server.data / "service.sqlite", isolation_level=None)
    ) as other:
        other.execute(
            "create trigger full before update on service begin select raise(fail, 'no'); end"
        )
        sick = wait_for(lambda: client.get("/health").status_code == 503, 5)
        other.execute("drop trigger full")
    assert (sick, client.get("/health").json()) == (True, {"status": "ok"})


def test_every_error_is_json(server, client, restart):
    path = create(client)
    with contextlib.closing(sqlite3.connect(server.data / "service.sqlite")) as data, data:
        data.execute("update inventories set definition = '[' where id = ?", (path[13:],))
    restart()
    answers = [
        client.get(path),
        client.get("/nowhere"),
        client.put("/inventories"),
    ]
    assert [(own.status_code, "detail" in own.json()) for own in answers] == [
        (status, True) for status in (500, 404, 405)
    ]
    ranged = client.get("/page.js", headers={"Range": "bytes=999999-"})
    assert ranged.is_success or "detail" in ranged.json()  # older Starlettes ignore a range
    with socket.create_connection(("127.0.0.1", client.base_url.port)) as connection:
        connection.sendall(b"not http\r\n\r\n")
        assert connection.recv(999).endswith(b'not valid HTTP", "field": null}')
