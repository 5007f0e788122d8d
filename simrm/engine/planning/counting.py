"""How a plan counts its bookings: what it believes of each, when it counts, and its guard."""

import contextlib
from dataclasses import replace

import numpy as np

from simrm.engine.planning.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.errors import UnsupportedError
from simrm.forecast.turnout import Turnout
from simrm.inventory.expectation import Expectation, Prospects
from simrm.inventory.overbooking import Guard
from simrm.model.paths import Paths
from simrm.optimize.dynamic.decomposition import solve_decomposition
from simrm.optimize.lp.dlp import solve_dlp
from simrm.support.arrays import Floats, Ints, floats, ints

# Bookings are counted afresh after each of so many equal shares of demand, and of time.
_SHARES_OF_DEMAND = 32
_SHARES_OF_TIME = 16
_MOST_DUE_DATES = 400
# More than any season can sell.
_STRETCH = 2**50

UNKNOWN_SEGMENT = 2**32 - 1


class Counting:
    """If it `informs` the policy, that sees the count. One that `prices_denial` needs no table.

    A `guard` that was made before is taken as it is.
    """

    def __init__(
        self,
        model: Model,
        authorization: Authorization,
        informs: bool,
        prices_denial: bool,
        whole: bool,
        guard: Guard | None = None,
    ) -> None:
        self._model = model
        self._authorization = authorization
        self._informs = informs
        self._whole = whole
        level = authorization.level
        self._stretch = ints(authorization.flexible * _STRETCH)
        none = np.zeros(0)
        full = np.where(authorization.flexible, level + _STRETCH - authorization.capacity, 0)
        self.guard = Guard(
            full, none, np.zeros((0, 0, 0)), np.zeros_like(level), none, 0.0, none, none, none, none
        )
        if guard is not None:
            self.guard = guard
        if guard is not None or not authorization.flexible.any() or whole:
            return
        if authorization.rule == "cost":
            self.guard = self.guard._replace(costs=model.network.denied_costs)
        if prices_denial:
            return
        turnout = Turnout.of(model.outlook, model.show_rate)
        if authorization.rule == "service":
            risk = max(1 - model.scenario.service_level, 1e-300)
            self.guard = self.guard._replace(risk=risk, first=turnout.late, last=turnout.last)
        else:
            wide = Authorization.of(model, "cost", prices_denial=True).level
            times, prices = _denial_prices(model, turnout, wide)
            self.guard = self.guard._replace(times=times, prices=prices, shift=wide - level)

    def expectation(self, replications: int) -> Expectation:
        """With nothing sold."""
        network = self._model.network
        level = self._authorization.level
        show_rate = self._authorization.show_rate
        net = self._model.outlook.net(show_rate).mean_fare()
        shape = replications, level.size
        return Expectation(
            level,
            self._stretch,
            show_rate,
            self._informs,
            self._whole,
            net if self._informs else network.fares.copy(),
            network.no_show_refunds,
            np.zeros(1),
            np.zeros((replications, net.size)),
            floats(np.tile(level, (replications, 1))),
            self.guard._replace(spent=np.zeros(shape), absent=np.zeros((*shape, 3))),
        )

    def age_between(self, since: float, until: float) -> float:
        """When the ages are taken that hold for an interval. For a risk, at their most certain."""
        return until if self.guard.risk else (since + until) / 2

    def prospects(self, paths: Paths) -> Prospects:
        """By each request's segment where the seller knows it, and else by its first choice."""
        model = self._model
        columns = np.zeros((3, paths.time.size))
        asks = np.diff(paths.list_start) > 0
        known = asks & (paths.segment != UNKNOWN_SEGMENT) & model.knows_segments
        columns[:, known] = model.outlook.of_segments(ints(paths.segment[known]))[:3]
        unknown = np.flatnonzero(asks & ~known)
        product = ints(paths.choices[paths.list_start[unknown]])
        dated = np.searchsorted(model.outlook_times, paths.time[unknown], side="right") - 1
        for number in np.unique(dated):
            own = dated == number
            believed = model.outlooks[number].of_requests(product[own], paths.time[unknown[own]])
            columns[:, unknown[own]] = believed[:3]
        timing = model.outlook.attrition.timing
        cancels, no_shows, due = columns
        return Prospects(cancels, no_shows, due, timing, np.zeros(asks.size, np.bool_))


def count_times(model: Model) -> list[float]:
    """When bookings have grown enough older, or sales gone far enough, to take stock."""
    demand = model.outlook.demand
    horizon = demand.horizon
    edges = np.union1d(demand.rates.edges(), [0, horizon])
    so_far = np.cumsum(np.append(0, demand.rates.total(edges).clip(0) * np.diff(edges)))
    shares = np.arange(1, _SHARES_OF_DEMAND) / _SHARES_OF_DEMAND
    due = np.unique(demand.attrition.due)
    times = np.concatenate(
        [
            np.interp(shares * so_far[-1], so_far, edges),
            horizon * np.arange(1, _SHARES_OF_TIME) / _SHARES_OF_TIME,
            due[:: due.size // _MOST_DUE_DATES + 1],
        ]
    )
    times = np.unique(np.round(times) if demand.in_periods else times)
    return list(times[(times > 0) & (times < horizon)].tolist())


def _denial_prices(model: Model, turnout: Turnout, level: Ints) -> tuple[Floats, Floats]:
    """A program a resource; or, where that is too large, the cost of denied service alone."""
    network = model.network
    terminal = turnout.terminal(network.capacity, level, network.denied_costs)
    requests = replace(model.outlook.net(turnout.show_rate).requests(), terminal=terminal)
    fills = network.capacity / turnout.show_rate
    duals = solve_dlp(requests.usage, requests.types.price, fills, requests.expected()).bid_prices
    duals = np.minimum(duals, network.denied_costs * turnout.show_rate)
    with contextlib.suppress(UnsupportedError):
        tables = solve_decomposition(requests, level, duals)
        return tables.times, tables.prices
    return np.zeros(1), floats(np.diff(terminal, append=np.zeros((level.size, 2)))[:, None])
