"""How a plan counts its bookings: each as one, or each by its chance to last."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from simrm.engine.planning.overbooking import Overbooking
from simrm.engine.supply import Supply
from simrm.forecast.prior import Prior
from simrm.inventory.expectation import Expectation, Prospects
from simrm.inventory.overbooking import Guard
from simrm.inventory.server import InventoryServer
from simrm.model.features import Feature
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.policy.protocol import Policy
from simrm.support.arrays import Ints, floats, ints


def counting_for(
    supply: Supply, prior: Prior, policy: Policy, overbooking: Overbooking
) -> "Counting":
    informs = policy.counts_by_chance
    if overbooking.flexible.any() or (informs and Feature.ATTRITION in prior.features):
        are_apart = np.all(np.diff(supply.network.usage.start) == 1)
        if are_apart and not (overbooking.overbooked.any() or policy.prices_denial):
            # Booking limits never look at a price, so they have no use for its net worth either.
            return PlanningOnHand(supply, prior, overbooking, informs=not policy.by_leg)
        return CountingByChance(supply, prior, overbooking, informs)
    return Counting(supply)


class Counting:
    """This counts each booking as one, as the ledger does, and so has nothing to do."""

    informs = False
    """Whether the policy and its control see a count by chance."""
    ages = False
    """Whether the count changes as bookings grow older, so that it must be taken afresh."""
    approximations: ClassVar[Mapping[Feature, str]] = {}
    """What holds in place of the policy's own note on a feature."""

    def __init__(self, supply: Supply) -> None:
        self._supply = supply

    @property
    def guard(self) -> Guard | None:
        return None

    def server(self, network: Network, seed: int, replications: range) -> InventoryServer:
        """Return a server that counts in this way, with nothing sold."""
        return InventoryServer(network, seed, replications, seller=self._supply.seller)

    def remaining(self, server: InventoryServer) -> Ints:
        """Return the units that a policy is shown as left, by replication and resource."""
        return server.whole_free

    def age_between(self, since: float, until: float) -> float:
        """Return when the bookings' ages are taken, for a count that holds between two times."""
        return since


class CountingByChance(Counting):
    """This counts each booking by its chance to last, as the seller's `prior` has that chance."""

    def __init__(
        self, supply: Supply, prior: Prior, overbooking: Overbooking, informs: bool
    ) -> None:
        super().__init__(supply)
        self._prior = prior
        self._overbooking = overbooking
        self.informs = informs
        may_cancel = any(outlook.attrition.cancels.any() for outlook in prior.outlooks)
        self.ages = may_cancel and not overbooking.counts_whole

    @property
    def guard(self) -> Guard:
        return self._overbooking.guard

    def server(self, network: Network, seed: int, replications: range) -> InventoryServer:
        overbooking, count = self._overbooking, len(replications)
        level = overbooking.level
        season = self._prior.outlooks[0].whole_season
        shape = count, level.size
        expectation = Expectation(
            level=level,
            stretch=overbooking.stretch,
            show_rate=float(overbooking.show_rate),
            informs=self.informs,
            whole=overbooking.counts_whole,
            fares=season.net(overbooking.show_rate).mean_fare()
            if self.informs
            else network.fares - network.unit_costs,
            no_show_refunds=network.no_show_refunds,
            as_of=np.zeros(1),
            held=np.zeros((count, network.fares.size)),
            free=floats(np.tile(level, (count, 1))),
            guard=self.guard._replace(spent=np.zeros(shape), absent=np.zeros((*shape, 3))),
        )
        seller, flexible = self._supply.seller, overbooking.flexible
        return InventoryServer(
            network, seed, replications, expectation, self.prospects, seller, flexible
        )

    def age_between(self, since: float, until: float) -> float:
        # A risk must hold when the bookings are at their most certain.
        return until if self.guard.risk else (since + until) / 2

    def prospects(self, paths: Paths) -> Prospects:
        """Return what the seller believes of each request's chances to last."""
        asks = np.flatnonzero(np.diff(paths.list_start))
        first_choice = ints(paths.choices[paths.list_start[asks]])
        believed = self._prior.attrition_of(
            first_choice, paths.time[asks], ints(paths.segment[asks])
        )
        cancels, no_shows, due = columns = np.zeros((3, paths.time.size))
        columns[:, asks] = believed[:3]
        return Prospects(cancels, no_shows, due, believed.timing, np.zeros(due.size, np.bool_))


class PlanningOnHand(CountingByChance):
    """This shows a policy only the units that are free now, and none that cancellations may free.

    It is for resources that are sold apart and not overbooked. A booking that will be cancelled
    still keeps a dearer one out until it goes, and no method but a dynamic program sees that. On a
    network, the units that cancellations free are worth more than this caution.
    """

    approximations: ClassVar[Mapping[Feature, str]] = {
        Feature.ATTRITION: (
            "plans on the units that are free now, without those that cancellations may "
            "free, and on demand net of cancellations and no-shows"
        )
    }

    def remaining(self, server: InventoryServer) -> Ints:
        return np.minimum(server.whole_free, np.maximum(server.unbooked, 0))
