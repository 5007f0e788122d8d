"""A backtest's record says what really happened, and what was forecast.

A hotel's backtest has a `StaysRecord`, and any other has a `DeparturesRecord`.
"""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Totals:
    """These are the bookings made, units used and revenue of one replication, on average."""

    bookings: float
    units: float
    revenue: float


@dataclass(frozen=True, kw_only=True)
class BacktestRecord:
    """This is the part of the record that stays and departures share."""

    actual: Totals
    forecast: Totals
    other_capacity: bool
    """Whether the policies had another capacity than the real one."""
    no_contest: str
    """Why no policy could gain; empty if one could."""
    assumed: dict[str, str]
    """The assumptions that take the place of the scenario's own in a report."""
    remarks: list[str]
    standing_remarks: list[str] = field(default_factory=list)
    """Those of the remarks that explain the method, or repeat the table."""
    currency: str | None = None
    preface: list[str]
    """How the export was understood, in sentences. `understood` has the same as data."""
    brief_preface: list[str] = field(default_factory=list)
    """The same in brief: what it is, its columns, and anything unusual that was done with it."""
    understood: dict[str, Any]
    left_out: dict[str, int]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Measured:
    """This record says how much each resource counts in a policy's load factor."""

    counted: list[float]
    """The share of departures that ran the resource; for a night, 1 if it was asked for, or 0."""


@dataclass(frozen=True, kw_only=True)
class MeasuredNights(Measured):
    """This record adds what a hotel's occupancy and average rate need."""

    held: list[int]
    """The rooms of each resource that guests already in house hold."""
    held_paid: float
    """What those guests paid for the nights asked for."""
    inside: list[float]
    """The share of each product's nights that were asked for."""


@dataclass(frozen=True, kw_only=True)
class UnitsSold:
    """These are the units that were really available, and really used, in a replication."""

    available: float
    sold: float


@dataclass(frozen=True, kw_only=True)
class RoomsSold(UnitsSold):
    """These are the room nights among the nights asked for, and what was `paid` for them."""

    paid: float


@dataclass(frozen=True, kw_only=True)
class DatedFigures:
    """These are the actual and forecast `revenue` of each departure, with its date."""

    dates: list[str]
    actual: dict[str, list[float]]
    forecast: dict[str, list[float]]


@dataclass(frozen=True, kw_only=True)
class NightlyFigures(DatedFigures):
    """These are the `revenue` and `rooms` of each resource. A night not asked for has no date."""

    held_paid: list[float]
    """What the guests in house paid for each resource, at the policies' capacity."""


@dataclass(frozen=True, kw_only=True)
class DeparturesRecord(BacktestRecord):
    """This is the record of a backtest in which each departure is a replication."""

    measured: Measured
    really: UnitsSold
    by_date: DatedFigures


@dataclass(frozen=True, kw_only=True)
class StaysRecord(BacktestRecord):
    """This is the record of a hotel's backtest, whose replications are one season, reordered."""

    measured: MeasuredNights
    really: RoomsSold
    by_date: NightlyFigures
    time_origin: int
    """The day on which the scenario's time is 0, as an ordinal."""
