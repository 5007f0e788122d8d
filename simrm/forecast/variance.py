"""The variance of each product's demand to come."""

import numpy as np

from simrm.demand.poisson import PoissonArrivals
from simrm.demand.sampling import Demand
from simrm.support.arrays import Floats, floats, spans, sum_by


def demand_variance(demand: Demand, since: float) -> Floats:
    """A compound Poisson variance, corrected for counts, random factors and periods."""
    segment = demand.choices.segment
    share = demand.first_choices
    customers = demand.rates.expected(since)
    units = share * demand.orders.size_moment(1)[segment]  # by option, of one customer
    squares = customers * demand.factors.moment(1) * demand.orders.size_moment(2)
    by_option = share * squares[segment] + _count_excess(demand, customers)[segment] * units**2
    variance = _by_product(demand, by_option)
    if demand.factors.random:
        variance += _factor_variance(demand, customers[segment] * units)
    if demand.in_periods:
        variance -= _period_overlap(demand, since, units)
    return np.maximum(variance, 0)


def _by_product(demand: Demand, by_option: Floats) -> Floats:
    return sum_by(demand.choices.product, by_option, demand.products)


def _count_excess(demand: Demand, customers: Floats) -> Floats:
    """By how much the variance of each count to come exceeds a Poisson one's."""
    if not isinstance(demand.arrivals, PoissonArrivals):
        return np.zeros(customers.size)
    mean, poisson, laws = demand.arrivals.counts
    share = np.divide(customers, mean, out=np.zeros(mean.size), where=~poisson & (mean > 0))
    spread = (laws.expect(laws.values**2) - mean**2) * demand.factors.moment(2)
    rounding = laws.expect(laws.values % 1 * (1 - laws.values % 1))
    return floats(share**2 * (spread + rounding - mean * demand.factors.moment(1)))


def _factor_variance(demand: Demand, units: Floats) -> Floats:
    """The variance of each product's mean, given the factors."""
    factors = demand.factors
    segment = demand.choices.segment
    own = factors.own_moment(1)[segment]
    column = factors.column[segment]
    weights = factors.states.probabilities
    own_variance = (factors.own_moment(2)[segment] - own**2) * (weights @ factors.shared**2)[column]
    variance = _by_product(demand, units**2 * own_variance)
    # The shared factor moves a product's segments together.
    for weight, deviation in zip(weights, factors.shared - weights @ factors.shared, strict=True):
        variance += weight * _by_product(demand, units * own * deviation[column]) ** 2
    return variance


def _period_overlap(demand: Demand, since: float, units: Floats) -> Floats:
    """The sum over periods of each product's squared mean: one request excludes the others."""
    rates = demand.rates
    segment = demand.choices.segment
    lengths = np.diff(rates.start)[segment]
    piece = spans(rates.start[segment], lengths)
    option = np.repeat(np.arange(units.size), lengths)
    rate = rates.rate[piece] * (units * np.sqrt(demand.factors.moment(2))[segment])[option]
    product = np.tile(demand.choices.product[option], 2)
    times = np.maximum(np.concatenate([rates.opens[piece], rates.closes[piece]]), since)
    order = np.lexsort((times, product))
    # Each product's steps end at a rate of 0, so one running sum serves them all.
    level = np.cumsum(np.concatenate([rate, -rate])[order])[:-1]
    durations = np.maximum(np.diff(times[order]), 0)
    return sum_by(product[order][:-1], level**2 * durations, demand.products)
