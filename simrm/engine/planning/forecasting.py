"""The step between what a seller has seen and its policy: which forecast holds now."""

from simrm.engine.planning.overbooking import Overbooking
from simrm.engine.supply import Supply
from simrm.forecast.forecast import Forecast
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasters.books import BooksAsFutures
from simrm.forecast.forecasters.pace import Pace
from simrm.forecast.forecasts import Forecasts, Key
from simrm.forecast.outlook import Outlook
from simrm.forecast.prior import Prior
from simrm.forecast.sales_log import SeasonSales
from simrm.policy.protocol import Policy
from simrm.support.arrays import floats
from simrm.support.caching import cached_property


def _forecaster_of(policy: Policy, prior: Prior) -> Forecaster:
    """Return the prior's forecaster, unless the policy asks for futures or for pace."""
    if policy.reads_futures and prior.books:
        return BooksAsFutures.reading(prior.books)
    return Pace() if policy.pace else prior.reviser


class Forecasting:
    """This class asks a plan's forecaster at each reading date."""

    def __init__(
        self, supply: Supply, prior: Prior, overbooking: Overbooking, policy: Policy
    ) -> None:
        self.prior = prior
        self._overbooking = overbooking
        self._forecaster = _forecaster_of(policy, prior)
        self.reads_season = self._forecaster.reads_season
        self._opens = supply.opening.time
        fares = supply.network.fares
        self.sales_at_opening = SeasonSales.none(fares, floats(supply.opening.units(fares.size)))
        self._planned: dict[Outlook, Forecast] = {}

    def at(self, time: float, season: SeasonSales) -> Forecasts:
        """Return the forecasts at a reading date, given the season's sales so far."""
        _, belief, history = self.prior.edition_at(time)
        return history.forecast(self._forecaster, time, season, belief)

    @cached_property
    def at_opening(self) -> Forecasts:
        return self.at(self._opens, self.sales_at_opening)

    def shown(self, forecasts: Forecasts, key: Key, time: float) -> Forecast:
        """Return what the policy is shown, for the replications with this key."""
        return forecasts.shown(key, time, self._as_planned)

    def _as_planned(self, outlook: Outlook) -> Forecast:
        if outlook not in self._planned:
            # The prior's outlooks come up in every block. Any others come once, so none is kept.
            if len(self._planned) > len(self.prior.editions):
                self._planned.popitem()
            self._planned[outlook] = self._overbooking.forecast(outlook)
        return self._planned[outlook]
