"""Dynamic programs that are bounds although bookings cancel, stay away or are denied."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simrm.engine.preparation import Model
from simrm.forecast.turnout import Turnout
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.steps import leg_width
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints

_MOST_EXACT_WORK = 2e8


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
    """The optimum of one resource whose bookings all share one hazard; None for anything else.

    The count on hand is then the whole state (Subramanian, Stidham and Lautenbacher, 1999).
    """
    network = model.network
    requests = model.truth.requests()
    attrition = model.truth.attrition
    types = requests.types
    vanishing = _common_vanishing_time(model)
    singles = np.all(types.party == 1) and np.all(network.usage.units == 1)
    if vanishing is None or network.capacity.size > 1 or not singles or np.ptp(attrition.no_shows):
        return None
    capacity = int(network.capacity[0])
    periods = int(requests.end)
    reach = leg_width(requests, np.array([size_limits.UNITS]))[0]
    held = np.arange(1 + (reach if overbooked[0] else min(capacity, reach)))
    if periods * held.size * (held.size + types.share.size) > _MOST_EXACT_WORK:
        return None
    denied = np.maximum(held - capacity, 0) * network.denied_costs[0]
    ways = _log_ways(held)
    value = -_thinning(held, ways, 1 - attrition.no_shows[0]) @ denied
    takings = types.price * attrition.kept(network, types.segment, types.product)
    chances = requests.rates.between(np.arange(periods + 1.0))[:, types.segment] * types.share
    for period in reversed(range(periods)):
        value = _thinning(held, ways, 1 - 1 / max(vanishing - period, 1)) @ value
        value[:-1] += chances[period] @ np.maximum(takings[:, None] + np.diff(value), 0)
    return float(value[0])


def _common_vanishing_time(model: Model) -> float | None:
    """With even timing, a booking's chance to stand falls in a straight line. Hazards are the same
    if all those lines reach 0 at one time."""
    requests = model.truth.requests()
    cancels, _, due, timing = model.truth.attrition
    rates = requests.rates
    even = np.allclose(timing, np.linspace(0, 1, timing.size))
    if not (requests.in_periods and even and rates.rate.size and np.all(due == requests.end)):
        return None
    booked = np.append(rates.opens, rates.closes - 1)
    own = np.tile(cancels[rates.segment], 2)
    if not own.all():
        return None
    times = booked + (requests.end - booked) / own
    return float(times.mean()) if np.ptp(times) < 1e-4 * times.mean() else None


def _log_ways(held: Ints) -> Floats:
    logs = special.gammaln(held + 1)
    gone = held[:, None] - held
    return np.where(gone >= 0, logs[:, None] - logs - logs[gone.clip(0)], -np.inf)


def _thinning(held: Ints, ways: Floats, chance: float) -> Floats:
    """By the bookings held and those that remain, the binomial probabilities."""
    gone = (held[:, None] - held).clip(0)
    logs = ways + special.xlogy(held, chance) + special.xlogy(gone, 1 - chance)
    return np.asarray(np.exp(logs))
