"""Fitting a scenario to a booking history."""

import datetime
import json
import math
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simrm.errors import InputError, printable, quote
from simrm.history.bookings import BookingHistory, read_history
from simrm.history.builders import Departures, ScenarioBuilder, Stays, fullest_night
from simrm.history.mapping import MappingLike, load_mapping
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.yaml_output import as_yaml
from simrm.support import size_limits
from simrm.support.files import replacing
from simrm.tables.dates import read_date

Day = str | datetime.date | None

CENSORED = (
    "A history shows only the bookings that were accepted, so it understates demand wherever "
    "products were closed or full."
)
_USUAL_ARRIVALS = 14


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A scenario fitted to a history. Print it for the remarks.

    Attributes:
        scenario: The `Scenario`.
        document: The same as plain data.
        counts: Of the whole file: its `rows`, and how many `stayed`, `cancelled` and so on.
        left_out: The rows that were not used, by reason.
        remarks: What was read and fitted, in sentences.

    >>> import simrm
    >>> fitted = simrm.fit("bookings.csv", "mapping.yaml")
    >>> fitted.counts["rows"], fitted.left_out
    (2059, {})
    """

    scenario: Scenario
    document: dict[str, Any]
    counts: dict[str, int]
    left_out: dict[str, int]
    remarks: list[str]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As YAML to read and edit, with the remarks as comments; or as JSON, by its ending."""
        if Path(path).suffix.lower() == ".json":
            text = json.dumps(self.document, indent=1) + "\n"
        else:
            comment = textwrap.TextWrapper(100, initial_indent="# ", subsequent_indent="# ").fill
            text = printable("\n".join(map(comment, self.remarks))) + "\n" + as_yaml(self.document)
        with replacing(Path(path)) as draft:
            draft.write_text(text, "utf-8")

    def to_dict(self) -> dict[str, Any]:
        """What `simrm fit --json` prints."""
        return {"counts": self.counts, "left_out": self.left_out, "remarks": self.remarks}

    def __repr__(self) -> str:
        return printable("\n".join(self.remarks))


def fit(
    history: str | os.PathLike[str],
    mapping: MappingLike = None,
    *,
    first: Day = None,
    last: Day = None,
    arrivals: tuple[Day, Day] | None = None,
    capacity: int | None = None,
    classes: int = 3,
) -> Fit:
    """Fit a scenario to a booking history.

    Args:
        history: A table with a row a booking.
        mapping: A file or dict that says which column holds what.
        first: The first departure, or a hotel's arrival, to fit on.
        last: The last one.
        arrivals: The first and last date that a hotel's scenario is for; by default, the two weeks
            after `last`.
        capacity: Of each resource; by default, the most that was ever used.
        classes: How many classes of fare to make, where rows name no product.

    Returns:
        The `Fit`.

    >>> import simrm  # in a folder from `simrm init`
    >>> fitted = simrm.fit("bookings.csv", "mapping.yaml", capacity=40)
    >>> [(product.name, product.fare) for product in fitted.scenario.products]
    [('Flex', 89.0), ('Standard', 49.0), ('Saver', 19.0)]
    """
    whole = read_history(Path(history), load_mapping(mapping))
    past = whole.between(day_of(first, -math.inf), day_of(last, math.inf), "for those dates")
    if arrivals and not whole.hotel:
        raise InputError("arrival dates are for a hotel's history, which has a column for nights")
    begins = day_of(arrivals and arrivals[0], past.rows.day.max() + 1)
    ends = day_of(arrivals and arrivals[1], begins + _USUAL_ARRIVALS - 1)
    builder = builder_for(past, classes, begins, ends)
    document = named(builder.document(capacity), whole)
    scenario = load_scenario(document)
    counts = whole.read | ({"fullest_night": fullest_night(whole.rows)} if whole.hotel else {})
    made = f"{len(scenario.products):,} products"
    guessed = " Capacity is the most that was ever used; correct it." * (capacity is None)
    remarks = [*account_of(whole), f"Fitted {made} on {builder.basis}.{guessed}", CENSORED]
    return Fit(scenario, document, counts, whole.left_out, remarks)


def builder_for(past: BookingHistory, classes: int, first: float, last: float) -> ScenarioBuilder:
    if classes not in range(1, 100):
        raise InputError(f"classes must be a whole number from 1 to 99, not {quote(classes)}")
    return Stays(past, classes, int(first), int(last)) if past.hotel else Departures(past, classes)


def named(document: dict[str, Any], history: BookingHistory) -> dict[str, Any]:
    name = printable(Path(history.source).stem)[: size_limits.NAME_LENGTH]
    return {"format": document["format"], "name": name} | {
        k: v for k, v in document.items() if v is not None
    }


def account_of(history: BookingHistory) -> list[str]:
    """What was read, and what was left out."""
    read = history.read
    money = "rate" if history.hotel else "fare"
    reasons = ", ".join(f"{count:,} with {why}" for why, count in history.left_out.items())
    return [
        f"Read {read['rows']:,} rows of {Path(history.source).name}: {read['stayed']:,} "
        f"{'stayed' if history.hotel else 'travelled'}, {read['cancelled']:,} cancelled, "
        f"{read['no_shows']:,} did not show."
        + f" {read['free']:,} have a {money} of zero." * bool(read["free"])
        + (
            f" The fullest night has {fullest_night(history.rows):,} rooms taken."
            if history.hotel
            else ""
        ),
        f"Left out {sum(history.left_out.values()):,} rows: {reasons}."
        if reasons
        else "Left out no rows.",
    ]


def day_of(given: Day, default: float) -> float:
    if given is None:
        return float(default)
    days = {read_date(given, "day-first"), read_date(given, "month-first")} - {None}
    if len(days) != 1:
        raise InputError(
            f"write the date {quote(str(given))} as year-month-day, such as 2017-08-01"
        )
    return float(days.pop() or 0)
