"""The event trace: what happened in a replication, and why each request was sold or refused."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from simrm.inventory.records import RequestBatch
from simrm.inventory.server import InventoryServer

Observer = Callable[[dict[str, Any]], None]


def json_lines(file: TextIO) -> Observer:
    """An observer that writes each event as a line of JSON."""
    import structlog

    log = structlog.BoundLogger(
        structlog.WriteLogger(file), [structlog.processors.JSONRenderer()], {}
    )
    return lambda event: log.info(**event)


class Tracer:
    """Tells an observer about a lone replication."""

    def __init__(
        self, observer: Observer, server: InventoryServer, policy: str, replication: int
    ) -> None:
        self._observer = observer
        self._server = server
        self._context = {"policy": policy, "replication": replication}

    def reading_date(self, time: float) -> None:
        control = self._server.settings[0].control
        shown = {"kind": control.kind, **control.settings, **control.summary(self._server.network)}
        self._emit("reading", time, remaining=self._remaining(), control=shown)

    def departure(self, time: float) -> None:
        revenue = float(self._server.ledger.revenue[0])
        no_shows = int(self._server.ledger.no_shows.sum())
        denied = int(self._server.ledger.denied.sum())
        self._emit(
            "departure",
            time,
            remaining=self._remaining(),
            revenue=revenue,
            no_shows=no_shows,
            denied=denied,
        )

    def cancellation(self, batch: RequestBatch, request: int) -> None:
        paths = batch.paths
        network = self._server.network
        booking = request - int(paths.undoes[request])
        for choice in range(paths.list_start[booking], paths.list_start[booking + 1]):
            if quantity := int(batch.taken[choice]):
                product = paths.choices[choice]
                share = paths.refund_shares(booking, network.refunds[product])
                refund = quantity * network.fares[product] * paths.multiplier[booking] * share
                details = {
                    "product": network.products[product],
                    "quantity": quantity,
                    "refund": float(refund),
                }
                self._emit("cancelled", float(paths.time[request]), request=booking, **details)

    @contextlib.contextmanager
    def request(self, batch: RequestBatch, request: int) -> Iterator[None]:
        """Wraps the serving of a request, since the reasons lie in the state before it."""
        paths = batch.paths
        network = self._server.network
        time = float(paths.time[request])
        party = int(paths.party[request])
        choices = range(paths.list_start[request], paths.list_start[request + 1])
        offers = []
        for choice in choices:
            product = int(paths.choices[choice])
            price = float(network.fares[product] * paths.multiplier[request])
            why = self._server.explain(
                product, time, price, 1 if paths.splits[request] else party, (batch, request)
            )
            why = {"reason": "policy"} if batch.vetoed[choice] else why
            offers.append({"product": network.products[product], "price": price, **why})
        yield
        for rank, (choice, offer) in enumerate(zip(choices, offers, strict=True), 1):
            sold = int(batch.taken[choice])
            event = "sold" if sold else "refused"
            self._emit(event, time, request=request, rank=rank, party=party, quantity=sold, **offer)
            party -= sold
            if party == 0:
                break

    def _remaining(self) -> dict[str, int]:
        units = self._server.unbooked[0].tolist()
        return dict(zip(self._server.network.resources, units, strict=True))

    def _emit(self, event: str, time: float, **details: Any) -> None:
        self._observer({"event": event, **self._context, "time": time, **details})
