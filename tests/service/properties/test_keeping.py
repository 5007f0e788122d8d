"""What is kept of a property, what never is, and how it comes back."""

import base64
import contextlib
import shutil
import sqlite3
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pytest

from simrm.service.backup import back_up
from simrm.service.database import FORMAT, Database
from tests.service.calls import (
    as_csv,
    books,
    day,
    ledger,
    mapping_with,
    new_property,
    put,
    sent,
    set_up,
    shown,
)
from tests.service.test_erasure import holders
from tools.server import in_this_process

PROMISES = Path(__file__).parents[2] / "promises"


def lived_in(client, table=books, word="Seaview", **settings):
    """A property on its second morning, with an event and an override."""
    path = set_up(client, table(0), name=f"{word} hotel", **settings)
    event = {"name": f"{word} fair", "first": day(4)}
    override = {"date": day(6), "forecast": 30, "reason": f"{word} wedding"}
    client.post(f"{path}/events", json=event).raise_for_status()
    client.post(f"{path}/overrides", json=override).raise_for_status()
    put(client, path, table(2), f"{quote(word)}.csv").raise_for_status()
    return path


def test_a_restart_changes_no_byte(client, restart):
    paths = [
        lived_in(client, denied_cost=300, elasticity=1.5),
        lived_in(client, capacity={"*": 12, day(5): 0}),
        lived_in(client, word="\0 e\0\u0301 \0 海", capacity=None),
    ]
    keyed = {"json": new_property(as_of=day(-1)), "headers": {"Idempotency-Key": "first"}}
    made = client.post("/properties", **keyed).json()
    assert put(client, paths[0], books(1)).status_code == 409
    before = [shown(client, path) for path in paths]
    restart()
    assert [shown(client, path) for path in paths] == before
    assert client.post("/properties", **keyed).json() == made


def with_guests(morning):
    """With repeated, clashing and faulty rows, which the account of an export might quote."""
    table = books(morning)
    table = table.assign(
        booking_id=[f"RSV77{row:05}" for row in table.index],
        guest=[f"Jane Doe {row}" for row in table.index],
    )
    faults = table[:3], table[3:6].assign(rate=-table.rate), table[6:9].assign(nights=9)
    return pd.concat([table, *faults, table[9:12].assign(rate="unknown")])


@pytest.mark.parametrize(
    "mapping",
    [
        None,
        mapping_with(id="booking_id"),
        mapping_with(id="booking_id", order="booking_id") + "\nrepeated_ids: last",
    ],
    ids=["no mapping", "id", "order"],
)
def test_guests_and_booking_numbers_reach_no_file(client, server, mapping):
    content = as_csv(with_guests(3))
    pieces = b"Jane Doe", b"RSV77", base64.b64encode(content)[400:460]

    def assert_in_no_file():  # until a deletion, the database's log has every version of a row
        assert holders(server.data.parent, *pieces) == []

    path = lived_in(client, with_guests, mapping=mapping)
    assert_in_no_file()
    body = new_property(with_guests(3), mapping=mapping)
    answers = [
        client.post(f"{path}/exports", json={"files": [sent(content)]}),
        client.post("/properties", json=body, headers={"Idempotency-Key": path}),
        put(client, path, with_guests(0)),
        put(client, path, with_guests(4).assign(arrival=lambda rows: rows.guest)),
        put(client, path, content.partition(b"\n")[2]),
    ]
    assert [answer.status_code for answer in answers] == [200, 201, 409, 422, 422]
    assert not any(piece in page for page in shown(client, path) for piece in pieces)
    assert "booking_id" not in client.get(path).json()["kept"]
    assert_in_no_file()
    assert holders(server.data, b"Seaview hotel")


def test_nothing_of_a_deleted_property_is_in_any_file(client, server, restart):
    def with_rooms(morning):
        return books(morning).assign(room_type=lambda rows: "Zanzibar " + rows.segment)

    other = lived_in(client)
    before = shown(client, other)
    path = lived_in(client, with_rooms, "Zanzibar", mapping=mapping_with(room_type="room_type"))
    pieces = [f"Zanzibar{end}" for end in (" hotel", " fair", " wedding", " tour", ".csv")]
    pieces.append(path.split("/")[-1])
    assert all(holders(server.data, piece.encode()) for piece in pieces)
    assert client.delete(path).status_code == 204
    assert holders(server.data.parent, b"Zanzibar", pieces[-1].encode()) == []
    restart()
    assert client.get(path).status_code == 404
    assert shown(client, other) == before


def test_a_change_that_cannot_be_saved_is_not_made(tmp_path, monkeypatch):
    def full_disk(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with in_this_process(tmp_path) as client:
        path = lived_in(client)
        before = shown(client, path)
        monkeypatch.setattr(Database, "_commit", full_disk)
        answers = [
            put(client, path, books(3)),
            client.post("/properties", json=new_property()),
            client.delete(path),
        ]
        assert [answer.status_code for answer in answers] == [503] * 3
        assert (shown(client, path), len(client.get("/properties").json())) == (before, 1)


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_an_old_database_takes_properties_and_keeps_its_inventories(tmp_path, folder):
    file = shutil.copy(PROMISES / folder / "service.sqlite", tmp_path)
    with contextlib.closing(sqlite3.connect(file)) as old:
        ((id, events),) = old.execute("select inventory, count(*) from events group by 1")
    with in_this_process(tmp_path) as client:
        assert client.get("/properties").json() == []
        before = shown(client, path := lived_in(client))
    with in_this_process(tmp_path) as client:
        assert shown(client, path) == before
        assert len(ledger(client, f"/inventories/{id}")) == events
        assert client.get(f"/inventories/{id}").json()["time"] == 600
    with contextlib.closing(sqlite3.connect(file)) as new:
        formats = new.execute("select user_version, format from pragma_user_version, service")
        assert formats.fetchall() == [(FORMAT, FORMAT)]


def dump(data, target):
    target.mkdir()
    with (
        contextlib.closing(sqlite3.connect(data / "service.sqlite")) as original,
        contextlib.closing(sqlite3.connect(target / "service.sqlite")) as copy,
    ):
        copy.executescript("\n".join(original.iterdump()))


@pytest.mark.parametrize("copy", [back_up, dump])
def test_a_copy_restores_properties(client, server, tmp_path, copy):
    path = lived_in(client)
    copy(server.data, tmp_path / "copy")
    with in_this_process(tmp_path / "copy") as restored:
        assert restored.get("/properties").json() == client.get("/properties").json()
        assert shown(restored, path) == shown(client, path)
        assert put(restored, path, books(3)).json() == put(client, path, books(3)).json()
