"""The forecaster that reads an export's books, as advice does."""

import functools
from collections.abc import Callable

import numpy as np
from pydantic import PrivateAttr

from simrm.errors import UnsupportedError
from simrm.forecast.basis import Basis
from simrm.forecast.forecast import Forecast, basis_of
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts, Key, Planned
from simrm.forecast.outlook import Outlook
from simrm.forecast.sales_log import SalesLog
from simrm.model.futures import Futures
from simrm.model.network import Usage
from simrm.model.recorded import BookSource, Standing
from simrm.support.arrays import Floats, Ints, ints, ratio
from simrm.support.caching import cached_property

NEEDS_AN_EXPORT = "forecast=books reads an export's bookings one by one; use it in simrm backtest"
_NOTHING_SOLD = Standing(range(1), row=ints([]), place=ints([]))


class Books(Forecaster):
    """This forecaster adds the pickup of like dates to the bookings in hand.

    It needs the bookings one by one, so it runs only in a backtest, whose `source` has them. A
    policy is shown the fit's demand, scaled to the mean of the futures on each resource.
    """

    _source: BookSource | None = PrivateAttr(default=None)

    @classmethod
    def reading(cls, source: BookSource) -> "Books":
        forecaster = cls()
        forecaster._source = source
        return forecaster

    def forecast(self, past: SalesLog) -> Forecasts:
        if self._source is None or past._belief is None:
            raise UnsupportedError(NEEDS_AN_EXPORT)
        return self._kind()(self._source, past._belief.outlook, past._time, _NOTHING_SOLD)

    def _kind(self) -> "type[_Scaled]":
        return _Scaled


class BooksAsFutures(Books):
    """This is the same forecaster, for a policy that takes the futures themselves."""

    def _kind(self) -> "type[_Scaled]":
        return _Whole


class _Scaled(Forecasts):
    """These are the forecasts at a `time`, for replications whose bookings are `standing`."""

    def __init__(self, books: BookSource, fit: Outlook, time: float, standing: Standing) -> None:
        self.source = object()
        self._books, self._fit, self._time, self._standing = books, fit, time, standing

    @property
    def outlook(self) -> Outlook:
        return self._fit

    def seeing(self, standing: Callable[[], Standing]) -> Forecasts:
        return type(self)(self._books, self._fit, self._time, standing())

    @cached_property
    def futures(self) -> list[Futures]:
        return self._books.futures(self._time, self._standing)

    @cached_property
    def keys(self) -> Ints:  # type: ignore[override]
        states = [len(futures.booked) for futures in self.futures]
        return np.repeat(np.arange(len(states)), states)[:, None]

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        return Forecast(self._fit.network, functools.partial(self._basis, key[0], planned))

    def _basis(self, number: int, planned: Planned) -> Basis:
        return basis_of(planned(self._fit)).at_factors(self._factors(self.futures[number]))

    def _factors(self, futures: Futures) -> Floats:
        """Return for each segment the futures' use over the fit's, as a mean over its resources."""
        usage, demand = self._fit.network.usage, self._fit.demand
        fitted = usage.load(self._fit.net(show_rate=1.0).mean(self._time))
        by_resource = ratio(futures.usage.load(futures.demand.mean(axis=0)), fitted)
        by_product = mean_over_resources(usage, by_resource)
        return demand.choices.by_segment(by_product, demand.first_choices)


class _Whole(_Scaled):
    """These forecasts show the futures of all the replications at once."""

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        return self.shown_together(time)

    def shown_together(self, time: float) -> Forecast:
        return _WithFutures(self._fit, self.futures)


class _WithFutures(Forecast):
    def __init__(self, fit: Outlook, futures: list[Futures]) -> None:
        super().__init__(fit.network, lambda: basis_of(fit.net()))
        self._futures = futures

    def futures(self) -> list[Futures]:
        return self._futures


def mean_over_resources(usage: Usage, by_resource: Floats) -> Floats:
    """Return each product's mean of these figures, weighed by the units that it uses."""
    return usage.cost(by_resource) / usage.cost(np.ones(usage.resources))
