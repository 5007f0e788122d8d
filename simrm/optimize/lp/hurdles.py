"""Bid prices from sampled futures, for any number of bookings on hand.

The price now is the mean of the futures' duals (Talluri and van Ryzin, 1999); with a `trust` below
1, of that share of them, the lowest. It rises with further bookings as the value of the last free
unit does, with each fare shared among its resources. A booking that may find no room also bears the
cost of that.
"""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.futures import Futures
from simrm.optimize.lp.dlp import solve_dlp
from simrm.support.arrays import Floats, Ints, distinct_rows, floats, ints, ratio, sum_by
from simrm.support.budget import afford
from simrm.support.numerics import special

MOST_OVERBOOKED = 3
"""No authorization is above this multiple of the capacity."""
_FARE_STEPS = 24
# Without overbooking, a booking that will be cancelled keeps others out until it goes. This share
# of such bookings is taken to go too late for their units to be sold as well again.
_BLOCKING = 0.35
_GOLDEN = (5**0.5 - 1) / 2


class Hurdles:
    """This is the answer of `solve_hurdles`. Its arrays begin with the axes (states, resources).

    Attributes:
        now: The bid price of one more unit.
        authorization: The most units to have on hand.

    >>> import simrm  # in a folder from `simrm init`
    >>> from simrm.optimize import solve_hurdles
    >>> class EachMorning(simrm.Policy):
    ...     batched = batched_forecasts = reads_futures = True
    ...
    ...     def control(self, state):
    ...         rows = [row for f in state.forecast.futures() for row in solve_hurdles(f).now]
    ...         return simrm.BidPrices(rows)
    >>> files = "bookings.csv", "mapping.yaml"
    >>> simrm.backtest(*files, [EachMorning()], first="2025-03-22", capacity=30).replications
    7
    """

    def __init__(self, futures: Futures, denied_costs: ArrayLike | None) -> None:
        self._capacity = futures.capacity
        self._is_used = used = futures.booked.sum(axis=0) > 0
        used[futures.usage.resource] = True
        self._futures = futures = futures.of_resources(used)
        self._costs = None
        if denied_costs is not None:
            self._costs = floats(np.broadcast_to(denied_costs, used.shape))[used, None]
        self._width = self._capacity.max() * (1 if denied_costs is None else MOST_OVERBOOKED) + 1

        self._free = free = free_units(futures, overbooks=denied_costs is not None)
        duals = np.sort(_duals(futures, free), axis=0)
        self._displacement = (duals * _weights(futures)[:, None]).sum(axis=0)

        shape = free.shape[1], used.size
        self.now = np.zeros(shape)
        self.now[:, used] = self._with_risk(self._displacement[..., None], np.zeros(1))[..., 0]
        self.authorization = np.tile(self._capacity, (shape[0], 1))
        if self._costs is not None:
            self.authorization[:, used] = self._levels(self._costs)

    def by_units_on_hand(self) -> Floats:
        """Return the bid price of one more unit while 0, 1, 2 and more are on hand.

        It is infinite from the authorization on; (states, resources, units on hand).
        """
        futures, further = self._futures, self._further()
        lasts = futures.show_chance
        lasts = lasts + _BLOCKING * (1 - lasts) if self._costs is None else lasts
        values, free = _values_of_units(futures), self._free.mean(axis=0)[..., None]
        rise = _look_up(values, free - further * lasts[:, None]) - _look_up(values, free)
        displacement = np.maximum(self._displacement[..., None] + rise, 0)
        prices = np.zeros((*self.now.shape, self._width))
        prices[:, self._is_used] = self._with_risk(displacement, further)
        prices[np.arange(self._width) >= self.authorization[..., None]] = np.inf
        return prices

    def _further(self) -> Floats:
        """Return how many more than now each number of units on hand is."""
        afford("bid prices by units on hand", entries=8.0 * self._free[0].size * self._width)
        return floats(np.arange(self._width) - self._futures.booked[..., None])

    def _with_risk(self, displacement: Floats, further: Floats) -> Floats:
        if self._costs is None:
            return displacement
        risk = _chance_of_denial(self._futures, further)
        return floats((1 - risk) * np.minimum(displacement, self._costs) + risk * self._costs)

    def _levels(self, costs: Floats) -> Ints:
        """Return the units on hand from which a mean fare no longer covers its risk of denial."""
        futures = self._futures
        covers = _chance_of_denial(futures, self._further()) * costs < _mean_fares(futures)[:, None]
        level = np.cumprod(covers, axis=2).sum(axis=2)
        return ints(np.clip(level, futures.capacity, MOST_OVERBOOKED * futures.capacity))


def solve_hurdles(futures: Futures, denied_costs: ArrayLike | None = None) -> Hurdles:
    """Bid prices and authorization levels, from futures.

    Args:
        futures: The `Futures`.
        denied_costs: Of a unit, by resource. Without them, nothing is overbooked.

    Returns:
        The `Hurdles`.

    Source: Talluri and van Ryzin (1999).

    >>> import numpy as np
    >>> from simrm import Usage
    >>> from simrm.optimize import Futures, solve_hurdles
    >>> none = np.zeros((1, 1))
    >>> fares, demand = np.array([[90.0], [60]]), np.array([[4.0], [1]])
    >>> in_hand = none, np.zeros((2, 1, 1)), none, none, np.ones(1)
    >>> futures = Futures(np.array([3]), Usage.from_matrix([[1]]), fares, demand, *in_hand)
    >>> solve_hurdles(futures).by_units_on_hand().tolist()
    [[[45.0, 45.0, 75.0, inf]]]
    """
    return Hurdles(futures, denied_costs)


def _duals(futures: Futures, free: Floats) -> Floats:
    """Return the duals of each future and state. States that are alike are solved once."""
    if not futures.usage.products:
        return np.zeros(free.shape)
    distinct, state = distinct_rows(np.hstack(list(free)).view(np.int64))
    return solve_futures(futures, np.stack(np.hsplit(distinct.view(float), len(free))))[1][:, state]


def _weights(futures: Futures) -> Floats:
    """Return weights by rank and resource. The lowest dual is first, and the untrusted have 0."""
    count = len(futures.fares)
    trusted = np.broadcast_to(futures.trust, futures.capacity.shape) * count
    return floats(np.clip(trusted - np.arange(count)[:, None], 0, 1) / trusted)


def free_units(futures: Futures, overbooks: bool) -> Floats:
    """Return what those in hand who show leave of the capacity; (futures, states, resources)."""
    count = len(futures.fares)
    # Each future takes a quantile, in an order that has nothing to do with its demand.
    rank = np.argsort(np.argsort(np.arange(count) * _GOLDEN % 1))
    luck = special.ndtri((rank + 0.5) / count)[:, None, None]
    shows = futures.groups + np.maximum(futures.others + luck * futures.others_sd, 0)
    absent = np.maximum(futures.booked - shows, 0)
    return floats(futures.capacity - futures.booked + absent * (1 if overbooks else 1 - _BLOCKING))


def solve_futures(futures: Futures, free: Floats) -> tuple[Floats, Floats]:
    """Return each future's best revenue on the `free` units, and its duals.

    `free` and the duals are (futures, states, resources), and the revenue (futures, states).
    """
    usage, fares, demand = futures.usage, futures.fares, futures.demand
    free = np.maximum(free, 0)
    values = np.tile((fares * demand).sum(axis=1)[:, None], free.shape[1])
    duals = np.zeros(free.shape)
    wanted = usage.load(demand)[:, None]
    is_tight = np.any((wanted >= free) & (wanted > 0), axis=2)
    if free.shape[1] == 1 and is_tight.any():
        tight = is_tight[:, 0]
        lp = solve_dlp(usage, fares[tight], free[tight, 0], demand[tight])
        values[tight, 0], duals[tight, 0] = lp.value, lp.bid_prices
        return values, duals
    for future in np.flatnonzero(is_tight.any(axis=1)):
        tight = is_tight[future]
        lp = solve_dlp(usage, fares[future], free[future, tight], demand[future])
        values[future, tight], duals[future, tight] = lp.value, lp.bid_prices
    return values, duals


def _shared_fares(futures: Futures) -> tuple[Ints, Ints, Floats, Floats]:
    """Return each use of a resource by a request: its future, resource, units and fare a unit."""
    usage = futures.usage
    future, entry = np.nonzero(futures.demand[:, usage.product])
    column = usage.product[entry]
    length = sum_by(usage.product, usage.units, usage.products)[column]
    units = futures.demand[future, column] * usage.units[entry]
    return future, ints(usage.resource[entry]), units, futures.fares[future, column] / length


def _mean_fares(futures: Futures) -> Floats:
    """Return what a unit of each resource is to earn, or else what one of any resource is."""
    _, resource, units, fare = _shared_fares(futures)
    wanted, paid = sum_by(resource, [units, units * fare], futures.usage.resources)
    return ratio(paid, wanted, otherwise=ratio(paid.sum(), wanted.sum(), 0))


def _values_of_units(futures: Futures) -> Floats:
    """Return by resource the mean fare of its x-th dearest unit of demand, for x from 0."""
    future, resource, units, fare = _shared_fares(futures)
    count, resources = len(futures.fares), futures.usage.resources
    if not fare.size:
        return np.zeros((resources, 2))
    steps = np.unique(np.sort(fare)[ints(np.linspace(0, fare.size - 1, _FARE_STEPS))])
    step = np.searchsorted(steps, fare, side="right") - 1
    cell = (resource * count + future) * steps.size + step
    at_step = sum_by(cell, units, resources * count * steps.size).reshape(resources, count, -1)
    at_least = ints(np.cumsum(at_step[..., ::-1], axis=2)[..., ::-1] + 0.5)
    at_least.sort(axis=1)
    width = int(at_least.max()) + 2
    ends = np.arange(resources)[:, None, None] * width + at_least
    rises = _weights(futures).T[..., None] * np.diff(steps, prepend=0)
    by_end = sum_by(ends.ravel(), rises.ravel(), resources * width).reshape(resources, width)
    values = np.cumsum(by_end[:, ::-1], axis=1)[:, ::-1]
    values[:, 0] = values[:, 1]
    return floats(values)


def _look_up(values: Floats, units: Floats) -> Floats:
    """Interpolate each resource's row of values at `units`, which are (states, resources, n)."""
    units = np.clip(units, 0, values.shape[1] - 1 - 1e-9)
    whole = ints(units)
    place = whole + values.shape[1] * np.arange(len(values))[:, None]
    below, above = values.take(place), values.take(place + 1)
    return floats(below + (above - below) * (units - whole))


def _chance_of_denial(futures: Futures, further: Floats) -> Floats:
    """Return the chance that a unit finds no room, if it is sold after so many `further` ones."""
    chance = futures.show_chance[:, None]
    further = further + np.zeros((*futures.booked.shape, 1))
    variance = futures.others_sd[..., None] ** 2 + further * chance * (1 - chance)
    sd = np.sqrt(np.maximum(variance, 1e-4))
    excess = (futures.others - futures.capacity + 0.5)[..., None] + further * chance
    risk = special.ndtr((excess + futures.groups[0, ..., None]) / sd)
    varies = np.ptp(futures.groups, axis=0) > 0
    with_groups = excess[varies] + futures.groups[:, varies, None]
    risk[varies] = special.ndtr(with_groups / sd[varies]).mean(axis=0)
    # While fewer are on hand than there is room for, nobody can be denied.
    return floats(risk * ((futures.booked - futures.capacity)[..., None] + further >= 0))
