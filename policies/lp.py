"""Policies read off the deterministic linear program."""

import numpy as np

from simrm import Admission, BidPrices, Control, Feature, Policy, State
from simrm.optimize import LpSolution, solve_dlp, sum_by
from simrm.policy import Floats, TiesOption

ON_MEANS = {
    Feature.PARTIES: "plans on the expected number of units",
    Feature.DEMAND_FACTORS: (
        "plans on mean demand, and does not learn from sales whether this season is busy or quiet"
    ),
    Feature.COUNT_LAWS: "plans on mean demand",
}
ON_FIRST_CHOICES = {Feature.CHOICE: "takes each customer's first choice as the only one"}
AT_MEAN_FARE = {Feature.OWN_FARES: "treats every request as paying its product's mean fare"}


def lp_by_price(state: State) -> LpSolution:
    """The LP with a column for each price that a product's requests bring."""
    network = state.network
    product, price = state.forecast.levels
    demand = state.forecast.mean_by_level(state.time)
    if product.size == len(network.products):
        return solve_dlp(network.usage, price, state.remaining, demand)
    lp = solve_dlp(state.forecast.level_usage, price, state.remaining, demand)
    return lp._replace(allocation=sum_by(product, lp.allocation, len(network.products)))


def lp_by_product(state: State) -> LpSolution:
    """The LP at mean fares, for controls that cannot see a request's price."""
    fares = state.forecast.mean_fare(state.time)
    return solve_dlp(state.network.usage, fares, state.remaining, state.demand)


def admitted_share(state: State, allocation: Floats, demand: Floats, bid_prices: Floats) -> Floats:
    """Planned sales over demand. Where no demand is expected, the bid prices decide."""
    network = state.network
    margins = network.fares - network.unit_costs
    worthwhile = (margins >= network.usage.cost(bid_prices)).astype(float)
    share: Floats = np.divide(allocation, demand, out=worthwhile, where=demand > 0)
    return np.clip(share, 0, 1)


class Dlp(Policy):
    """Bid prices from the duals of the deterministic LP.

    `ties` accepts or rejects a fare that equals its bid price; such ties are common.

    Source: Williamson (1992).

    >>> import simrm
    >>> from simrm_policies.lp import Dlp
    >>> solution = simrm.solve("two-leg", Dlp(ties="reject"))
    >>> solution.control.prices.round().tolist()
    [100.0, 80.0]
    """

    ties: TiesOption = "accept"

    batched = batched_forecasts = True
    approximations = ON_MEANS | ON_FIRST_CHOICES

    def control(self, state: State) -> Control:
        lp = lp_by_price(state)
        return BidPrices(lp.bid_prices, self.ties, value=lp.value, allocation=lp.allocation)


class Pac(Policy):
    """Probabilistic admission: the LP's planned sales over expected demand.

    Source: Reiman and Wang (2008).

    >>> import simrm
    >>> from simrm_policies.lp import Pac
    >>> solution = simrm.solve("two-leg", Pac())
    >>> solution.control.probabilities.round(2).tolist()
    [1.0, 0.5, 1.0, 0.5, 1.0, 0.0]
    """

    batched = batched_forecasts = True
    approximations = ON_MEANS | AT_MEAN_FARE | ON_FIRST_CHOICES

    def control(self, state: State) -> Control:
        lp = lp_by_product(state)
        share = admitted_share(state, lp.allocation, state.demand, lp.bid_prices)
        return Admission(share, value=lp.value, allocation=lp.allocation)
