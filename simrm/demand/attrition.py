"""Cancellations and no-shows. Whether a customer would cancel is drawn before any sale."""

from typing import NamedTuple

import numpy as np

from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, Ints, floats, owners, sum_by
from simrm.support.streams import Purpose, stream_keys, uniform_draws


class Attrition(NamedTuple):
    """By segment, or by product. `no_shows` is a share of those who do not cancel.

    `timing` holds evenly spaced quantiles of how far from booking to `due` a cancellation comes.
    """

    cancels: Floats
    no_shows: Floats
    due: Floats
    timing: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Attrition":
        segments = scenario.segments
        return cls(
            floats([scenario.cancels if s.cancels is None else s.cancels for s in segments]),
            floats([scenario.no_shows if s.no_shows is None else s.no_shows for s in segments]),
            floats([s.due or scenario.horizon for s in segments]),
            floats(scenario.cancel_timing),
        )

    @property
    def any(self) -> bool:
        return bool(self.cancels.any() or self.no_shows.any())

    def by_product(
        self, segment: Ints, product: Ints, weight: Floats, products: int
    ) -> "Attrition":
        """Means over the segments that want each product."""
        total = np.maximum(sum_by(product, weight, products), 1e-300)
        cancels, no_shows, due = (
            sum_by(product, weight * column[segment], products) / total for column in self[:3]
        )
        return Attrition(cancels, no_shows, due, self.timing)

    def draw(self, paths: Paths, seed: int, replications: range) -> Paths:
        replication = owners(paths.start)
        keys = stream_keys(seed, Purpose.ATTRITION, replications)[replication]
        place = np.arange(replication.size) - paths.start[replication]
        whether, when, showing = (uniform_draws(keys, 3 * place + k) for k in range(3))
        way = np.interp(when, np.linspace(0, 1, self.timing.size), self.timing)
        due = np.maximum(self.due[paths.segment], paths.time)
        # Rounding could put the sum past departure, or just short of it.
        time = np.where(way < 1, np.minimum(paths.time + way * (due - paths.time), due), due)
        cancels_at = np.where(whether < self.cancels[paths.segment], time, np.inf)
        return paths.with_attrition(cancels_at, showing >= self.no_shows[paths.segment])

    def share_cancelled(self, booked: Floats, time: Floats) -> Floats:
        """Of the cancellations of bookings made then, those that come before a time."""
        way = (time - booked) / np.maximum(self.due - booked, 1e-12) - 1e-12
        return floats(np.interp(way, self.timing, np.linspace(0, 1, self.timing.size)))

    def kept(self, network: Network, segment: Ints, product: Ints) -> Floats:
        """The share of the price that such sales are expected to keep, after refunds."""
        cancels = self.cancels[segment]
        no_shows = (1 - cancels) * self.no_shows[segment]
        refunded = cancels * network.refunds[product] + no_shows * network.no_show_refunds[product]
        return floats(1 - refunded)
