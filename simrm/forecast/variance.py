"""The variance of each product's demand to come."""

from typing import NamedTuple

import numpy as np

from simrm.demand.arrivals.poisson import PoissonArrivals
from simrm.demand.sampling import Demand
from simrm.support.arrays import Floats, Ints, floats, ints, spans, sum_by
from simrm.support.budget import afford


class Wants(NamedTuple):
    """These are the ways to add to a demand: a customer of `segment[k]` counts towards
    `product[k]` with the chance `share[k]`."""

    segment: Ints
    product: Ints
    share: Floats

    @classmethod
    def first_choices(cls, demand: Demand) -> "Wants":
        return cls(demand.choices.segment, ints(demand.choices.product), demand.first_choices)


def demand_variance(demand: Demand, wants: Wants, since: float) -> Floats:
    """Return a compound Poisson variance, corrected for counts, random factors and periods."""
    segment, _, share = wants
    customers = demand.rates.expected(since)
    units = share * demand.orders.size_moment(1)[segment]  # by option, of one customer
    squares = customers * demand.factors.moment(1) * demand.orders.size_moment(2)
    by_option = share * squares[segment] + _count_excess(demand, customers)[segment] * units**2
    variance = _by_product(demand, wants, by_option)
    if demand.factors.random:
        variance += _factor_variance(demand, wants, customers[segment] * units)
    if demand.in_periods:
        variance -= _period_overlap(demand, wants, since, units)
    return np.maximum(variance, 0)


def _by_product(demand: Demand, wants: Wants, by_option: Floats) -> Floats:
    return sum_by(wants.product, by_option, demand.products)


def _count_excess(demand: Demand, customers: Floats) -> Floats:
    """By how much the variance of each count to come exceeds a Poisson one's."""
    if not isinstance(demand.arrivals, PoissonArrivals):
        return np.zeros(customers.size)
    mean, poisson, laws = demand.arrivals.counts
    share = np.divide(customers, mean, out=np.zeros(mean.size), where=~poisson & (mean > 0))
    spread = (laws.expect(laws.values**2) - mean**2) * demand.factors.moment(2)
    rounding = laws.expect(laws.values % 1 * (1 - laws.values % 1))
    return floats(share**2 * (spread + rounding - mean * demand.factors.moment(1)))


def _factor_variance(demand: Demand, wants: Wants, units: Floats) -> Floats:
    """The variance of each product's mean, given the factors."""
    factors = demand.factors
    segment = wants.segment
    individual = factors.individual_moment(1)[segment]
    column = factors.column[segment]
    weights = factors.states.probabilities
    spread = factors.individual_moment(2)[segment] - individual**2
    variance = _by_product(
        demand, wants, units**2 * (spread * (weights @ factors.shared**2)[column])
    )
    units = units * individual
    # The shared factor moves a product's segments together.
    deviations = factors.shared - weights @ factors.shared
    if deviations.shape[1] == 1:
        return variance + weights @ deviations**2 * _by_product(demand, wants, units) ** 2
    afford("the variance under these states of demand", work=20 * weights.size * units.size)
    for weight, deviation in zip(weights, deviations, strict=True):
        variance += weight * _by_product(demand, wants, units * deviation[column]) ** 2
    return variance


def _period_overlap(demand: Demand, wants: Wants, since: float, units: Floats) -> Floats:
    """The sum over periods of each product's squared mean: one request excludes the others."""
    rates = demand.rates
    segment = wants.segment
    lengths = np.diff(rates.start)[segment]
    piece = spans(rates.start[segment], lengths)
    option = np.repeat(np.arange(units.size), lengths)
    rate = rates.rate[piece] * (units * np.sqrt(demand.factors.moment(2))[segment])[option]
    product = np.tile(wants.product[option], 2)
    times = np.maximum(np.concatenate([rates.opens[piece], rates.closes[piece]]), since)
    order = np.lexsort((times, product))
    # Each product's steps end at a rate of 0, so one running sum serves them all.
    level = np.cumsum(np.concatenate([rate, -rate])[order])[:-1]
    durations = np.maximum(np.diff(times[order]), 0)
    return sum_by(product[order][:-1], level**2 * durations, demand.products)


def as_stated(
    demand: Demand, since: float, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Return the mean and variance for a method that takes demand as normal.

    An uncut normal count keeps those that it states, although its negative draws count as 0.
    """
    centre, sd = demand.stated_normals.T
    is_normal = centre >= 0
    if not is_normal.any() or not isinstance(demand.arrivals, PoissonArrivals):
        return mean, variance
    whole, _, laws = demand.arrivals.counts
    to_come = demand.rates.expected(since) / np.maximum(whole, 1e-300)
    shift = is_normal * (centre - whole) * demand.factors.moment(1)
    wider = is_normal * (sd**2 - laws.expect(laws.values**2) + whole**2) * demand.factors.moment(2)
    wants = Wants.first_choices(demand)
    units = wants.share * (to_come * demand.orders.size_moment(1))[wants.segment]
    return (
        np.maximum(mean + _by_product(demand, wants, units * shift[wants.segment]), 0),
        np.maximum(variance + _by_product(demand, wants, units**2 * wider[wants.segment]), 0),
    )
