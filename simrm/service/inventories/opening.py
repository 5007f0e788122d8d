"""Opening an inventory: for the first time, or again from what is stored."""

import contextlib
import json
import sqlite3
import zipfile
from typing import Any

from simrm.engine.preparation import Model
from simrm.errors import SimrmError, UnsupportedError
from simrm.policy.registry import make_policy
from simrm.scenario.load import load_scenario
from simrm.service import quotas
from simrm.service.inventories.books import Books
from simrm.service.inventories.snapshots import StandIn, resumed
from simrm.service.solving import blaming


def new_books(definition: dict[str, Any], scales: dict[str, float]) -> Books:
    with blaming("scenario"):
        model = _model(definition, **scales)
        quotas.check_model(model)
        if model.scenario.adversary:
            raise UnsupportedError("a live inventory meets real customers, not an adversary")
    with blaming("policy"):
        policy = make_policy(definition["policy"], folder=None)
        quotas.check_policy(model, policy)
        return Books.opened(model, policy, definition)


def stored_books(connection: sqlite3.Connection, id: str) -> Books:
    """From its snapshot. With none, as from 0.1.0, each of its reading dates is solved again."""
    connection.execute("begin")  # so that the snapshot and the ledger are of one moment
    (text,) = connection.execute(
        "select definition from inventories where id = ?", (id,)
    ).fetchone()
    definition = json.loads(text)
    model = _model(definition)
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
                live, notes = resumed(model, definition, {part: data for part, _, data in rows})
                return replayed(Books(live, notes, max(number for _, number, _ in rows)))
        books = Books.opened(model, make_policy(definition["policy"], folder=None), definition)
        books.notes.append("no stored control: its controls were solved again, and may differ")
        return replayed(books)
    except SimrmError as error:
        books = Books.opened(model, StandIn(label=str(definition["policy"])[:100]), definition)
        books.notes = [f"a policy that no longer runs ({error}): nothing is on sale"]
        return replayed(books)


def _model(definition: dict[str, Any], **scales: float) -> Model:
    scenario = load_scenario(definition["scenario"], folder=None).scaled(**scales)
    return Model(scenario, scenario.seller_number(definition.get("seller")))
