"""What a policy may know of the demand to come: its moments, never its sample path."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simrm.arrays import Floats, Ints, floats, ints, spans, sum_by
from simrm.demand.model import Demand
from simrm.demand.poisson import PoissonArrivals
from simrm.network import Network
from simrm.streams import training_seed
from simrm.traffic import Kinds, Traffic


class PriceLevels(NamedTuple):
    """Each product at each unit price that its requests bring, in order of product and price.

    Without random fares or party discounts, these are the products themselves.
    """

    product: Ints
    price: Floats


class _Kinds(NamedTuple):
    """This share of a segment's customers comes as a party, asking at a price level."""

    segment: Ints
    level: Ints
    party: Ints
    share: Floats


class Forecast:
    """Demand by product, in units, from a given time to departure."""

    def __init__(self, demand: Demand, network: Network) -> None:
        self._demand = demand
        self._products = len(network.products)
        self._fares = network.fares
        self.horizon = demand.horizon
        self.in_periods = demand.in_periods
        self.levels, self._kinds = _price_levels(demand, network)
        self._usage = network.usage
        self._traffic: Traffic | None = None

    def mean(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Expected units asked for, by product."""
        return sum_by(self.levels.product, self.mean_by_level(since, until), self._products)

    def mean_by_level(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Expected units asked for, by price level."""
        segment, level, party, share = self._kinds
        customers = self._demand.rates.expected(since, until) * self._mean_factor
        return sum_by(level, customers[segment] * share * party, self.levels.price.size)

    def mean_fare(self, since: float = 0.0) -> Floats:
        """The mean price of a unit asked for, by product; the plain fare where none is."""
        if not self._demand.orders.has_own_fares:
            return self._fares.copy()
        units = self.mean(since)
        takings = self.mean_by_level(since) * self.levels.price
        takings = sum_by(self.levels.product, takings, self._products)
        return np.divide(takings, units, out=self._fares.copy(), where=units > 0)

    def variance(self, since: float = 0.0) -> Floats:
        """The variance of the units asked for, by product."""
        demand = self._demand
        customers = demand.rates.expected(since)
        size = demand.orders.size_moment(1)
        # A compound Poisson variance, corrected for the count's own law and for random factors.
        by_segment = customers * self._mean_factor * demand.orders.size_moment(2)
        by_segment += self._count_excess(customers) * size**2
        variance = self._by_product(by_segment) + self._factor_variance(customers * size)
        if demand.in_periods:
            variance -= self._period_overlap(since, size)
        return np.maximum(variance, 0)

    def traffic(self, since: float = 0.0) -> Traffic:
        """The requests to come as independent arrivals, at their mean rates."""
        if self._traffic is None or self._traffic.start != since:
            self._traffic = dataclasses.replace(self._all_traffic, start=since)
        return self._traffic

    def sample_by_level(
        self, rng: np.random.Generator, since: float, samples: int
    ) -> Iterator[Floats]:
        """Draws of the units asked for by price level, from paths that no run is evaluated on."""
        seed, levels = training_seed(rng), self.levels.product + 1j * self.levels.price
        for number in range(samples):
            path = self._demand.sample(seed, range(number, number + 1))
            later = path.time >= since
            product = path.choices[later]
            asked = product + 1j * self._fares[product] * path.multiplier[later]
            yield sum_by(np.searchsorted(levels, asked), path.party[later], levels.size)

    @cached_property
    def _all_traffic(self) -> Traffic:
        demand, (segment, level, party, share) = self._demand, self._kinds
        product = self.levels.product[level]
        kinds = Kinds(
            segment, share, product, party, demand.orders.splits[segment], self.levels.price[level]
        )
        rates = demand.rates.times(self._mean_factor)
        return Traffic(kinds, self._usage.take(product), rates, 0.0, self.horizon, self.in_periods)

    @cached_property
    def _mean_factor(self) -> Floats:
        return self._demand.factors.moment(1)

    def _by_product(self, by_segment: Floats) -> Floats:
        return sum_by(self._demand.wants, by_segment, self._products)

    def _count_excess(self, customers: Floats) -> Floats:
        """By how much the variance of each count to come exceeds a Poisson one's."""
        arrivals = self._demand.arrivals
        if not isinstance(arrivals, PoissonArrivals):
            return np.zeros(customers.size)
        mean, poisson, laws = arrivals.counts
        share = np.divide(customers, mean, out=np.zeros(mean.size), where=~poisson & (mean > 0))
        spread = (laws.expect(laws.values**2) - mean**2) * self._demand.factors.moment(2)
        rounding = laws.expect(laws.values % 1 * (1 - laws.values % 1))
        return np.asarray(share**2 * (spread + rounding - mean * self._mean_factor))

    def _factor_variance(self, units: Floats) -> Floats:
        """The variance of each product's mean, given the factors."""
        factors = self._demand.factors
        if not factors.random:
            return np.zeros(self._products)
        own, weights = factors.own_moment(1), factors.states.probabilities
        shared_square = (weights @ factors.shared**2)[factors.column]
        variance = self._by_product(units**2 * shared_square * (factors.own_moment(2) - own**2))
        # The shared factor moves a product's segments together.
        for weight, deviation in zip(
            weights, factors.shared - weights @ factors.shared, strict=True
        ):
            variance += weight * self._by_product(units * own * deviation[factors.column]) ** 2
        return variance

    def _period_overlap(self, since: float, size: Floats) -> Floats:
        """The sum over periods of each product's squared mean: one request excludes the others."""
        rates = self._demand.rates
        segment = rates.segment
        rate = rates.rate * (size * np.sqrt(self._demand.factors.moment(2)))[segment]
        product = np.tile(self._demand.wants[segment], 2)
        times = np.maximum(np.concatenate([rates.opens, rates.closes]), since)
        order = np.lexsort((times, product))
        # Each product's steps end at a rate of 0, so one running sum serves them all.
        level = np.cumsum(np.concatenate([rate, -rate])[order])[:-1]
        lengths = np.maximum(np.diff(times[order]), 0)
        return sum_by(product[order][:-1], level**2 * lengths, self._products)


def _price_levels(demand: Demand, network: Network) -> tuple[PriceLevels, _Kinds]:
    orders = demand.orders
    lengths = np.diff(orders.sizes.start)[orders.law]
    point = spans(orders.sizes.start[orders.law], lengths)
    segment = np.repeat(np.arange(lengths.size), lengths)
    unwanted = np.setdiff1d(np.arange(len(network.products)), demand.wants)
    product = np.concatenate([demand.wants[segment], unwanted])
    multiplier = np.concatenate([orders.multiplier[point], np.ones(unwanted.size)])
    # A complex number sorts as a pair.
    pairs, level = np.unique(
        product + 1j * network.fares[product] * multiplier, return_inverse=True
    )
    party, share = ints(orders.sizes.values[point]), orders.sizes.probabilities[point]
    kinds = _Kinds(segment, level[: segment.size], party, share)
    return PriceLevels(ints(pairs.real), floats(pairs.imag)), kinds
