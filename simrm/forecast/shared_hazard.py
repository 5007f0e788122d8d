"""One resource whose bookings all share one hazard, for which there is an exact program."""

from typing import NamedTuple

import numpy as np

from simrm.forecast.forecast import Forecast, revised
from simrm.forecast.outlook import Outlook
from simrm.forecast.turnout import Turnout
from simrm.optimize.dynamic.steps import leg_width
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, ints

_MOST_WORK = 2e8


class SharedHazard(NamedTuple):
    """Bookings count whole in this `forecast`, at their expected takings, up to the `level`."""

    forecast: Forecast
    level: Ints

    @classmethod
    def of(cls, outlook: Outlook, overbooks: bool) -> "SharedHazard | None":
        """None where it does not apply, or would take too long."""
        network = outlook.network
        demand = outlook.demand
        survival = _survival(outlook)
        singles = not demand.orders.has_parties and np.all(network.usage.units == 1)
        if (
            survival is None
            or network.capacity.size > 1
            or not (singles and demand.choices.independent)
        ):
            return None
        requests = outlook.gross.requests()
        reach = leg_width(requests, ints([size_limits.UNITS]))
        level = np.maximum(reach, network.capacity) if overbooks else network.capacity.copy()
        work = survival.size * float(level[0]) * float(level[0] + requests.types.share.size)
        if np.ptp(demand.attrition.no_shows) or work > _MOST_WORK:
            return None
        turnout = Turnout.binomial(outlook.show_rate, 1)
        terminal = turnout.terminal(network.capacity, level, network.denied_costs)
        takings = demand.attrition.kept(
            network, demand.choices.segment, ints(demand.choices.product)
        )
        forecast = Forecast(demand, network, worth=takings)
        return cls(revised(forecast, terminal=terminal, survival=survival), level)


def _survival(outlook: Outlook) -> Floats | None:
    """The chance that a booking outlasts each period.

    With even timing, its chance to stand falls in a straight line. Hazards are the same if all
    those lines reach 0 at one time.
    """
    demand = outlook.demand
    cancels, _, due, timing = demand.attrition
    rates = demand.rates
    even = np.allclose(timing, np.linspace(0, 1, timing.size))
    own = np.tile(cancels[rates.segment], 2)
    if not (
        demand.in_periods and even and own.size and own.all() and np.all(due == demand.horizon)
    ):
        return None
    booked = np.append(rates.opens, rates.closes - 1)
    vanishes = booked + (demand.horizon - booked) / own
    if np.ptp(vanishes) > 1e-4 * vanishes.mean():
        return None
    return np.asarray(1 - 1 / np.maximum(vanishes.mean() - np.arange(demand.horizon), 1))
