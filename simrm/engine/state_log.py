"""What a seller who sets prices notes, to tell the states of its demand factor apart."""

import math
from typing import Any

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.forecast.price_states import PriceStates
from simrm.forecast.sales_log import NO_STATES
from simrm.inventory.server import InventoryServer
from simrm.support.arrays import floats


def state_log_for(plan: Plan, server: InventoryServer) -> "NoStateLog":
    states = plan.policy.pace and PriceStates.of(plan.prior.outlooks[0])
    return StateLog(plan, server, states) if states else NoStateLog()


class NoStateLog:
    """This log notes nothing, where no state has an answer to price of its own."""

    evidence = NO_STATES

    def begin(self, time: float) -> None:
        """Note the prices of the interval that begins."""

    def end(self, time: float) -> None:
        """Add the interval's sales to the `evidence`."""

    def saved(self) -> list[Any]:
        return []

    def restore(self, saved: list[Any]) -> None:
        pass


class StateLog(NoStateLog):
    """This log adds up `PriceStates.evidence`.

    An interval counts at the prices for the books that it began with: later ones follow its sales.
    """

    def __init__(self, plan: Plan, server: InventoryServer, states: PriceStates) -> None:
        self._server, self._states, self._schedule = server, states, plan.schedule
        self._in_periods = plan.prior.outlooks[0].demand.in_periods
        self._since = plan.schedule.opens
        self._prices = self._booked = np.zeros(0)

    def begin(self, time: float) -> None:
        server, middle = self._server, (time + self._schedule.next_stop(time)) / 2
        self._since, self._booked = time, floats(server.ledger.sold + server.ledger.cancelled)
        self._prices = np.zeros(0)
        if server.asks_prices:
            self._prices = server.prices_on_sale(math.floor(middle) if self._in_periods else middle)

    def end(self, time: float) -> None:
        if self._prices.size:
            ledger = self._server.ledger
            booked = ledger.sold + ledger.cancelled - self._booked
            further = self._states.evidence(self._prices, booked, self._since, time)
            self.evidence = self.evidence + further if self.evidence.size else further
        self.begin(time)

    def saved(self) -> list[Any]:
        return [self.evidence, self._since, self._prices, self._booked]

    def restore(self, saved: list[Any]) -> None:
        if saved:  # 0.2.0 kept none
            self.evidence, self._since, self._prices, self._booked = saved
