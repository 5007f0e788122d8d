"""What the booking loop is given, and what it keeps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Network, Usage
from simrm.model.paths import RANK_MERIT, Paths
from simrm.support.arrays import Flags, Floats, Indices, Ints, Keys, floats, ints, spans
from simrm.support.compiler.jit import inline

_NO_REDUCTIONS = np.zeros((0, 0))
_NO_COSTS = np.zeros(0)


class Ledger(NamedTuple):
    """A ledger is a seller's books, with a row for each replication.

    `sold` is the units that stand after cancellations. Units not sold are `refused`, under the
    customer's first choice. `no_shows` and `denied` are filled in at departure.
    """

    remaining: Ints
    sold: Ints
    refused: Ints
    revenue: Floats
    requests: Ints
    cancelled: Ints
    no_shows: Ints
    denied: Ints

    @classmethod
    def opening(cls, network: Network, count: int) -> "Ledger":
        """The books of `count` replications, with nothing sold."""
        products = len(network.products)
        return cls(
            remaining=np.tile(network.capacity, (count, 1)),
            sold=np.zeros((count, products), np.int64),
            refused=np.zeros((count, products), np.int64),
            revenue=np.zeros(count),
            requests=np.zeros(count, np.int64),
            cancelled=np.zeros((count, products), np.int64),
            no_shows=np.zeros((count, products), np.int64),
            denied=np.zeros((count, network.capacity.size), np.int64),
        )


class InventoryState(NamedTuple):
    """The inventory state is what the server keeps from request to request.

    With no `expectation` each booking counts in full, and the loop is compiled without that part.
    Any `reductions`, by replication and product, come off the price that the control is shown.
    So do any `unit_costs`, by product: a control compares the margin.
    """

    usage: Usage
    fares: Floats
    refunds: Floats
    coin_keys: Keys
    ledger: Ledger
    expectation: Any = None
    reductions: Floats = _NO_REDUCTIONS
    unit_costs: Floats = _NO_COSTS


@inline
def unit_cost(inventory: InventoryState, product: int) -> float:
    return float(inventory.unit_costs[product]) if inventory.unit_costs.size else 0.0


class Quotes(NamedTuple):
    """Quotes are the prices that customers were asked, and how the customers then ranked them.

    `most`, `merit` and `price` have an entry for each of the paths' choices. Request k ranks
    `length[k]` of its choices, which `order` holds from the start of its list.
    """

    most: Floats
    merit: Floats
    price: Floats
    order: Indices
    length: Indices

    @classmethod
    def of(cls, paths: Paths) -> "Quotes":
        """Customers who come with no valuations keep to their lists, at any price."""
        count = paths.choices.size
        zeros = np.zeros(paths.time.size, paths.party.dtype)
        most, merit = paths.most, paths.merit
        if most.size < count:
            most = np.full(count, np.inf)
            merit = floats(RANK_MERIT * spans(zeros, np.diff(paths.list_start)))
        return cls(most, merit, np.zeros(count), order=np.zeros(count, np.uint32), length=zeros)


class RequestBatch(NamedTuple):
    """A batch is the requests to serve next: `first[r]:end[r]` for replication r.

    For each of `paths.choices`, `vetoed` rules the product out and `taken` gets the units sold.
    Unless the batch is `binding`, the answers are only noted in `taken`, and nothing is sold.

    A field that is None is compiled out of the booking loop. With no `quotes`, all is at its fare.
    With no `particulars`, every request is a binding one for a unit of one product, and none is
    vetoed or cancelled.
    """

    paths: Paths
    first: Ints
    end: Ints
    vetoed: Flags
    taken: Indices
    binding: bool = True
    prospects: Any = None
    quotes: Any = None
    particulars: Any = True

    def in_bulk(self) -> "RequestBatch":
        """The batch without `particulars` if its requests allow. The caller must veto nothing."""
        paths = self.paths
        is_plain = not (paths.own_party.size or paths.undoes.size or self.quotes or self.prospects)
        return self._replace(particulars=None) if is_plain and paths.are_singles else self

    def asked(self, fares: Floats, choices: ArrayLike) -> Floats:
        """What was asked for these choices, before any multiplier."""
        at = ints(choices)
        return floats(self.quotes.price[at] if self.quotes else fares[self.paths.choices[at]])


class Assignment(NamedTuple):
    """An assignment lists the replications under a control, and the control's row for each."""

    replications: Indices
    rows: Indices


class AvailabilityQuery(NamedTuple):
    """A query asks a control if `least` to `most` units of a product may be sold at a unit price.

    The units all fit. Each counts for `weight` of a booking that lasts, and the price is that of
    such a booking, less its cost. The replication is at `position` in the assignment, and uses the
    control's `row` and `step` of time. `request` counts the requests that it has served.
    """

    position: int
    replication: int
    row: int
    step: int
    request: int
    product: int
    price: float
    least: int
    most: int
    weight: float = 1.0

    @classmethod
    def lone(cls, product: int, units: int, step: int = 0) -> "AvailabilityQuery":
        """The query for the first request of a lone replication, at no price."""
        place = dict.fromkeys(["position", "replication", "row", "request"], 0)
        return cls(**place, step=step, product=product, price=0.0, least=units, most=units)


class SellerSide(NamedTuple):
    """A side is one seller's part in the booking loop, with products by that seller's numbers.

    The loop's n-th replication is at `positions[n]` of those that the rule is `assigned`. `step[0]`
    is the step of the rule's times that has been reached.
    """

    rule: Any
    assigned: Assignment
    positions: Indices
    step: Ints
    inventory: InventoryState
    batch: RequestBatch

    @classmethod
    def of(
        cls,
        rule: Any,
        assigned: Assignment,
        inventory: InventoryState,
        batch: RequestBatch,
        positions: Indices | None = None,
    ) -> "SellerSide":
        """For the replications at these positions; by default, for all that are assigned."""
        if positions is None:
            positions = np.arange(assigned.rows.size, dtype=np.uint32)
        return cls(rule, assigned, positions, np.zeros(1, np.int64), inventory, batch)
