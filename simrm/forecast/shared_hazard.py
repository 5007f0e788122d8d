"""One resource whose bookings all share one hazard, for which there is an exact program."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.demand.in_hand import InHand
from simrm.demand.sampling import Demand
from simrm.forecast.basis import Basis
from simrm.forecast.forecast import Forecast
from simrm.forecast.outlook import Outlook
from simrm.forecast.turnout import Turnout
from simrm.optimize.dynamic.steps import leg_width
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, ints

_MOST_WORK = 2e8


class SharedHazard(NamedTuple):
    """This is the exact program's `level`, with what its requests hold; see `RequestProcess`."""

    level: Ints
    terminal: Floats
    survival: Floats

    @classmethod
    def of(cls, outlook: Outlook, in_hand: InHand, overbooks: bool) -> "SharedHazard | None":
        """Return None where the program does not apply, or would take too long."""
        network, demand, opening = outlook.network, outlook.demand, in_hand.opening
        singles = not demand.orders.has_parties and np.all(opening.party == 1)
        is_plain = singles and np.all(network.usage.units == 1) and demand.choices.independent
        survival = _survival(demand, in_hand) if is_plain and network.capacity.size == 1 else None
        if survival is None or outlook.no_show_counts:
            return None
        requests = outlook.whole_season.gross.requests()
        reach = leg_width(requests, ints([size_limits.UNITS])) + opening.bookings
        level = np.maximum(reach, network.capacity) if overbooks else network.capacity.copy()
        work = survival.size * float(level[0]) * float(level[0] + requests.types.share.size)
        no_shows = np.append(demand.attrition.no_shows, in_hand.attrition.no_shows)
        if np.ptp(no_shows) > 1e-8 or work > _MOST_WORK or opening.bookings > level[0]:
            return None
        costs, onset = outlook.denials
        turnout = Turnout.binomial(outlook.show_rate, resources=1).with_onset(onset)
        return cls(level, turnout.terminal(network.capacity, level, costs), survival)

    def forecast(self, outlook: Outlook) -> Forecast:
        """Return the forecast in which bookings count whole, at their expected takings."""
        network, demand = outlook.network, outlook.demand
        choices = demand.choices
        sales = network, choices.segment, ints(choices.product)
        takings, costs = demand.attrition.kept(*sales), demand.attrition.unit_costs(*sales)
        basis = Basis.of(demand, network, worth=takings, costs=costs)
        return Forecast(network, replace(basis, terminal=self.terminal, survival=self.survival))


def _survival(demand: Demand, in_hand: InHand) -> Floats | None:
    """Return the chance that a booking outlasts each period, if all bookings share it.

    With even timing, a booking's chance to stand falls in a straight line. Hazards are the same if
    all those lines reach 0 at one time.
    """
    rates = demand.season_rates
    first_and_last = demand.attrition.take(np.tile(rates.segment, 2))
    booked = np.concatenate([rates.opens, rates.closes - 1, in_hand.opening.made])
    cancels = np.append(first_and_last.cancels, in_hand.attrition.cancels)
    due = np.append(demand.attrition.due, in_hand.attrition.due)
    timing = demand.attrition.timing
    is_even = np.allclose(timing, np.linspace(0, 1, timing.size))
    all_may_cancel = cancels.size and cancels.all()
    if not (demand.in_periods and is_even and all_may_cancel and np.all(due == demand.horizon)):
        return None
    vanishes = booked + (demand.horizon - booked) / cancels
    if np.ptp(vanishes) > 1e-4 * vanishes.mean():
        return None
    return np.asarray(1 - 1 / np.maximum(vanishes.mean() - np.arange(demand.horizon), 1))
