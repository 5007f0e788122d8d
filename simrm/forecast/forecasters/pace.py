"""The forecaster that learns a season's demand from the pace of its own sales."""

import functools
from typing import ClassVar

from pydantic import PrivateAttr

from simrm.forecast.factor_posterior import FactorPosterior
from simrm.forecast.forecast import Forecast, basis_of
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts, Key, Planned
from simrm.forecast.outlook import Outlook
from simrm.forecast.sales_log import SalesLog
from simrm.support.arrays import Floats, Ints, ints

_REMEMBERED = 256


class Pace(Forecaster):
    """This forecaster scales the seller's belief by the factors that the sales so far suggest.

    Each plan has its own, since it remembers the forecasts that it has made for that plan.
    """

    reads_season: ClassVar[bool] = True

    _posteriors: dict[Outlook, FactorPosterior] = PrivateAttr(default_factory=dict)
    _made: dict[tuple[Outlook, Key], Forecast] = PrivateAttr(default_factory=dict)

    def forecast(self, past: SalesLog) -> Forecasts:
        belief, season = past._belief, past._by_product
        assert belief is not None
        outlook = belief.outlook
        if past._time == outlook.demand.opens or not outlook.demand.requests:
            return belief
        if outlook not in self._posteriors:
            self._posteriors[outlook] = FactorPosterior(outlook)
        posterior = self._posteriors[outlook]
        steps = posterior.steps(past._time, season.booked, season.exposure, season.by_state)
        return _Paced(self, belief, steps)

    def _paced(self, steps: Key, planned: Planned, outlook: Outlook) -> Forecast:
        made = self._made
        if (outlook, steps) not in made:
            if len(made) == _REMEMBERED:
                made.clear()
            basis = self._posteriors[outlook].revised(basis_of(planned(outlook)), ints(steps))
            made[outlook, steps] = Forecast(basis.network, basis)
        return made[outlook, steps]


class _Paced(Forecasts):
    """These are the forecasts of one `belief`, scaled by each replication's row of `steps`."""

    def __init__(self, pace: Pace, belief: Forecasts, steps: Ints) -> None:
        self.keys = steps
        self.source = belief.source, "paced"
        self._pace = pace
        self._belief = belief

    @property
    def outlook(self) -> Outlook:
        return self._belief.outlook

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        paced = functools.partial(self._pace._paced, key, planned)
        return self._belief.shown(tuple(self._belief.keys[0].tolist()), time, paced)

    def worth(self, time: float) -> Floats | None:
        return self._belief.worth(time)
