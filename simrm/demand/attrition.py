"""Cancellations and no-shows. Whether a customer would cancel is drawn before any sale."""

from typing import NamedTuple

import numpy as np

from simrm.demand.population import Population
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.support.arrays import Floats, Ints, floats, ints, owners, sum_by
from simrm.support.streams import Purpose, stream_keys, uniform_draws


class Attrition(NamedTuple):
    """These are the chances that bookings do not last; by segment, by product or by booking.

    `no_shows` is a share of those who do not cancel, and `due` is when service begins.
    `timing` holds evenly spaced quantiles of how far from booking to `due` a cancellation comes.
    """

    cancels: Floats
    no_shows: Floats
    due: Floats
    timing: Floats

    @classmethod
    def of(cls, population: Population) -> "Attrition":
        segments = population.segments
        return cls(
            cancels=floats(
                [population.cancels if s.cancels is None else s.cancels for s in segments]
            ),
            no_shows=floats(
                [population.no_shows if s.no_shows is None else s.no_shows for s in segments]
            ),
            due=floats([s.due or population.horizon for s in segments]),
            timing=floats(population.cancel_timing),
        )

    @property
    def any(self) -> bool:
        return bool(self.cancels.any() or self.no_shows.any())

    def take(self, rows: Ints) -> "Attrition":
        return Attrition(self.cancels[rows], self.no_shows[rows], self.due[rows], self.timing)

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
        """Return the paths with each customer's fate, from these chances by segment."""
        replication = owners(paths.start)
        keys = stream_keys(seed, Purpose.ATTRITION, replications)[replication]
        place = np.arange(replication.size) - paths.start[replication]
        whether, when, showing = (uniform_draws(keys, 3 * place + k) for k in range(3))
        chances = self.take(ints(paths.segment))
        cancels_at = np.where(whether < chances.cancels, chances.time_of(when, paths.time), np.inf)
        return paths.with_attrition(cancels_at, showing >= chances.no_shows)

    def time_of(self, share: Floats, booked: Floats) -> Floats:
        """When this share of the cancellations of bookings made at the time `booked` have come."""
        way = np.interp(share, np.linspace(0, 1, self.timing.size), self.timing)
        due = np.maximum(self.due, booked)
        # Rounding could put the sum past departure, or just short of it.
        return np.where(way < 1, np.minimum(booked + way * (due - booked), due), due)

    def share_cancelled(self, booked: Floats, time: Floats) -> Floats:
        """Of the cancellations of bookings made then, those that come before a time."""
        way = (time - booked) / np.maximum(self.due - booked, 1e-12) - 1e-12
        return floats(np.interp(way, self.timing, np.linspace(0, 1, self.timing.size)))

    def lasting(self, show_rate: float = 0.0) -> Floats:
        """What a new booking counts for: its chance not to be cancelled.

        With a `show_rate`, it is the booking's chance to show, over that rate.
        """
        return floats((1 - self.cancels) * ((1 - self.no_shows) / show_rate if show_rate else 1))

    def unit_costs(self, network: Network, segment: Ints, product: Ints) -> Floats:
        """What a unit of such sales is expected to cost. Only one that is used costs anything."""
        used = (1 - self.cancels[segment]) * (1 - self.no_shows[segment])
        return floats(used * network.unit_costs[product])

    def kept(self, network: Network, segment: Ints, product: Ints) -> Floats:
        """The share of the price that such sales are expected to keep, after refunds."""
        cancels = self.cancels[segment]
        no_shows = (1 - cancels) * self.no_shows[segment]
        refunded = cancels * network.refunds[product] + no_shows * network.no_show_refunds[product]
        return floats(1 - refunded)
