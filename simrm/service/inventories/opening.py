"""Opening an inventory: for the first time, or again from what is stored."""

import contextlib
import json
import sqlite3
import zipfile
from typing import Any

from simrm.engine.briefing import Briefing
from simrm.errors import SimrmError, UnsupportedError
from simrm.policy.registry import make_policy
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import Scenario
from simrm.service import quotas
from simrm.service.inventories.books import Books
from simrm.service.inventories.snapshots import StandIn, resumed
from simrm.service.solving import blaming


def new_books(definition: dict[str, Any], scales: dict[str, float]) -> Books:
    with blaming("scenario"):
        scenario = _scenario(definition).scaled(**scales)
        briefing = quotas.checked_briefing(scenario, definition.get("seller"))
        if scenario.adversary:
            raise UnsupportedError("a live inventory meets real customers, not an adversary")
    with blaming("policy"):
        policy = make_policy(definition["policy"], folder=None)
        quotas.check_policy(scenario, policy)
        return Books.opened(briefing, policy, definition)


def stored_books(connection: sqlite3.Connection, id: str) -> Books:
    """Return an inventory's books, from its snapshot and the events since.

    With no snapshot, as from 0.1.0, each of its reading dates is solved again.
    """
    connection.execute("begin")  # so that the snapshot and the ledger are of one moment
    (text,) = connection.execute(
        "select definition from inventories where id = ?", (id,)
    ).fetchone()
    definition = json.loads(text)
    briefing = Briefing.of_one(_scenario(definition), definition.get("seller"))
    rows = connection.execute(
        "select part, number, data from snapshots where inventory = ?", (id,)
    ).fetchall()

    def replayed(books: Books) -> Books:
        query = "select event from events where inventory = ? and number > ? order by number"
        for (event,) in connection.execute(query, (id, books.count)):
            books.replay(json.loads(event))
        return books

    try:
        if rows:
            with contextlib.suppress(zipfile.BadZipFile):  # the ledger is whole without it
                parts = {part: data for part, _, data in rows}
                live, notes = resumed(briefing, definition, parts)
                count = max(number for _, number, _ in rows)
                return replayed(Books(briefing.world.scenario, live, notes, count))
        books = Books.opened(briefing, make_policy(definition["policy"], folder=None), definition)
        books.notes.append("no stored control: its controls were solved again, and may differ")
        return replayed(books)
    except SimrmError as error:
        books = Books.opened(briefing, StandIn(label=str(definition["policy"])[:100]), definition)
        books.notes = [f"a policy that no longer runs ({error}): nothing is on sale"]
        return replayed(books)


def _scenario(definition: dict[str, Any]) -> Scenario:
    return load_scenario(definition["scenario"], folder=None)
