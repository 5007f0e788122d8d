"""A seller in the course of a season: its server, its log, and the plan that it follows."""

import functools
from typing import Any

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.engine.planning.solver import Standpoint
from simrm.engine.season_log import season_log_for
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.sales_log import SeasonSales
from simrm.inventory.controls.control import Control
from simrm.inventory.records import RequestBatch
from simrm.model.recorded import Standing
from simrm.policy.state import Request
from simrm.support.arrays import Ints, ints, owners
from simrm.support.training_draws import draw_of


class Seller:
    """A seller follows a plan through a block of replications.

    Call `open`, and then `take_stock` at each later stop of the plan's schedule. Each replication
    trains on its number in `draws`; by default, groups of them share one.
    """

    def __init__(self, plan: Plan, replications: range, draws: Ints | None = None) -> None:
        self.plan = plan
        self.server = plan.new_server(replications)
        self._replications = replications
        numbers = np.arange(replications.start, replications.stop, replications.step)
        self._draws = draw_of(numbers, plan.policy.trains_quickly) if draws is None else draws
        self._log = season_log_for(plan, self.server)
        self._last_reading = plan.schedule.opens, plan.forecasting.sales_at_opening
        self._standpoint: Standpoint | None = None

    def open(self, batch: RequestBatch, in_hand: Ints) -> None:
        """Open the season. `in_hand` are the batch's requests that stand, by replication."""
        plan, time = self.plan, self.plan.schedule.opens
        self.server.take_on(batch, in_hand, time)
        self._set_controls(batch, time, plan.forecasting.at_opening)
        self._count_until_next_stop(batch, time)
        self._log.begin(time)

    def take_stock(self, batch: RequestBatch, time: float) -> None:
        """Stop at a time. At a reading date: count, forecast, and set new controls."""
        self._log.end(time)
        if time not in self.plan.schedule.readings:
            self._count_until_next_stop(batch, time)
            return
        self.server.recount(batch, time)
        self._last_reading = time, self._log.sales(time)
        self._set_controls(batch, time, self.plan.forecasting.at(*self._last_reading))
        self._count_until_next_stop(batch, time)
        self._log.begin(time)

    def _set_controls(self, batch: RequestBatch, time: float, forecasts: Forecasts) -> None:
        forecasts = forecasts.seeing(functools.partial(self._standing, batch, time))
        self.plan.solver.set_controls(self.server, time, forecasts, self._draws)
        self._standpoint = Standpoint.of_first(forecasts, int(self._draws[0]))

    def _standing(self, batch: RequestBatch, time: float) -> Standing:
        """Return the bookings that have been made, and not yet cancelled."""
        paths = batch.paths
        stands = np.zeros(paths.time.size, np.bool_)
        stands[owners(paths.list_start)[batch.taken > 0]] = True
        cancellations = np.flatnonzero(paths.undoes)
        come = cancellations[paths.time[cancellations] < time]
        stands[come - paths.undoes[come]] = False
        return Standing(
            self._replications, owners(paths.start)[stands], ints(paths.segment[stands])
        )

    def _count_until_next_stop(self, batch: RequestBatch, time: float) -> None:
        plan = self.plan
        self.server.recount(batch, plan.counting.age_between(time, plan.schedule.next_stop(time)))

    # The rest is for a lone replication.

    def before_request(self, time: float) -> None:
        if self.plan.policy.each_request:
            self.plan.solver.renew(self.server, time, self._current_standpoint())

    def accepts(self, time: float, request: Request) -> bool:
        return self.plan.solver.accepts(self.server, time, self._current_standpoint(), request)

    def _current_standpoint(self) -> Standpoint:
        if self._standpoint is None:  # it was restored, and has had no reading date since
            forecasts = self.plan.forecasting.at(*self._last_reading)
            self._standpoint = Standpoint.of_first(forecasts, int(self._draws[0]))
        return self._standpoint

    def saved(self) -> dict[str, Any]:
        """Return all that selling has changed, but for the control."""
        time, sales = self._last_reading
        return {
            "books": self.server.books(),
            "reductions": self.server.inventory.reductions,
            "exposure": self._log.saved(),
            "last_reading": [time, list(sales)],
        }

    def restore(self, saved: dict[str, Any], control: Control, time: float) -> None:
        """In place of `open`, go on from what was `saved` at a time, under a control."""
        server = self.server
        server.set_control(control)
        for name, array in server.books().items():
            array[...] = saved["books"][name]
        self._log.restore(saved["exposure"])
        if "last_reading" in saved:
            self._last_reading = saved["last_reading"][0], SeasonSales(*saved["last_reading"][1])
        else:  # 0.2.0 did not keep the sales as they stood then
            self._last_reading = time, self._log.sales(time)
        if saved.get("reductions") is not None:
            server.reduce_prices(saved["reductions"])
