"""What a seller notes of each departure, for a forecaster that learns from what was on offer."""

import math

import numpy as np

from simrm.engine.planning.log_keeping import LogKeeping
from simrm.forecast.offers import Offers
from simrm.forecast.sales_history import Departure
from simrm.inventory.server import InventoryServer
from simrm.model.opening import Opening
from simrm.support.arrays import Floats, floats

SLICES = 48  # about so many in a season


class OfferLog:
    """This log notes the bookings and prices of each slice of a season, for a block of series.

    Call `begin` at each of its `starts`, once any new control is set; and `note` just before each
    of its `times`.
    """

    def __init__(self, keeping: LogKeeping, in_periods: bool, series: int) -> None:
        self._timeframes = edges = keeping.edges
        cuts = np.linspace(edges[:-1], edges[1:], max(SLICES // (edges.size - 1), 1) + 1).ravel()
        cuts = np.ceil(cuts - 1e-9) if in_periods else cuts
        self._edges = floats(np.union1d(cuts.clip(edges[0], edges[-1]), edges))
        self._in_periods = in_periods
        self.starts = {time: number for number, time in enumerate(self._edges[:-1].tolist())}
        self.times = {time: number for number, time in enumerate(self._edges[1:].tolist())}
        shape = series, len(self.times), keeping.classes.product_fares.size
        self._booked, self._at_start, self._at_end = np.zeros((3, *shape))

    def begin(self, time: float, server: InventoryServer) -> None:
        if (number := self.starts.get(time)) is not None:
            self._at_start[:, number] = self._asked(server, number)
            self._booked[:, number] = -_booked(server)

    def note(self, time: float, server: InventoryServer) -> None:
        if (number := self.times.get(time)) is not None:
            self._booked[:, number] += _booked(server)
            # A lone period's request met the first offer. Without a booking little has changed.
            is_lone = self._in_periods and time - self._edges[number] <= 1
            self._at_end[:, number] = self._at_start[:, number]
            if not is_lone and (has_sold := self._booked[:, number].any(axis=1)).any():
                self._at_end[has_sold, number] = self._asked(server, number)[has_sold]

    def _asked(self, server: InventoryServer, number: int) -> Floats:
        """Return the prices for the books as they are, at the time of a slice's middle."""
        middle = float(self._edges[number : number + 2].mean())
        time = math.floor(middle) if self._in_periods else middle
        if server.asks_prices:
            return server.prices_on_sale(time)
        return np.where(server.on_sale(time), server.network.fares, np.inf)

    def departure(self, opening: Opening, cancels_at: Floats) -> Departure:
        """Return what was seen. No slice's bookings hold those of the `opening`."""
        offers = Offers(
            edges=self._edges,
            booked=self._booked.copy(),
            at_start=self._at_start.copy(),
            at_end=self._at_end.copy(),
        )
        sold = np.add.reduceat(offers.booked, offers.first_slices(self._timeframes), axis=1)
        return Departure(sold, on_sale=np.ones_like(sold, np.bool_)[:, :, None], offers=offers)


def _booked(server: InventoryServer) -> Floats:
    return floats(server.ledger.sold + server.ledger.cancelled)
