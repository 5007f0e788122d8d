"""A seller's history of sales, for a block of series, and the forecast that follows from it."""

from typing import Any

import numpy as np

from simrm.errors import PolicyError, describe, quote
from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecaster import DemandForecast, PastSales
from simrm.forecast.learned import Learned
from simrm.forecast.options import Learning
from simrm.support.arrays import Flags, Floats, floats


class SalesHistory:
    """`edges` bound the timeframes. A product is off sale from the time at which it `closes`."""

    def __init__(
        self,
        learning: Learning,
        classes: BookingClasses,
        edges: Floats,
        closes: Floats,
        series: int,
    ) -> None:
        self._learning = learning
        self._forecaster = learning.forecaster()
        self.classes = classes
        self.edges = edges
        self._allowed = edges[:-1, None] < closes - 1e-9
        self._barred = ~classes.any(self._allowed)
        self._sales = np.zeros((series, 0, *self._barred.shape))
        self._open_share = self._sales.copy()
        self._sold = np.zeros((series, 0, closes.size))

    def __len__(self) -> int:
        return self._sales.shape[1]

    def add(self, sold: Floats, on_sale: Flags) -> None:
        """`sold` is by series, timeframe and product; `on_sale` has the snapshots before the
        product."""
        classes = self.classes
        seen = classes.any(on_sale & self._allowed[:, None])
        share = seen.mean(axis=2)
        if self._learning.snapshots[0] > 0:
            # A class that closed between two snapshots was on sale for half of that time, on
            # average.
            share += (seen[:, :, 0] & ~seen[:, :, -1]) / (2 * seen.shape[2])
        kept = slice(max(len(self) + 1 - self._learning.window, 0), None)
        self._sales = np.concatenate([self._sales[:, kept], classes.total(sold)[:, None]], axis=1)
        share = np.where(self._barred, 1.0, share)  # nothing is hidden where nothing may be sold
        self._open_share = np.concatenate([self._open_share[:, kept], share[:, None]], axis=1)
        self._sold = np.concatenate([self._sold[:, kept], sold.sum(axis=1)[:, None]], axis=1)

    def learned(self) -> Learned:
        classes = self.classes
        past = PastSales(
            self._sales,
            self._open_share,
            self._barred,
            classes.fares,
            classes.family,
            self.edges[-1] - self.edges[:-1],
            self._learning.unconstrain,
        )
        name = type(self._forecaster).__name__
        try:
            forecast = self._forecaster.forecast(past)
        except Exception as error:
            raise PolicyError(f"the forecast {name} failed: {describe(error)}") from error
        shape = len(self._sales), *self._barred.shape
        return Learned(
            _checked(forecast, shape, name),
            classes,
            self.edges,
            self._sold.sum(axis=1),
            self._allowed,
        )


def _checked(forecast: Any, shape: tuple[int, ...], name: str) -> DemandForecast:
    if not isinstance(forecast, DemandForecast):
        raise PolicyError(f"{name} must return a simrm.DemandForecast, not {quote(forecast)}")
    parts = {key: floats(own) for key, own in forecast._asdict().items() if own is not None}
    for key, own in parts.items():
        if own.shape != shape:
            raise PolicyError(
                f"{name}: {key} must be (series, timeframes, classes), {shape}, not {own.shape}"
            )
        if not (np.isfinite(own.max()) and own.min() >= (-1e300 if key == "fares" else 0)):
            raise PolicyError(
                f"{name}: {key} must be finite{'' if key == 'fares' else ', and not negative'}"
            )
    return DemandForecast(**parts)
