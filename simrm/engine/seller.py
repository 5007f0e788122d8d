"""A seller in the course of a season: its server, its count of bookings, and what it has seen."""

from typing import Any

import numpy as np

from simrm.engine.exposure import Exposure
from simrm.engine.planning.forecasts import Paced
from simrm.engine.planning.plan import Plan
from simrm.inventory.controls.control import Control
from simrm.inventory.records import RequestBatch
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.policy.state import Request


class Seller:
    """Of a block of replications. Call `open`, then `take_stock` at each of the plan's stops."""

    def __init__(self, plan: Plan, replications: range) -> None:
        self._plan = plan
        self._draws = plan.draws_of(replications)
        counting = plan.counting
        self.server = InventoryServer(
            plan.network,
            plan.seed,
            replications,
            counting.expectation(len(replications)) if counting else None,
            counting.prospects if counting else None,
            plan.model.seller,
        )
        self._exposure = Exposure(self.server) if plan.policy.pace else None
        self._paced: Paced = ()
        ends = (*plan.stops[1:], plan.model.scenario.horizon)
        self._next = dict(zip(plan.stops, ends, strict=True))

    def open(self) -> None:
        self._plan.open(self.server, self._draws)
        if self._plan.counting:
            self._age(self.server.batch_of(Paths.of_singles(0, [])), 0.0)
        if self._exposure:
            self._exposure.begin(self._plan.model.outlook, 0.0)

    def stops_at(self, time: float) -> bool:
        return time in self._next

    def take_stock(self, batch: RequestBatch, time: float) -> None:
        """The batch holds the bookings so far."""
        plan = self._plan
        server = self.server
        exposure = self._exposure
        if exposure:
            exposure.end(plan.model.outlook_at(np.nextafter(time, 0)), time)
        if time not in plan.reading_times:
            self._age(batch, time)
            return
        outlook = plan.model.outlook_at(time)
        server.recount(batch, time)
        on_sale = exposure.under(outlook) if exposure else None
        self._paced = plan.reoptimize(server, time, on_sale, self._draws)
        self._age(batch, time)
        if exposure:
            exposure.begin(outlook, time)

    def before_request(self, time: float) -> None:
        if self._plan.policy.each_request:
            self._plan.renew(self.server, time, self._paced, int(self._draws[0]))

    def accepts(self, time: float, request: Request) -> bool:
        return self._plan.accepts(self.server, time, request, self._paced, int(self._draws[0]))

    def saved(self) -> dict[str, Any]:
        """All that a lone replication has changed, but for its control."""
        exposure = self._exposure and self._exposure.saved()
        return {"books": self.server.books(), "exposure": exposure, "paced": self._paced}

    def restore(self, saved: dict[str, Any], control: Control) -> None:
        self.server.set_control(control)
        for name, array in self.server.books().items():
            array[...] = saved["books"][name]
        if self._exposure:
            self._exposure.restore(saved["exposure"])
        self._paced = tuple(saved["paced"])

    def _age(self, batch: RequestBatch, time: float) -> None:
        if counting := self._plan.counting:
            self.server.recount(batch, counting.age_between(time, self._next[time]))
