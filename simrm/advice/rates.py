"""Suggesting a rate for each date, from an elasticity that the user gives."""

import numpy as np

from simrm.advice.dates import ComingDates
from simrm.history.books.demand_law import DemandLaw
from simrm.support.arrays import Floats, floats, ratio

MOST_CHANGE = 0.3
_FACTORS = np.linspace(1 - MOST_CHANGE, 1 + MOST_CHANGE, 61)


def usual_and_suggested_rates(coming: ComingDates, elasticity: float) -> tuple[Floats, Floats]:
    """Return tables of the mean price to come, and of the price that would earn most instead.

    At x times the usual price, the demand to come is exp(-elasticity (x - 1)) times as large. Each
    date is judged by itself. NaN stands where nothing is to come, or the date is closed.
    """
    forecasts = coming.forecasts
    usual = _usual_rates(coming)
    held, law, pickup = forecasts.evidence.held.expected, forecasts.law, forecasts.pickup
    held_variance = np.maximum(law.sd**2 - forecasts.pickup_sd**2, 0) + 1e-6
    none = np.zeros(1)

    def used(share: float) -> Floats:
        sd = np.sqrt(held_variance + (share * forecasts.pickup_sd) ** 2)
        changed = DemandLaw(held + share * pickup, sd, law.group, law.chance)
        return changed.mean_within(coming.capacity, none)

    in_hand = used(0)
    revenue = [factor * (used(np.exp(-elasticity * (factor - 1))) - in_hand) for factor in _FACTORS]
    best = usual * _FACTORS[np.argmax(revenue, axis=0)]
    return usual, np.where(coming.is_open, np.maximum(best, coming.bid_price), np.nan)


def _usual_rates(coming: ComingDates) -> Floats:
    """Return what a unit would pay. A trip's fare is shared equally among its legs."""
    morning, window = coming.morning, coming.window
    units, paid = np.zeros((2, *window.shape))
    for service in np.unique(morning.layout.service).tolist():
        requests = morning.planner.past.to_come(
            coming.forecasts, service, window.first, window.last
        )
        rows = requests.rows
        holds = morning.layout.holds(rows)
        price = holds.price_of_a_unit(rows)
        holds, places = window.inside(holds)
        wanted = holds.units * (requests.rate * requests.units)[holds.row]
        units += window.table(places, wanted)
        paid += window.table(places, wanted * price[holds.row])
    return floats(ratio(paid, units, np.nan))
