"""A plan for one departure of a block of series, each of which has learned a forecast of its
own."""

import copy

import numpy as np

from simrm.engine.planning.forecasts import Paced
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.forecast.forecast import Forecast
from simrm.forecast.learned import Learned, LearnedForecast
from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer
from simrm.policy.protocol import Policy
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, floats, ints


class LearningPlan(Plan):
    """`model` believes in the first series' forecast, or in none if the terms do not depend on one.

    Call `under` for each departure.
    """

    def __init__(
        self, model: Model, policy: Policy, seed: int, learned: Learned | None = None
    ) -> None:
        self._learned = learned
        self._follows = learned is not None
        self._wholes: dict[int, Forecast] = {}
        super().__init__(model, policy, seed)

    def _first_control(self) -> Control:
        """Only a policy that chooses another needs to know beforehand that this one can open."""
        return (
            super()._first_control()
            if self._follows
            else Policy().control(self.opening_state(False))
        )

    def under(self, learned: Learned) -> "LearningPlan":
        plan = copy.copy(self)
        plan._learned = learned
        plan._wholes = {}
        return plan

    def draws_of(self, replications: range) -> Ints:
        """One for each series."""
        return ints(np.array(replications) // size_limits.DEPARTURES)

    def open(self, server: InventoryServer, draws: Ints) -> None:
        if self._follows and self._learned and self._learned.is_poisson:
            super().open(server, draws)
        else:
            self.reoptimize(server, 0.0, None, draws)

    def reoptimize(
        self, server: InventoryServer, time: float, exposure: Floats | None, draws: Ints
    ) -> Paced:
        learned = self._learned
        assert learned is not None
        policy = self.policy
        ledger = server.ledger
        paced: Paced = ()
        if exposure is not None:
            paced = tuple(
                self._forecasts.pace(time, floats(ledger.sold + ledger.cancelled), exposure)[
                    0
                ].tolist()
            )
        if learned.adjusts and policy.plans:
            server.reduce_prices(floats(self.network.fares * (1 - learned.worth(time))))
        remaining = server.whole_free
        rows = np.arange(len(remaining))
        if vars(type(policy)).get("batched_forecasts") and not self._follows:
            state = self._state(self._forecast(time, paced, slice(None)), 0, time, remaining)
            server.settings = [self._setting(state, rows, rows)]
            return paced
        before = {row: own.control for row, own in enumerate(server.settings)}
        solved_at = 0.0 if policy.lasts else time
        settings = []
        for row in rows.tolist():
            history = self._history(server, row, before.get(row)) if policy.needs_history else None
            units = self.network.capacity.copy() if policy.lasts else remaining[row].copy()
            state = self._state(
                self._forecast(solved_at, paced, row), int(draws[row]), solved_at, units, history
            )
            settings.append(self._setting(state, rows[row : row + 1], rows[:1]))
        server.settings = settings
        return paced

    def _forecast_now(self, time: float, paced: Paced) -> Forecast:
        return self._forecast(time, paced, 0)

    def _forecast(self, time: float, paced: Paced, series: int | slice) -> Forecast:
        learned = self._learned
        assert learned is not None
        if self._follows and learned.is_poisson:
            return self._forecasts.at(time, paced)

        def whole() -> Forecast:
            if self._follows:
                return self._forecasts.at(time, paced)
            assert isinstance(series, int)
            if series not in self._wholes:
                self._wholes[series] = self.model.believing(
                    learned.edges, learned.by_timeframe[series]
                ).forecast
            return self._wholes[series]

        return LearnedForecast(learned, self.network, time, series, whole, self._follows)
