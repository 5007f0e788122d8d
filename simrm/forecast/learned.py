"""A forecast by class and timeframe, in the form that any policy reads."""

import functools
from collections.abc import Callable

import numpy as np

from simrm.errors import SimrmError
from simrm.forecast.basis import Basis, PriceLevels
from simrm.forecast.class_moments import ClassMoments
from simrm.forecast.forecast import Forecast, LegClasses, basis_of
from simrm.forecast.forecasts import Forecasts, Key, Planned
from simrm.forecast.outlook import Outlook
from simrm.forecast.rescaling import Rescaling
from simrm.model.network import Network
from simrm.optimize.leg.class_demand import DemandLaw, MatchedMoments
from simrm.support.arrays import Floats, Ints, floats, ratio
from simrm.support.caching import cached_property


class Learned(Forecasts):
    """These are forecasts that a forecaster made from sales. A series' key is its row.

    The means rescale an outlook, which a policy then plans on as on any other.
    """

    def __init__(self, moments: ClassMoments, rescaling: Rescaling) -> None:
        self.keys = np.arange(moments.series)[:, None]
        self.source = object()
        self.moments = moments
        self.rescaling = rescaling
        self._network = rescaling.outlook.network
        self._outlooks: dict[int, Outlook] = {}

    @cached_property
    def outlook(self) -> Outlook:
        return self.rescaling.to(self.moments.by_timeframe[0])

    def _outlook_of(self, series: int) -> Outlook:
        if series not in self._outlooks:
            units = self.moments.by_timeframe[series]
            self._outlooks[series] = self.rescaling.to(units) if series else self.outlook
        return self._outlooks[series]

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        (series,) = key
        if self.moments.is_poisson:
            return planned(self._outlook_of(series))
        basis = functools.partial(self._basis, series, time, planned)
        return _WithLearnedVariance(self._network, basis, self.moments, series, time)

    def _basis(self, series: int, time: float, planned: Planned) -> Basis:
        basis = basis_of(planned(self._outlook_of(series)))
        worth = self.worth(time)
        return basis if worth is None else basis.repriced(worth[series])

    def worth(self, time: float) -> Floats | None:
        return self.moments.worth(time) if self.moments.adjusts_fares else None

    def units(self, edges: Floats) -> Floats:
        return self.moments.by_timeframe


class LearnedMoments(Learned):
    """These are learned forecasts that show their moments as they are, which is far quicker.

    That is right where customers are single, never cancel, and nothing revises the forecast. An
    outlook is then made only for a policy that asks for more than moments.
    """

    def shown(self, key: Key, time: float, planned: Planned) -> Forecast:
        (series,) = key
        basis = functools.partial(self._basis, series, time, planned)
        return _OfMoments(self._network, basis, self.moments, series, time)

    def shown_together(self, time: float) -> Forecast:
        return _OfMoments(self._network, _no_basis, self.moments, slice(None), time)


def _no_basis() -> Basis:
    raise SimrmError(
        "a forecast with a row for each series has only moments; clear batched_forecasts"
    )


class _WithLearnedVariance(Forecast):
    """This is the forecast of some `series` at a `time`, with the variance that was learned."""

    def __init__(
        self,
        network: Network,
        basis: Callable[[], Basis],
        moments: ClassMoments,
        series: int | slice,
        time: float,
    ) -> None:
        super().__init__(network, basis)
        self._learned = moments
        self._series = series
        self._time = time

    def variance(self, since: float = 0.0) -> Floats:
        # It keeps its ratio to the mean, which pace or no-shows may have changed.
        change = ratio(self.mean(since), self._learned.mean(since)[self._series])
        return floats(self._learned.variance(since)[self._series] * change)

    def as_normal(self, since: float = 0.0) -> tuple[Floats, Floats]:
        return self.mean(since), self.variance(since)

    def marginal_variance(self, since: float = 0.0) -> Floats:
        return self.variance(since)

    def laws(self, since: float = 0.0) -> list[DemandLaw]:
        return list(map(MatchedMoments, *self.as_normal(since)))


class _OfMoments(_WithLearnedVariance):
    """This forecast reads its means and fares, too, straight from the learned moments."""

    independent = single_units = True

    @property
    def horizon(self) -> float:
        return float(self._learned.edges[-1])

    @property
    def in_periods(self) -> bool:
        return self._learned.in_periods

    @property
    def levels(self) -> PriceLevels:
        return PriceLevels(np.arange(self._network.fares.size), self.mean_fare())

    def mean(self, since: float = 0.0, until: float = np.inf) -> Floats:
        mean = self._learned.mean(since)
        if until < self.horizon:
            mean = np.maximum(mean - self._learned.mean(until), 0)
        return floats(mean[self._series])

    def mean_by_level(self, since: float = 0.0, until: float = np.inf) -> Floats:
        return self.mean(since, until)

    def variance(self, since: float = 0.0) -> Floats:
        return floats(self._learned.variance(since)[self._series].copy())

    def mean_fare(self, since: float = 0.0) -> Floats:
        fares = self._network.fares
        if self._learned.adjusts_fares:
            fares = fares * self._learned.worth(self._time)[self._series]
        return floats(fares - self.unit_costs)

    @property
    def unit_costs(self) -> Floats:
        return self._network.unit_costs

    def usable(self, remaining: Ints) -> Ints:
        return remaining

    def on_legs(self, since: float = 0.0) -> LegClasses | None:
        learned, series = self._learned, self._series
        if not learned.classes.by_leg:
            return None
        mean, variance = learned.of_classes(since)
        costs = learned.classes.price(self.unit_costs) if self.unit_costs.any() else 0
        return LegClasses(
            member_of=learned.classes.member_of,
            fares=floats(learned.class_fares(self._time)[series] - costs),
            mean=floats(mean[series]),
            variance=floats(variance[series]),
        )
