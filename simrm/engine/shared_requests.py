"""The same customers before several sellers, each of which keeps its own books."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from simrm.demand.absentees import who_shows
from simrm.inventory.expectation import Prospects
from simrm.inventory.records import Ledger, Quotes
from simrm.inventory.server import InventoryServer, batch_of, serve_together
from simrm.model.opening import Opening
from simrm.model.paths import Paths
from simrm.model.sellers import Sellers
from simrm.support.arrays import Indices, Ints, ints, owners, spans

_BY_RESOURCE = ("remaining", "denied")


class SharedRequests:
    """This class serves the same paths from each seller's server, in one pass.

    Each seller has a batch of the requests, which names products by that seller's numbers and
    holds only its sales. The bookings of the `opening` head each path, and are never served.
    """

    def __init__(
        self, sellers: Sellers, servers: Sequence[InventoryServer], paths: Paths, opening: Opening
    ) -> None:
        self.sellers = sellers
        self.servers = servers
        self.paths = paths
        self.opening = opening
        self._alone = len(servers) == 1
        self._seller_of, renumbered = paths.choices[:0], paths
        if not self._alone:
            self._seller_of = sellers.seller_of.take(paths.choices)
            renumbered = paths._replace(choices=sellers.own_number.take(paths.choices))
        self._first = paths.start[:-1] + opening.bookings
        self._end = self._first.copy()
        self._quotes = Quotes.of(paths) if sellers.network.price_ranges else None
        self.batches = [
            batch_of(renumbered)._replace(
                first=self._first,
                end=self._end,
                prospects=self._prospects(number),
                quotes=self._quotes,
            )
            for number in range(len(servers))
        ]

    def in_hand(self, seller: int) -> Ints:
        """Return the requests that are a seller's bookings in hand; (replications, bookings)."""
        if not self.opening.bookings:
            return np.empty((self.paths.replications, 0), np.int64)
        rows = np.flatnonzero(self.sellers.seller_of[self.opening.product] == seller)
        return self.paths.start[:-1, None] + rows

    def forgo_vetoes(self) -> None:
        """Promise, before any request is served, to veto none. That may give a leaner loop."""
        if self._alone:
            self.batches = [self.batches[0].in_bulk()]

    def _prospects(self, seller: int) -> Prospects | None:
        believe = self.servers[seller].believe
        if believe is None:
            return None
        return believe(self.paths if self._alone else self.sellers.own_paths(self.paths, seller))

    def serve_up_to(self, end: Ints) -> None:
        """Serve each replication's requests, from where they had got to."""
        if end.tobytes() != self._end.tobytes():
            self._first[:] = self._end
            self._end[:] = end
            serve_together(self.servers, self.batches, self._seller_of)

    def choices(self, request: int) -> Iterator[tuple[int, int, int]]:
        """Go down a request's list, and yield each choice's place, seller and product."""
        for choice in range(self.paths.list_start[request], self.paths.list_start[request + 1]):
            seller = 0 if self._alone else int(self._seller_of[choice])
            yield choice, seller, int(self.batches[seller].paths.choices[choice])

    def asked(self, request: int, seller: int, product: int) -> float:
        """Return what a lone replication's request is about to be asked for a unit."""
        price = self.servers[seller].prices(float(self.paths.time[request]), ints([product]))
        return float(price[0, 0] * self.paths.multiplier[request])

    def ranked(self, request: int) -> list[int]:
        """Return the choices that a request which was served would have bought, from the best."""
        first, end = self.paths.list_start[request : request + 2].tolist()
        if self._quotes is None:
            return list(range(first, end))
        return list(self._quotes.order[first : first + self._quotes.length[request]].tolist())

    def settle_absences(self) -> None:
        """Once sales are over, mark whom a table of no-shows keeps away. It needs a lone seller."""
        if self.paths.absent.size:
            (batch,) = self.batches
            is_sold = np.zeros(self.paths.time.size, np.bool_)
            is_sold[owners(self.paths.list_start)[batch.taken > 0]] = True
            self.paths = self.paths.showing(who_shows(self.paths, is_sold))
            self.batches = [batch._replace(paths=self.paths)]

    def as_met(self) -> tuple[Paths, Indices]:
        """Return the paths, ranked at the prices that were asked; and the units sold by choice."""
        taken = functools.reduce(np.add, (batch.taken for batch in self.batches))
        if (quotes := self._quotes) is None:
            return self.paths, taken
        kept = quotes.order[spans(self.paths.list_start[:-1], quotes.length)]
        return self.paths._replace(most=quotes.price).with_choices(quotes.length, kept), taken[kept]

    def ledger(self) -> Ledger:
        """Return the books of all sellers as one."""
        ledgers = [server.ledger for server in self.servers]
        if self._alone:
            return ledgers[0]
        whole = {
            "revenue": np.sum([ledger.revenue for ledger in ledgers], axis=0),
            "requests": ledgers[0].requests,
        }
        for name in set(Ledger._fields) - whole.keys():
            places = self.sellers.resources if name in _BY_RESOURCE else self.sellers.products
            whole[name] = np.empty((len(self._first), sum(map(len, places))), np.int64)
            for ledger, columns in zip(ledgers, places, strict=True):
                whole[name][:, columns] = getattr(ledger, name)
        return Ledger(**whole)
