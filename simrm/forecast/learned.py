"""A forecast from past sales, in the form that any policy reads."""

import bisect
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from simrm.errors import SimrmError
from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecast import Forecast, LegClasses, PriceLevels, repriced
from simrm.forecast.forecaster import DemandForecast
from simrm.forecast.forecasters.pickup import to_come
from simrm.model.network import Network
from simrm.optimize.leg.class_demand import DemandLaw, MatchedMoments
from simrm.support.arrays import Flags, Floats, Ints, floats, sum_by


class Learned:
    """For a block of series. Within a timeframe, demand comes at an even rate.

    `sold` is by series and product, over the history; a product is `allowed` by timeframe.
    """

    def __init__(
        self,
        forecast: DemandForecast,
        classes: BookingClasses,
        edges: Floats,
        sold: Floats,
        allowed: Flags,
    ) -> None:
        self._forecast = forecast
        self.classes = classes
        self.edges = edges
        self._times = edges.tolist()
        self._sold = sold
        self._allowed = allowed
        self.in_periods = False
        self.adjusts = forecast.fares is not None
        self.is_poisson = forecast.variance is None and not (self.adjusts or classes.by_leg)

    @cached_property
    def by_timeframe(self) -> Floats:
        """Expected sales, by series, timeframe and product."""
        return self._by_product(self._forecast.mean)

    @cached_property
    def mean(self) -> Floats:
        """To come, by series, edge and product."""
        return _with_end(to_come(self.by_timeframe))

    @cached_property
    def variance(self) -> Floats:
        if self._forecast.variance is None:
            own = self.by_timeframe
            return _with_end(
                to_come(
                    own * np.maximum(1 - self.in_periods * own / np.diff(self.edges)[:, None], 0)
                )
            )
        dispersion = _ratio(self._forecast.variance, to_come(self._forecast.mean))
        return self.mean * _with_end(self._over_classes(dispersion))

    @cached_property
    def on_legs(self) -> tuple[Floats, Floats]:
        """The mean and variance to come, by series, edge and class."""
        mean = to_come(self._forecast.mean)
        return _with_end(mean), _with_end(
            mean if self._forecast.variance is None else self._forecast.variance
        )

    def class_fares(self, time: float) -> Floats:
        fares = self._forecast.fares
        return self.classes.fares[None] if fares is None else fares[:, self._timeframe(time)]

    def worth(self, time: float) -> Floats:
        """What a sale is worth, as a share of its fare; by series and product."""
        return self._over_classes(_ratio(self.class_fares(time), self.classes.fares))

    def at(self, by_edge: Floats, time: float) -> Floats:
        """From an array by series, edge and anything."""
        k = self._timeframe(time)
        way = min((time - self._times[k]) / (self._times[k + 1] - self._times[k]), 1)
        return floats(
            by_edge[:, k] * (1 - way) + by_edge[:, k + 1] * way if way > 0 else by_edge[:, k]
        )

    def _timeframe(self, time: float) -> int:
        return min(max(bisect.bisect_right(self._times, time), 1), len(self._times) - 1) - 1

    def _by_product(self, by_class: Floats) -> Floats:
        """A leg's class is shared among its products as their past sales were."""
        classes = self.classes
        if not classes.by_leg:
            return by_class[..., classes.member_of]
        weight = (self._sold[:, None] + 1e-3) * self._allowed
        return floats(
            weight * self._over_classes(by_class / np.maximum(classes.total(weight), 1e-12))
        )

    def _over_classes(self, by_class: Floats) -> Floats:
        """For each product, the mean over the classes that it is in."""
        classes = self.classes
        own = by_class[..., classes.member_of]
        count = np.bincount(classes.product)
        return sum_by(classes.product, own, count.size) / count if classes.by_leg else own


class LearnedForecast(Forecast):
    """At one `time`, of one series; or of all, with a row for each, if `series` is a slice.

    What needs more than moments comes from the `whole` forecast of that series, with Poisson
    arrivals. If it `follows` that, as with cancellations or pace, so do the moments.
    """

    def __init__(
        self,
        learned: Learned,
        network: Network,
        time: float,
        series: int | slice,
        whole: Callable[[], Forecast],
        follows: bool = False,
    ) -> None:
        self._learned = learned
        self._network = network
        self._time = time
        self._series = series
        self._make_whole = whole
        self._follows = follows
        self.horizon = float(learned.edges[-1])
        self.in_periods = learned.in_periods
        self.independent = self.single_units = True

    def __getattr__(self, name: str) -> Any:
        """What `Forecast` holds, and so what its other methods read."""
        if name.startswith("__") or name in ("_whole", "_make_whole"):
            raise AttributeError(name)
        return getattr(self._whole, name)

    @cached_property
    def _whole(self) -> Forecast:
        if isinstance(self._series, slice):
            raise SimrmError(
                "a forecast with a row for each series has only moments; clear batched_forecasts"
            )
        whole = self._make_whole()
        return (
            repriced(whole, self._own(self._learned.worth(self._time)))
            if self._learned.adjusts
            else whole
        )

    def _own(self, by_series: Floats) -> Floats:
        return floats(
            by_series[self._series if len(by_series) > 1 or isinstance(self._series, slice) else 0]
        )

    @cached_property
    def levels(self) -> PriceLevels:  # type: ignore[override]
        if self._follows:
            return self._whole.levels
        return PriceLevels(np.arange(self._network.fares.size), self.mean_fare())

    def mean(self, since: float = 0.0, until: float = np.inf) -> Floats:
        if self._follows:
            return self._whole.mean(since, until)
        learned = self._learned
        mean = learned.at(learned.mean, since)
        return self._own(
            np.maximum(mean - learned.at(learned.mean, until), 0) if until < self.horizon else mean
        )

    def mean_by_level(self, since: float = 0.0, until: float = np.inf) -> Floats:
        return self._whole.mean_by_level(since, until) if self._follows else self.mean(since, until)

    def mean_fare(self, since: float = 0.0) -> Floats:
        if self._follows:
            return self._whole.mean_fare(since)
        fares = self._network.fares
        return (
            fares * self._own(self._learned.worth(self._time))
            if self._learned.adjusts
            else fares.copy()
        )

    def variance(self, since: float = 0.0) -> Floats:
        return self._own(self._learned.at(self._learned.variance, since)) * self._scale(since)

    def as_normal(self, since: float = 0.0) -> tuple[Floats, Floats]:
        return self.mean(since), self.variance(since)

    def marginal_variance(self, since: float = 0.0) -> Floats:
        return self.variance(since)

    def laws(self, since: float = 0.0) -> list[DemandLaw]:
        return list(map(MatchedMoments, *self.as_normal(since)))

    def usable(self, remaining: Ints) -> Ints:
        return self._whole.usable(remaining) if self._follows else remaining

    def on_legs(self, since: float = 0.0) -> "LegClasses | None":
        learned = self._learned
        classes = learned.classes
        if not classes.by_leg or self._follows:
            return None
        mean, variance = (self._own(learned.at(own, since)) for own in learned.on_legs)
        return LegClasses(
            classes.member_of, self._own(learned.class_fares(self._time)), mean, variance
        )

    def _scale(self, since: float) -> Floats | float:
        if not self._follows:
            return 1.0
        return _ratio(
            self._whole.mean(since), self._own(self._learned.at(self._learned.mean, since))
        )


def _with_end(by_timeframe: Floats) -> Floats:
    return np.concatenate([by_timeframe, np.zeros_like(by_timeframe[:, :1])], axis=1)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return floats(np.divide(part, whole, out=np.ones(part.shape), where=whole > 1e-12))
