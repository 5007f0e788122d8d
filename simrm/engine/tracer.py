"""The event trace: what happened in a replication, and why each request was sold or refused."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TextIO

from simrm.engine.shared_requests import SharedRequests
from simrm.inventory.server import InventoryServer

Observer = Callable[[dict[str, Any]], None]


def json_lines(file: TextIO) -> Observer:
    """Return an observer that writes each event as a line of JSON."""
    import structlog

    log = structlog.BoundLogger(
        structlog.WriteLogger(file), [structlog.processors.JSONRenderer()], {}
    )
    return lambda event: log.info(**event)


class Tracer:
    """A tracer tells an observer about a lone replication. An event names its seller, if any."""

    def __init__(
        self,
        observer: Observer,
        requests: SharedRequests,
        policies: Sequence[str],
        replication: int,
    ) -> None:
        self._observer = observer
        self._requests = requests
        self._servers = requests.servers
        sellers = [{"seller": name} for name in requests.sellers.names] or [{}]
        self._contexts = [
            {**seller, "policy": policy, "replication": replication}
            for seller, policy in zip(sellers, policies, strict=True)
        ]

    def reading_date(self, seller: int, time: float) -> None:
        server = self._servers[seller]
        control = server.settings[0].control
        shown = {"kind": control.kind, **control.settings, **control.summary(server.network)}
        self._emit("reading", seller, time, remaining=_remaining(server), control=shown)

    def departure(self, time: float) -> None:
        for seller, server in enumerate(self._servers):
            self._emit(
                "departure",
                seller,
                time,
                remaining=_remaining(server),
                revenue=float(server.ledger.revenue[0]),
                no_shows=int(server.ledger.no_shows.sum()),
                denied=int(server.ledger.denied.sum()),
            )

    def cancellation(self, request: int) -> None:
        paths = self._requests.paths
        booking = request - int(paths.undoes[request])
        for choice, seller, product in self._requests.choices(booking):
            if quantity := int(self._requests.batches[seller].taken[choice]):
                network = self._servers[seller].network
                share = paths.refund_shares(booking, network.refunds[product])
                asked = self._requests.batches[seller].asked(network.fares, choice).item()
                refund = quantity * asked * paths.multiplier[booking] * share
                details = {
                    "product": network.products[product],
                    "quantity": quantity,
                    "refund": float(refund),
                }
                if booking < self._requests.opening.bookings:  # revenue leaves its refund out
                    details["in_hand"] = True
                self._emit(
                    "cancelled", seller, float(paths.time[request]), request=booking, **details
                )

    @contextlib.contextmanager
    def request(self, request: int) -> Iterator[None]:
        """Wrap the serving of a request, since the reasons lie in the state before it."""
        paths = self._requests.paths
        time = float(paths.time[request])
        party = int(paths.party[request])
        least = 1 if paths.splits[request] else party
        offers = {}
        for choice, seller, product in self._requests.choices(request):
            server = self._servers[seller]
            batch = self._requests.batches[seller]
            price = self._requests.asked(request, seller, product)
            why = server.explain(product, time, price, least, (batch, request))
            why = {"reason": "policy"} if batch.vetoed[choice] else why
            offers[choice] = (
                seller,
                {"product": server.network.products[product], "price": price},
                why,
            )
        yield
        ranked = self._requests.ranked(request)
        for choice in sorted(offers.keys() - ranked):
            seller, offer, _ = offers[choice]
            self._emit("declined", seller, time, request=request, **offer)
        for rank, choice in enumerate(ranked, 1):
            seller, offer, why = offers[choice]
            sold = int(self._requests.batches[seller].taken[choice])
            event = "sold" if sold else "refused"
            self._emit(
                event,
                seller,
                time,
                request=request,
                rank=rank,
                party=party,
                quantity=sold,
                **offer,
                **why,
            )
            party -= sold
            if party == 0:
                break

    def _emit(self, event: str, seller: int, time: float, **details: Any) -> None:
        self._observer({"event": event, **self._contexts[seller], "time": time, **details})


def _remaining(server: InventoryServer) -> dict[str, int]:
    return dict(zip(server.network.resources, server.unsold[0].tolist(), strict=True))
