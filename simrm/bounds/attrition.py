"""Dynamic programs that are bounds although bookings cancel, stay away or are denied."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.bounds.in_hand import Room, mean_value
from simrm.engine.truth import Truth
from simrm.forecast.shared_hazard import SharedHazard
from simrm.forecast.turnout import Turnout
from simrm.model.network import Network
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.dp import solve_dp, solve_every_state
from simrm.optimize.dynamic.steps import leg_width
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.support.budget import afford


class Relaxed(NamedTuple):
    """This is an easier problem, with no cancellations, whose optimum no policy can beat.

    That optimum is the `fees`, and the most that the `requests` bring from the units of `level`.
    Bookings in hand that are sure to count are already off the level. Each of the others takes its
    row of `needs` with its chance in `chances`.
    """

    requests: RequestProcess
    level: Ints
    fees: float
    needs: Ints
    chances: Floats

    def optimum(self) -> float:
        values, _ = solve_every_state(self.requests, self.level)
        return self.fees + mean_value(values, self.needs, self.chances)


def relaxed(truth: Truth, overbooked: Flags) -> Relaxed:
    """Return the problem of a seller who is told at once who will cancel.

    Those take no room, and all of them pay their fees. With overbooking the seller is also told of
    any no-shows beyond the surest segment's. The units of the rest show one by one, which costs
    less in denials than whole parties would. Those whom a table of no-shows keeps away are taken to
    be the ones who cost least in refunds.
    """
    network, in_hand, attrition = truth.network, truth.in_hand, truth.forecast.attrition
    requests = truth.forecast.requests()
    types = requests.types
    shows = 1 - attrition.no_shows
    lasts, in_hand_lasts = 1 - attrition.cancels, 1 - in_hand.cancels
    show_rate = float(np.append(shows, 1 - in_hand.attrition.no_shows).max(initial=1e-3))
    if overbooked.any():
        lasts, in_hand_lasts = lasts * shows / show_rate, in_hand.shows / show_rate
        shows = np.full(shows.size, show_rate)
    kept = 1 - (1 - shows[types.segment]) * network.no_show_refunds[types.product]
    fee = attrition.kept(network, types.segment, types.product) - lasts[types.segment] * kept
    fees = float(requests.expected() @ (types.price * fee))
    costs = shows[types.segment] * network.unit_costs[types.product]
    priced = types._replace(price=types.price * kept - costs)
    requests = replace(requests, types=priced, rates=requests.rates.times(lasts))
    level, terminal = network.capacity, None
    if overbooked.any():
        level, terminal = _past_capacity(truth, requests, overbooked, show_rate)
    most_held = np.maximum(level, truth.supply.in_hand)
    terminal = truth.outlook.with_absences(terminal, most_held, _best_absence(truth))
    requests = replace(requests, terminal=terminal)

    # On an overbooked resource the terminal values hold the cost of denials.
    fees -= float(Room.of(truth, overbooked).denials @ ~overbooked)
    is_sure = in_hand_lasts >= 1
    level = np.maximum(level - in_hand.opening.where(is_sure).load(network.usage), 0)
    unsure = in_hand.opening.where(~is_sure)
    usage = network.usage.take(unsure.product)
    afford("the fates of the bookings in hand", entries=float(unsure.bookings * level.size))
    needs = np.zeros((unsure.bookings, level.size), np.int64)
    needs[usage.product, usage.resource] = usage.units * unsure.party[usage.product]
    return Relaxed(requests, ints(level), fees, needs, chances=in_hand_lasts[~is_sure])


def _best_absence(truth: Truth) -> float:
    """Return the most that the seller gains when a table of no-shows keeps one booking away."""
    if truth.outlook.no_show_counts is None:
        return 0.0
    gains = truth.outlook.absence_gains[0]
    # Neither the refund nor the cost of a booking in hand is any part of the revenue.
    return float(
        gains.max(initial=0 if truth.in_hand.opening.bookings or not gains.size else -np.inf)
    )


def expected_denials(truth: Truth) -> Network:
    """Return the network with what each unit beyond a capacity is expected to cost."""
    steps = truth.outlook.denials.steps
    return replace(truth.network, denied_costs=steps[:, 0], denied_steps=steps)


def saved_by_absences(truth: Truth) -> float:
    """Return the most that a table of no-shows is expected to save in costs."""
    counts = truth.outlook.no_show_counts
    return counts.mean * max(_best_absence(truth), 0) if counts else 0.0


def _past_capacity(
    truth: Truth, requests: RequestProcess, overbooked: Flags, show_rate: float
) -> tuple[Ints, Floats]:
    """Return levels that the best policy does not pass, and the values at departure under them."""
    capacity, (costs, onset) = truth.network.capacity, truth.outlook.denials
    usage, in_hand = requests.usage, truth.supply.in_hand
    turnout = Turnout.binomial(show_rate, capacity.size).with_onset(onset)
    reach = in_hand + leg_width(requests, np.full(capacity.size, size_limits.UNITS))
    dearest = np.zeros(capacity.size)
    np.maximum.at(dearest, usage.resource, requests.types.price[usage.product] / usage.units)
    risk = (dearest + max(_best_absence(truth), 0)) / np.maximum(costs * show_rate, 1e-300)
    largest = requests.types.party.max(initial=1) * usage.units.max(initial=1)
    unpaid = np.where(risk < 1 - 1e-6, turnout.most_bookings(capacity, risk) + largest - 1, reach)
    level = np.maximum.reduce([np.minimum(unpaid, reach), capacity, in_hand])
    level = np.where(overbooked, level, capacity)
    return level, turnout.terminal(capacity, level, costs)


def exact_value(truth: Truth, overbooked: Flags) -> float | None:
    """Return the optimum of one resource whose bookings share one hazard; for others, None."""
    hazard = SharedHazard.of(truth.outlook, truth.in_hand, overbooks=bool(overbooked.any()))
    if hazard is None:
        return None
    requests = hazard.forecast(truth.outlook).requests()
    return solve_dp(requests, hazard.level, remaining=hazard.level - truth.supply.in_hand).value
