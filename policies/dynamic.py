"""Dynamic programs: exact, or one a resource."""

import functools
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from simrm import (
    BestOffer,
    BidPriceTable,
    Control,
    Feature,
    Policy,
    State,
    UnsupportedError,
    ValueFunction,
)
from simrm.optimize import (
    ChoiceOperator,
    DpSolution,
    RobustOperator,
    solve_cdlp,
    solve_decomposition,
    solve_dp,
    solve_lagrangian,
)
from simrm.policy import BetaOption, Floats, Positive, SetOption, Units

from .lp import ON_FIRST_CHOICES, lp_by_price

AT_MEAN_RATES = dict.fromkeys(
    [Feature.DEMAND_FACTORS, Feature.COUNT_LAWS], "plans on independent arrivals at the mean rates"
)


def solve_exactly(state: State, requests: Any, tolerance: float, **options: Any) -> DpSolution:
    """Return the table for the whole capacity, since bookings in hand may cancel."""
    capacity = state.network.capacity
    return solve_dp(requests, capacity, tolerance, remaining=state.remaining, **options)


class Dp(Policy):
    """The exact dynamic program: the best possible policy, on small networks.

    `tolerance` is the relative error of the value in continuous time. Under choice it offers the
    best set in each state.

    Source: Talluri and van Ryzin (1998 and 2004).

    >>> import simrm
    >>> from simrm_policies.dynamic import Dp
    >>> solution = simrm.solve("three-city", Dp())
    >>> round(solution.value)
    2248
    """

    tolerance: Positive = Field(
        default=1e-6, ge=1e-10, description="the relative error of the value in continuous time"
    )

    reoptimizes = False  # its table covers every state
    prices_denial = is_exact = watches_rivals = True
    approximations = AT_MEAN_RATES

    def control(self, state: State) -> Control:
        forecast = state.forecast
        if forecast.independent:
            dp = solve_exactly(state, forecast.requests(), self.tolerance)
            return ValueFunction(dp.values, dp.times, value=dp.value)
        if not forecast.single_units:
            raise UnsupportedError("under choice, dp takes no parties or random fares; use sg")
        operator = ChoiceOperator.exact(forecast.choice_model)
        requests = forecast.choice_model.requests(0.0)
        dp = solve_exactly(state, requests, self.tolerance, operator=operator)
        return BestOffer(ValueFunction(dp.values, dp.times), operator.offer_sets, value=dp.value)


class RobustDp(Dp):
    """The exact program against the worst probabilities near the forecast, in every period.

    `set` is `l1`, `ellipsoid`, `entropy` or `likelihood`, and `beta` is its radius. `tolerance` is
    as for `Dp`.

    Source: Jaramillo (2012).

    >>> import simrm
    >>> from simrm_policies.dynamic import RobustDp
    >>> solution = simrm.solve("three-city", RobustDp(set="l1", beta=0.5))
    >>> round(solution.value)
    1243
    """

    set: SetOption = "l1"
    beta: BetaOption = 0.1

    is_exact = False
    approximations = AT_MEAN_RATES | ON_FIRST_CHOICES

    def control(self, state: State) -> Control:
        requests = state.forecast.requests()
        operator = RobustOperator.of(requests, self.set, self.beta)
        dp = solve_exactly(state, requests, self.tolerance, operator=operator)
        return ValueFunction(dp.values, dp.times, value=dp.value)


def in_steps_for(policy: Policy, requests: Any) -> Any:
    """With pace, tables that last are kept for every pace at once, so they take longer steps."""
    return replace(requests, opens=-1.0) if policy.pace and policy.lasts else requests


def needed_until(state: State) -> float:
    """When a control's tables may end. The opening ones run to departure, to be exported."""
    return state.forecast.horizon if state.is_opening else state.until


def _capped(state: State, duals: Floats) -> Floats:
    """The duals, cut to the cost of denied service on each resource that may be overbooked."""
    capacity = state.network.capacity
    overbooks = state.forecast.usable(capacity) < capacity
    return np.where(overbooks, np.minimum(duals, state.network.denied_steps[:, -1]), duals)


class _Tables(Policy):
    """This is the base of the policies that solve a table of bid prices for each resource."""

    resolve: bool = Field(
        default=True,
        description="solve again at reading dates; false keeps the tables made at the opening",
    )

    prices_denial = True

    @property
    def lasts(self) -> bool:
        return not self.resolve


class Decomposition(_Tables):
    """A dynamic program for each resource, on fares net of the LP's duals.

    So many `rounds` first move the duals towards the tables' own prices. With `beta` above 0 it
    plans against the worst demand in a `set`, as `RobustDp` does. Unless told to `resolve` for
    each state, it makes new tables only when the forecast changes.

    Source: Talluri and van Ryzin (2004); under choice, Liu and van Ryzin (2008).

    >>> import simrm
    >>> from simrm_policies.dynamic import Decomposition
    >>> solution = simrm.solve("two-leg", Decomposition())
    >>> solution.control.kind
    'bid-price-table'
    """

    rounds: Units | None = Field(
        default=None,
        le=100,
        description="re-solves at the tables' own prices; 3 at the opening, with choice or beta",
    )
    set: SetOption = "l1"
    beta: BetaOption = 0.0

    watches_rivals = True
    approximations = AT_MEAN_RATES

    def control(self, state: State) -> Control:
        forecast = state.forecast
        rounds = (3 if state.is_opening else 0) if self.rounds is None else self.rounds
        usable = forecast.usable(state.remaining)
        solve = functools.partial(
            solve_decomposition, capacity=state.remaining, until=needed_until(state)
        )
        if not (self.beta or forecast.independent):
            model = forecast.choice_model
            duals = _capped(state, solve_cdlp(model, usable, state.time).bid_prices)
            choice = ChoiceOperator.likely(model, state.network.capacity)
            requests = in_steps_for(self, model.requests(state.time))
            tables = solve(requests, bid_prices=duals, operator=choice, rounds=rounds)
            return BestOffer(BidPriceTable(tables.prices, tables.times), choice.offer_sets)
        requests = in_steps_for(self, forecast.requests(state.time))
        duals = _capped(state, lp_by_price(replace(state, remaining=usable)).bid_prices)
        if self.beta:
            robust = RobustOperator.of(requests, self.set, self.beta)
            tables = solve(requests, bid_prices=duals, operator=robust, rounds=rounds)
            return BidPriceTable(tables.prices, tables.times)
        tables = solve(requests, bid_prices=duals, rounds=self.rounds or 0)
        return BidPriceTable(tables.prices, tables.times, value=tables.value)

    def notes(self, features: Collection[Feature]) -> dict[Feature, str]:
        if Feature.CHOICE not in features:
            return super().notes(features)
        if self.beta:
            return super().notes(features) | ON_FIRST_CHOICES
        unit = "picks offer sets as for single units at mean fares"
        stated = dict.fromkeys({Feature.PARTIES, Feature.OWN_FARES} & set(features), unit)
        return super().notes(features) | dict(sorted(stated.items()))


class Lagrangian(_Tables):
    """A dynamic program for each resource, on the split of fares that gives the tightest bound.

    So many `iterations` tighten the bound; then `refine` rounds improve the tables. `resolve` is
    as for `Decomposition`.

    Source: Topaloglu (2009).

    >>> import simrm
    >>> from simrm_policies.dynamic import Lagrangian
    >>> solution = simrm.solve("two-leg", Lagrangian(iterations=20))
    >>> solution.control.kind
    'bid-price-table'
    """

    iterations: Units | None = Field(
        default=None,
        le=100_000,
        description="on the bound; by default up to 200, at the opening only",
    )
    refine: Units | None = Field(
        default=None, le=100, description="rounds that improve the tables; by default up to 3"
    )

    approximations = (
        AT_MEAN_RATES
        | ON_FIRST_CHOICES
        | {Feature.PARTIES: "plans on a party that splits as if its members came one by one"}
    )

    def control(self, state: State) -> Control:
        # Refinement ends in much the same tables from any split, and later bounds go unseen.
        skips_bound = self.iterations is None and not state.is_opening and self.refine != 0
        iterations = 0 if skips_bound else self.iterations
        requests = state.forecast.requests(state.time)
        until = needed_until(state)
        tables = solve_lagrangian(requests, state.remaining, iterations, until, rounds=self.refine)
        return BidPriceTable(tables.prices, tables.times, value=tables.value)
