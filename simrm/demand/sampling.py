"""A population's demand as arrays, and the sample paths drawn from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simrm.demand.arrivals.correlation import Correlated
from simrm.demand.arrivals.counts import count_range, whole_normal
from simrm.demand.arrivals.factors import Factors
from simrm.demand.arrivals.periods import PeriodArrivals
from simrm.demand.arrivals.poisson import PoissonArrivals
from simrm.demand.attrition import Attrition
from simrm.demand.lists import Lists
from simrm.demand.orders import Orders
from simrm.demand.population import Population
from simrm.demand.valuations import Valuations
from simrm.errors import InputError
from simrm.model.choices import Choices
from simrm.model.features import Feature
from simrm.model.network import Network, Usage
from simrm.model.path_edits import booked_since
from simrm.model.paths import Arrivals, Paths
from simrm.model.rates import Rates
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints, keep_freed_memory, sum_by
from simrm.support.budget import FEWER_CUSTOMERS, afford
from simrm.support.caching import cached_property
from simrm.support.streams import Purpose, stream_keys


@dataclass(frozen=True, eq=False, kw_only=True)
class Demand:
    """A demand is the law of a season's customers: when they come, and what they want and order.

    `season_rates` are each segment's rates over the whole season. Only the customers from the time
    `opens` count, and `rates` holds theirs. The world draws from one demand, and each seller
    believes in another, which may be the same.
    """

    population: Population
    season_rates: Rates
    opens: float
    lists: Lists
    first_choices: Floats
    orders: Orders
    factors: Factors
    attrition: Attrition
    valuations: Valuations | None
    correlated: Correlated | None

    @classmethod
    def of(cls, population: Population, network: Network) -> "Demand":
        segments = population.segments
        lists = Lists(population, network)
        is_correlated = any(segment.count == "correlated" for segment in segments)
        rates = Rates.of([segment.steps(population.horizon) for segment in segments])
        return cls(
            population=population,
            season_rates=rates.by_period() if population.in_periods else rates,
            opens=population.opens,
            lists=lists,
            first_choices=lists.choices.first_choices(),
            factors=Factors.of(population),
            orders=Orders.of(segments),
            attrition=Attrition.of(population),
            valuations=Valuations(lists, segments, network) if population.has_prices else None,
            correlated=Correlated.of(population) if is_correlated else None,
        ).checked()

    def checked(self) -> "Demand":
        """Return this demand, unless it is too large or its periods' chances sum to over 1."""
        means = self.season_rates.expected()
        list_weight = np.maximum(np.diff(self.choices.start) / 10, 1)
        most = max(means.sum(), (means * self.count_peaks * list_weight) @ self.factors.largest())
        if not most <= size_limits.REQUESTS:
            raise InputError(
                f"segments: a replication could expect {most:,.0f} requests, above the limit of "
                f"{size_limits.REQUESTS:,}; check the rates, or the demand scale"
            )
        entries = float(most) * (24 if self.attrition.any else 10)
        afford("a replication's customers", entries, mend=FEWER_CUSTOMERS)
        points = self._count_ranges[0].sum()
        afford("the laws of the counts", 8 * points, 200 * points)
        _ = self.arrivals
        return self

    @property
    def horizon(self) -> float:
        return self.population.horizon

    @property
    def in_periods(self) -> bool:
        return self.population.in_periods

    @property
    def products(self) -> int:
        return len(self.population.products)

    @property
    def choices(self) -> Choices:
        return self.lists.choices

    @cached_property
    def rates(self) -> Rates:
        return self.season_rates.since(self.opens)

    @cached_property
    def requests(self) -> float:
        """The number of customers expected."""
        return float(self.rates.expected() @ self.factors.moment(1))

    @cached_property
    def arrivals(self) -> PeriodArrivals | PoissonArrivals:
        if self.in_periods:
            return PeriodArrivals(self.season_rates, self.factors.largest())
        return PoissonArrivals(self.population.segments, self.season_rates, self.horizon)

    @cached_property
    def _count_ranges(self) -> Floats:
        means = self.season_rates.expected()
        return floats(list(map(count_range, self.population.segments, means))).reshape(-1, 2).T

    @cached_property
    def count_peaks(self) -> Floats:
        """By segment, about the largest count over the mean, where its law fixes that; else 1."""
        peaks = self._count_ranges[1]
        if self.correlated:
            peaks = peaks + self.correlated.given * 4 * math.hypot(*self.correlated.weights)
        return floats(peaks)

    @cached_property
    def stated_normals(self) -> Floats:
        """By segment, the mean and sd of an uncut normal count, as stretched; or else -1."""
        means = self.season_rates.expected()
        stated = np.full((means.size, 2), -1.0)
        for number, segment in enumerate(self.population.segments):
            if (whole := whole_normal(segment)) and segment.own_mean:
                stated[number] = np.multiply(whole, means[number] / segment.own_mean)
        return stated

    @cached_property
    def footprint(self) -> float:
        """About how many array entries it takes to draw one season."""
        periods = self.arrivals.periods if isinstance(self.arrivals, PeriodArrivals) else 0
        means, factors = self.season_rates.expected(), self.factors.moment(1)
        options = means @ (factors * np.diff(self.choices.start))
        return max(float(means @ factors), float(options) / 2, periods, means.size)

    def units(self, edges: Floats, shares: Floats | float = 1.0) -> Floats:
        """Return the units asked for first between these times; (intervals, products).

        Only these `shares` of each segment's units count.
        """
        a_customer = self.factors.moment(1) * self.orders.size_moment(1) * shares
        by_option = (self.rates.between(edges) * a_customer)[:, self.choices.segment]
        return sum_by(self.choices.product, by_option * self.first_choices, self.products)

    def features(self, usage: Usage) -> list[Feature]:
        """Return the features of this demand, on a network with this usage."""
        present = {
            Feature.CONNECTIONS: np.diff(usage.start).max() > 1,
            Feature.MULTI_UNIT: usage.units.max() > 1,
            Feature.PARTIES: self.orders.has_parties,
            Feature.OWN_FARES: self.orders.has_own_fares,
            Feature.DEMAND_FACTORS: self.factors.random,
            Feature.COUNT_LAWS: any(s.count != "poisson" for s in self.population.segments),
            Feature.ATTRITION: self.attrition.any or self.population.no_show_counts is not None,
            Feature.CHOICE: not self.choices.independent,
        }
        return [feature for feature in Feature if present.get(feature)]

    def sample(self, seed: int, replications: range) -> Paths:
        """Draw the paths of these replications.

        The whole season is drawn, so that a late opening meets the very customers who would have
        come from then on.
        """
        keep_freed_memory()
        arrivals = self._draw_arrivals(seed, replications)
        orders = self.orders.draw(seed, replications, arrivals)
        if self.valuations:
            list_start, choices, most, merit = self.valuations.draw(seed, replications, arrivals)
            paths = Paths(*arrivals, list_start, choices, *orders, most=most, merit=merit)
        else:
            list_start, choices = self.lists.draw(seed, replications, arrivals)
            paths = Paths(*arrivals, list_start, choices, *orders)
        if self.attrition.any:
            paths = self.attrition.draw(paths, seed, replications)
        return booked_since(paths, self.opens)

    def _draw_arrivals(self, seed: int, replications: range) -> Arrivals:
        keys = stream_keys(seed, Purpose.ARRIVALS, replications)
        factors = self.factors.draw(seed, replications)
        if not (self.correlated and isinstance(self.arrivals, PoissonArrivals)):
            return self.arrivals.draw(keys, factors)
        apart = self.arrivals.draw_counts(keys, factors)
        together = self.correlated.counts(self.arrivals.counts.mean * factors, seed, replications)
        return self.arrivals.spread(keys, ints(np.where(self.correlated.given, together, apart)))

    def at_factors(self, factors: Floats) -> "Demand":
        """Return the demand with these fixed factors by segment, in place of its random ones."""
        if self.in_periods:
            scaled = self.season_rates.times(factors)
            factors = factors / scaled.total(scaled.edges()).max(initial=1)
        return replace(self, factors=Factors.fixed(factors))

    def lasting(self, shares: Floats) -> "Demand":
        """Return these shares of the segments, as customers who never cancel or fail to show."""
        never = np.zeros(shares.size)
        attrition = self.attrition._replace(cancels=never, no_shows=never)
        return replace(self, season_rates=self.season_rates.times(shares), attrition=attrition)
