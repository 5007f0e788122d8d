"""How many bookings each resource may hold, and what it costs to hold more than its capacity."""

from dataclasses import dataclass

import numpy as np

from simrm.engine.preparation import Model
from simrm.errors import InputError, quote
from simrm.forecast.turnout import Turnout
from simrm.optimize.dynamic.steps import leg_width
from simrm.optimize.leg.proration import local_fares, prorate
from simrm.scenario.schema.cancellations import Overbook
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, ints, sum_by


@dataclass(frozen=True, eq=False)
class Authorization:
    """`level` is what policies take for the capacity.

    Under the `rule` of cost or service, a `flexible` resource has no limit on the units on hand;
    its level is for the bookings that are expected to stand, and a guard weighs each further sale.
    By cost, those bookings show at the `show_rate`, which is otherwise 0.
    """

    capacity: Ints
    level: Ints
    flexible: Flags
    rule: Overbook
    show_rate: float = 0.0

    @classmethod
    def of(
        cls, model: Model, rule: Overbook | None, prices_denial: bool = False
    ) -> "Authorization":
        """By a policy's own rule; or by the scenario's, under any level that a resource gives.

        A policy that `prices_denial` itself gets a level far above what it will use.
        """
        scenario = model.scenario
        capacity = model.network.capacity
        chosen = scenario.overbook if rule is None else rule
        flexible = np.zeros(capacity.size, np.bool_)
        show_rate = 0.0
        if not isinstance(chosen, str):
            level = ints(np.minimum(capacity * chosen + 0.5, size_limits.UNITS))
        elif chosen == "none" or (chosen == "service" and not model.expects_attrition):
            level = capacity.copy()
        else:
            # A service level may allow no credit for a party's likely no-show, so it counts whole.
            show_rate = model.show_rate if chosen == "cost" else 0.0
            flexible[:] = True
            level = _computed(model, chosen, prices_denial)
        for number, resource in enumerate(scenario.resources):
            if rule is None and resource.authorization is not None:
                level[number] = resource.authorization
                flexible[number] = False
        found = cls(capacity, level, flexible, chosen, show_rate)
        for resource, overbooked in zip(scenario.resources, found.overbooked, strict=True):
            if overbooked and resource.denied_cost is None and scenario.denied_cost is None:
                raise InputError(
                    f"{scenario.source}: overbooking {quote(resource.name)} needs a denied_cost"
                )
        return found

    @property
    def overbooked(self) -> Flags:
        return (self.level > self.capacity) | self.flexible

    @property
    def overbooks(self) -> bool:
        return bool(self.overbooked.any())


def _computed(model: Model, rule: str, prices_denial: bool) -> Ints:
    network = model.network
    capacity = network.capacity
    turnout = Turnout.of(model.outlook, model.show_rate)
    forecast = model.outlook.net(model.show_rate)
    requests = forecast.requests()
    costs = network.denied_costs * model.show_rate
    # Past what demand could reach, a higher level changes nothing.
    reach = np.maximum(leg_width(requests, np.full(capacity.size, size_limits.UNITS)), capacity)
    if rule == "service":
        risk = np.full(capacity.size, 1 - model.scenario.service_level)
        level = ints((turnout.most_bookings(capacity + 1, risk) - 1) / turnout.weight + 1e-6)
        return np.minimum(level, ints(reach / turnout.weight + 1e-6)).clip(capacity)
    if prices_denial:
        # Some requests are worth selling even if they are sure to be denied.
        dear = requests.types.price > requests.usage.cost(costs)
        extra = requests.usage.load(requests.expected() * dear)
        level = turnout.surely_full(capacity) + 0.1 * capacity + extra + 4 * np.sqrt(extra)
        return ints(level if model.is_dated else np.minimum(level, reach))
    risk = _mean_fares(model) / np.maximum(costs, 1e-300)
    fills = np.round(capacity / model.show_rate)
    level = np.minimum(turnout.most_bookings(capacity, risk), np.minimum(fills, reach))
    return ints(np.maximum(level, np.round(capacity * turnout.weight)))


def _mean_fares(model: Model) -> Floats:
    usage = model.network.usage
    forecast = model.outlook.net(model.show_rate)
    demand = forecast.mean()
    fares = forecast.mean_fare()
    takings = prorate(usage, fares, local_fares(usage, fares)) * demand[usage.product]
    return sum_by(usage.resource, takings, usage.resources) / np.maximum(usage.load(demand), 1e-300)
