"""What a seller notes of the season under way, for a forecaster that reads it."""

import functools
from typing import Any

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.engine.state_log import state_log_for
from simrm.forecast.outlook import Outlook
from simrm.forecast.sales_log import SeasonSales
from simrm.inventory.server import InventoryServer
from simrm.support.arrays import Floats, floats, ratio, sum_by


def season_log_for(plan: Plan, server: InventoryServer) -> "NoSeasonLog":
    return (SeasonLog if plan.forecasting.reads_season else NoSeasonLog)(plan, server)


class NoSeasonLog:
    """This log notes nothing, for a plan whose forecaster does not read the season."""

    def __init__(self, plan: Plan, server: InventoryServer) -> None:
        self._at_opening = plan.forecasting.sales_at_opening

    def begin(self, time: float) -> None:
        """Note what is on sale under a new control."""

    def end(self, time: float) -> None:
        """Close an interval at a stop. The next begins as it ended, unless `begin` is called."""

    def sales(self, time: float) -> SeasonSales:
        return self._at_opening

    def saved(self) -> list[Any] | None:
        return None

    def restore(self, saved: list[Any]) -> None:
        pass


class SeasonLog(NoSeasonLog):
    """This log adds up the exposure: the demand that was forecast for what was on sale.

    It looks at what is on sale at each stop, and takes the mean of an interval's two ends.
    """

    def __init__(self, plan: Plan, server: InventoryServer) -> None:
        super().__init__(plan, server)
        self._server = server
        self._outlook_at = plan.prior.outlook_at
        self._products = np.arange(server.network.fares.size)
        self._exposure = np.zeros(server.ledger.sold.shape)
        self._forecast = np.zeros(self._products.size)  # the same, had everything been on sale
        self._since = plan.schedule.opens
        self._offer = np.zeros(0)
        self._states = state_log_for(plan, server)

    def begin(self, time: float) -> None:
        self._since = time
        self._offer = self._on_offer(self._outlook_at(time), time)
        self._states.begin(time)

    def end(self, time: float) -> None:
        just_before = float(np.nextafter(time, 0))
        outlook = self._outlook_at(just_before)
        offers = self._offer, self._on_offer(outlook, just_before)
        if self._sets_prices(outlook):
            sales = [outlook.units_at_prices(prices, self._since, time) for prices in offers]
            self._exposure += (sales[0] + sales[1]) / 2 / _mean_factors(outlook)
        else:
            self._exposure += _units(outlook, (offers[0] + offers[1]) / 2, self._since, time)
        self._forecast += _units(outlook, None, self._since, time)
        self._since, self._offer = time, offers[1]
        self._states.end(time)

    def sales(self, time: float) -> SeasonSales:
        ledger = self._server.ledger
        # If the forecast has been revised, each product is taken to have been as much on sale.
        share = np.minimum(ratio(self._exposure, self._forecast), 1)
        # An outlook has no demand before the opening, so both of these count from there.
        revision = _units(self._outlook_at(time), None, 0, self._since) - self._forecast
        return SeasonSales(
            booked=floats(ledger.sold + ledger.cancelled) - self._at_opening.on_books,
            cancelled=floats(ledger.cancelled),
            on_books=floats(ledger.sold),
            exposure=np.maximum(self._exposure + share * revision, 0),
            price=self._server.prices(float(np.nextafter(time, 0)), self._products),
            by_state=self._states.evidence,
        )

    def saved(self) -> list[Any]:
        return [self._exposure, self._forecast, self._since, self._offer, *self._states.saved()]

    def restore(self, saved: list[Any]) -> None:
        self._exposure, self._forecast, self._since, self._offer, *of_states = saved
        self._states.restore(of_states)

    def _sets_prices(self, outlook: Outlook) -> bool:
        return outlook.prices is not None and self._server.asks_prices

    def _on_offer(self, outlook: Outlook, time: float) -> Floats:
        """Return by replication what is on sale, in the terms that the outlook's demand needs.

        That is each product's price; or each option's chance to be bought, where customers choose;
        or else whether each type of request would be sold.
        """
        server, choices = self._server, outlook.demand.choices
        if self._sets_prices(outlook):
            return server.prices_on_sale(time)
        if not choices.independent:
            return choices.purchases(server.would_sell(time, self._products))
        types = outlook.gross.requests().types
        multiplier = ratio(types.price, server.network.fares[types.product])
        return floats(server.would_sell(time, types.product, types.party, multiplier))


@functools.lru_cache(maxsize=2)
def _mean_factors(outlook: Outlook) -> Floats:
    """Return each product's mean demand factor. A price model holds it; an exposure does not."""
    demand = outlook.demand
    (units,), base = demand.units(floats([0, demand.horizon])), _units(outlook, None, 0, np.inf)
    return np.maximum(ratio(units, base, otherwise=ratio(units.sum(), base.sum())), 1e-9)


def _units(outlook: Outlook, on_offer: Floats | None, since: float, until: float) -> Floats:
    """Return the units of each product booked between two times; with None, if all is on sale."""
    demand = outlook.demand
    choices = demand.choices
    customers = demand.rates.expected(since, until)
    if on_offer is None or not choices.independent:
        bought = demand.first_choices if on_offer is None else on_offer
        units = (customers * demand.orders.size_moment(1))[choices.segment]
        return sum_by(choices.product, bought * units, demand.products)
    types = outlook.gross.requests().types
    units = customers[types.segment] * types.share * types.party
    return sum_by(types.product, on_offer * units, demand.products)
