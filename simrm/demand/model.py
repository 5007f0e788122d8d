"""A scenario's demand as arrays, and the sample paths drawn from it."""

import numpy as np

from simrm import ceilings
from simrm.arrays import indices
from simrm.demand.factors import Factors
from simrm.demand.orders import Orders
from simrm.demand.paths import Paths
from simrm.demand.periods import PeriodArrivals
from simrm.demand.poisson import PoissonArrivals
from simrm.errors import InputError
from simrm.network import Network
from simrm.rates import Rates
from simrm.scenario.schema import Scenario
from simrm.streams import Purpose, stream_keys


class Demand:
    def __init__(self, scenario: Scenario, network: Network) -> None:
        segments = scenario.segments
        self.horizon = scenario.horizon
        self.in_periods = scenario.arrivals == "periods"
        self.wants = indices([network.product(segment.wants) for segment in segments])
        self.factors = Factors.of(scenario)
        self.orders = Orders.of(segments)
        rates = Rates.of([segment.steps(scenario.horizon) for segment in segments])
        self.rates = rates.by_period() if self.in_periods else rates
        self.requests = float(self.rates.expected() @ self.factors.moment(1))
        self._check_size(scenario)
        self.arrivals = (
            PeriodArrivals(self.rates, self.factors.largest())
            if self.in_periods
            else PoissonArrivals(segments, self.rates, scenario.horizon)
        )

    def _check_size(self, scenario: Scenario) -> None:
        means = self.rates.expected()
        peaks = [
            max(s.recorded) / np.mean(s.recorded) if s.recorded and any(s.recorded) else 1
            for s in scenario.segments
        ]
        most = max(means.sum(), (means * peaks) @ self.factors.largest())
        if not most <= ceilings.REQUESTS:
            raise InputError(
                f"segments: a replication could expect {most:,.0f} requests, above the limit of "
                f"{ceilings.REQUESTS:,}; check the rates, or the demand scale"
            )

    @property
    def footprint(self) -> float:
        """About how many array entries one replication's path takes."""
        periods = self.arrivals.periods if isinstance(self.arrivals, PeriodArrivals) else 0
        return max(self.requests, periods, self.rates.segments)

    def sample(self, seed: int, replications: range) -> Paths:
        """The paths of these replications. Each depends on the seed and its number alone."""
        keys = stream_keys(seed, Purpose.ARRIVALS, replications)
        arrivals = self.arrivals.draw(keys, self.factors.draw(seed, replications))
        list_start = np.arange(arrivals.time.size + 1, dtype=np.uint32)
        choices = self.wants.take(arrivals.segment)
        return Paths(
            *arrivals, list_start, choices, *self.orders.draw(seed, replications, arrivals)
        )
