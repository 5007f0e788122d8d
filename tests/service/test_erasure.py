"""What the service erases is in none of its files."""

import asyncio
import base64
import contextlib
import random
import sqlite3

import pytest

from simrm.service import database as database_module
from simrm.service.database import Database
from simrm.service.erasure import VACUUM_IS_DUE, scrub
from tests.helpers import wait_for

ADD = "insert into events values (?, ?, ?, ?)"
DELETE = "delete from events where inventory = ?"


def holders(folder, *pieces):
    """The names of the files under a folder that hold any of these bytes."""
    names = []
    for file in folder.rglob("*"):
        with contextlib.suppress(FileNotFoundError, IsADirectoryError):
            data = file.read_bytes()
            names += [file.name] * any(piece in data for piece in pieces)
    return names


@pytest.fixture
def database(tmp_path):
    with contextlib.closing(Database(tmp_path / "service.sqlite")) as opened:
        yield opened


def test_rows_that_moved_between_pages_leave_no_copy(database, tmp_path):
    """With `secure_delete` and a checkpoint alone, a few of these rows stay in free space."""
    rng = random.Random(2)

    def event(number):
        hotel = rng.randrange(8)
        guest = f"guest{hotel}_"
        return ADD, (str(hotel), number, f"{guest}{rng.random()}", guest + "x" * rng.randrange(300))

    async def check():
        await database.write(*map(event, range(6000)))
        for hotel in "0246":
            assert holders(tmp_path, f"guest{hotel}_".encode())
            await database.erase((DELETE, (hotel,)))
            assert holders(tmp_path, f"guest{hotel}_".encode()) == []

    asyncio.run(check())
    assert database.read("select distinct inventory from events") == [(k,) for k in "1357"]
    assert database.read("select name from sqlite_master where name like 'vacuum%'") == []


def test_a_reader_delays_the_erasure_but_no_write(database, tmp_path, monkeypatch):
    monkeypatch.setattr(database_module, "_ERASE_WAIT_SECONDS", 0.3)

    async def check():
        await database.write((ADD, ("a", 1, None, "Jane Doe")))
        with contextlib.closing(database.connect()) as reader:
            reader.execute("begin")
            reader.execute("select * from events").fetchall()
            await database.erase((DELETE, ("a",)))
            await database.write((ADD, ("b", 1, None, "another")))
            assert reader.execute("select event from events").fetchall() == [("Jane Doe",)]
        await asyncio.to_thread(wait_for, lambda: not holders(tmp_path, b"Jane Doe"), 20)

    asyncio.run(check())
    assert database.read("select event from events") == [("another",)]


def test_the_writer_does_not_wait_for_a_reader_to_empty_the_log(tmp_path):
    waits = []

    class Watched(sqlite3.Connection):
        def execute(self, query):
            if "checkpoint" in query:
                waits.extend(super().execute("pragma busy_timeout").fetchone())
            return super().execute(query)

    with contextlib.closing(sqlite3.connect(tmp_path / "s", timeout=7, factory=Watched)) as writer:
        writer.executescript("pragma journal_mode = wal; create table guests (name);")
        assert (scrub(writer), waits) == (True, [0])
        assert writer.execute("pragma busy_timeout").fetchone() == (7000,)


def test_an_erasure_that_a_crash_cut_short_ends_at_the_next_start(server):
    server.kill()
    with contextlib.closing(sqlite3.connect(server.data / "service.sqlite")) as stored:
        stored.executescript(
            f"pragma secure_delete = off; {VACUUM_IS_DUE}; create table gone (name);"
            "insert into gone values ('John Roe'); drop table gone;"
        )
    assert holders(server.data, b"John Roe")
    server.start()
    wait_for(lambda: not holders(server.data, b"John Roe"), 20)


@pytest.mark.parametrize("ending", ["done", "cancelled"])
def test_an_export_is_in_no_file_once_its_backtest_ends(client, server, ending):
    rows = [
        f"2025-03-{day:02},2025-02-{1 + n:02},{'YQ'[n % 2]},{100 - 50 * (n % 2)},Jane Doe {day}-{n}"
        for day in range(1, 29)
        for n in range(20)
    ]
    faulty = "2025-03-05,2025-02-01,Y,-7,Jane Doe at fault"
    export = "\n".join(["departure,booked,product,fare,guest", *rows, faulty])
    content = base64.b64encode(export.encode())
    pieces = [b"Jane Doe", *(content[at : at + 100] for at in range(0, len(content) - 100, 100))]
    body = {
        "name": f"spring, {ending}",
        "files": [{"name": "b.csv", "content": content.decode()}],
        "mapping": "columns: {departure: departure, booked: booked, product: product, fare: fare}",
        "first": "2025-03-22",
        "policies": ["fcfs"],
        "capacity": 15,
    }
    path = f"/campaigns/{client.post('/backtests', json=body).json()['id']}"
    assert holders(server.data, *pieces)
    if ending == "cancelled":
        client.post(f"{path}/cancel")
    wait_for(lambda: client.get(path).json()["state"] not in ("queued", "running"), 200)
    assert client.get(path).json()["state"] == ending
    wait_for(lambda: not holders(server.data, *pieces), 20)
    client.delete(path)
    assert holders(server.data, body["name"].encode()) == []
