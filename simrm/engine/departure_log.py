"""What a seller who learns notes of each departure."""

import math

import numpy as np

from simrm.engine.planning.log_keeping import LogKeeping
from simrm.forecast.outlook import Outlook
from simrm.forecast.sales_history import Departure
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.server import InventoryServer
from simrm.model.opening import Opening
from simrm.support.arrays import Floats, ratio, sum_by

# Prices are noted about so often in a season, and from twice to 16 times in a timeframe.
_LOOKS_AT_PRICES = 64


class DepartureLog:
    """This log notes sales by timeframe, and what was on sale when, for a block of series.

    Call `note` just before each of its `times`. The `outlook` tells what prices do, if any are set.
    """

    def __init__(
        self, keeping: LogKeeping, outlook: Outlook, series: int, may_cancel: bool
    ) -> None:
        self._edges = edges = keeping.edges
        self._outlook = outlook
        self._may_cancel = may_cancel
        ways = keeping.learning.snapshots
        self._lags = bool(ways[0] > 0)
        times = edges[:-1, None] + np.diff(edges)[:, None] * ways
        times[:, ways == 1] = edges[1:, None]
        times[:, ways == 0] = np.nextafter(edges[:-1, None], np.inf)  # under the new control
        self._looks = {float(time): place for place, time in np.ndenumerate(times)}
        # Without cancellations a limit only ever closes, so a timeframe's end tells of its start.
        self._spares_start = (
            keeping.learning.reads_flags_alone
            and ways.size == 2
            and not may_cancel
            and keeping.policy.readings is None
        )
        self._ends = {time: number for number, time in enumerate(edges.tolist()) if number}
        products = outlook.network.fares.size
        self._on_sale = np.zeros((series, *times.shape, products), np.bool_)
        self._sold, self._cancelled = np.zeros((2, series, edges.size, products))

        # Prices are noted in the middle of each of some equal slices of a timeframe.
        slices = int(np.clip(_LOOKS_AT_PRICES // len(times), 2, 16)) if outlook.prices else 0
        self._slices = np.linspace(edges[:-1], edges[1:], slices + 1, axis=1)
        middles = (self._slices[:, :-1] + self._slices[:, 1:]) / 2
        self._price_looks = {float(time): place for place, time in np.ndenumerate(middles)}
        self._prices = np.zeros((series, *middles.shape, products))
        self._asks_prices = False
        self.times = self._looks.keys() | self._ends.keys() | self._price_looks.keys()

    @property
    def starts(self) -> set[float]:
        """The times at which it must look as soon as a new control is set; it needs none."""
        return set()

    def begin(self, time: float, server: InventoryServer) -> None:
        pass

    def note(self, time: float, server: InventoryServer) -> None:
        just_before = math.nextafter(time, 0)
        if place := self._looks.get(time):
            is_spared = self._spares_start and place[1] == 0 and _all_limits(server)
            self._on_sale[:, *place] = is_spared or server.on_sale(just_before)
        if place := self._price_looks.get(time):
            self._asks_prices = server.asks_prices
            if self._asks_prices:
                self._prices[:, *place] = server.prices_on_sale(just_before)
        if edge := self._ends.get(time):
            self._sold[:, edge] = server.ledger.sold
            if self._may_cancel:
                self._cancelled[:, edge] = server.ledger.cancelled

    def departure(self, opening: Opening, cancels_at: Floats) -> Departure:
        """Return what was seen, without the bookings of the `opening`, which cancelled at times.

        `cancels_at` is by series and booking.
        """
        sold, cancelled = self._sold, self._cancelled
        if opening.bookings:
            products = sold.shape[2]
            has_gone = cancels_at[:, None] < self._edges[:, None]
            gone = sum_by(opening.product, has_gone * opening.party, products)
            sold, cancelled = sold - opening.units(products) + gone, cancelled - gone
            sold[:, 0] = 0
        departure = Departure(
            sold=np.maximum(np.diff(sold, axis=1), 0),
            on_sale=self._on_sale,
            cancelled=np.diff(cancelled, axis=1) if self._may_cancel else None,
            lags=self._lags,
        )
        return self._with_prices(departure) if self._asks_prices else departure

    def _with_prices(self, departure: Departure) -> Departure:
        outlook, prices = self._outlook, self._prices
        assert outlook.prices is not None
        model = outlook.prices(0.0)
        on_sale = prices < np.inf
        at_prices = np.zeros(departure.sold.shape)
        for (timeframe, part), since in np.ndenumerate(self._slices[:, :-1]):
            until = self._slices[timeframe, part + 1]
            at_prices[:, timeframe] += model.sales(prices[:, timeframe, part], since, until)
        at_fares = model.sales_at_fares(self._edges) * on_sale.mean(axis=2)
        asked = np.where(on_sale, prices, 0).sum(axis=2)
        return departure._replace(
            on_sale=on_sale,
            price=ratio(asked, on_sale.sum(axis=2), otherwise=outlook.network.fares),
            price_effect=ratio(at_prices, at_fares),
            lags=False,
        )


def _all_limits(server: InventoryServer) -> bool:
    return all(type(setting.control) is Limits for setting in server.settings)
