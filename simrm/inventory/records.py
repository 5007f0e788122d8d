"""What the booking loop is given, and what it keeps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Network, Usage
from simrm.model.paths import RANK_MERIT, Paths
from simrm.support.arrays import Flags, Floats, Indices, Ints, Keys, floats, ints, spans

_NO_REDUCTIONS = np.zeros((0, 0))


class Ledger(NamedTuple):
    """The books, a row a replication. Units not sold are `refused`, under the first choice.

    `sold` is what stands, after cancellations. The last two are filled in at departure.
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
        """For so many replications, with nothing sold."""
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
    """What the server keeps from request to request.

    With no `expectation` each booking counts in full, and the loop is compiled without that part.
    Any `reductions`, by replication and product, come off the price that the control is shown.
    """

    usage: Usage
    fares: Floats
    refunds: Floats
    coin_keys: Keys
    ledger: Ledger
    expectation: Any = None
    reductions: Floats = _NO_REDUCTIONS


class Quotes(NamedTuple):
    """Where prices are set. `most`, `merit` and the `price` asked lie beside the paths' choices.

    Request k ranks `length[k]` of its choices, which `order` holds from the start of its list.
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
        most, merit = paths.most, paths.merit
        if most.size < count:
            most = np.full(count, np.inf)
            merit = floats(RANK_MERIT * spans(0 * paths.party, np.diff(paths.list_start)))
        return cls(most, merit, np.zeros(count), np.zeros(count, np.uint32), 0 * paths.party)


class RequestBatch(NamedTuple):
    """Serve replication r its requests `first[r]:end[r]`.

    `vetoed` and `taken` lie beside `paths.choices`: products ruled out, and units sold.
    Unless `binding`, the answers are only noted in `taken`, and nothing is sold. With no
    `quotes`, all is at its fare, and the loop is compiled without that part. `particulars` is None
    where each request is a binding one for a unit of one product, and none is vetoed or cancelled;
    the loop is then compiled to read nothing but the product.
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
        """For a caller that will veto nothing."""
        paths = self.paths
        is_plain = not (paths.own_party.size or paths.undoes.size or self.quotes or self.prospects)
        return self._replace(particulars=None) if is_plain and paths.are_singles else self

    def asked(self, fares: Floats, choices: ArrayLike) -> Floats:
        """What was asked for these choices, before any multiplier."""
        at = ints(choices)
        return floats(self.quotes.price[at] if self.quotes else fares[self.paths.choices[at]])


class Assignment(NamedTuple):
    """The replications under one control, and the row of it that each one uses."""

    replications: Indices
    rows: Indices


class AvailabilityQuery(NamedTuple):
    """May from `least` to `most` units of a product be sold at a unit price? They all fit.

    Each counts for `weight` of a booking that lasts, and the price is that of such a booking.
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


class SellerSide(NamedTuple):
    """One seller's part in the booking loop. The batch names products by the seller's own numbers.

    The loop's n-th replication is at `positions[n]` of those that the rule is `assigned`. `step`
    holds the step of the rule's times that has been reached.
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
