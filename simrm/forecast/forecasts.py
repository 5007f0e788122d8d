"""What a forecaster gives the engine: a forecast for each replication of a block."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import numpy as np

from simrm.forecast.forecast import Forecast
from simrm.forecast.outlook import Outlook
from simrm.model.recorded import Standing
from simrm.support.arrays import Floats, Ints

Key = tuple[int, ...]
Planned = Callable[[Outlook], Forecast]
"""Makes an outlook into the forecast that a policy plans on, given how it overbooks."""


class Forecasts(ABC):
    """These are the forecasts of a block of replications at one time.

    Replications with equal rows of `keys` believe the same, and so can share a solve. A single
    row holds for all of them. Forecasts with the same `source` and key are the same.
    """

    keys: Ints = np.zeros((1, 0), np.int64)
    source: Hashable

    @property
    @abstractmethod
    def outlook(self) -> Outlook:
        """The outlook of the first replication, before any change for the pace of sales."""

    @abstractmethod
    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        """Return the forecast that a policy is shown at a time, for replications with this key."""

    def seeing(self, standing: Callable[[], Standing]) -> "Forecasts":
        """Return the forecasts for a block with these bookings in hand. Most need not see them."""
        return self

    def shown_together(self, time: float) -> Forecast | None:
        """Return one forecast with a row for each replication, if there can be one."""
        return None

    def worth(self, time: float) -> Floats | None:
        """Return what a sale is worth as a share of its fare, by row and product; None for all."""
        return None

    def units(self, edges: Floats) -> Floats:
        """Return the units that will stand; (rows, timeframes, products)."""
        return self.outlook.demand.units(edges, self.outlook.attrition.lasting())[None]


class OneOutlook(Forecasts):
    """These are the forecasts of replications that all believe in one outlook."""

    def __init__(self, outlook: Outlook) -> None:
        self.source = self._outlook = outlook

    @property
    def outlook(self) -> Outlook:
        return self._outlook

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        return planned(self._outlook)


class OutlookBySeries(Forecasts):
    """These are the forecasts of series that each believe in an outlook of their own."""

    def __init__(self, outlooks: list[Outlook]) -> None:
        self.keys = np.arange(len(outlooks))[:, None]
        self.source = object()
        self._each = list(map(OneOutlook, outlooks))

    @property
    def outlook(self) -> Outlook:
        return self._each[0].outlook

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        return planned(self._each[key[0]].outlook)

    def units(self, edges: Floats) -> Floats:
        return np.concatenate([forecasts.units(edges) for forecasts in self._each])
