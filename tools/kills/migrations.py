"""Kills during the start-up migration of the databases that earlier versions stored."""

import json
import random
import shutil
import time
from pathlib import Path
from typing import Any

import httpx

from simrm.service.database import Database
from tools.kills.clients import check_database, expect, expect_part, ledger_of, query, read
from tools.kills.lives import Life, LossError
from tools.server import in_this_process

_PROMISES = Path(__file__).parents[2] / "tests" / "promises"
STORED = [
    _PROMISES / folder / "service.sqlite"
    for folder in ("format-1", "format-2", "format-1", "release-0.2.0/data")
]
_CONTENTS = (
    "pragma user_version",
    "select sql from sqlite_master order by name",
    "select * from inventories",
    "select * from events",
    "select * from campaigns",
)


class Migration:
    """It knows an old database before and after a migration that nothing disturbed."""

    def __init__(self, stored: Path, data: Path) -> None:
        self._stored, self._data = stored, data
        self._seconds = min(self._time_to_migrate() for _ in range(3))
        self._after = _contents(data)
        self._lay_out()
        self._before = _contents(data)
        self._events = query(data, "select inventory, number, event from events")
        with in_this_process(data) as http:
            self._served = _served(http)

    def _lay_out(self) -> None:
        """As a service would have left it."""
        shutil.rmtree(self._data, ignore_errors=True)
        self._data.mkdir()
        shutil.copy(self._stored, self._data)
        query(self._data, "pragma journal_mode = wal")

    def _time_to_migrate(self) -> float:
        self._lay_out()
        started = time.perf_counter()
        database = Database(self._data / "service.sqlite")
        taken = time.perf_counter() - started
        database.close()
        return taken

    def kill_and_check(self, rng: random.Random) -> list[str]:
        """Return what was under way."""
        self._lay_out()
        with Life(self._data) as life:
            life.wait_for("a migration")
            time.sleep(rng.uniform(0, self._seconds))
            under_way = life.kill()
        # Opening the files would mend them, which is for the service to do.
        copy = shutil.copytree(self._data, self._data.with_name("killed"))
        if _contents(copy) not in (self._before, self._after):
            raise LossError(f"{self._stored} was left half migrated")
        shutil.rmtree(copy)
        with Life(self._data) as life, life.client() as http:
            served = _served(http)
            check_database(self._data)
        expect(f"the inventories of {self._stored}", served, self._served)
        for id, number, event in self._events:
            expect_part(f"event {number} of {id}", served[id][1][number - 1], json.loads(event))
        expect(f"the tables of {self._stored}", _contents(self._data), self._after)
        return under_way


def _contents(data: Path) -> list[Any]:
    return [query(data, text) for text in _CONTENTS]


def _served(http: httpx.Client) -> dict[str, Any]:
    expect("the properties", read(http, "/properties"), [])
    paths = {id: f"/inventories/{id}" for id in read(http, "/inventories")}
    return {id: [read(http, path), ledger_of(http, path)] for id, path in paths.items()}
