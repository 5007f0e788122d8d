"""The demand that was forecast for the products and times that were on sale."""

from typing import Any

import numpy as np

from simrm.forecast.outlook import Outlook
from simrm.inventory.server import InventoryServer
from simrm.support.arrays import Floats, floats, sum_by


class Exposure:
    """In units at the base rates, by replication and product. It looks at what is on sale at each
    stop, and takes the mean of an interval's two ends."""

    def __init__(self, server: InventoryServer) -> None:
        self._server = server
        self._units = np.zeros(server.ledger.sold.shape)
        self._forecast = np.zeros(server.network.fares.size)
        self._since = 0.0
        self._open = np.zeros(0)

    def begin(self, outlook: Outlook, time: float) -> None:
        self._since = time
        self._open = self._on_sale(outlook, time)

    def end(self, outlook: Outlook, time: float) -> None:
        """Close an interval. The next begins as it ended, unless `begin` is called."""
        now = self._on_sale(outlook, np.nextafter(time, 0))
        self._units += _units(outlook, (self._open + now) / 2, self._since, time)
        self._forecast += _units(outlook, None, self._since, time)
        self._since = time
        self._open = now

    def saved(self) -> list[Any]:
        return [self._units, self._forecast, self._since, self._open]

    def restore(self, saved: list[Any]) -> None:
        self._units, self._forecast, self._since, self._open = saved

    def under(self, outlook: Outlook) -> Floats:
        """As a later forecast would have had it, with each product as much on sale."""
        forecast = self._forecast
        share = np.divide(self._units, forecast, out=np.ones_like(self._units), where=forecast > 0)
        revised = _units(outlook, None, 0, self._since) - forecast
        return floats(np.maximum(self._units + np.minimum(share, 1) * revised, 0))

    def _on_sale(self, outlook: Outlook, time: float) -> Floats:
        """By replication: whether each request type would be sold, or each option be bought."""
        server = self._server
        choices = outlook.demand.choices
        fares = server.network.fares
        if not choices.independent:
            return choices.purchases(server.would_sell(time, np.arange(fares.size)))
        types = outlook.gross.requests().types
        listed = fares[types.product]
        multiplier = np.divide(types.price, listed, out=np.ones(listed.size), where=listed > 0)
        return floats(server.would_sell(time, types.product, types.party, multiplier))


def _units(outlook: Outlook, on_sale: Floats | None, since: float, until: float) -> Floats:
    demand = outlook.demand
    choices = demand.choices
    customers = demand.rates.expected(since, until)
    if on_sale is None or not choices.independent:
        bought = demand.first_choices if on_sale is None else on_sale
        units = (customers * demand.orders.size_moment(1))[choices.segment]
        return sum_by(choices.product, bought * units, demand.products)
    types = outlook.gross.requests().types
    units = customers[types.segment] * types.share * types.party
    return sum_by(types.product, on_sale * units, demand.products)
