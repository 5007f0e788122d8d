"""What an inventory keeps across a restart, an upgrade and a restore."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import httpx
import numpy as np
import pytest

import simrm
from simrm.inventory.control_trees import from_tree, tree_of
from simrm.service.bodies import NewBooking
from simrm.service.database import Database
from simrm.service.inventories.books import Books
from simrm.service.inventories.opening import new_books
from simrm.support.packing import pack, unpack
from tests.helpers import command
from tests.policies.test_mixes import PRICE_SENSITIVITY
from tests.service.calls import create, ledger
from tools.server import Server

OLD = Path(__file__).parents[2] / "promises" / "format-1" / "service.sqlite"


def test_the_control_in_force_outlasts_a_change_of_method(server, client, restart):
    price = server.log.with_name("price")
    price.write_text("110")
    opened, moved, gone = (create(client, policy="drifts:readings=4") for _ in range(3))
    price.write_text("130")
    client.post(f"{moved}/clock", json={"time": 300})
    client.post(f"{gone}/bookings", json={"product": "AB-high"})
    with contextlib.closing(sqlite3.connect(server.data / "service.sqlite")) as data, data:
        query = (
            "update inventories set definition = replace(definition, 'drifts', 'x') where id = ?"
        )
        data.execute(query, (gone.rpartition("/")[2],))
    price.write_text("no longer a number")
    restart()
    prices = [client.get(f"{path}/offers").json()["bid_prices"]["AB"] for path in (opened, moved)]
    assert prices == [110, 130]
    state = client.post(f"{gone}/clock", json={"time": 900}).json()
    assert (state["revenue"], "no longer loads" in state["notes"][-1]) == (150, True)
    assert client.post(f"{gone}/bookings", json={"product": "AB-low"}).status_code == 409


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [("two-leg", name) for name in ("dlp", "cec", "pac-t", "itinerary", "decomposition")]
    + [("three-city", "dp"), ("parallel-flights", "decomposition")],
)
def test_every_kind_of_control_is_kept_exactly(scenario, policy):
    solution = simrm.solve(scenario, policy)
    again = from_tree(unpack(pack(tree_of(solution.control))))
    assert type(again) is type(solution.control)
    assert again.settings == solution.control.settings
    np.testing.assert_equal(
        again.summary(solution.network), solution.control.summary(solution.network)
    )


def test_few_events_are_left_to_replay():
    roomy = simrm.load_scenario("two-leg").scaled(capacity=100).model_dump(mode="json")
    books: Books = new_books({"scenario": roomy, "policy": "fcfs", "seed": 0, "replication": 0}, {})
    assert books.snapshot().keys() == {"terms", "control", "books"}
    due = []
    for _ in range(1100):
        books.book(NewBooking(product="AB-low"))
        if books.needs_snapshot:
            due.append((books.count, list(books.snapshot())))
    assert due == [(500, ["books"]), (1000, ["books"])]


@pytest.mark.parametrize("how", ["dump", "backup"])
def test_a_copy_restores(how, server, client, tmp_path):
    path = create(client, policy="davn:readings=4")
    for product in "AB-low", "AC-high", "BC-low":
        client.post(f"{path}/bookings", json={"product": product, "time": 300})
    cancelled = [client.delete(f"{path}/bookings/{number}").json() for number in (2, 3)]
    if how == "backup":
        assert command("backup", tmp_path / "data", "--data", server.data).returncode == 0
    else:
        (tmp_path / "data").mkdir()
        with (
            contextlib.closing(sqlite3.connect(server.data / "service.sqlite")) as original,
            contextlib.closing(sqlite3.connect(tmp_path / "data" / "service.sqlite")) as copy,
        ):
            copy.executescript("\n".join(original.iterdump()))
    with (
        Server(tmp_path) as other,
        httpx.Client(base_url=other.url, timeout=120, trust_env=False) as restored,
    ):
        for route in path, f"{path}/offers":
            assert restored.get(route).json() == client.get(route).json()
        assert restored.delete(f"{path}/bookings/3").json() == cancelled[1]
        assert ledger(restored, path) == ledger(client, path)


def test_an_old_cancellation_key_loses_its_nul(tmp_path):
    file = shutil.copy(OLD, tmp_path)
    event = '{"id": 9, "event": "cancelled", "booking": 3}'
    with contextlib.closing(sqlite3.connect(file)) as data, data:
        data.execute("insert into events values ('a', 9, ?, ?)", ("\0cancel 3", event))
    with contextlib.closing(Database(Path(file))) as database:
        assert database.read("select key from events where number = 9") == [(" cancel 3",)]
        assert database._writer.execute("pragma fullfsync").fetchone() == (1,)


@pytest.mark.parametrize("legs", [1, 2])
def test_a_quote_is_honoured_and_its_price_is_kept_across_a_restart(legs, client, restart):
    scenario = simrm.load_scenario("coach").scaled(0.1, 0.1).model_dump(mode="json")
    scenario["resources"] += [{"name": "spare", "capacity": 1}] * (legs - 1)
    path = create(client, scenario, "price-dp")

    def offered():
        return client.get(f"{path}/offers").json()["products"][0]["price"]

    def book(quote):
        return client.post(f"{path}/bookings", json={"product": "ticket", "quote": quote}).json()

    first = offered()
    assert book(first)["amount"] == first
    second = offered()
    assert (second > first, book(first)["reason"]) == (True, "price")
    restart()
    assert (offered(), book({"ticket": 90})["amount"]) == (second, second)
    assert client.delete(f"{path}/bookings/1").json()["amount"] == -first
    departed = client.post(f"{path}/clock", json={"time": 30}).json()
    assert departed["revenue"] == second


def test_a_menu_table_remembers_its_parties_and_dearest_sale_across_a_restart(client, restart):
    segments = [
        segment | {"party": {"sizes": {1: 1, 2: 1}}} for segment in PRICE_SENSITIVITY["segments"]
    ]
    scenario = PRICE_SENSITIVITY | {"segments": segments, "no_shows": 0.1, "denied_cost": 500}
    kept, restarted = (create(client, scenario, "menu-dp:overbook=cost") for _ in range(2))

    def sell(path, party):
        assert client.post(
            f"{path}/bookings", json={"product": "ticket", "party": party}
        ).is_success
        client.post(f"{path}/clock", json={"time": 20})
        return client.get(f"{path}/offers").json()

    before = [sell(kept, party) for party in (2, 1)]
    assert sell(restarted, 2) == before[0]
    restart()
    assert client.get(f"{restarted}/offers").json() == before[0]
    assert sell(restarted, 1) == before[1]
