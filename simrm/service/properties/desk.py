"""A desk is a property with its advice worked out, and all that is shown of that advice."""

import datetime
import threading
from typing import Any

from simrm.advice import columns
from simrm.advice.advising import advice_on
from simrm.advice.calendar.page import calendar_page
from simrm.advice.changes import Changes, advice_for_today, changes_since
from simrm.advice.opening import OpenedBooks
from simrm.advice.quoting import Group, quote_on
from simrm.advice.records import plain
from simrm.advice.replaying import Replays, replays_of
from simrm.advice.results import PAGE
from simrm.errors import collecting_warnings, counted, quote
from simrm.history.books.events import Event, Events
from simrm.history.books.morning import Morning
from simrm.history.books.overrides import Override
from simrm.history.books.timeliness import warnings_of_age
from simrm.history.packed_books import unpack_books
from simrm.service import quotas
from simrm.service.properties import bodies
from simrm.service.properties.stored import Stored
from simrm.service.quotas import RefusalError
from simrm.support.caching import cached_property
from simrm.tables.writing import csv_text


class Desk:
    """A desk is made in a solver's thread, on the day `made_on`, and its advice never changes.

    Its page and replays are worked out on first use. It keeps no forecaster, which is large, so a
    quote or a replay opens the books again.
    """

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.made_on = datetime.date.today()
        definition = stored.definition
        settings = definition.settings
        books = self._open_books()
        layout, history = books.morning.layout, books.morning.history
        quotas.at_most(
            "dates times resources", settings.days * len(layout), quotas.CALENDAR_ENTRIES
        )
        with collecting_warnings():
            self.advice = advice_on(books, settings.days, settings.denied_cost, settings.elasticity)
        self.changes: Changes | None = definition.earlier and changes_since(
            definition.earlier, self.advice
        )
        self.overrides = books.morning.overrides
        self._resources = layout.names
        self._services = [name for name in history.services if name]
        self._bookings = history.rows.day.size
        self._replays: Replays | None = None
        self._replaying = threading.Lock()

    def _open_books(self) -> OpenedBooks:
        definition = self.stored.definition
        history, account = unpack_books(self.stored.books)
        events = Events(
            Event(event.name, event.first.toordinal(), (event.last or event.first).toordinal())
            for event in definition.events
        )
        overrides = (
            Override(entry.date.toordinal(), entry.forecast, entry.reason, entry.resource)
            for entry in definition.overrides
        )
        morning = Morning(history, definition.settings.capacity, events, overrides)
        return OpenedBooks(
            morning, account, [] if definition.is_day_given else warnings_of_age(morning.as_of)
        )

    def view(self, id: str) -> dict[str, Any]:
        definition = self.stored.definition
        return definition.settings.model_dump() | {
            "id": id,
            "as_of": definition.as_of,
            "business": self.advice.understood["business"],
            "mapping": definition.mapping,
            "resources": self._resources,
            "services": self._services,
            "events": definition.events,
            "overrides": definition.overrides,
            "kept": self._what_is_kept(),
        }

    def _what_is_kept(self) -> str:
        roles = self.advice.understood["columns"]
        names = [name for role in roles if role not in ("id", "order") for name in roles[role]]
        bookings = counted(self._bookings, "booking")
        return (
            f"Of the latest export, simrm keeps the figures of {bookings}, read from "
            f"{', '.join(map(quote, dict.fromkeys(names)))}; and the file's name and headers. It "
            "keeps no other column, no booking's number, and never the file itself. The next "
            "export replaces these figures. Settings, events and overrides stay until you delete "
            "them, or the property."
        )

    def document(self) -> dict[str, Any]:
        """What `simrm advise --json` prints, and what has changed since the morning before."""
        return self.advice.to_dict() | {"changes": plain(self.changes)}

    def file(self, name: str) -> bytes:
        """One of the files that `simrm advise --out` writes."""
        if name == PAGE:
            return self._page
        tables = columns.tables(self.advice)
        if name not in tables:
            raise RefusalError(
                404, f"there is no such file; choose from {', '.join([*tables, PAGE])}"
            )
        return csv_text(tables[name]).encode("utf-8-sig")

    @cached_property
    def _page(self) -> bytes:
        definition = self.stored.definition
        of_today = None
        if definition.earlier and definition.as_of == self.made_on:
            of_today = advice_for_today(definition.earlier, str(self.made_on))
        return calendar_page(self.advice, definition.settings.name, self.changes, of_today).encode()

    def quote(self, asked: bodies.Group) -> dict[str, Any]:
        group = Group(
            asked.arrival.toordinal(),
            asked.party,
            asked.nights,
            asked.rate,
            asked.resource or None,
            asked.service or None,
        )
        with collecting_warnings():
            return quote_on(
                self._open_books(), group, self.stored.definition.settings.denied_cost
            ).to_dict()

    def replays(self) -> dict[str, Any]:
        with self._replaying:
            if self._replays is None:
                self._replays = replays_of(
                    self._open_books(), self.stored.definition.settings.denied_cost
                )
        return dict(plain(self._replays))
