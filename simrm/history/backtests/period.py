"""A period is the dates that one backtest replays. It makes the cell that is run.

`Period` holds the steps that are the same for a hotel's `Stays` and for `Departures`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simrm.campaign.cells import Cell
from simrm.engine.briefing import Briefing
from simrm.engine.planning.choosing import candidates
from simrm.engine.supply import network_on_sale
from simrm.errors import InputError
from simrm.history.backtests.backtest import Backtest
from simrm.history.backtests.dated import DatedFits
from simrm.history.backtests.expected import Expected, expected_at
from simrm.history.backtests.mornings import Knowledge, Mornings, ReplayedSeason
from simrm.history.backtests.recorded import Recorded
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.builders.builder import ScenarioBuilder
from simrm.history.fitting import CENSORED, builder_for, capacity_remarks, day_of, named
from simrm.model.network import Network
from simrm.model.recorded import RecordedBooks
from simrm.policy.protocol import Policy
from simrm.policy.registry import policies_for
from simrm.results.records.backtest import BacktestRecord, DeparturesRecord, StaysRecord, Totals
from simrm.results.text.notes import Notes, Weight
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import Past, Scenario
from simrm.support.arrays import Floats, Ints
from simrm.support.caching import cached_property
from simrm.tables.values.dates import iso

_ALL_FIT = (
    "At this capacity the recorded bookings all fit, so no policy can beat fcfs: a history holds "
    "only the bookings that were accepted."
)
_GUESTS_FIT = (
    "At this capacity all who came fit, so no policy can beat what was really earned: a history "
    "holds only the bookings that were accepted. fcfs (first come, first served) earns less only "
    "where more was booked than there is room for."
)
_OWN_SALES = (
    "Policies learned from sales at this capacity alone, and estimated the demand turned away. "
    "For dates before the backtest, those sales are what first come, first served would have "
    "sold. A policy that forecasts from the bookings on hand, as auto does, then also learned "
    "from its own sales."
)
_INSTEAD = (
    "To see a gain, try a smaller capacity; or run a scenario fitted to the history, which "
    "estimates the demand turned away on dates that sold out."
)
# The lines of an export's account that every export has.
_ROUTINE = ("Not used:", "Dates:", "Statuses:")


class Period(ABC):
    """A period holds the bookings for the days `first` to `last`, and the fits made before them.

    A subclass sets the attributes below as it is made. The arrays are by resource.
    """

    replications: int
    seasons: list[Rows]
    """The bookings of each season that is replayed."""
    _capacity: Ints
    """The units that the policies have."""
    _in_use: Ints
    """Those of them that are taken already, by guests in house."""
    _real_capacity: Ints
    """The units that there really were to sell."""
    _share_run: Floats
    """The share of the seasons that have the resource."""
    _has_other_capacity: bool

    # The words in which the remarks speak of this kind of business.
    _DATES: str
    _UNITS: str
    _PER_SEASON: str
    _EACH_SEASON: str

    def __init__(self, backtest: Backtest, first: int, last: int) -> None:
        self._backtest = backtest
        self._first = first
        self._last = last
        self._replayed = backtest.history.between(first, last, "to replay").rows
        fitted = day_of(backtest.fit_first, -math.inf), day_of(backtest.fit_last, first - 1)
        if fitted[1] >= first:
            raise InputError(f"the fit must end before the backtest begins on {iso(first)}")

        def fit(past: BookingHistory, horizon: int | None) -> ScenarioBuilder:
            builder = builder_for(past, backtest.classes, first, last, horizon)
            if backtest.own_sales:
                builder.unconstrain()
            return builder

        self._fits = DatedFits(backtest.past, fit, fitted, first)
        self._documents = self._fits.documents(self._replayed)
        self._resources = [resource["name"] for resource in self._documents[0]["resources"]]

    def cell(self, learned: Mapping[str, dict[float, Knowledge]] | None = None) -> Cell:
        """Return the cell whose customers are the recorded bookings.

        `learned` has, by a policy's label, what it knows from each date on, if that is its own.
        """
        return self._with_books(self._cell, learned or {})

    def _with_books(self, cell: Cell, learned: Mapping[str, dict[float, Knowledge]]) -> Cell:
        seasons = self._replayed_seasons()
        usual = {-math.inf: self._backtest.knowledge}
        books = RecordedBooks(
            usual=Mornings(seasons, usual),
            by_policy={label: Mornings(seasons, usual | known) for label, known in learned.items()},
            digest=self._backtest.knowledge.digest,
        )
        return replace(cell, scenario=cell.scenario.with_recorded_books(books))

    @abstractmethod
    def _replayed_seasons(self) -> list[ReplayedSeason]:
        """Return each season with its dates, and the layout's resource for each of the cell's."""

    @cached_property
    def _cell(self) -> Cell:
        scenario = self._scenario([0.0, max(self._documents)])
        network = network_on_sale(scenario)
        fares = dict(zip(network.products, network.fares.tolist(), strict=True))
        seasons = [Recorded.of(rows, self._fits, fares) for rows in self.seasons]
        expected = expected_at(scenario, self._real_capacity, self._share_run)
        shared = self._shared_record(expected.totals, _no_contest(network, seasons))
        record = self._record(shared, network, seasons, expected)
        policies = tuple(policies_for(scenario, self._backtest.policies))
        cell = Cell(scenario.with_customers(seasons, train=False), policies, backtest=record)
        briefing = Briefing.of_one(self._with_books(cell, {}).scenario)
        if not any(_needs_fits(briefing, policy) for policy in policies):
            return cell  # the fits in between are slow to load, and nobody would plan on them
        scenario = self._scenario(list(self._documents))
        return replace(cell, scenario=scenario.with_customers(seasons, train=False))

    @abstractmethod
    def _record(
        self,
        shared: BacktestRecord,
        network: Network,
        seasons: Sequence[Recorded],
        expected: Expected,
    ) -> StaysRecord | DeparturesRecord:
        """Return the whole record: the shared part, and what only this kind of business has."""

    @abstractmethod
    def _about_capacity(self) -> str:
        """Say what capacity the policies had, beside the real one."""

    @abstractmethod
    def _remarks(self, actual: Totals, forecast: Totals) -> Notes:
        """Return what a reader must know of the backtest, `_about_forecast` among it."""

    def _scenario(self, times: Sequence[float]) -> Scenario:
        """Return the scenario, with the fits that are in force from these times."""
        capacities = zip(self._resources, self._capacity.tolist(), strict=True)
        in_use = zip(self._resources, self._in_use.tolist(), strict=True)
        changes = {
            "name": named(self._documents[0], self._backtest.history)["name"],
            "resources": [{"name": name, "capacity": units} for name, units in capacities],
            "denied_cost": self._backtest.denied_cost,
            "opening": {"in_use": {name: units for name, units in in_use if units}},
        }
        scenarios = {}
        for time in dict.fromkeys(times):
            scenario = load_scenario(self._documents[time] | changes)
            past = self._past_of(self._fits.by_time[time])
            scenarios[float(time)] = scenario.with_past_departures(past) if past else scenario
        return scenarios[max(scenarios)].with_dated_forecasts(scenarios)

    def _past_of(self, fit: ScenarioBuilder) -> Past | None:
        """Return what gives a forecaster the departures behind a fit, if they are like this one."""
        return None

    def _shared_record(self, forecast: Totals, no_contest: str) -> BacktestRecord:
        backtest, rows = self._backtest, self._replayed
        account = backtest.account
        seasons = len(self.seasons)
        actual = Totals(
            bookings=rows.day.size / seasons,
            units=float((rows.status == STAYED) @ (rows.party * rows.nights)) / seasons,
            revenue=float(rows.earned.sum()) / seasons,
        )
        assumed = {"Capacity": self._about_capacity(), "Demand": self._about_bookings()}
        if account.currency:
            assumed["Currency"] = account.currency
        remarks = self._remarks(actual, forecast)
        on_capacity = capacity_remarks(backtest.history, backtest.capacity)
        remarks |= dict.fromkeys(on_capacity, Weight.BEARING)
        remarks[_OWN_SALES if backtest.own_sales else CENSORED] = Weight.STANDING
        return BacktestRecord(
            actual=actual,
            forecast=forecast,
            other_capacity=self._has_other_capacity,
            no_contest=no_contest,
            assumed=assumed,
            remarks=list(remarks),
            standing_remarks=[text for text in remarks if remarks[text] is Weight.STANDING],
            currency=account.currency,
            preface=account.sentences(),
            brief_preface=[line for line in account.in_brief() if not line.startswith(_ROUTINE)],
            understood=account.understood,
            left_out=account.left_out,
            warnings=account.warnings,
        )

    def _about_bookings(self) -> str:
        return (
            f"{self._replayed.day.size:,} bookings for {self._DATES} of {iso(self._first)} to "
            f"{iso(self._last)}"
        )

    def _about_forecast(self, actual: Totals, forecast: Totals) -> Notes:
        """Return what was really earned, how near the forecast came, and what it was made from."""
        earned = (
            f"Really earned: {actual.revenue:,.2f}{self._PER_SEASON}, at the real capacity, from "
            f"{self._about_bookings()}."
        )
        error = (
            f"The last forecast against the actual{self._EACH_SEASON}: "
            f"revenue {forecast.revenue:,.0f} against {actual.revenue:,.0f}; "
            f"bookings {forecast.bookings:,.0f} against {actual.bookings:,.0f}; "
            f"{self._UNITS} {forecast.units:,.0f} against {actual.units:,.0f}."
        )
        basis = (
            f"The last forecast is a fit to {self._fits.latest.basis}. Earlier in the booking "
            "period, policies used earlier forecasts, each from the dates that had passed by "
            "then."
        )
        return {earned: Weight.STANDING, error: Weight.BEARING, basis: Weight.STANDING}


def _needs_fits(briefing: Briefing, policy: Policy) -> bool:
    """Whether a policy plans on the fit, or leaves it to the fit how far to overbook."""
    first_choice = candidates(*briefing.briefed(policy), briefing.supply, seed=0)[0][0]
    uses_a_forecast = first_choice.plans or first_choice.overbook in ("cost", "service")
    return uses_a_forecast and not first_choice.reads_futures


def _no_contest(network: Network, seasons: Sequence[Recorded]) -> str:
    """Say why the ranking of policies means nothing, if all who came had room."""
    if any(np.any(season.units_used(network) > network.capacity) for season in seasons):
        return ""
    always_room = all(
        np.all(season.most_on_hand(network) <= network.capacity) for season in seasons
    )
    return f"{_ALL_FIT if always_room else _GUESTS_FIT} {_INSTEAD}"
