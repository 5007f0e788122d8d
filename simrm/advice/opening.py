"""Reading the arguments that advice and quotes share."""

import math
from dataclasses import dataclass
from typing import Any

from simrm.errors import HistoryWarning, InputError, collecting_warnings, quote, warn
from simrm.history.books.event_table import read_events
from simrm.history.books.morning import Morning
from simrm.history.books.override_table import read_overrides
from simrm.history.books.timeliness import warnings_of_age
from simrm.history.builders.builder import Capacity
from simrm.history.exports.account import BriefAccount
from simrm.history.exports.loading import HistoryLike
from simrm.history.fitting import Day, day_of, read_export
from simrm.history.mapping import MappingLike
from simrm.support import size_limits
from simrm.tables.reading import TableLike


@dataclass(frozen=True)
class OpenedBooks:
    """These are a morning's books, with the account of how the export was read."""

    morning: Morning
    account: BriefAccount
    warnings: list[str]

    def warnings_with(self, further: list[str]) -> list[str]:
        """Return all the warnings, and give those that reading the export has not given."""
        for warning in *self.warnings, *further:
            warn(warning, HistoryWarning)
        return [*self.warnings, *further, *self.account.warnings]

    @property
    def understood(self) -> dict[str, Any]:
        return {key: self.account.understood[key] for key in ("business", "price", "columns")}


def open_books(
    history: HistoryLike,
    mapping: MappingLike,
    as_of: Day,
    capacity: Capacity,
    events: TableLike | None,
    overrides: TableLike | None,
) -> OpenedBooks:
    with collecting_warnings() as warnings:
        known_events = read_events(events)
        known_overrides = read_overrides(overrides)
    books, account = read_export(history, mapping, day_of(as_of, math.inf))
    morning = Morning(books, capacity, known_events, known_overrides)
    if as_of is None:
        warnings += warnings_of_age(morning.as_of)
    return OpenedBooks(morning, account.without_rows(), warnings)


def check_amount(name: str, value: float | None) -> None:
    if value is not None and not (
        isinstance(value, int | float) and 0 <= value <= size_limits.AMOUNT
    ):
        raise InputError(f"{name} must be an amount of 0 or more, not {quote(value)}")


def check_count(name: str, value: int, most: int) -> None:
    if isinstance(value, bool) or value not in range(1, most + 1):
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {quote(value)}")
