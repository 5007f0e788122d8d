"""Fitting the scenario of a flight, train or coach, whose departures are each a season."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.errors import counted
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.builders import estimates
from simrm.history.builders.builder import PriceClasses, ScenarioBuilder, afford_scenario
from simrm.history.builders.lasting import Lasting, adjusted
from simrm.history.builders.trend import RECENT_DAYS, trend_between
from simrm.history.builders.turned_away import Holds, TurnedAway, turned_away
from simrm.history.exports.export import combined
from simrm.history.exports.families import units_of
from simrm.model.network import Usage
from simrm.support.arrays import Flags, Floats, Ints, ints, sum_by
from simrm.support.budget import afford
from simrm.tables.values.dates import iso


class Trips(ScenarioBuilder):
    """The builder of the scenario of one departure, from the means over all in the history."""

    def __init__(self, history: BookingHistory, classes: int, horizon: int | None = None) -> None:
        super().__init__(history)
        self._recorded = history.rows._replace(departure=combined(history.rows.departure))
        self._departures = np.arange(self._recorded.departure.max() + 1)
        self._class_count = classes
        self._services = Services(history, self._recorded)
        self.horizon = horizon or int(history.rows.lead.max()) + 1
        self._follow_trend(1.0)

    def _follow_trend(self, weight: Floats | float) -> None:
        """Scale the rows' prices by the trend, and set the classes and `basis` to match."""
        rows = self._recorded
        recent = np.zeros(self._departures.size, np.bool_)
        recent[rows.departure] = rows.day > rows.day.max() - RECENT_DAYS
        latest = np.flatnonzero(recent)
        self._trend = trend = trend_between(
            rows, latest, np.flatnonzero(~recent), base=self._departures, weight=weight
        )
        self.rows = rows._replace(price=rows.price * trend.price, kept=rows.kept * trend.price)
        self._classes = PriceClasses(self.history, self.rows, self._class_count)
        self.basis = (
            f"{counted(self._departures.size, 'departure')} from {iso(rows.day.min())} to "
            f"{iso(rows.day.max())}{trend.words('them all')}"
        )
        if (services := np.unique(self._services.of_departure).size) > 1:
            self.basis += (
                f"; they are of {services} services that share no seat, and a replication of the "
                "scenario has one departure of each"
            )
        day = np.zeros(self._departures.size, np.int64)
        day[rows.departure] = rows.day
        if combined(day, self._services.of_departure).max() < self._departures.size - 1:
            self.basis += (
                "; a date has several on the same legs, and this is their average, so fit a busy "
                "one by itself, with the mapping's 'where'"
            )

    def _estimate_turned_away(self) -> TurnedAway:
        """Estimate the demand turned away, and take the trend again, of demand and not of sales."""
        rows = self._recorded
        holds = _holds(self.history, rows)[1]
        estimate = turned_away(rows, holds, np.ones(rows.day.size, np.bool_), self._services.offer)
        if estimate.sold_out:
            self._follow_trend(estimate.weight_by_date)
        return estimate

    def names(self, rows: Rows) -> list[str]:
        return list(map(self._classes.name, self._classes.of(rows).tolist()))

    def due(self, rows: Rows) -> Floats:
        return np.full(rows.day.size, float(self.horizon))

    def _parts(self, ahead: Rows) -> tuple[dict[str, tuple[str, int]], list[Any], list[Any]]:
        seen = self._classes.members(self.rows)
        coming = self._classes.members(ahead)
        weights = self.turned_away.weight
        bands = estimates.lead_bands(self.rows, seen.values())
        afford_scenario(60 * len(coming | seen))
        _afford_table(len(coming | seen), self._departures.size)
        products = []
        segments = []
        held: dict[str, Any] = {}
        for key in sorted(coming | seen):
            name = self._classes.name(key)
            uses = self._classes.family(key).uses
            past = self.rows.where(seen.get(key, ints([])))
            fare = estimates.mean_price(past if key in seen else ahead.where(coming[key])) or 0.01
            products.append({"name": name, "fare": fare, "uses": uses} | estimates.refunds(past))
            flown = np.bincount(
                past.departure, past.party * (past.status == STAYED), self._departures.size
            )
            for resource, units in units_of(uses).items():
                held[resource] = held.get(resource, 0) + units * flown
            if key in seen:
                weight = weights[seen[key]]
                chances = self._services.offer(past.family[0], self._departures).sum()
                band = bands[seen[key]]
                means = self._trend.volume * np.bincount(band, weight) / chances
                for number, keys in estimates.behaviours(past, band, weight, self.horizon).items():
                    segment = {"wants": name, "mean": estimates.rounded(means[number])} | keys
                    segments.append(adjusted(segment, Lasting(), self._trend.lasting))
        products.sort(key=lambda product: -product["fare"])
        resources = {name: (name, int(np.max(units))) for name, units in held.items()}
        return resources, products, segments


class Services:
    """The services of a history: its sets of departures that share no resource with each other.

    A line's two directions are two. With one departure a date, there is one. Departures must be
    numbered from 0.
    """

    def __init__(self, history: BookingHistory, rows: Rows) -> None:
        families = len(history.families)
        departures = int(rows.departure.max()) + 1
        names, usage = _usage(history)
        service = np.zeros(families + departures + len(names), np.int64)
        if history.keyed:
            from scipy import sparse

            # A graph of families, then departures, then resources.
            uses = usage.product, families + departures + usage.resource
            links = np.hstack([(rows.family, families + rows.departure), uses])
            graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (service.size,) * 2)
            service = sparse.csgraph.connected_components(graph, directed=False)[1]
        self._of_family, self.of_departure, of_resource = np.split(
            service, [families, families + departures]
        )
        self.of_resource = dict(zip(names, of_resource.tolist(), strict=True))

    def offer(self, family: int, departures: Ints) -> Flags:
        """Whether a family could have been booked on each of the `departures`."""
        return np.asarray(self.of_departure[departures] == self._of_family[family])


def services_run(history: BookingHistory, rows: Rows, resources: Sequence[str]) -> Flags:
    """Whether each of these rows' departures has each resource."""
    services = Services(history, rows._replace(departure=combined(rows.departure)))
    _afford_table(len(resources), services.of_departure.size)
    service = ints([services.of_resource[name] for name in resources])
    return np.asarray(services.of_departure[:, None] == service)


def most_used(history: BookingHistory) -> dict[str, int]:
    """The most units of each resource that any one departure used."""
    rows = history.rows
    names, holds = _holds(history, rows._replace(departure=combined(rows.departure)))
    size = holds.date.max() + 1
    _afford_table(len(names), size)
    units = holds.units * (rows.status == STAYED)[holds.row]
    used = sum_by(holds.resource * size + holds.date, units, len(names) * size).reshape(-1, size)
    return dict(zip(names, ints(used.max(axis=1)).tolist(), strict=True))


def _afford_table(names: int, departures: int) -> None:
    afford(
        f"{names:,} products or resources on each of {departures:,} departures",
        2.0 * names * departures,
        mend="fit one route at a time, with the mapping's 'where'",
    )


def _usage(history: BookingHistory) -> tuple[list[str], Usage]:
    """The resources, and which each family uses."""
    numbers: dict[str, int] = {}
    uses = []
    for family in history.families:
        units = units_of(family.uses)
        uses.append({numbers.setdefault(name, len(numbers)): units[name] for name in units})
    return list(numbers), Usage.of(uses, len(numbers))


def _holds(history: BookingHistory, rows: Rows) -> tuple[list[str], Holds]:
    """The resources' names, and the units that each row holds of each."""
    names, usage = _usage(history)
    usage = usage.take(rows.family)
    row = usage.product
    units = usage.units * rows.party[row]
    return names, Holds(row, ints(usage.resource), rows.departure[row], 0 * row, units)
