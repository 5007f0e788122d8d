"""This module works out what a backtest's last forecast expected, to set beside the actual."""

from typing import NamedTuple

import numpy as np

from simrm.engine.world import World
from simrm.results.records.backtest import Totals
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, Ints, floats, sum_by


class Expected(NamedTuple):
    """This is what the fitted demand would book and pay: in all, and by resource."""

    totals: Totals
    units: Floats
    """The units of each resource that would be used."""
    paid: Floats
    """What would be paid for those units. A stay's price is spread over its nights."""
    revenue: Floats
    """The revenue of the bookings that begin with each resource."""


def expected_at(scenario: Scenario, real_capacity: Ints, share_run: Floats) -> Expected:
    """Return what the last forecast expects, cut in proportion to fit the real capacity.

    The totals are of a mean departure. `share_run` is the share of them that have each resource.
    """
    truth = World(scenario).outlook(seller=0).gross
    requests = truth.requests()
    types, usage, attrition = requests.types, requests.usage, truth.attrition
    wanted = requests.expected()
    if wanted.size == 0:
        nothing = np.zeros(real_capacity.size)
        totals = Totals(bookings=0.0, units=0.0, revenue=0.0)
        return Expected(totals, units=nothing, paid=nothing, revenue=nothing)

    shows = ((1 - attrition.cancels) * (1 - attrition.no_shows))[types.segment]
    share_that_fits = np.minimum(real_capacity / np.maximum(usage.load(wanted * shows), 1e-9), 1)
    # A request is cut by as much as its tightest resource needs.
    booked = wanted * np.minimum.reduceat(share_that_fits[usage.resource], usage.start[:-1])
    used = booked * shows
    nights = np.diff(usage.start) if scenario.segments[0].due else 1
    share_kept = attrition.kept(scenario.network(), types.segment, types.product)
    first_resource = usage.resource[usage.start[:-1]]
    revenue = sum_by(first_resource, booked * types.price * share_kept, real_capacity.size)
    totals = Totals(
        bookings=float(share_run[first_resource] @ (booked / types.party)),
        units=float(share_run[first_resource] @ (used * nights)),
        revenue=float(share_run @ revenue),
    )
    return Expected(
        totals,
        units=floats(usage.load(used)),
        paid=floats(usage.load(used * types.price / nights)),
        revenue=revenue,
    )
