"""This module backtests flights, trains or coaches, each departure as a season of its own."""

import functools
from collections.abc import Sequence

import numpy as np

from simrm.history.backtests.backtest import Backtest
from simrm.history.backtests.expected import Expected
from simrm.history.backtests.mornings import ReplayedSeason
from simrm.history.backtests.period import Period
from simrm.history.backtests.recorded import Recorded
from simrm.history.bookings import CANCELLED
from simrm.history.books.futures import Places
from simrm.history.builders.builder import ScenarioBuilder, capacities
from simrm.history.builders.trips import most_used, services_run
from simrm.model.network import Network
from simrm.model.recorded import RecordedDepartures
from simrm.results.records.backtest import (
    BacktestRecord,
    DatedFigures,
    DeparturesRecord,
    Measured,
    Totals,
    UnitsSold,
)
from simrm.results.text.notes import Notes, Weight
from simrm.scenario.schema.scenario import Past
from simrm.support.arrays import floats, ints, members_of
from simrm.tables.values.dates import iso


class Departures(Period):
    """This is a period of departures, each of which is one replication.

    The real capacity of a resource is taken as the most that the history ever used of it.
    """

    _DATES = "departures"
    _UNITS = "units used"
    _PER_SEASON = " a departure"
    _EACH_SEASON = ", for one departure"

    def __init__(self, backtest: Backtest, first: int, last: int) -> None:
        super().__init__(backtest, first, last)
        departures, departure_of_row = np.unique(self._replayed.departure, return_inverse=True)
        members = members_of(departure_of_row, departures.size)
        self.seasons = [self._replayed.where(rows) for rows in members]
        self.replications = len(self.seasons)

        most = most_used(backtest.history)
        self._real_capacity = ints([most[name] for name in self._resources])
        defaults = {name: (name, most[name]) for name in self._resources}
        self._capacity = ints(capacities(backtest.capacity, defaults, "resource"))
        self._in_use = np.zeros_like(self._capacity)
        self._has_other_capacity = bool(np.any(self._capacity != self._real_capacity))
        # Whether each departure had each resource.
        self._was_run = services_run(backtest.history, self._replayed, self._resources)
        self._share_run = self._was_run.mean(axis=0)

    def _past_of(self, fit: ScenarioBuilder) -> Past:
        return functools.partial(_as_recorded, fit)

    def _replayed_seasons(self) -> list[ReplayedSeason]:
        layout = self._backtest.layout
        pairs = zip(layout.service.tolist(), layout.parts, strict=True)
        number = {pair: resource for resource, pair in enumerate(pairs)}
        seasons = []
        for rows in self.seasons:
            day, service = int(rows.day[0]), int(rows.service[0])
            resources = ints([number.get((service, leg), -1) for leg in self._resources])
            places = Places(resources, np.full(resources.size, day), self._capacity)
            seasons.append(
                ReplayedSeason(rows, day, day, day + 1 - self._fits.latest.opens, places)
            )
        return seasons

    def _record(
        self,
        shared: BacktestRecord,
        network: Network,
        seasons: Sequence[Recorded],
        expected: Expected,
    ) -> DeparturesRecord:
        return DeparturesRecord(
            **vars(shared),
            measured=Measured(counted=self._share_run.tolist()),
            really=UnitsSold(
                available=float(self._real_capacity @ self._share_run),
                sold=float(np.mean([season.units_used(network).sum() for season in seasons])),
            ),
            by_date=DatedFigures(
                dates=[iso(rows.day[0]) for rows in self.seasons],
                actual={"revenue": [float(rows.earned.sum()) for rows in self.seasons]},
                forecast={"revenue": (self._was_run @ expected.revenue).tolist()},
            ),
        )

    def _about_capacity(self) -> str:
        count = len(self._resources)
        seats = "seats" if count == 1 else f"seats on {count:,} resources"
        return (
            f"The policies had {self._capacity.sum():,} {seats}, where the history used up to "
            f"{self._real_capacity.sum():,}."
        )

    def _remarks(self, actual: Totals, forecast: Totals) -> Notes:
        remarks = {self._about_capacity(): Weight.BEARING} | self._about_forecast(actual, forecast)
        if self._fits.early is not None:
            looks_ahead = (
                f"More than {self._fits.early} days before departure, too few past departures "
                "were known to forecast from. There, policies used a forecast made later, with "
                "data that they could not yet have had."
            )
            remarks[looks_ahead] = Weight.BEARING
        return remarks


def _as_recorded(fit: ScenarioBuilder, network: Network) -> RecordedDepartures:
    """Return the departures that a fit was made from, as a forecaster reads them."""
    rows = fit.history.rows
    product = ints([network.product(name) for name in fit.names(rows)])
    was_run = services_run(fit.history, rows, network.resources)
    return RecordedDepartures(
        departure=np.unique(rows.departure, return_inverse=True)[1],
        time=floats(fit.due(rows) - rows.lead - 0.5),
        product=product,
        units=floats(rows.party * (rows.status != CANCELLED)),
        offered=network.usage.cost(~was_run) == 0,
    )
