"""Making a fit open on a given day: with the bookings in hand, and the demand still to come."""

from collections import Counter
from typing import Any

import numpy as np

from simrm.engine.world import World
from simrm.errors import InputError, counted
from simrm.forecast.forecasters.books import mean_over_resources
from simrm.history.bookings import Rows
from simrm.history.books.futures import Places
from simrm.history.books.morning import Morning
from simrm.history.builders.builder import Capacity, ScenarioBuilder
from simrm.history.builders.estimates import mean_price, rounded
from simrm.history.builders.stays import night_of
from simrm.scenario.load import load_scenario
from simrm.support.arrays import Floats, Ints, ints, ratio, sum_by
from simrm.tables.values.dates import iso

Document = dict[str, Any]
_ROUNDS = 4
_MOST_FACTOR = 20


def next_departure(morning: Morning) -> int:
    days = morning.history.rows.day
    coming = days[days > morning.as_of]
    return int(coming.min()) if coming.size else morning.as_of + 1


class OpeningFit:
    """This makes the scenario of the dates `first` to `last`, as it stands on a morning.

    Attributes:
        document: The scenario as plain data.
        remarks: What it opens with.
        warnings: What was assumed.
    """

    def __init__(
        self, morning: Morning, builder: ScenarioBuilder, first: int, last: int, capacity: Capacity
    ) -> None:
        self._morning, self._dates = morning, (first, last)
        margin = morning.planner.margin
        self._forecasts = morning.forecaster.forecast(morning.today, first - margin, last + margin)
        standing = morning.forecaster.standing(morning.today, first, last)
        in_hand = standing.where(standing.day >= first)
        document: dict[str, Any] = builder.document(capacity, in_hand) | {"caveat": None}
        self.document = document
        self._places = self._places_of(document)
        self._follow_pickup(document)

        time = builder.opens - (first - morning.today)
        document["opening"] = {"time": time, "bookings": _entries(builder, in_hand, time)}
        in_use = np.minimum(self._earlier_guests(), self._places.capacity)
        names = [resource["name"] for resource in document["resources"]]
        if in_use.any():
            pairs = zip(names, in_use.tolist(), strict=True)
            document["opening"]["in_use"] = {name: units for name, units in pairs if units}
        self.remarks = [
            f"It opens at the end of {iso(morning.as_of)}, with "
            f"{counted(in_hand.day.size, 'booking')} in hand. The demand to come is scaled to the "
            "pickup that simrm advise forecasts."
        ]
        self.warnings = list(morning.warnings)
        if np.any(self._load(in_hand, in_hand.party) + in_use > self._places.capacity):
            document |= {"denied_cost": 2 * mean_price(in_hand), "overbook": "none"}
            self.warnings.append(
                "More is on the books than the capacity, so the scenario needs a denied_cost. It "
                f"has {document['denied_cost']:,.2f}, twice the mean price; correct it."
            )

    def _places_of(self, document: Document) -> Places:
        layout, first = self._morning.layout, self._dates[0]
        names = [resource["name"] for resource in document["resources"]]
        capacity = ints([resource["capacity"] for resource in document["resources"]])
        if layout.is_hotel:
            nights, parts = zip(*map(night_of, names), strict=True)
            return Places(ints(list(map(layout.parts.index, parts))), ints(nights), capacity)
        evidence = self._forecasts.evidence
        running = np.flatnonzero(evidence.runs[:, first - evidence.window.first]).tolist()
        by_leg = {layout.parts[resource]: resource for resource in running}
        if not running or len(by_leg) < len(running):
            cause = "several departures on the same legs; name one with --service"
            raise InputError(f"{iso(first)} has {cause if running else 'no departure'}")
        resources = ints([by_leg.get(name, -1) for name in names])
        return Places(resources, np.full(len(names), first), capacity)

    def _load(self, rows: Rows, units: Floats | Ints) -> Floats:
        """Return what so many units of each row take of the scenario's resources."""
        holds, place = self._places.find(self._morning.layout.holds(rows))
        return sum_by(place, holds.units * units[holds.row], self._places.date.size)

    def _earlier_guests(self) -> Ints:
        """Return the rooms that guests who arrive before the first date are expected to take."""
        held, first = self._forecasts.in_hand, self._dates[0]
        units = self._load(held.rows, held.rows.party * held.chance * (held.rows.day < first))
        return ints(units + self._pickup(0, first - 1) + 0.5)

    def _pickup(self, first: int, last: int) -> Floats:
        morning = self._morning
        services = np.unique(
            morning.layout.service[self._places.resource[self._places.resource >= 0]]
        )
        pickup = np.zeros(self._places.date.size)
        for service in services.tolist():
            requests = morning.planner.past.to_come(self._forecasts, service, first, last)
            pickup += self._load(requests.rows, requests.rate * requests.units)
        return pickup

    def _follow_pickup(self, document: Document) -> None:
        """Scale each segment by the mean, over its resources, of the forecast over the fit."""
        world = World(load_scenario(document))
        usage = world.network.usage
        time = document["horizon"] - (self._dates[1] - self._morning.today)
        fitted = world.outlook(seller=0).net(show_rate=1.0).mean(time)
        wanted, factor = self._pickup(*self._dates), np.ones(usage.products)
        for _ in range(_ROUNDS):
            by_resource = ratio(wanted, usage.load(fitted * factor))
            factor *= mean_over_resources(usage, by_resource)
        for segment in document["segments"]:
            by = min(factor[world.network.product(segment["wants"])], _MOST_FACTOR)
            segment["mean"] = rounded(segment["mean"] * by)


def _entries(builder: ScenarioBuilder, rows: Rows, time: float) -> list[Document]:
    made = np.clip(builder.due(rows) - rows.lead - 0.5, 0, time)
    price = (rows.price * rows.nights).round(2)
    alike = Counter(
        zip(builder.names(rows), made.tolist(), price.tolist(), rows.party.tolist(), strict=True)
    )
    return [
        {"product": name, "count": count, "price": paid, "made": when}
        | ({"party": party} if party > 1 else {})
        for (name, when, paid, party), count in sorted(alike.items())
    ]
