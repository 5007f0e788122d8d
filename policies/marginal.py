"""Bid prices from the marginal value of capacity."""

from typing import Literal

from pydantic import Field

from simrm import BidPrices, Control, Policy, Request, State, Thresholds
from simrm.optimize import displacement_costs, solve_dlp, solve_probp
from simrm.policy import AnyCase, TiesOption, covers

from .lp import ON_FIRST_CHOICES, ON_MEANS, lp_by_price
from .nested import ON_MOMENTS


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
        return covers(
            state.forecast.net_price(request.product, request.price),
            now - then,
            self.ties,
            request.party,
        )


class Probp(Policy):
    """Probabilistic bid prices: fare proration and marginal seat revenue, brought to agree.

    `ties` is as for `Dlp`.

    Source: Bratu (1998).

    >>> import simrm
    >>> from simrm_policies.marginal import Probp
    >>> solution = simrm.solve("two-leg", Probp())
    >>> solution.control.prices.round().tolist()
    [100.0, 80.0]
    """

    ties: TiesOption = "accept"

    batched = True
    approximations = (
        dict.fromkeys(ON_MOMENTS, "uses only the mean and variance of demand, and the mean fare")
        | ON_FIRST_CHOICES
    )

    def control(self, state: State) -> Control:
        forecast = state.forecast
        time = state.time
        moments = forecast.mean_fare(time), *forecast.as_normal(time)
        return BidPrices(solve_probp(state.network.usage, *moments, state.remaining), self.ties)
