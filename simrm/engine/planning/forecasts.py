"""The step between what a seller has seen and its optimizer: which forecast holds now."""

import numpy as np

from simrm.engine.planning.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.forecast.forecast import Forecast, revised
from simrm.forecast.forecasters.pace import Pace
from simrm.forecast.outlook import Outlook
from simrm.forecast.shared_hazard import SharedHazard
from simrm.forecast.turnout import Turnout
from simrm.support.arrays import Floats, Ints, ints

Paced = tuple[int, ...]
"""What `Pace.steps` made of one season's sales; empty for the forecast as it was given."""

_REMEMBERED = 256


class Forecasts:
    """For one plan. If it `prices_denial`, their requests end in the cost of denied service."""

    def __init__(
        self,
        model: Model,
        authorization: Authorization,
        prices_denial: bool,
        exact: SharedHazard | None,
    ) -> None:
        self._model = model
        self._authorization = authorization
        self._prices_denial = prices_denial
        self._given: dict[Outlook, Forecast] = {model.outlook: exact.forecast} if exact else {}
        self._paces: dict[Outlook, Pace] = {}
        self._paced: dict[tuple[Outlook, Paced], Forecast] = {}

    def at(self, time: float, paced: Paced = ()) -> Forecast:
        outlook = self._model.outlook_at(time)
        if outlook not in self._given:
            self._given[outlook] = self._as_given(outlook)
        if not (paced and outlook.demand.requests):
            return self._given[outlook]
        if (outlook, paced) not in self._paced:
            if len(self._paced) == _REMEMBERED:
                self._paced.clear()
            factors = self._pace_of(outlook).factors(ints(paced))
            self._paced[outlook, paced] = revised(self._given[outlook], factors)
        return self._paced[outlook, paced]

    def pace(self, time: float, sales: Floats, exposure: Floats) -> Ints:
        """A row for each replication, to pass to `at`."""
        outlook = self._model.outlook_at(time)
        if not outlook.demand.requests:
            return np.zeros((len(sales), 1), np.int64)
        return self._pace_of(outlook).steps(time, sales, exposure)

    def _pace_of(self, outlook: Outlook) -> Pace:
        if outlook not in self._paces:
            self._paces[outlook] = Pace(outlook)
        return self._paces[outlook]

    def _as_given(self, outlook: Outlook) -> Forecast:
        model = self._model
        authorization = self._authorization
        forecast = outlook.net(authorization.show_rate)
        terminal = excess = None
        if self._prices_denial:
            turnout = Turnout.of(outlook, authorization.show_rate)
            terminal = turnout.terminal(
                authorization.capacity, authorization.level, model.network.denied_costs
            )
            fills = ints(authorization.capacity / authorization.show_rate)
            excess = np.maximum(authorization.level - fills, 0)
        if terminal is None and model.trainer is None:
            return forecast
        return revised(forecast, terminal=terminal, trainer=model.trainer, excess=excess)
