"""A manager's own figure for a date's demand, in place of the forecast."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.bookings import one_named
from simrm.history.books.demand_law import DemandLaw
from simrm.history.books.forecaster import DateForecasts
from simrm.history.books.layout import Layout
from simrm.support.arrays import Floats, Ints, floats, ints, ratio
from simrm.tables.values.dates import iso

_LEAST_SD = 0.01


class Override(NamedTuple):
    """An override says that so many `units` will be wanted on a `date`, those in hand included.

    `resource` is a type of room, a leg or a service. If it is empty, the figure is for the whole
    hotel, or for the fullest leg of the only service.
    """

    date: int
    units: float
    reason: str = ""
    resource: str = ""


class Overrides:
    """The overrides of one morning, each with the resources that it is for.

    `warnings` name those that are not used, since the export has no such resource.
    """

    def __init__(self, overrides: Iterable[Override], layout: Layout, services: list[str]) -> None:
        self._layout = layout
        self._services = services
        self._placed: list[tuple[Override, Ints]] = []
        self.warnings: list[str] = []
        for override in overrides:
            try:
                self._placed.append((override, self.resources_of(override.resource)))
            except InputError as error:
                self.warnings.append(f"The override of {iso(override.date)} is not used: {error}.")
        # The more particular ones come later, and so have the last word.
        self._placed.sort(key=lambda pair: -pair[1].size)
        self.dates = ints([override.date for override, _ in self._placed])

    def resources_of(self, name: str) -> Ints:
        layout = self._layout
        numbers = np.unique(layout.service)
        if not name and numbers.size > 1:
            example = quote(self._services[numbers[0]])
            raise InputError(f"several services run, so name one, such as {example}")
        if not name:
            return np.arange(len(layout))
        by_name = {self._services[n]: np.flatnonzero(layout.service == n) for n in numbers.tolist()}
        by_name |= {resource: ints([number]) for number, resource in enumerate(layout.names)}
        kind = "type of room" if layout.is_hotel else "service or leg"
        return by_name[one_named(kind, name, list(by_name))]

    def reasons(self) -> dict[tuple[int, int], str]:
        """The reason for each overridden resource and date."""
        return {
            (resource, override.date): override.reason
            for override, resources in self._placed
            for resource in resources.tolist()
        }

    def applied_to(self, forecasts: DateForecasts, capacity: Ints) -> DateForecasts:
        """The forecasts with the overrides' demand. The difference is in the bookings to come."""
        window, held = forecasts.evidence.window, forecasts.evidence.held.expected
        demand = forecasts.law.mean.copy()
        is_overridden = np.zeros(window.shape, np.bool_)
        for override, resources in self._placed:
            if window.first <= override.date <= window.last:
                cells = resources, override.date - window.first
                pickup = forecasts.pickup[cells]
                shares = pickup if pickup.any() else floats(capacity[resources] + 1e-3)
                demand[cells] = self._shared(override.units, held[cells], shares)
                is_overridden[cells] = True
        if not is_overridden.any():
            return forecasts
        law = forecasts.law
        pickup = np.where(is_overridden, np.maximum(demand - held, 0), forecasts.pickup)
        # The pickup keeps its variance for each unit, and is at least as uncertain as chance.
        per_unit = np.maximum(ratio(forecasts.pickup_sd**2, forecasts.pickup), 1)
        pickup_sd = np.where(is_overridden, np.sqrt(per_unit * pickup), forecasts.pickup_sd)
        variance = np.maximum(law.sd**2 - forecasts.pickup_sd**2, _LEAST_SD**2) + pickup_sd**2
        sd = np.where(is_overridden, np.sqrt(variance), law.sd)
        group = np.where(is_overridden & (demand < held), 0, law.group)
        return replace(
            forecasts,
            pickup=pickup,
            pickup_sd=pickup_sd,
            law=DemandLaw(demand, sd, group, law.chance),
            is_overridden=is_overridden,
        )

    def _shared(self, units: float, held: Floats, pickup: Floats) -> Floats:
        """Each resource's demand, so that the hotel's sum or the fullest leg has so many units."""
        size = np.sum if self._layout.is_hotel else np.max
        if units <= size(held):
            return floats(held * ratio(units, size(held), 0))
        if self._layout.is_hotel:
            return floats(held + pickup * (units - held.sum()) / pickup.sum())
        return floats(held + pickup * ratio(units - held, pickup, np.inf).min())
