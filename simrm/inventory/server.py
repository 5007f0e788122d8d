"""The inventory server: it holds the books, and applies the controls it is given."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.inventory.booking import (
    Assignment,
    AvailabilityQuery,
    InventoryState,
    Ledger,
    RequestBatch,
    fits,
    take,
)
from simrm.inventory.controls.control import Control, step_at
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, Keys, floats, indices, ints, owners, sum_by
from simrm.support.streams import Purpose, stream_keys


class Setting(NamedTuple):
    """A control in force for some of the replications."""

    control: Control
    assigned: Assignment
    rule: Any

    @classmethod
    def of(
        cls, control: Control, network: Network, replications: ArrayLike, rows: ArrayLike
    ) -> "Setting":
        assigned = Assignment(indices(replications), indices(rows))
        return cls(control, assigned, control.rule(network, assigned))


class InventoryServer:
    """The inventories of a block of replications, each starting at full capacity.

    With overbooking, the network's capacity is the authorization level.
    """

    def __init__(self, network: Network, seed: int = 0, replications: range = range(1)) -> None:
        count = len(replications)
        products = len(network.products)
        self.network = network
        self.ledger = Ledger(
            remaining=np.tile(network.capacity, (count, 1)),
            sold=np.zeros((count, products), np.int64),
            refused=np.zeros((count, products), np.int64),
            revenue=np.zeros(count),
            requests=np.zeros(count, np.int64),
            cancelled=np.zeros((count, products), np.int64),
            no_shows=np.zeros((count, products), np.int64),
            denied=np.zeros((count, network.capacity.size), np.int64),
        )
        coin_keys: Keys = stream_keys(seed, Purpose.COINS, replications)
        self._inventory = InventoryState(
            network.usage, floats(network.fares), network.refunds, coin_keys, self.ledger
        )
        self.settings: list[Setting] = []
        self._ahead = np.zeros_like(self.ledger.remaining)

    def set_control(self, control: Control) -> None:
        """Put one control in force for every replication."""
        everyone = np.arange(self.ledger.revenue.size)
        self.settings = [Setting.of(control, self.network, everyone, np.zeros_like(everyone))]

    def serve(self, batch: RequestBatch) -> None:
        for control, assigned, rule in self.settings:
            control.serve(rule, assigned, self._inventory, batch)

    def book(self, product: int, time: float = 0.0, party: int = 1, multiplier: float = 1.0) -> int:
        """Serve one request of a lone replication, and return the units sold."""
        products = len(self.network.products)
        if self.ledger.revenue.size != 1:
            raise InputError("single bookings need a server of one replication")
        if not (0 <= product < products and 1 <= party <= size_limits.PARTY):
            raise InputError(f"there is no product number {product} for a party of {party}")
        path = Paths.of_singles(time, [product], 1, party, multiplier)
        batch = batch_of(path)._replace(end=path.start[1:])
        self.serve(batch)
        return int(batch.taken[0])

    def restate(self, product: int, quantity: int) -> None:
        """Enter sales of a lone replication that were decided before; if negative, undo some."""
        ((control, _, rule),) = self.settings
        take(self.network.usage, self.ledger, 0, product, quantity)
        control.count(rule, AvailabilityQuery(0, 0, 0, 0, 0, product, 0.0, 0, 0), quantity)

    def sell_ahead(self, units: Ints) -> None:
        """Put these units on sale beyond the capacity, in place of those that were before."""
        self.ledger.remaining[:] += units - self._ahead
        self._ahead = units

    def depart(self, batch: RequestBatch, capacity: Ints) -> None:
        """Refund the no-shows, and pay for each unit that shows up beyond a resource's capacity."""
        paths = batch.paths
        ledger = self.ledger
        network = self.network
        self.sell_ahead(np.zeros_like(self._ahead))
        if paths.shows.size:
            request = owners(paths.list_start)
            choice = np.flatnonzero(paths.no_shows()[request] & (batch.taken > 0))
            request = request[choice]
            product = paths.choices[choice]
            units = batch.taken[choice]
            replication = owners(paths.start)[request]
            np.add.at(ledger.no_shows, (replication, product), units)
            share = paths.refund_shares(request, network.no_show_refunds[product])
            refund = units * (network.fares[product] * share) * paths.multiplier[request]
            ledger.revenue[:] -= sum_by(replication, refund, paths.replications)
        if paths.shows.size or np.any(network.capacity > capacity):
            ledger.denied[:] = np.maximum(
                network.usage.load(ledger.sold - ledger.no_shows) - capacity, 0
            )
            ledger.revenue[:] -= (ledger.denied * network.denied_costs).sum(axis=1)

    def would_sell(
        self, time: float, products: Ints, party: ArrayLike = 1, multiplier: ArrayLike = 1.0
    ) -> Flags:
        """By replication, whether a request for each product would succeed. Nothing changes."""
        ledger = self.ledger
        count = self.ledger.revenue.size
        asked = (np.tile(np.full(products.size, each), count) for each in (party, multiplier))
        paths = Paths.of_singles(time, np.tile(products, count), count, *asked)
        batch = batch_of(paths)._replace(end=paths.start[1:], binding=False)
        scratch = ledger._replace(refused=ledger.refused.copy(), requests=ledger.requests.copy())
        for control, assigned, rule in self.settings:
            control.serve(rule, assigned, self._inventory._replace(ledger=scratch), batch)
        return batch.taken.reshape(count, products.size) > 0

    def bid_prices(self, time: float) -> Floats:
        """By replication and resource; NaN where the control has none."""
        prices = np.empty(self.ledger.remaining.shape)
        for control, (replications, rows), _ in self.settings:
            remaining = np.clip(self.ledger.remaining[replications], 0, self.network.capacity)
            prices[replications] = control.bid_prices(time, remaining, ints(rows))
        return prices

    def explain(self, product: int, time: float, price: float, least: int = 1) -> dict[str, Any]:
        """What stands between a lone replication's next request and a sale of `least` units."""
        network = self.network
        remaining = self.ledger.remaining
        usage = network.usage
        if not fits(usage, remaining, 0, product, least):
            full = [
                network.resources[usage.resource[entry]]
                for entry in usage.entries(product)
                if remaining[0, usage.resource[entry]] < least * usage.units[entry]
            ]
            return {"reason": "capacity", "full": full}
        ((control, assigned, rule),) = self.settings
        step = step_at(rule.times, time)
        request = int(self.ledger.requests[0])
        query = AvailabilityQuery(
            0, 0, int(assigned.rows[0]), step, request, product, price, least, least
        )
        return control.explain(rule, self._inventory, query)


def batch_of(paths: Paths) -> RequestBatch:
    """A batch at the start of the paths, with nothing let through yet."""
    first = paths.start[:-1]
    choices = paths.choices.size
    return RequestBatch(
        paths, first, first, np.zeros(choices, np.bool_), np.zeros(choices, np.uint32)
    )
