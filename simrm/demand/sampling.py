"""A scenario's demand as arrays, and the sample paths drawn from it."""

import copy
import math
from functools import cached_property

import numpy as np

from simrm.demand.arrivals.correlation import Correlated
from simrm.demand.arrivals.counts import count_range, whole_normal
from simrm.demand.arrivals.factors import Factors
from simrm.demand.arrivals.periods import PeriodArrivals
from simrm.demand.arrivals.poisson import PoissonArrivals
from simrm.demand.attrition import Attrition
from simrm.demand.lists import Lists
from simrm.demand.orders import Orders
from simrm.demand.valuations import Valuations
from simrm.errors import InputError
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.model.rates import Rates
from simrm.scenario.schema.scenario import Scenario
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints, keep_freed_memory
from simrm.support.budget import afford
from simrm.support.streams import Purpose, stream_keys


class Demand:
    def __init__(self, scenario: Scenario, network: Network) -> None:
        segments = scenario.segments
        self._segments = segments
        self.horizon = scenario.horizon
        self.in_periods = scenario.arrivals == "periods"
        self.products = len(network.products)
        self.lists = Lists(scenario, segments, network)
        self.choices = self.lists.choices
        self._valuations = (
            Valuations(self.lists, segments, network) if scenario.has_prices else None
        )
        is_correlated = any(segment.count == "correlated" for segment in segments)
        self._correlated = Correlated.of(scenario) if is_correlated else None
        self.first_choices = self.choices.first_choices()
        self.has_count_laws = any(segment.count != "poisson" for segment in segments)
        self.attrition = Attrition.of(scenario)
        self.factors = Factors.of(scenario)
        self.orders = Orders.of(segments)
        rates = Rates.of([segment.steps(scenario.horizon) for segment in segments])
        self.rates = rates.by_period() if self.in_periods else rates
        self.requests = float(self.rates.expected() @ self.factors.moment(1))
        ranges = list(map(count_range, segments, self.rates.expected()))
        points, self.count_peaks = floats(ranges).reshape(-1, 2).T
        if self._correlated:
            self.count_peaks += self._correlated.given * 4 * math.hypot(*self._correlated.weights)
        self._check_size()
        afford("the laws of the counts", 8 * points.sum(), 200 * points.sum())
        self.arrivals = (
            PeriodArrivals(self.rates, self.factors.largest())
            if self.in_periods
            else PoissonArrivals(segments, self.rates, scenario.horizon)
        )

    def _check_size(self) -> None:
        means = self.rates.expected()
        most = max(
            means.sum(),
            (means * self.count_peaks * np.maximum(np.diff(self.choices.start) / 10, 1))
            @ self.factors.largest(),
        )
        if not most <= size_limits.REQUESTS:
            raise InputError(
                f"segments: a replication could expect {most:,.0f} requests, above the limit of "
                f"{size_limits.REQUESTS:,}; check the rates, or the demand scale"
            )
        afford("a replication's customers", float(most) * (24 if self.attrition.any else 10))

    @cached_property
    def stated_normals(self) -> Floats:
        """By segment, the mean and sd of an uncut normal count, as stretched; or else -1."""
        stated = np.full((len(self._segments), 2), -1.0)
        for number, (segment, mean) in enumerate(
            zip(self._segments, self.rates.expected(), strict=True)
        ):
            if (whole := whole_normal(segment)) and segment.own_mean:
                stated[number] = np.multiply(whole, mean / segment.own_mean)
        return stated

    @cached_property
    def footprint(self) -> float:
        periods = self.arrivals.periods if isinstance(self.arrivals, PeriodArrivals) else 0
        options = self.rates.expected() @ (self.factors.moment(1) * np.diff(self.choices.start))
        return max(self.requests, float(options) / 2, periods, self.rates.segments)

    def sample(self, seed: int, replications: range) -> Paths:
        keep_freed_memory()
        keys = stream_keys(seed, Purpose.ARRIVALS, replications)
        factors = self.factors.draw(seed, replications)
        if self._correlated and isinstance(self.arrivals, PoissonArrivals):
            counts = self.arrivals.draw_counts(keys, factors)
            together = self._correlated.counts(
                self.arrivals.counts.mean * factors, seed, replications
            )
            arrivals = self.arrivals.spread(
                keys, ints(np.where(self._correlated.given, together, counts))
            )
        else:
            arrivals = self.arrivals.draw(keys, factors)
        party, splits, multiplier = self.orders.draw(seed, replications, arrivals)
        if self._valuations:
            list_start, choices, most, merit = self._valuations.draw(seed, replications, arrivals)
            paths = Paths(
                *arrivals, list_start, choices, party, splits, multiplier, most=most, merit=merit
            )
        else:
            paths = Paths(
                *arrivals, *self.lists.draw(seed, replications, arrivals), party, splits, multiplier
            )
        return self.attrition.draw(paths, seed, replications) if self.attrition.any else paths

    def at_factors(self, factors: Floats) -> "Demand":
        """With these fixed factors by segment, in place of its own."""
        demand = copy.copy(self)
        if self.in_periods:
            peak = self.rates.times(factors)
            factors = factors / peak.total(peak.edges()).max(initial=1)
            demand.arrivals = PeriodArrivals(self.rates, factors)
        demand.factors = Factors.fixed(factors)
        return demand
