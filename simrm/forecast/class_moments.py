"""A forecaster's answer by class and timeframe, as moments by product at any time."""

import bisect

import numpy as np

from simrm.forecast.classes import BookingClasses
from simrm.forecast.sales_log import DemandForecast
from simrm.support.arrays import Flags, Floats, floats, ratio
from simrm.support.caching import cached_property


class ClassMoments:
    """This class holds a `DemandForecast`. Within a timeframe, demand comes at an even rate.

    Its arrays have a row for each series. `edges` bound the timeframes. A class on a leg is shared
    among the products that are `allowed` in a timeframe, as they were `sold` in the past.
    """

    def __init__(
        self,
        forecast: DemandForecast,
        classes: BookingClasses,
        edges: Floats,
        *,
        sold: Floats,
        allowed: Flags,
        in_periods: bool,
    ) -> None:
        self._forecast = forecast
        self.classes = classes
        self.edges = edges
        self._times = edges.tolist()
        self._sold = sold
        self._allowed = allowed
        self.in_periods = in_periods
        self.series = len(forecast.mean)
        self.adjusts_fares = forecast.fares is not None
        self.is_poisson = forecast.variance is None and not (self.adjusts_fares or classes.by_leg)

    @cached_property
    def by_timeframe(self) -> Floats:
        """The units expected; (series, timeframes, products)."""
        classes, mean = self.classes, self._forecast.mean
        if not classes.by_leg:
            return mean[..., classes.member_of]
        weight = (self._sold[:, None] + 1e-3) * self._allowed
        return floats(weight * classes.by_product(mean / np.maximum(classes.total(weight), 1e-12)))

    def mean(self, since: float) -> Floats:
        """Return the units to come; (series, products)."""
        return self._at(self._mean, since)

    def variance(self, since: float) -> Floats:
        return self._at(self._variance, since)

    def of_classes(self, since: float) -> tuple[Floats, Floats]:
        """Return the mean and variance of the units to come; (series, classes)."""
        mean, variance = self._of_classes
        return self._at(mean, since), self._at(variance, since)

    def class_fares(self, time: float) -> Floats:
        fares = self._forecast.fares
        if fares is None:
            return np.broadcast_to(self.classes.fares, (self.series, self.classes.fares.size))
        return fares[:, self._timeframe(time)]

    def worth(self, time: float) -> Floats:
        """Return what a sale is worth, as a share of its fare; (series, products)."""
        return self.classes.by_product(ratio(self.class_fares(time), self.classes.fares))

    # These three are of what is to come from each edge on.

    @cached_property
    def _mean(self) -> Floats:
        return _with_end(to_come(self.by_timeframe))

    @cached_property
    def _variance(self) -> Floats:
        if self._forecast.variance is None:  # Poisson, or in periods binomial
            chance = self.in_periods * self.by_timeframe / np.diff(self.edges)[:, None]
            return _with_end(to_come(self.by_timeframe * np.maximum(1 - chance, 0)))
        dispersion = ratio(self._forecast.variance, to_come(self._forecast.mean))
        return self._mean * _with_end(self.classes.by_product(dispersion))

    @cached_property
    def _of_classes(self) -> tuple[Floats, Floats]:
        mean = to_come(self._forecast.mean)
        variance = mean if self._forecast.variance is None else self._forecast.variance
        return _with_end(mean), _with_end(variance)

    def _at(self, by_edge: Floats, time: float) -> Floats:
        """Interpolate an array whose second axis is the edges."""
        k = self._timeframe(time)
        way = min((time - self._times[k]) / (self._times[k + 1] - self._times[k]), 1)
        if way <= 0:
            return floats(by_edge[:, k])
        return floats(by_edge[:, k] * (1 - way) + by_edge[:, k + 1] * way)

    def _timeframe(self, time: float) -> int:
        return min(max(bisect.bisect_right(self._times, time), 1), len(self._times) - 1) - 1


def to_come(by_timeframe: Floats) -> Floats:
    """Return the sums from each timeframe on, along the axis before the last."""
    return floats(np.cumsum(by_timeframe[..., ::-1, :], axis=-2)[..., ::-1, :])


def _with_end(by_timeframe: Floats) -> Floats:
    return np.concatenate([by_timeframe, np.zeros_like(by_timeframe[:, :1])], axis=1)
