"""What the clients share: each owns one thing at a time, and knows what it must hold."""

import collections
import contextlib
import random
import sqlite3
import time
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from tools.kills.lives import LossError


class Request(NamedTuple):
    """`effect` is what the client expects of it."""

    kind: str
    method: str
    path: str
    statuses: tuple[int, ...]
    body: dict[str, Any] | bytes | None = None
    effect: Any = None
    key: str | None = None

    def send(self, http: httpx.Client) -> Any:
        body = {"content" if isinstance(self.body, bytes) else "json": self.body}
        headers = {"Idempotency-Key": self.key} if self.key else {}
        answer = http.request(self.method, self.path, headers=headers, **body)
        if answer.status_code not in self.statuses:
            raise LossError(f"{self.kind} at {self.path} gave {answer.status_code}: {answer.text}")
        return answer.json() if answer.content else None


class Client:
    """A client asks one thing at a time, so a kill leaves it at most one unanswered request."""

    route: str

    def __init__(self, name: str) -> None:
        self.id: str | None = None
        self.tally = collections.Counter[str]()
        self._name = name
        self._rng = random.Random(name)
        self._count = 0
        self._unanswered: Request | None = None

    @property
    def path(self) -> str:
        return f"{self.route}/{self.id}"

    def new_name(self) -> str:
        self._count += 1
        return f"{self._name}-{self._count:07}"

    def step(self, http: httpx.Client) -> None:
        self._unanswered = request = self.choose()
        self.note(request, request.send(http))
        self._unanswered = None
        self.tally[f"answered: {request.kind}"] += 1

    def work(self, http: httpx.Client) -> None:
        with contextlib.suppress(httpx.NetworkError, httpx.RemoteProtocolError), http:
            while True:
                self.step(http)
                time.sleep(0.005)

    def check(self, http: httpx.Client) -> None:
        request, self._unanswered = self._unanswered, None
        if request:
            happened = self.settle(http, request)
            self.tally[f"unanswered, and {'done' if happened else 'not done'}: {self.route}"] += 1
        if self.id:
            self.compare(http)

    def settle(self, http: httpx.Client, request: Request) -> bool:
        """Find out whether an unanswered request happened, and note it if so."""
        if request.path == self.route:
            listed = http.get(self.route).text
            self.note(request, request.send(http))  # a second of it would have no owner
            return str(self.id) in listed
        if (request.method, request.path) == ("DELETE", self.path):
            if happened := http.get(self.path).status_code == 404:
                self.note(request, None)
            return happened
        return self.settle_change(http, request)

    def choose(self) -> Request:
        raise NotImplementedError

    def note(self, request: Request, answer: Any) -> None:
        raise NotImplementedError

    def settle_change(self, http: httpx.Client, request: Request) -> bool:
        raise NotImplementedError

    def compare(self, http: httpx.Client) -> None:
        raise NotImplementedError

    def check_files(self, data: Path, patience: float = 0) -> None:
        """Look at the files themselves. They have `patience` seconds to come right."""


def read(http: httpx.Client, path: str) -> Any:
    return Request("reading", "GET", path, (200,)).send(http)


def ledger_of(http: httpx.Client, path: str) -> list[dict[str, Any]]:
    page = read(http, f"{path}/ledger?limit=5000")
    expect(f"the next page of {path}", page["next"], None)
    return page["events"]


def expect(what: str, found: Any, wanted: Any) -> None:
    """A loss names the first place where the two differ."""
    if found == wanted:
        return
    if isinstance(found, dict) and isinstance(wanted, dict) and found.keys() == wanted.keys():
        for key in wanted:
            expect(f"{what}, {key}", found[key], wanted[key])
    if isinstance(found, list) and isinstance(wanted, list):
        for at, pair in enumerate(zip(found, wanted, strict=False)):
            expect(f"{what}, entry {at + 1}", *pair)
        found, wanted = f"{len(found)} entries", len(wanted)
    raise LossError(f"{what}: found {found!s:.300}, not {wanted!s:.300}")


def expect_part(what: str, found: dict[str, Any], wanted: dict[str, Any]) -> None:
    expect(what, {key: found.get(key) for key in wanted}, wanted)


def query(data: Path, text: str) -> list[Any]:
    try:
        with contextlib.closing(sqlite3.connect(data / "service.sqlite")) as connection:
            return connection.execute(text).fetchall()
    except sqlite3.Error as error:
        raise LossError(f"{text}: {error}") from None


def check_database(data: Path) -> None:
    expect("the database's integrity", query(data, "pragma integrity_check"), [("ok",)])
    owners = "select id from inventories union select id from properties"
    for table, column in ("events", "inventory"), ("snapshots", "inventory"), ("creations", "id"):
        orphans = query(data, f"select count(*) from {table} where {column} not in ({owners})")
        expect(f"{table} of what was deleted", orphans, [(0,)])
