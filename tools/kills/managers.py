"""A manager keeps a small hotel as a property. Its advice must be what `simrm.advise` gives."""

import base64
import functools
import time
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import pandas as pd

import simrm
from simrm.advice.changes import Earlier, changes_since
from simrm.advice.records import plain
from tools.businesses import FIRST_DAY, Hotel, as_exported_on
from tools.kills.clients import Client, Request, expect, read

_HISTORY, _MORNINGS, _DAYS = 28, 8, 7


def _date(morning: int) -> str:
    return str(FIRST_DAY + _HISTORY + morning)


def write_exports(folder: Path) -> list[Path]:
    bookings = Hotel(days=_HISTORY + 30, per_day=4).requests()
    files = [folder / f"morning-{morning}.csv" for morning in range(_MORNINGS)]
    for morning, file in enumerate(files):
        as_exported_on(bookings, _date(morning)).to_csv(file, index=False)
    return files


class State(NamedTuple):
    """An event is a date and a name; an override is a date, a forecast and a reason."""

    name: str
    capacity: int
    morning: int = 0
    events: tuple[tuple[str, str], ...] = ()
    overrides: tuple[tuple[str, float, str], ...] = ()
    earlier: "State | None" = None

    def shown(self) -> list[Any]:
        return [self.name, self.capacity, _date(self.morning), self.events, self.overrides]


def _shown(view: dict[str, Any]) -> list[Any]:
    events = tuple((event["first"], event["name"]) for event in view["events"])
    overrides = tuple((o["date"], o["forecast"], o["reason"]) for o in view["overrides"])
    return [view["name"], view["capacity"], view["as_of"], events, overrides]


@functools.lru_cache(32)
def _advice(file: Path, state: State) -> simrm.Advice:
    def table(rows: tuple[Any, ...], *headers: str) -> pd.DataFrame | None:
        return pd.DataFrame(rows, columns=headers) if rows else None

    return simrm.advise(
        file,
        as_of=_date(state.morning),
        days=_DAYS,
        capacity=state.capacity,
        events=table(state.events, "date", "name"),
        overrides=table(state.overrides, "date", "forecast", "reason"),
    )


class Manager(Client):
    """The `effect` of each of its requests is the property's next state."""

    route = "/properties"

    def __init__(self, name: str, exports: list[Path]) -> None:
        super().__init__(name)
        self._exports = exports
        self._state = State("", 0)
        self._view: dict[str, Any] = {}
        self._deleted: list[str] = []

    def choose(self) -> Request:
        if self.id is None:
            return self._set_up()
        if self._state.morning == _MORNINGS - 1 or self._rng.random() < 0.06:
            return Request("property deleted", "DELETE", self.path, (204,))
        changes = self._export, self._bad_export, self._event, self._override, self._settings
        return self._rng.choices([*changes, self._removal], [5, 2, 2, 2, 1, 2])[0]()

    def _set_up(self) -> Request:
        state, file = State(self.new_name(), self._rng.randint(7, 12)), self._exports[0]
        body = {
            "name": state.name,
            "capacity": state.capacity,
            "days": _DAYS,
            "as_of": _date(0),
            "files": [{"name": file.name, "content": base64.b64encode(file.read_bytes()).decode()}],
        }
        return Request("new property", "POST", self.route, (201,), body, state, state.name)

    def _export(self) -> Request:
        morning = self._state.morning + 1
        file = self._exports[morning]
        state = self._state._replace(morning=morning, earlier=self._state._replace(earlier=None))
        path = f"{self.path}/exports/{file.name}?as_of={_date(morning)}"
        return Request("export", "PUT", path, (200,), file.read_bytes(), state)

    def _bad_export(self) -> Request:
        morning = self._state.morning
        whole = self._exports[morning].read_bytes()
        cut_short = b"\n".join(whole.split(b"\n")[:40])
        bad = [(self._rng.randbytes(500), morning), (cut_short, morning), (whole, morning - 1)]
        content, day = self._rng.choice(bad)
        path = f"{self.path}/exports/bad.csv?as_of={_date(day)}"
        return Request("bad export", "PUT", path, (409, 422), content, self._state)

    def _coming_date(self) -> str:
        return _date(self._state.morning + self._rng.randint(1, _DAYS))

    def _event(self) -> Request:
        date, name = self._coming_date(), f"{self._state.name} fair {self.new_name()[-7:]}"
        state = self._state._replace(events=tuple(sorted([*self._state.events, (date, name)])))
        body = {"first": date, "name": name}
        return Request("event", "POST", f"{self.path}/events", (201,), body, state)

    def _override(self) -> Request:
        date, today = self._coming_date(), _date(self._state.morning)
        new = date, float(self._rng.randint(5, 20)), f"{self._state.name} wedding"
        kept = [other for other in self._state.overrides if today < other[0] != date]
        state = self._state._replace(overrides=tuple(sorted([*kept, new])))
        body = dict(zip(("date", "forecast", "reason"), new, strict=True))
        return Request("override", "POST", f"{self.path}/overrides", (201,), body, state)

    def _settings(self) -> Request:
        body = {"capacity": self._rng.randint(7, 12)}
        return Request("settings", "PATCH", self.path, (200,), body, self._state._replace(**body))

    def _removal(self) -> Request:
        kind = self._rng.choice(["events", "overrides"])
        if not self._view[kind]:
            return self._export()
        state = self._state._replace(**{kind: getattr(self._state, kind)[1:]})
        path = f"{self.path}/{kind}/{self._view[kind][0]['id']}"
        return Request("event or override removed", "DELETE", path, (200,), effect=state)

    def note(self, request: Request, answer: Any) -> None:
        if request.kind == "property deleted":
            self.id = None
            self._deleted.append(self._state.name)
        elif request.kind != "bad export":
            expect(f"the answer to the {request.kind}", _shown(answer), request.effect.shown())
            self.id, self._state, self._view = answer["id"], request.effect, answer

    def settle_change(self, http: httpx.Client, request: Request) -> bool:
        view = read(http, self.path)
        if happened := _shown(view) == request.effect.shown() != self._state.shown():
            self.note(request, view)
        return happened

    def compare(self, http: httpx.Client) -> None:
        state = self._state
        expect(self.path, _shown(read(http, self.path)), state.shown())
        advice = self._advice(state)
        changes = state.earlier and changes_since(Earlier.of(self._advice(state.earlier)), advice)
        wanted = advice.to_dict() | {"changes": plain(changes)}
        expect(f"the advice of {self.path}", read(http, f"{self.path}/advice"), wanted)

    def _advice(self, state: State) -> simrm.Advice:
        return _advice(self._exports[state.morning], state._replace(name="", earlier=None))

    def check_files(self, data: Path, patience: float = 0) -> None:
        """No file may hold the name of a deleted property, which its events and reasons carry."""
        deadline = time.monotonic() + patience
        while True:
            content = b"".join(file.read_bytes() for file in sorted(data.glob("service.sqlite*")))
            left = [name for name in self._deleted[-20:] if name.encode() in content]
            if not left or time.monotonic() >= deadline:
                break
            time.sleep(0.02)
        expect("deleted properties in the files", left, [])
