"""The interface of every forecaster: a sales log goes in, and a forecast comes out."""

from typing import ClassVar

from simrm.forecast.forecasts import Forecasts
from simrm.forecast.sales_log import DemandForecast, SalesLog
from simrm.scenario.validation import Options


class Forecaster(Options):
    """A forecaster turns a sales log into a forecast. Give one as a policy's option `forecast`.

    Subclass it; options are annotated class attributes. `forecast` must depend on its argument
    alone, and treat each series by itself.

    Attributes:
        reads_season: Set it to be asked again at each reading date, with this season's sales in
            `log.season`. Otherwise the forecaster is asked once, as the season opens.

    >>> import simrm
    >>> class Latest(simrm.Forecaster):
    ...     def forecast(self, log):
    ...         return simrm.DemandForecast(log.demand()[:, -1])
    >>> policy = {"name": "emsr-b", "forecast": Latest(), "label": "latest"}
    >>> simrm.learn("congested", [policy], series=2, departures=6).best.policy
    'latest'
    """

    reads_season: ClassVar[bool] = False

    def forecast(self, past: SalesLog) -> DemandForecast | Forecasts:
        """Return a `DemandForecast` for every timeframe, from the `SalesLog` of the `past`."""
        raise NotImplementedError("a Forecaster needs a method forecast(self, log)")
