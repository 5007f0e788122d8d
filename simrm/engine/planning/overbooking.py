"""How many bookings each resource may hold, and what it costs to hold more than its capacity."""

import contextlib
from dataclasses import replace

import numpy as np

from simrm.demand.in_hand import InHand
from simrm.engine.supply import NO_LEVEL, Supply
from simrm.errors import InputError, UnsupportedError, quote
from simrm.forecast.authorization import Extremes
from simrm.forecast.basis import Basis
from simrm.forecast.denials import Denials, chances_of
from simrm.forecast.forecast import Forecast, basis_of
from simrm.forecast.outlook import Outlook
from simrm.forecast.prior import Prior
from simrm.forecast.shared_hazard import SharedHazard
from simrm.forecast.turnout import Turnout
from simrm.inventory.overbooking import Guard
from simrm.model.features import Feature
from simrm.optimize.dynamic.decomposition import solve_decomposition
from simrm.optimize.dynamic.steps import leg_width
from simrm.optimize.leg.proration import local_fares, prorate
from simrm.optimize.lp.dlp import solve_dlp
from simrm.optimize.lp.hurdles import MOST_OVERBOOKED
from simrm.optimize.menus.exact import best_authorization
from simrm.policy.protocol import Policy
from simrm.scenario.schema.cancellations import Overbook
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, sum_by
from simrm.support.caching import cached_property


def fixed_levels(supply: Supply, rule: Overbook | None, expects_attrition: bool) -> Ints:
    """Return each resource's level under a policy's `rule`, or `NO_LEVEL` where it is computed.

    With no rule of the policy's, the scenario's holds, under any level that a resource gives.
    """
    capacity = supply.network.capacity
    in_force = supply.overbook if rule is None else rule
    if not isinstance(in_force, str):
        levels = ints(np.minimum(capacity * in_force + 0.5, size_limits.UNITS))
    elif in_force == "cost" or (in_force == "service" and expects_attrition):
        levels = np.full(capacity.size, NO_LEVEL)
    else:
        levels = capacity.copy()
    if rule is None:
        levels = np.where(supply.authorizations == NO_LEVEL, levels, supply.authorizations)
    for resource in np.flatnonzero(overbooked_by(levels, capacity) & ~supply.has_denied_cost):
        name = quote(supply.network.resources[resource])
        raise InputError(f"{supply.source}: overbooking {name} needs a denied_cost")
    return levels


def overbooked_by(levels: Ints, capacity: Ints) -> Flags:
    """Return which resources may hold more than their capacity, under these `fixed_levels`."""
    return np.greater(levels, capacity) | np.equal(levels, NO_LEVEL)


def overbooking_for(supply: Supply, prior: Prior, policy: Policy) -> "Overbooking":
    """Return the way to overbook that a policy and its scenario ask for."""
    levels = fixed_levels(supply, policy.overbook, Feature.ATTRITION in prior.features)
    rule = supply.overbook if policy.overbook is None else policy.overbook
    by_cost: type[Overbooking] = ByProgram if policy.prices_denial else ByCost
    by_cost = ByMenus if policy.prices_denial and not policy.counts_by_chance else by_cost
    by_cost = ByControl if policy.reads_futures else by_cost
    kinds: dict[str, type[Overbooking]] = {"cost": by_cost, "service": ByService}
    kind = kinds.get(str(rule), Overbooking)
    overbooking = kind(supply, prior, levels)

    all_by_cost = rule == "cost" and bool(overbooking.flexible.all())
    is_simple = all_by_cost or np.array_equal(levels, supply.network.capacity)
    if policy.is_exact and is_simple and Feature.ATTRITION in prior.features and not prior.is_dated:
        opening = supply.opening
        chances = prior.attrition_of(opening.first_choice, opening.made, opening.segment)
        if hazard := SharedHazard.of(prior.outlooks[0], InHand(opening, chances), all_by_cost):
            return ByExactProgram(supply, prior, levels, hazard, like=overbooking)
    return overbooking


class Overbooking:
    """This is overbooking to fixed levels. Where those are the capacity, it does nothing.

    Policies and the server take the `level` for the capacity. The subclasses compute it for the
    `flexible` resources. There the level is what the policy plans on, in bookings that are expected
    to last. The units on hand stop at the `authorization`, and a `guard` weighs each sale between
    the capacity and that.
    """

    show_rate = 0.0
    """Above 0, a booking counts for its chance to show over this rate; else for that to stand."""
    prices_denial = False
    """Whether the policy's own program weighs the cost of denied service."""
    counts_whole = False
    """Whether each booking counts as one, since the policy's program cancels them itself."""

    def __init__(self, supply: Supply, prior: Prior, fixed: Ints) -> None:
        self._supply = supply
        self._prior = prior
        self._fixed = fixed
        self.capacity = supply.network.capacity
        self.flexible = fixed == NO_LEVEL
        self.overbooked = overbooked_by(fixed, self.capacity)
        # Where the authorization stops no sale, and only says how far the plan itself may go.
        self.follows_plan = np.zeros_like(self.flexible)

    @cached_property
    def level(self) -> Ints:
        if not self.flexible.any():
            return self._fixed
        return np.where(self.flexible, self._flexible_level(), self._fixed)

    @cached_property
    def authorization(self) -> Ints:
        """The most units that each resource holds, unless the season opens with more."""
        if not self.flexible.any():
            return self.level
        # A backtest's later forecasts may call for any level, and none is shown.
        most = size_limits.UNITS if self._prior.is_dated else self._flexible_authorization()
        return ints(np.where(self.flexible, np.maximum(most, self.capacity), self.level))

    @property
    def stretch(self) -> Ints:
        return self.authorization - self.level

    @property
    def past_level(self) -> Ints:
        """How far beyond the level the guard sells by itself, in bookings as they are counted."""
        return np.zeros_like(self.level)

    @cached_property
    def guard(self) -> Guard:
        idle = Guard.idle(self._full)
        return self._armed(idle._replace(onset=self._onset)) if self.flexible.any() else idle

    def resume(self, level: Ints, guard: Guard | None, authorization: Ints | None) -> None:
        """Take what a stored inventory opened with. One from 0.2.0 has no `authorization`."""
        self.level = level
        if authorization is not None:
            self.authorization = authorization
        if guard is not None:
            self.guard = guard._replace(full=self._full)

    @property
    def _full(self) -> Ints:
        return np.where(self.flexible, self.authorization - self.capacity, 0)

    def forecast(self, outlook: Outlook) -> Forecast:
        """Return the forecast that the policy plans on, in the units in which bookings count."""
        net = outlook.net(self.show_rate)
        return self._ending_in(None, basis_of(net), outlook) if outlook.no_show_counts else net

    def _ending_in(self, terminal: Floats | None, basis: Basis, outlook: Outlook) -> Forecast:
        """Give a forecast its values at departure, with the refunds of a table's no-shows."""
        if outlook.no_show_counts and outlook.absence_gains[0].size:
            gains, weights = outlook.absence_gains
            terminal = outlook.with_absences(terminal, self.level, gains @ weights / weights.sum())
        return Forecast(outlook.network, replace(basis, terminal=terminal))

    def _flexible_level(self) -> Ints:
        return self.capacity

    def _flexible_authorization(self) -> Ints:
        costs, onset = Denials.of(self._supply.network, self._prior.outlooks[0].no_show_counts)
        return self._extremes.level_by_cost(self.capacity, costs, onset, self.ceiling)

    def _armed(self, guard: Guard) -> Guard:
        return guard

    # The rest serves the subclasses. They judge by the whole season, and by the first outlook.

    @cached_property
    def _turnout(self) -> Turnout:
        turnout = Turnout.of(self._prior.outlooks[0], self._prior.outlooks[-1].show_rate)
        return turnout.with_onset(self._onset)

    @cached_property
    def _onset(self) -> Floats:
        """How the risk of a denial sets in, over the units beyond the capacity."""
        return np.tile(chances_of(self._prior.outlooks[0].no_show_counts), (self.capacity.size, 1))

    @cached_property
    def _extremes(self) -> Extremes:
        return Extremes.of(self._prior.outlooks[0].whole_season)

    @cached_property
    def ceiling(self) -> Ints:
        """The authorization where denied service costs too little to stop sales."""
        requests = self._prior.outlooks[0].whole_season.gross.requests()
        asked = leg_width(requests, np.full(self.capacity.size, size_limits.UNITS))
        ample = MOST_OVERBOOKED * (self.capacity + self._onset.shape[1]) / self._extremes.show_rate
        return ints(np.minimum(np.maximum(asked + self._supply.in_hand, ample), size_limits.UNITS))

    @cached_property
    def _season(self) -> Forecast:
        return self._prior.outlooks[0].whole_season.net(self._turnout.show_rate)

    @cached_property
    def _reach(self) -> Ints:
        """The units that demand could reach, past which a higher level changes nothing."""
        unlimited = np.full(self.capacity.size, size_limits.UNITS)
        reach = leg_width(self._season.requests(), unlimited) + self._supply.in_hand
        return ints(np.maximum(reach, self.capacity))


class ByService(Overbooking):
    """This is overbooking as far as the chance of any denial stays within the service level.

    It may allow no credit for a party's likely no-show, so a booking that stands counts whole.
    """

    def _flexible_level(self) -> Ints:
        turnout = self._turnout
        risk = np.full(self.capacity.size, 1 - self._supply.service_level)
        level = ints((turnout.most_bookings(self.capacity + 1, risk) - 1) / turnout.weight + 1e-6)
        return np.minimum(level, ints(self._reach / turnout.weight + 1e-6)).clip(self.capacity)

    def _flexible_authorization(self) -> Ints:
        risk = 1 - self._supply.service_level
        return self._extremes.level_by_service(self.capacity, risk, self._onset, self.ceiling)

    def _armed(self, guard: Guard) -> Guard:
        risk = max(1 - self._supply.service_level, 1e-300)
        return guard._replace(risk=float(risk), first=self._turnout.late, last=self._turnout.last)


class ByCost(Overbooking):
    """This is overbooking until a further sale's mean fare no longer covers its risk of denial."""

    def __init__(self, supply: Supply, prior: Prior, fixed: Ints) -> None:
        super().__init__(supply, prior, fixed)
        self.show_rate = prior.outlooks[-1].show_rate
        counts = prior.outlooks[0].no_show_counts
        self._costs, self._onset = Denials.of(supply.network, counts)
        # The bookings that fill the capacity, on average.
        self._fills = (self.capacity + (counts.mean if counts else 0)) / self.show_rate

    def _flexible_level(self) -> Ints:
        risk = self._mean_fares() / np.maximum(self._costs * self.show_rate, 1e-300)
        fills = np.minimum(np.round(self._fills), self._reach)
        level = np.minimum(self._turnout.most_bookings(self.capacity, risk), fills)
        return ints(np.maximum(level, np.round(self.capacity * self._turnout.weight)))

    @property
    def past_level(self) -> Ints:
        counted = np.round(self.authorization * self._extremes.show_rate / self.show_rate)
        return ints(
            np.maximum(counted - self.level, 0) * (self.flexible & (not self.prices_denial))
        )

    def _mean_fares(self) -> Floats:
        """Return what a unit of each resource earns, with fares prorated."""
        usage = self._supply.network.usage
        demand, fares = self._season.mean(), self._season.mean_fare()
        takings = prorate(usage, fares, local_fares(usage, fares)) * demand[usage.product]
        by_resource = sum_by(usage.resource, takings, usage.resources)
        return by_resource / np.maximum(usage.load(demand), 1e-300)

    def _far_level(self) -> Ints:
        """Return a level far above what a program that weighs denied service will use."""
        requests = self._season.requests()
        # Some requests are worth selling even if they are sure to be denied.
        dear = requests.types.price > requests.usage.cost(self._costs * self.show_rate)
        extra = requests.usage.load(requests.expected() * dear)
        full = self._turnout.surely_full(self.capacity)
        level = full + 0.1 * self.capacity + extra + 4 * np.sqrt(extra)
        return ints(level if self._prior.is_dated else np.minimum(level, self._reach))

    def _armed(self, guard: Guard) -> Guard:
        """Give the guard bid prices from a program for each resource, which weighs denials."""
        far = self._far_level()
        terminal = self._turnout.terminal(self.capacity, far, self._costs)
        requests = replace(self._season.requests(), terminal=terminal)
        lp = solve_dlp(requests.usage, requests.types.price, self._fills, requests.expected())
        duals = np.minimum(lp.bid_prices, self._costs * self.show_rate)
        # Where the programs are too large, the prices are the cost of denied service alone.
        times = np.zeros(1)
        prices = floats(np.diff(terminal, append=np.zeros((far.size, 2)))[:, None])
        with contextlib.suppress(UnsupportedError):
            tables = solve_decomposition(requests, far, duals)
            times, prices = tables.times, tables.prices
        return guard._replace(costs=self._costs, times=times, prices=prices, shift=far - self.level)


class ByProgram(ByCost):
    """This is overbooking by cost for a dynamic program, whose requests end in that cost."""

    prices_denial = True

    def _flexible_level(self) -> Ints:
        return self._far_level()

    def _flexible_authorization(self) -> Ints:
        """The program stops within its tables, however unlikely its bookings are to last."""
        within = self.level * self.show_rate / self._extremes.show_rate + self._extremes.most
        return np.minimum(super()._flexible_authorization(), ints(within))

    def _armed(self, guard: Guard) -> Guard:
        return guard._replace(costs=self._costs)

    def forecast(self, outlook: Outlook) -> Forecast:
        turnout = Turnout.of(outlook, self.show_rate).with_onset(self._onset)
        excess = np.maximum(self.level - ints(self._fills), 0)
        basis = replace(basis_of(outlook.net(self.show_rate)), excess=excess)
        terminal = turnout.terminal(self.capacity, self.level, self._costs)
        return self._ending_in(terminal, basis, outlook)


class ByControl(Overbooking):
    """This is overbooking by cost for a policy that counts who will show itself. It needs no
    guard, only room."""

    prices_denial = True

    def __init__(self, supply: Supply, prior: Prior, fixed: Ints) -> None:
        room = np.minimum(MOST_OVERBOOKED * supply.network.capacity, size_limits.UNITS)
        super().__init__(supply, prior, np.where(fixed == NO_LEVEL, room, fixed))


class ByMenus(Overbooking):
    """This is overbooking by cost for the exact program on menus, which follows each booking
    itself. It needs no guard, only room."""

    prices_denial = True

    def __init__(self, supply: Supply, prior: Prior, fixed: Ints) -> None:
        room = best_authorization(prior.outlooks[0].gross.menu_model)
        super().__init__(supply, prior, np.where(fixed == NO_LEVEL, room, fixed))
        self.follows_plan = fixed == NO_LEVEL


class ByExactProgram(Overbooking):
    """This is for one resource whose bookings share a `hazard`. Its program needs no guard."""

    counts_whole = True

    def __init__(
        self, supply: Supply, prior: Prior, fixed: Ints, hazard: SharedHazard, like: Overbooking
    ) -> None:
        super().__init__(supply, prior, fixed)
        self._hazard = hazard
        self.level = hazard.level
        self.show_rate = like.show_rate
        self.prices_denial = like.prices_denial

    def forecast(self, outlook: Outlook) -> Forecast:
        return self._hazard.forecast(outlook)
