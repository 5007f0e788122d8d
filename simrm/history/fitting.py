"""Fitting a scenario to a booking history."""

import datetime
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from simrm.errors import HistoryWarning, InputError, counted, printable, quote, warn
from simrm.history.bookings import BookingHistory
from simrm.history.books.capacities import names_every_resource
from simrm.history.books.event_table import read_events
from simrm.history.books.layout import Layout
from simrm.history.books.morning import Morning
from simrm.history.builders.builder import MOST_CLASSES, Capacity, ScenarioBuilder
from simrm.history.builders.stays import Stays
from simrm.history.builders.trips import Trips
from simrm.history.exports.account import Account
from simrm.history.exports.columns.roles import MissingRoleError
from simrm.history.exports.faults.cut_off import STILL_ON_SALE
from simrm.history.exports.faults.left_out import LeftOutRows
from simrm.history.exports.loading import HistoryLike
from simrm.history.exports.reading import read_history
from simrm.history.mapping import MappingLike, load_mapping
from simrm.history.opening_fit import OpeningFit, next_departure
from simrm.history.suggestion import Suggestion, suggest_mapping
from simrm.scenario.load import load_scenario
from simrm.scenario.overview import overview
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.yaml_output import save_document
from simrm.support import size_limits
from simrm.tables.display_table import wrapped
from simrm.tables.reading import TableLike
from simrm.tables.values.dates import iso, read_date

Day = str | datetime.date | None

CENSORED = (
    "A history shows only the bookings that were accepted, so it understates demand wherever "
    "products were closed or full."
)
_USUAL_ARRIVALS = 14
_MOST_STAYS = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A scenario fitted to a history. Print it for the remarks.

    Attributes:
        scenario: The `Scenario`.
        document: The same as plain data.
        counts: Of the rows that pass the mapping's filter: all `rows`, and how many `stayed`,
            were `cancelled`, and so on.
        left_out: The rows that were not used, by reason.
        remarks: How the file was understood, and what was fitted, in sentences.
        understood: How it was understood, as data: `business`, `price`, `columns`, `dates`,
            `statuses` and more.
        warnings: What may not have been read as it was meant. They are among the remarks too.

    >>> import simrm
    >>> fitted = simrm.fit("bookings.csv", "mapping.yaml")
    >>> fitted.counts["rows"], fitted.left_out, fitted.understood["price"]
    (2059, {}, 'per unit')
    """

    scenario: Scenario
    document: dict[str, Any]
    counts: dict[str, int]
    left_out: dict[str, int]
    remarks: list[str]
    understood: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _left_out_rows: LeftOutRows = field(default_factory=LeftOutRows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As YAML to read and edit, with the remarks as comments; or as JSON, by its ending."""
        save_document(self.document, Path(path), self.remarks)

    def save_left_out(self, path: str | os.PathLike[str]) -> None:
        """Write the rows that were not used to a CSV file at `path`, each with its reason."""
        self._left_out_rows.save(Path(path))

    def to_dict(self) -> dict[str, Any]:
        """What `simrm fit --json` prints."""
        keys = "understood", "counts", "left_out", "warnings", "remarks"
        return {key: getattr(self, key) for key in keys}

    def __repr__(self) -> str:
        return wrapped(self.remarks)

    def _repr_html_(self) -> str:
        return replace(overview(self.scenario), preface=self.remarks, notes=[]).html()


def fit(
    history: HistoryLike,
    mapping: MappingLike = None,
    *,
    first: Day = None,
    last: Day = None,
    arrivals: tuple[Day, Day] | None = None,
    capacity: Capacity = None,
    classes: int = 3,
    as_of: Day = None,
    departure: Day = None,
    service: str | None = None,
    events: TableLike | None = None,
) -> Fit:
    """Fit a scenario to a booking history.

    Args:
        history: A table with a row a booking: a CSV, Parquet or spreadsheet file, or an archive of
            those; a pandas, Polars or Arrow table; or a list of any of them.
        mapping: A file or dict that says which column holds what; see `suggest_mapping`.
        first: The first departure, or a hotel's arrival, to fit on.
        last: The last one.
        arrivals: The first and last date that a hotel's scenario is for; by default, the two weeks
            after `last`.
        capacity: Of each resource; or a map by resource, night or type of room, with `*` for the
            rest. By default, the most that was ever used.
        classes: How many classes of fare to make, where rows name no product.
        as_of: Use only what was known at the end of this day, and open the scenario then, with
            the bookings in hand. A hotel's arrivals are then by default the two weeks after it.
        departure: With `as_of`, the date of the departure to plan; by default, the next.
        service: The train or flight to fit, if a date has several.
        events: With `as_of`, as for `advise`.

    Returns:
        The `Fit`. Each of its warnings is also given as an `InputWarning`.

    >>> import simrm  # in a folder from `simrm init`
    >>> fitted = simrm.fit("bookings.csv", "mapping.yaml", capacity=40)
    >>> [(product.name, product.fare) for product in fitted.scenario.products]
    [('Flex', 89.0), ('Standard', 49.0), ('Saver', 19.0)]
    """
    if as_of is None and not (departure is None and events is None):
        raise InputError("a departure and events go with an as-of date")
    whole, account = read_export(history, mapping, None if as_of is None else day_of(as_of, 0))
    if service is not None:
        whole = whole.of_service(service)
    if arrivals and not whole.hotel:
        raise InputError("arrival dates are for a hotel's history, which has nights or a checkout")
    if departure and whole.hotel:
        raise InputError("a hotel's scenario is for arrival dates, not for a departure")
    morning = None if as_of is None else Morning(whole, capacity, read_events(events))
    passed = min(day_of(last, math.inf), morning.today if morning else math.inf)
    past = whole.to_plan_on(day_of(first, -math.inf), passed, "for those dates")
    begins = day_of(
        arrivals and arrivals[0], (morning.as_of if morning else past.rows.day.max()) + 1
    )
    ends = day_of(arrivals and arrivals[1], begins + _USUAL_ARRIVALS - 1)
    if morning and not whole.hotel:
        begins = ends = day_of(departure, next_departure(morning))
    builder = builder_for(past, classes, begins, ends)
    if morning:
        if begins <= morning.as_of:
            raise InputError(f"as of {iso(morning.as_of)}, the dates to plan must be later ones")
        # Sales must have opened by that day.
        builder.horizon += max(int(begins) - morning.today - builder.opens, 0)
    builder.unconstrain()
    if morning:
        opened = OpeningFit(morning, builder, int(begins), int(ends), capacity)
        document, edges, warnings = opened.document, opened.remarks, opened.warnings
    else:
        document, edges = builder.document(capacity), _edge_remark(builder, begins)
        warnings = []
    document = named({"currency": account.currency} | document, whole)
    if not document["products"]:
        raise InputError(f"{whole.source}: no guest ever arrived on the weekday of {iso(begins)}")
    document["description"] = " ".join([document["description"], *edges])
    for warning in warnings:
        warn(warning, HistoryWarning)
    account.warnings.extend(warnings)
    scenario = load_scenario(document)
    fitted = f"Fitted {len(scenario.products):,} products on {builder.basis}."
    remarks = [
        *account.sentences(),
        " ".join([fitted, *capacity_remarks(whole, capacity)]),
        *edges,
        *_dropped_remark(account),
        *([] if morning else [_turned_away_remark(builder)]),
        CENSORED,
    ]
    audit = account.audit
    return Fit(
        scenario,
        document=document,
        counts=account.counts,
        left_out=audit.left_out,
        remarks=remarks,
        understood=account.understood,
        warnings=account.warnings,
        _left_out_rows=audit.left_out_rows(),
    )


class NeedsMappingError(InputError):
    """There is no mapping, and the headers are not simrm's own words. One is suggested."""

    def __init__(self, cause: str, suggestion: Suggestion) -> None:
        super().__init__(cause, suggestion)
        self.cause = cause
        self.suggestion = suggestion

    def __str__(self) -> str:
        return f"{self.cause}. simrm.suggest_mapping gives this one, to check:\n\n{self.suggestion}"


def read_export(
    history: HistoryLike, mapping: MappingLike, as_of: float | None = None
) -> tuple[BookingHistory, Account]:
    """Read an export, and give its warnings. With no mapping and unknown headers, suggest one."""
    history = list(history) if isinstance(history, Iterator) else history
    try:
        whole, account = read_history(history, load_mapping(mapping), as_of)
    except MissingRoleError as error:
        if mapping is not None:
            raise
        raise NeedsMappingError(str(error), suggest_mapping(history)) from None
    for warning in account.warnings:
        warn(warning, HistoryWarning)
    return whole, account


def _edge_remark(builder: ScenarioBuilder, begins: float) -> list[str]:
    """A remark that a hotel's first nights lack the guests who stay on from earlier arrivals."""
    nights = int(np.quantile(builder.rows.nights, _MOST_STAYS, method="higher"))
    if not builder.history.hotel or nights == 1:
        return []
    return [
        f"The scenario leaves out guests who arrive before {iso(begins)}, so nights before "
        f"{iso(begins + nights - 1)} look emptier than they are, and get too low a bid price. "
        "Begin the arrivals earlier, or take those guests' rooms off the capacity."
    ]


def _dropped_remark(account: Account) -> list[str]:
    if not (count := account.audit.left_out.get(STILL_ON_SALE)):
        return []
    return [
        f"The scenario opens empty, without the {counted(count, 'booking')} for coming dates, so "
        "it cannot tell which dates will fill. To include those bookings, fit it as of a date, "
        "or ask for the advice."
    ]


def _turned_away_remark(builder: ScenarioBuilder) -> str:
    if builder.turned_away.always:
        return (
            "Nearly every date was full, so no demand is added: estimating the demand turned "
            "away needs some dates with room to spare."
        )
    usual = "No dates were found to sell out at a clear limit, so no demand is added."
    return builder.caveat or usual


def capacity_remarks(history: BookingHistory, capacity: Capacity) -> list[str]:
    if capacity is None:
        return [
            (
                "No capacity was given, so it is taken as the most that was ever used. Give "
                "the real capacity if it differs."
            )
        ]
    if isinstance(capacity, Mapping):
        if "*" in capacity or names_every_resource(capacity, Layout(history)):
            return []
        return [
            (
                "Any resource that was not named is given, as its capacity, the most that was "
                "ever used."
            )
        ]
    if history.hotel and len({family.uses for family in history.families}) > 1:
        return [f"Every type of room has the capacity {capacity:,}; give each its own by name."]
    return []


def builder_for(
    past: BookingHistory, classes: int, first: float, last: float, horizon: int | None = None
) -> ScenarioBuilder:
    if classes not in range(1, MOST_CLASSES):
        raise InputError(f"classes must be a whole number from 1 to 99, not {quote(classes)}")
    if past.hotel:
        return Stays(past, classes, first=int(first), last=int(last), horizon=horizon)
    return Trips(past, classes, horizon)


def named(document: dict[str, Any], history: BookingHistory) -> dict[str, Any]:
    """The document, named after the history's file, and without its keys that are None."""
    name = printable(Path(history.source.partition(", sheet ")[0]).stem)[: size_limits.NAME_LENGTH]
    given = {key: value for key, value in document.items() if value is not None}
    return {"format": document["format"], "name": name} | given


def day_of(given: Day, default: float) -> float:
    if given is None:
        return float(default)
    days = {read_date(given, "day-first"), read_date(given, "month-first")} - {None}
    if len(days) != 1:
        raise InputError(
            f"write the date {quote(str(given))} as year-month-day, such as 2017-08-01"
        )
    return float(days.pop() or 0)
