import collections
import contextlib
import itertools
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

import simrm
from tests.helpers import duopoly, flight, wait_for, world_of
from tests.service.calls import create, ledger

RICH = flight(
    8,
    segments=[
        {"prefers": ["c2", "c1"], "mean": 9, "party": {"sizes": {1: 1, 3: 1}, "split": True}},
        {
            "logit": {"weights": {"c1": 1, "c2": 1}},
            "mean": 12,
            "fare_factor": {"values": [0.7, 1.1]},
        },
    ],
    reading_dates=4,
    cancels=0.4,
    no_shows=0.3,
    overbook="cost",
    denied_cost=300,
)


def test_book_cancel_and_read(client):
    path = create(client, policy="dlp")
    offers = client.get(f"{path}/offers").json()
    assert offers["bid_prices"] == {"AB": 100, "BC": 80}
    assert [(o["on_sale"], o["bid_price"]) for o in offers["products"][4:]] == [
        (True, 180),
        (False, 180),
    ]
    sold, closed = (
        client.post(f"{path}/bookings", json={"product": p}) for p in ("AC-high", "AC-low")
    )
    assert (sold.status_code, closed.status_code, closed.json()["reason"]) == (201, 409, "closed")
    assert client.get(path).json()["remaining"] == {"AB": 89, "BC": 89}
    first, again = (client.delete(f"{path}/bookings/{sold.json()['id']}") for _ in "12")
    assert (first.json()["amount"], again.json()) == (-250, first.json())
    assert client.get(path).json()["remaining"] == {"AB": 90, "BC": 90}
    assert [event["event"] for event in ledger(client, path)] == ["sold", "refused", "cancelled"]
    assert client.delete(f"{path}/bookings/2").status_code == 404
    assert client.post(f"{path}/clock", json={"time": 1000}).json()["departed"]
    assert client.post(f"{path}/bookings", json={"product": "AB-high"}).status_code == 409
    assert [client.delete(path).status_code, client.get(path).status_code] == [204, 404]


def test_a_bad_request_changes_nothing(client):
    path = create(client)
    client.post(f"{path}/clock", json={"time": 10})
    for body, status, field in [
        ({"product": "AB-hi", "time": 600}, 422, "product"),
        ({"product": "AB-high", "time": 5}, 409, "time"),
        ({"product": "AB-high", "time": 5000}, 422, "time"),
        ({"product": "AB-high", "party": 0}, 422, "party"),
        ({"produce": "AB-high"}, 422, "produce"),
    ]:
        refused = client.post(f"{path}/bookings", json=body)
        assert (refused.status_code, refused.json()["field"]) == (status, field)
    assert (client.get(path).json()["time"], len(ledger(client, path))) == (10, 1)


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        ("two-leg", "pac:readings=4"),
        ("two-leg", "davn:readings=4"),
        (RICH, "davn:nesting=theft"),
        (RICH, "davn:pace=true,overbook=service"),
        (RICH, "decomposition"),
        (RICH, "sg:iterations=20"),
        (RICH, "cec:refresh=requests"),
    ],
    ids=lambda value: value if isinstance(value, str) else "rich",
)
def test_a_path_over_http_earns_what_the_engine_does_even_across_a_restart(
    client, restart, scenario, policy
):
    world, path = world_of(scenario), create(client, scenario, policy, seed=5, replication=2)
    paths, names, ids = world.sample(5, range(2, 3)), np.array(world.network.products), {}
    for k, time in enumerate(paths.time.tolist()):
        if k == paths.time.size // 2 and policy.startswith(("pac", "davn", "decomp")):
            restart()
        if paths.undoes[k : k + 1].any():
            client.post(f"{path}/clock", json={"time": time})
            if booking := ids.pop(k - int(paths.undoes[k]), None):
                assert client.delete(f"{path}/bookings/{booking}").status_code == 200
            continue
        ranked = names[paths.choices[paths.list_start[k] : paths.list_start[k + 1]]].tolist()
        order = {
            "party": int(paths.party[k]),
            "splits": bool(paths.splits[k]),
            "fare_multiplier": paths.multiplier[k],
        }
        answer = client.post(f"{path}/bookings", json={"prefers": ranked, "time": time, **order})
        ids |= {k: answer.json()["id"]} if answer.status_code == 201 else {}
    no_shows = [booking for k, booking in ids.items() if paths.no_shows()[k]]
    final = client.post(
        f"{path}/clock", json={"time": world.scenario.horizon, "no_shows": no_shows}
    ).json()
    assert final["revenue"] == simrm.compare(scenario, [policy], 3, seed=5)[0].revenues[2] > 0
    assert sum(event["amount"] for event in ledger(client, path)) == pytest.approx(final["revenue"])


def test_clients_racing_for_the_last_seats_never_oversell(client):
    path = create(client, flight(37), "fcfs")
    with ThreadPoolExecutor(24) as pool:
        answers = list(
            pool.map(lambda _: client.post(f"{path}/bookings", json={"product": "c1"}), range(240))
        )
    assert collections.Counter(answer.status_code for answer in answers) == {201: 37, 409: 203}
    assert client.get(path).json()["remaining"] == {"cabin": 0}


def test_an_idempotency_key_books_once(client):
    path = create(client)

    def book(product):
        return client.post(
            f"{path}/bookings", json={"product": product}, headers={"Idempotency-Key": "k"}
        )

    with ThreadPoolExecutor(8) as pool:
        assert {(a.status_code, a.text) for a in pool.map(book, ["AB-high"] * 16)} == {
            (201, book("AB-high").text)
        }
    assert (book("BC-high").status_code, client.get(path).json()["remaining"]) == (
        422,
        {"AB": 89, "BC": 90},
    )


def test_after_sigkill_under_load_every_acknowledged_booking_is_there_once(server, client, restart):
    path, acknowledged, tried = create(client, flight(10**6), "fcfs"), {}, []

    def book(key):
        return client.post(
            f"{path}/bookings", json={"product": "c1"}, headers={"Idempotency-Key": key}
        ).json()["id"]

    def hammer(number):
        with contextlib.suppress(httpx.TransportError):
            for turn in itertools.islice(itertools.count(), 5000):
                tried.append(key := f"{number}-{turn}")
                acknowledged[key] = book(key)

    with ThreadPoolExecutor(8) as pool:
        pool.map(hammer, range(8))
        wait_for(lambda: len(acknowledged) > 300)
        server.kill()
    restart()
    assert len(set(acknowledged.values())) == len(acknowledged)
    assert set(acknowledged.values()) <= {event["id"] for event in ledger(client, path)}
    assert acknowledged.items() <= {key: book(key) for key in tried}.items()
    assert client.get(path).json()["sold"]["c1"] == len(tried)


def test_a_booking_that_cannot_be_saved_is_not_made(server, client):
    path = create(client)
    with contextlib.closing(
        sqlite3.connect(server.data / "service.sqlite", isolation_level=None)
    ) as other:
        other.execute(
            "create trigger broken before insert on events begin select raise(fail, 'no'); end"
        )
        failed = client.post(f"{path}/bookings", json={"product": "AB-high"})
        other.execute("drop trigger broken")
    assert (failed.status_code, client.get(path).json()["remaining"]["AB"]) == (503, 90)
    assert client.post(f"{path}/bookings", json={"product": "AB-high"}).json()["id"] == 1


def test_a_slow_solve_holds_up_no_other_inventory(server, client):
    slow, other, gate = (
        create(client, policy="waits:readings=2"),
        create(client),
        server.log.with_name("gate"),
    )
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(client.post, f"{slow}/clock", json={"time": 600})
        wait_for(gate.with_suffix(".reached").exists)
        booked = client.post(f"{other}/bookings", json={"product": "AB-high"})
        assert (booked.status_code, waiting.done()) == (201, False)
        gate.touch()
        assert waiting.result().json()["time"] == 600


def test_a_policy_that_fails_leaves_the_inventory_as_it_was(client):
    path = create(client, policy="breaks:readings=4")
    client.post(f"{path}/bookings", json={"product": "AB-high"})
    before, failed = client.get(path).json(), client.post(f"{path}/clock", json={"time": 900})
    assert (failed.status_code, "ZeroDivisionError" in failed.json()["detail"]) == (422, True)
    assert client.get(path).json() == before


def test_one_sellers_inventory_with_an_advance_purchase(client):
    scenario = duopoly()
    scenario["products"][3]["advance_purchase"] = 4
    path = create(client, scenario, "fcfs", seller="B")
    answers = [
        client.post(f"{path}/bookings", json={"prefers": ["BQ", "BY"], "time": time})
        for time in (5.9, 6)
    ]
    assert [own.json()["sales"][0]["product"] for own in answers] == ["BQ", "BY"]
    offers = client.get(f"{path}/offers").json()["products"]
    assert [(own["on_sale"], own["reason"]) for own in offers] == [
        (True, "bid price"),
        (False, "advance purchase"),
    ]
