"""Bid prices from the marginal value of capacity."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from simrm import BidPrices, BidPriceTable, Control, Policy, Request, State, Thresholds
from simrm.optimize import (
    displacement_costs,
    net_fares,
    probp_vectors,
    solve_dlp,
    solve_probp,
    solve_udp,
)
from simrm.policy import AnyCase, Count, Positive, TiesOption, covers

from .lp import ON_FIRST_CHOICES, ON_MEANS, lp_by_price, lp_by_product
from .nested import ON_MOMENTS

_MOST_DAYS = 60
_LATER_INTERVALS = 12


class Cec(Policy):
    """Certainty-equivalent control: a sale must pay what it takes from the LP's value.

    `refresh` solves at the `readings`, or slowly at all `requests`. `ties` is as for `Dlp`.

    Source: Bertsimas and Popescu (2003).

    >>> import simrm
    >>> from simrm_policies.marginal import Cec
    >>> solution = simrm.solve("two-leg", Cec())
    >>> solution.control.prices.round().tolist()
    [100.0, 100.0, 80.0, 80.0, 180.0, 180.0]
    """

    refresh: AnyCase[Literal["readings", "requests"]] = Field(
        default="readings", description="solve at reading dates, or (slowly) at all requests"
    )
    ties: TiesOption = "accept"

    batched = True
    approximations = ON_MEANS | ON_FIRST_CHOICES

    @property
    def decides_in_python(self) -> bool:
        return self.refresh == "requests"

    def control(self, state: State) -> Control:
        if self.decides_in_python:
            return super().control(state)
        usage = state.network.usage
        product, price = state.forecast.levels
        demand = state.forecast.mean_by_level(state.time)
        costs = displacement_costs(usage.take(product), price, state.remaining, demand, usage)
        return Thresholds(costs, self.ties, value=lp_by_price(state).value)

    def accept(self, request: Request, state: State) -> bool:
        usage = state.network.usage
        product, price = state.forecast.levels
        entries = usage.entries(request.product)
        after = state.remaining.copy()
        after[usage.resource[entries]] -= usage.units[entries] * request.party
        demand = state.forecast.mean_by_level(state.time)
        states = [state.remaining, after.clip(0)]
        now, then = solve_dlp(usage.take(product), price, states, demand).value
        net_price = state.forecast.net_price(request.product, request.price)
        return covers(net_price, cost=now - then, ties=self.ties, units=request.party)


class Probp(Policy):
    """Probabilistic bid prices: fare proration and marginal seat revenue, brought to agree.

    It takes at most so many `rounds`. With `vector` there is a price for each number of units left,
    and not one for the whole reading interval. `ties` is as for `Dlp`.

    Source: Bratu (1998).

    >>> import simrm
    >>> from simrm_policies.marginal import Probp
    >>> solution = simrm.solve("two-leg", Probp())
    >>> solution.control.prices.round().tolist()
    [100.0, 80.0]
    """

    rounds: Count = Field(default=200, le=10_000, description="the most rounds of proration")
    vector: bool = Field(default=False, description="a price for each number of units left")
    ties: TiesOption = "accept"

    batched = batched_forecasts = True
    approximations = (
        dict.fromkeys(ON_MOMENTS, "uses only the mean and variance of demand, and the mean fare")
        | ON_FIRST_CHOICES
    )

    def control(self, state: State) -> Control:
        forecast = state.forecast
        time = state.time
        moments = forecast.mean_fare(time), *forecast.as_normal(time)
        problem = state.network.usage, *moments, state.remaining, self.rounds
        if self.vector:
            return BidPriceTable(probp_vectors(*problem)[:, :, None], ties=self.ties)
        return BidPrices(solve_probp(*problem), self.ties)


class Udp(Policy):
    """A quick program for each resource on fares net of the LP's duals, with a mean price a day.

    A step of each program expects at most so many `arrivals`. It is the UDP of PODS;
    `decomposition` is finer, and knows parties and choice.

    Source: Lee and Hersh (1993); Talluri and van Ryzin (2004).

    >>> import simrm
    >>> from simrm_policies.marginal import Udp
    >>> simrm.solve("two-leg", Udp()).control.kind
    'bid-price-table'
    """

    arrivals: Positive = Field(
        default=0.5, ge=0.01, le=1, description="the requests that a step expects"
    )

    batched = batched_forecasts = True
    approximations = (
        dict.fromkeys(ON_MOMENTS, "plans on single units, as Poisson at mean fares")
        | ON_FIRST_CHOICES
    )

    def control(self, state: State) -> Control:
        forecast = state.forecast
        usage = state.network.usage
        day_count = min(math.ceil(state.until - state.time), _MOST_DAYS)
        days = np.linspace(state.time, state.until, day_count + 1)
        later = np.linspace(state.until, forecast.horizon, _LATER_INTERVALS + 1)
        edges = np.union1d(days, later).tolist()
        to_come = np.stack([forecast.mean(time) for time in edges], axis=-2)
        fares = net_fares(usage, forecast.mean_fare(state.time), lp_by_product(state).bid_prices)
        demand = np.maximum(-np.diff(to_come, axis=-2), 0)
        prices = solve_udp(usage, fares, demand, state.remaining, day_count, self.arrivals)
        return BidPriceTable(prices, days[:-1])
