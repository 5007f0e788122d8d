"""The scenario of a flight, train or coach: each departure is a season of its own."""

from typing import Any

import numpy as np

from simrm.history import estimates
from simrm.history.bookings import STAYED, BookingHistory, Rows
from simrm.history.builder import PriceClasses, ScenarioBuilder
from simrm.history.exports.families import units_of
from simrm.support.arrays import Floats, Ints, ints
from simrm.tables.dates import iso


class Trips(ScenarioBuilder):
    def __init__(self, history: BookingHistory, classes: int) -> None:
        super().__init__(history)
        self.rows = rows = history.rows
        self.horizon = int(rows.lead.max()) + 1
        self._classes = PriceClasses(history, rows, classes)
        self._departures = np.unique(rows.departure)
        self.basis = (
            f"{self._departures.size:,} departures from {iso(rows.day.min())} to "
            f"{iso(rows.day.max())}"
        )

    def names(self, rows: Rows) -> list[str]:
        return list(map(self._classes.name, self._classes.of(rows).tolist()))

    def due(self, rows: Rows) -> Floats:
        return np.full(rows.day.size, float(self.horizon))

    def _parts(self, ahead: Rows) -> tuple[dict[str, tuple[str, int]], list[Any], list[Any]]:
        seen = self._classes.members(self.rows)
        coming = self._classes.members(ahead)
        chances = self._chances()
        products = []
        segments = []
        held: dict[str, Any] = {}
        for key, rows in sorted((coming | seen).items()):
            name = self._classes.name(key)
            uses = self._classes.family(key).uses
            past = rows if key in seen else rows.where(ints([]))
            fare = estimates.mean_price(rows) or 0.01
            products.append({"name": name, "fare": fare, "uses": uses} | estimates.refunds(past))
            departure = np.searchsorted(self._departures, past.departure)
            flown = np.bincount(
                departure, past.party * (past.status == STAYED), self._departures.size
            )
            for resource, units in units_of(uses).items():
                held[resource] = held.get(resource, 0) + units * flown
            if key in seen:
                mean = estimates.rounded(rows.day.size / chances[rows.family[0]])
                segments.append(
                    {"wants": name, "mean": mean} | estimates.behaviour(rows, self.horizon)
                )
        products.sort(key=lambda product: -product["fare"])
        return (
            {name: (name, int(np.max(units))) for name, units in held.items()},
            products,
            segments,
        )

    def _chances(self) -> Ints:
        """For each family, the departures on which it could have been booked.

        Where a date has several, those that share no resource are different services, such as the
        two directions of a line. A family counts only the departures of its own.
        """
        from scipy import sparse

        families = self.history.families
        if not self.history.keyed:
            return np.full(len(families), self._departures.size)
        # A graph of families, then departures, then resources.
        first = len(families)
        resources: dict[str, int] = {}
        uses = [
            (number, first + self._departures.size + resources.setdefault(name, len(resources)))
            for number, family in enumerate(families)
            for name in units_of(family.uses)
        ]
        booked = self.rows.family, first + np.searchsorted(self._departures, self.rows.departure)
        links = np.hstack([booked, np.transpose(uses)])
        size = first + self._departures.size + len(resources)
        graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (size, size))
        service = sparse.csgraph.connected_components(graph, directed=False)[1]
        counts = np.bincount(service[first : first + self._departures.size], minlength=size)
        return ints(counts[service[:first]])
