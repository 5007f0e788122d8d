"""The same customers before several sellers, each of which keeps its own books."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from simrm.inventory.expectation import Prospects
from simrm.inventory.records import Ledger, Quotes
from simrm.inventory.server import InventoryServer, batch_of, serve_together
from simrm.model.paths import Paths
from simrm.model.sellers import Sellers
from simrm.support.arrays import Indices, Ints, ints, spans

_BY_RESOURCE = ("remaining", "denied")


class SharedRequests:
    """Each seller's batch names products by its own numbers, and holds only its own sales."""

    def __init__(self, sellers: Sellers, servers: Sequence[InventoryServer], paths: Paths) -> None:
        self.sellers = sellers
        self.servers = servers
        self.paths = paths
        self._alone = len(servers) == 1
        self._seller_of = (
            paths.choices[:0] if self._alone else sellers.seller_of.take(paths.choices)
        )
        own = (
            paths if self._alone else paths._replace(choices=sellers.own_number.take(paths.choices))
        )
        self._first = paths.start[:-1].copy()
        self._end = self._first.copy()
        self._quotes = Quotes.of(paths) if sellers.network.price_ranges else None
        self.batches = [
            batch_of(own)._replace(
                first=self._first,
                end=self._end,
                prospects=self._prospects(number),
                quotes=self._quotes,
            )
            for number in range(len(servers))
        ]

    def forgo_vetoes(self) -> None:
        """Before any is served. A lone seller may then get a leaner loop."""
        if self._alone:
            self.batches = [self.batches[0].in_bulk()]

    def _prospects(self, seller: int) -> Prospects | None:
        believe = self.servers[seller].believe
        return (
            believe(self.paths if self._alone else self.sellers.own_paths(self.paths, seller))
            if believe
            else None
        )

    def serve_up_to(self, end: Ints) -> None:
        """Each replication's requests, from where they had got to."""
        if end.tobytes() != self._end.tobytes():
            self._first[:] = self._end
            self._end[:] = end
            serve_together(self.servers, self.batches, self._seller_of)

    def choices(self, request: int) -> Iterator[tuple[int, int, int]]:
        """Down a request's list: the place of each choice, its seller, and that seller's
        product."""
        for choice in range(self.paths.list_start[request], self.paths.list_start[request + 1]):
            seller = 0 if self._alone else int(self._seller_of[choice])
            yield choice, seller, int(self.batches[seller].paths.choices[choice])

    def asked(self, request: int, seller: int, product: int) -> float:
        """What a lone replication's request is about to be asked for a unit."""
        price = self.servers[seller].prices(float(self.paths.time[request]), ints([product]))
        return float(price[0, 0] * self.paths.multiplier[request])

    def ranked(self, request: int) -> list[int]:
        """The choices that a request which was served would have bought, from the best."""
        first, end = self.paths.list_start[request : request + 2].tolist()
        if self._quotes is None:
            return list(range(first, end))
        return list(self._quotes.order[first : first + self._quotes.length[request]].tolist())

    def as_met(self) -> tuple[Paths, Indices]:
        """The paths, ranked at the prices that were asked; and the units sold of each choice."""
        taken = functools.reduce(np.add, (batch.taken for batch in self.batches))
        if (quotes := self._quotes) is None:
            return self.paths, taken
        kept = quotes.order[spans(self.paths.list_start[:-1], quotes.length)]
        return self.paths._replace(most=quotes.price).with_choices(quotes.length, kept), taken[kept]

    def ledger(self) -> Ledger:
        """The books of all sellers as one."""
        ledgers = [server.ledger for server in self.servers]
        if self._alone:
            return ledgers[0]
        whole = {
            "revenue": np.sum([own.revenue for own in ledgers], axis=0),
            "requests": ledgers[0].requests,
        }
        for name in set(Ledger._fields) - whole.keys():
            places = self.sellers.resources if name in _BY_RESOURCE else self.sellers.products
            whole[name] = np.empty((len(self._first), sum(map(len, places))), np.int64)
            for ledger, own in zip(ledgers, places, strict=True):
                whole[name][:, own] = getattr(ledger, name)
        return Ledger(**whole)
