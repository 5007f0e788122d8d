"""The forecaster that learns nothing."""

from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.sales_log import SalesLog


class Stated(Forecaster):
    """This forecaster keeps to the demand that the seller was told of, whatever has been sold.

    That is the scenario's `forecast`, or in a backtest the latest fit. It is the true demand if
    the scenario gives no other, or if the seller is told the `truth`.
    """

    truth: bool = False

    def forecast(self, past: SalesLog) -> Forecasts:
        assert past._belief is not None
        return past._belief
