"""Policies that average the LP over samples of demand."""

import itertools

import numpy as np
from pydantic import Field

from simrm import Admission, BidPrices, Control, Feature, Policy, State
from simrm.optimize import LpSolution, solve_dlp, sum_by
from simrm.policy import Count, Floats, TiesOption

from .lp import AT_MEAN_FARE, ON_FIRST_CHOICES, admitted_share

_ENTRIES_AT_ONCE = 1_000_000


class _Sampled(Policy):
    samples: Count = Field(default=50, le=100_000, description="draws of the demand to come")

    batched = trains_quickly = True
    approximations = ON_FIRST_CHOICES | {
        Feature.DEMAND_FACTORS: (
            "plans on samples of busy and quiet seasons, and does not learn from sales "
            "which this one is"
        )
    }

    def mean_lp(self, state: State, by_price: bool) -> tuple[LpSolution, Floats]:
        """The mean solution of the sampled LPs, and the mean of their demands by product."""
        network = state.network
        product, price = state.forecast.levels
        products = len(network.products)
        fares = state.forecast.mean_fare(state.time)
        usage = network.usage.take(product) if by_price else network.usage
        totals = [np.zeros(()) for _ in range(4)]
        draws = state.forecast.sample_by_level(state.rng, state.time, self.samples)
        remaining = state.remaining[..., None, :]
        states = remaining.size // usage.resources
        at_once = max(_ENTRIES_AT_ONCE // (states * (price.size + usage.resources)), 1)
        while batch := list(itertools.islice(draws, at_once)):
            demand = sum_by(product, batch, products)
            if by_price:
                lp = solve_dlp(usage, price, remaining, batch)
                lp = lp._replace(allocation=sum_by(product, lp.allocation, products))
            else:
                lp = solve_dlp(usage, fares, remaining, demand)
            for k in range(len(batch)):  # one by one, so that the batch cannot change the rounding
                solution = lp.value[..., k], lp.allocation[..., k, :], lp.bid_prices[..., k, :]
                parts = *solution, demand[k]
                totals = [total + part for total, part in zip(totals, parts, strict=True)]
        value, allocation, bid_prices, demand = (total / self.samples for total in totals)
        return LpSolution(value, allocation, bid_prices), demand


class DlpR(_Sampled):
    """Bid prices averaged over LPs with sampled demand.

    `samples` is the number of LPs. `ties` is as for `Dlp`.

    Source: Talluri and van Ryzin (1999).

    >>> import simrm
    >>> from simrm_policies.sampled import DlpR
    >>> solution = simrm.solve("two-leg", DlpR(samples=20))
    >>> solution.control.kind
    'bid-prices'
    """

    ties: TiesOption = "accept"

    def control(self, state: State) -> Control:
        lp, _ = self.mean_lp(state, by_price=True)
        return BidPrices(lp.bid_prices, self.ties, value=lp.value, allocation=lp.allocation)


class PacR(_Sampled):
    """Admission probabilities from LPs with sampled demand: mean sales over mean demand.

    `samples` is the number of LPs.

    Source: Gallego (2012).

    >>> import simrm
    >>> from simrm_policies.sampled import PacR
    >>> solution = simrm.solve("two-leg", PacR(samples=20))
    >>> solution.control.kind
    'admission'
    """

    approximations = {**_Sampled.approximations, **AT_MEAN_FARE}

    def control(self, state: State) -> Control:
        lp, demand = self.mean_lp(state, by_price=False)
        share = admitted_share(state, lp.allocation, demand, lp.bid_prices)
        return Admission(share, value=lp.value, allocation=lp.allocation)
