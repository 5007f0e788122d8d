"""Forecasts that take each class's demand as independent of what else is on sale."""

import numpy as np

from simrm.forecast.forecaster import Forecaster
from simrm.forecast.sales_log import DemandForecast, PastSales
from simrm.forecast.unconstraining import smoothing_weights, weighted_mean
from simrm.support.arrays import Floats, floats
from simrm.support.compiler.jit import kernel


class Mean(Forecaster):
    """This forecaster takes each timeframe's mean demand, as Poisson. An `alpha` smooths it."""

    alpha: float | None = None

    def weights(self, past: PastSales) -> Floats:
        departures = past.sales.shape[1]
        return smoothing_weights(departures, self.alpha) if self.alpha else np.ones(departures)

    def forecast(self, past: PastSales) -> DemandForecast:
        weights = self.weights(past)
        return DemandForecast(weighted_mean(past.demand(weights), weights))


class Pickup(Mean):
    """This is additive pickup: the mean and variance of what past departures had still to come."""

    def forecast(self, past: PastSales) -> DemandForecast:
        weights = self.weights(past)
        demand = past.demand()
        mean = weighted_mean(demand, weights)
        variance = np.zeros(mean.shape)
        weights = weights / weights.sum()
        _spread_to_come(floats(demand), mean, weights, np.empty(mean.shape[2]), variance)
        freedom = 1 - weights @ weights
        return DemandForecast(mean, variance / freedom if freedom > 1e-9 else None)


@kernel
def _spread_to_come(
    demand: Floats, mean: Floats, weights: Floats, deviation: Floats, variance: Floats
) -> None:
    for series in range(len(demand)):
        for departure in range(weights.size):
            for k in range(deviation.size):
                deviation[k] = 0
            for timeframe in range(mean.shape[1] - 1, -1, -1):
                for k in range(deviation.size):
                    deviation[k] += (
                        demand[series, departure, timeframe, k] - mean[series, timeframe, k]
                    )
                    variance[series, timeframe, k] += weights[departure] * deviation[k] ** 2
