"""How many bookings each resource may hold."""

from dataclasses import dataclass

import numpy as np

from simrm.engine.preparation import Model
from simrm.errors import InputError, quote
from simrm.inventory.booking import RequestBatch
from simrm.optimize.dynamic.steps import leg_width
from simrm.optimize.leg.overbooking import overbooking_level
from simrm.optimize.leg.proration import local_fares, prorate
from simrm.scenario.schema.cancellations import Overbook
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, owners, sum_by


@dataclass(frozen=True, eq=False)
class Authorization:
    """`level` holds at departure. If `anticipates`, late cancellations are sold ahead too."""

    model: Model
    level: Ints
    anticipates: bool

    @classmethod
    def of(cls, model: Model, rule: Overbook | None) -> "Authorization":
        """By a policy's own rule; or by the scenario's, under any level that a resource gives."""
        scenario = model.scenario
        capacity = model.network.capacity
        chosen = scenario.overbook if rule is None else rule
        if chosen == "none":
            level = capacity.copy()
        elif isinstance(chosen, str):
            level = _computed(model, chosen)
        else:
            level = ints(np.minimum(capacity * chosen + 0.5, size_limits.UNITS))
        for number, resource in enumerate(scenario.resources):
            if rule is None and resource.authorization is not None:
                level[number] = resource.authorization
        found = cls(
            model, level, chosen in ("cost", "service") and bool(model.attrition.cancels.any())
        )
        for resource, overbooked in zip(scenario.resources, found.overbooked, strict=True):
            if overbooked and resource.denied_cost is None and scenario.denied_cost is None:
                raise InputError(
                    f"{scenario.source}: overbooking {quote(resource.name)} needs a denied_cost"
                )
        return found

    @property
    def overbooked(self) -> Flags:
        return (self.level > self.model.network.capacity) | self.anticipates

    @property
    def overbooks(self) -> bool:
        return bool(self.overbooked.any())

    def sold_ahead(self, batch: RequestBatch, now: float, until: float) -> Ints:
        """By replication and resource: the units on hand that should be cancelled after `until`.

        That is their mean less one standard deviation. Earlier ones free their units as they come.
        """
        paths = batch.paths
        network = self.model.network
        choice = np.flatnonzero(batch.taken)
        request = owners(paths.list_start)[choice]
        standing = paths.cancels_at()[request] >= now
        choice = choice[standing]
        request = request[standing]
        product = ints(paths.choices[choice])
        units = floats(batch.taken[choice])
        chance = self.model.attrition.chance_after(product, paths.time[request], now, until)
        slot = owners(paths.start)[request] * network.fares.size + product
        shape = (-1, network.fares.size)
        slots = paths.replications * network.fares.size
        mean = sum_by(slot, units * chance, slots).reshape(shape)
        variance = sum_by(slot, units**2 * chance * (1 - chance), slots).reshape(shape)
        squared = network.usage._replace(units=network.usage.units**2)
        return ints(np.maximum(network.usage.load(mean) - np.sqrt(squared.load(variance)), 0))


def _computed(model: Model, rule: str) -> Ints:
    network = model.network
    attrition = model.attrition
    scenario = model.scenario
    usage = network.usage
    demand = model.forecast.mean()
    fares = model.forecast.mean_fare()
    units = np.maximum(usage.load(demand), 1e-300)
    show_rate = 1 - usage.load(demand * attrition.no_shows) / units
    kept = prorate(
        usage, fares * (1 - attrition.no_shows * network.no_show_refunds), local_fares(usage, fares)
    )
    fare: Floats = sum_by(usage.resource, kept * demand[usage.product], usage.resources) / units
    # Past what demand could reach, a higher level changes nothing.
    most = np.maximum(
        leg_width(model.forecast.requests(), np.full(fare.size, size_limits.UNITS)),
        network.capacity,
    )
    levels = []
    for i, capacity in enumerate(network.capacity.tolist()):
        by_cost = {"fare": fare[i], "denied_cost": network.denied_costs[i]}
        how = by_cost if rule == "cost" else {"service_level": scenario.service_level}
        levels.append(overbooking_level(capacity, show_rate[i], most=int(most[i]), **how))
    return ints(levels)
