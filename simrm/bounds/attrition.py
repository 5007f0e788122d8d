"""Dynamic programs that are bounds although bookings cancel, stay away or are denied."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.engine.preparation import Model
from simrm.forecast.shared_hazard import SharedHazard
from simrm.forecast.turnout import Turnout
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.dp import solve_dp
from simrm.optimize.dynamic.steps import leg_width
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints


class Relaxed(NamedTuple):
    """No policy earns more than the `fees`, and the best that these requests give these levels."""

    requests: RequestProcess
    level: Ints
    fees: float


def relaxed(model: Model, overbooked: Flags) -> Relaxed:
    """The seller is told at once who will cancel. Those take no room, and all pay their fees.

    With overbooking it is also told of any no-shows beyond the surest segment's. The units of the
    rest show one by one, which costs less in denials than whole parties would.
    """
    network = model.network
    requests = model.truth.requests()
    attrition = model.truth.attrition
    if not (attrition.any or overbooked.any()):
        return Relaxed(requests, network.capacity, 0.0)
    types = requests.types
    shows = 1 - attrition.no_shows
    lasts = 1 - attrition.cancels
    show_rate = max(float(shows.max(initial=0)), 1e-3)
    if overbooked.any():
        lasts = lasts * shows / show_rate
        shows = np.full(shows.size, show_rate)
    kept = 1 - (1 - shows[types.segment]) * network.no_show_refunds[types.product]
    fee = attrition.kept(network, types.segment, types.product) - lasts[types.segment] * kept
    fees = float(requests.expected() @ (types.price * fee))
    requests = replace(
        requests, types=types._replace(price=types.price * kept), rates=requests.rates.times(lasts)
    )
    if not overbooked.any():
        return Relaxed(requests, network.capacity, fees)
    level, terminal = _past_capacity(model, requests, overbooked, show_rate)
    return Relaxed(replace(requests, terminal=terminal), level, fees)


def _past_capacity(
    model: Model, requests: RequestProcess, overbooked: Flags, show_rate: float
) -> tuple[Ints, Floats]:
    """Levels that the best policy does not pass, and the values at departure under them."""
    capacity = model.network.capacity
    costs = model.network.denied_costs
    usage = requests.usage
    turnout = Turnout.binomial(show_rate, capacity.size)
    reach = leg_width(requests, np.full(capacity.size, size_limits.UNITS))
    dearest = np.zeros(capacity.size)
    np.maximum.at(dearest, usage.resource, requests.types.price[usage.product] / usage.units)
    risk = dearest / np.maximum(costs * show_rate, 1e-300)
    largest = requests.types.party.max(initial=1) * usage.units.max(initial=1)
    unpaid = np.where(risk < 1 - 1e-6, turnout.most_bookings(capacity, risk) + largest - 1, reach)
    level = np.where(overbooked, np.maximum(np.minimum(unpaid, reach), capacity), capacity)
    return level, turnout.terminal(capacity, level, costs)


def exact_value(model: Model, overbooked: Flags) -> float | None:
    """The optimum of one resource whose bookings all share one hazard; None for anything else."""
    exact = SharedHazard.of(model.true_outlook, bool(overbooked.any()))
    return None if exact is None else solve_dp(exact.forecast.requests(), exact.level).value
