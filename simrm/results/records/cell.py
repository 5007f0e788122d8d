"""A cell's record holds all that its results need beside the replications.

To add a part, give `CellRecord` a field with a default. A folder stores the field under its own
name, and a folder from before the field loads with the default.
"""

from dataclasses import dataclass, field
from typing import Any

from simrm.results.bound import Bound
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.results.records.details import Details
from simrm.scenario.overview import assumptions, entry_tables, time_unit, what_ifs
from simrm.scenario.schema.scenario import Scenario
from simrm.tables.display_table import DisplayTable


@dataclass(frozen=True, kw_only=True)
class NetworkRecord:
    """This is the network of all the sellers, as results know it."""

    capacities: dict[str, int]
    fares: dict[str, float]
    usage: list[list[int]]
    """The `start`, `resource` and `units` of a `Usage`."""
    distances: list[float] | None = None
    """The distance of each resource, if every resource has one."""
    counted: list[bool] | None = None
    """Whether each resource counts in the load factor, if any does not."""
    fare_classes: dict[str, str] = field(default_factory=dict)
    """The class of each product that has one."""


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A setting is what a report says was assumed. The defaults stand for an unknown scenario."""

    description: str | None = None
    scales: dict[str, int | float] = field(default_factory=dict)
    what_ifs: list[str] = field(default_factory=list)
    assumptions: dict[str, str] = field(default_factory=dict)
    tables: list[DisplayTable] = field(default_factory=list)
    horizon: float = 0
    time_unit: str = "day"
    ends_with: str = "departure"

    @classmethod
    def of(cls, scenario: Scenario) -> "Setting":
        has_arrival_dates = any(segment.due for segment in scenario.segments)
        return cls(
            description=scenario.description,
            scales=scenario.scales,
            what_ifs=what_ifs(scenario),
            assumptions=assumptions(scenario),
            tables=entry_tables(scenario),
            horizon=scenario.horizon,
            time_unit=time_unit(scenario),
            ends_with="the last arrival" if has_arrival_dates else "departure",
        )


@dataclass(frozen=True, kw_only=True)
class PolicyEntry:
    """An entry names and describes one of the policies that a cell compares."""

    label: str
    notes: list[str]
    """The approximations that the policy made."""
    plainly: str
    """What the policy does, in plain words."""
    line_up: list[str] = field(default_factory=list)
    """With sellers, the label of each seller's policy."""
    chosen: str | None = None
    """The policy that one such as `auto` ran."""
    trains_quickly: bool = False
    """Whether training is so quick that the policy gets more training draws."""
    trained_once: bool = False
    """Whether all replications shared one training draw, as they did in 0.1.0."""


@dataclass(frozen=True, kw_only=True)
class Asked:
    """This is what a run was asked for. With a `precision`, `replications` is the most."""

    replications: int
    precision: float | None
    bound: str


@dataclass(frozen=True, kw_only=True)
class SellersRecord:
    """This record names the sellers, and gives the number of each resource's or product's owner."""

    names: list[str]
    varied: int
    """The number of the seller whose policy varies."""
    of_resource: list[int]
    of_product: list[int]
    fare_class: list[str]
    """The fare class of each product, or else the product's name."""


@dataclass(frozen=True, kw_only=True)
class LearningRecord:
    """This record gives the length of a series of departures in the learning loop."""

    departures: int
    burn_in: int
    true_demand: float | None = None
    """The units that a departure's customers want, where one figure says that."""

    @property
    def seasons(self) -> int:
        """The number of departures that count towards the means."""
        return self.departures - self.burn_in


@dataclass(frozen=True)
class InHandRecord:
    """These are a seller's bookings in hand: what they were sold for, and will bring on average."""

    bookings: int
    units: int
    value: float
    expected_revenue: float


@dataclass(frozen=True, kw_only=True)
class OpeningRecord:
    """This record gives the state that a season opened from, if that was not empty at time 0."""

    time: float
    in_hand: list[InHandRecord]
    """By seller."""
    in_use: list[int]
    """By resource. The network's capacities leave these units out."""


@dataclass(frozen=True, kw_only=True)
class CellRecord:
    """A cell's record says what was run: the network, the policies, the bound and the rest."""

    scenario: str
    seed: int
    point: dict[str, Any]
    """The cell's values of the grid."""
    asked: Asked
    network: NetworkRecord
    setting: Setting
    policies: list[PolicyEntry]
    bound: Bound | None
    details: Details
    version: str | None = None
    """The version of simrm that ran the cell. 0.1.0 kept none."""
    command: str | None = None
    currency: str | None = None
    remarks: list[str] = field(default_factory=list)
    swing: float = 0
    """The most that one season could move a gain."""
    rarest_state: float = 1
    """The chance of the least likely value of any demand factor."""
    sellers: SellersRecord | None = None
    learning: LearningRecord | None = None
    opening: OpeningRecord | None = None
    earned: float | None = None
    """In a backtest, what a replication really earned. 0.1.0 kept this but no `backtest`."""
    backtest: StaysRecord | DeparturesRecord | None = None

    @property
    def title(self) -> str:
        """The scenario's name, and the cell's values of the grid."""
        return ", ".join([self.scenario, *(f"{key}={value}" for key, value in self.point.items())])

    @property
    def varied(self) -> int:
        """The number of the seller whose policy varies."""
        return self.sellers.varied if self.sellers else 0

    @property
    def stays(self) -> StaysRecord | None:
        """The record of the backtest, if it replayed a hotel's stays."""
        return self.backtest if isinstance(self.backtest, StaysRecord) else None
