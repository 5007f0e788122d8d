"""This module fits a history once for each reading date, as the history stood on that day."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simrm.history.bookings import BookingHistory, Rows
from simrm.history.builders.builder import ScenarioBuilder, afford_scenario, values_in
from simrm.support.arrays import Ints, members_of

Document = dict[str, Any]
# With fewer days behind them, a line's first readings look ahead, and say so.
_FEWEST_DAYS = 7


class DatedFits:
    """These are the fits of a backtest, each in force from a reading date to the next fit.

    A replayed booking goes into a class by the fit in force when it was made. Before any date has
    passed, a hotel's policies expect nobody.

    Attributes:
        by_time: Each fit, by the time from which it is in force.
        latest: The fit of all the `fitted` dates.
        early: How many days ahead the first fit could be made; None if that is when sales open.
    """

    def __init__(
        self,
        history: BookingHistory,
        fit: Callable[[BookingHistory, int | None], ScenarioBuilder],
        fitted: tuple[float, float],
        first: int,
    ) -> None:
        self._is_hotel = history.hotel
        self.latest = latest = fit(history.to_plan_on(*fitted, "to plan on"), None)
        days = latest.history.rows.day
        enough_from = days.min() + (0 if self._is_hotel else _FEWEST_DAYS - 1)
        fits: dict[float, ScenarioBuilder] = {}
        for time in latest.reading_dates:
            last_known = first - (latest.opens - time) - 1
            if last_known >= days.max() or time == latest.reading_dates[-1]:
                fits[time] = latest
                break
            if last_known >= enough_from and _has_prices(history.rows, days.min(), last_known):
                fits[time] = fit(history.to_plan_on(fitted[0], last_known, ""), latest.horizon)
        first_time = min(fits)
        self.early = latest.opens - first_time if first_time else None
        self.by_time = {0.0: fits[first_time]} | fits

    def names(self, rows: Rows) -> list[str]:
        """Return the product of each row."""
        names = np.empty(rows.day.size, object)
        for builder, members in zip(self.by_time.values(), self._members(rows), strict=True):
            names[members] = builder.names(rows.where(members))
        return list(names)

    def _members(self, rows: Rows) -> list[Ints]:
        """Return for each fit the rows that were booked while it was in force."""
        made = np.maximum(self.latest.due(rows) - rows.lead - 1, 0)
        fit_in_force = np.searchsorted(list(self.by_time), made, side="right") - 1
        return members_of(fit_in_force, len(self.by_time))

    def documents(self, replayed: Rows) -> dict[float, Document]:
        """Return each fit as a scenario's document, by the time from which it is in force."""
        members = dict(zip(self.by_time, self._members(replayed), strict=True))
        documents: dict[float, Document] = {}
        for time in reversed(self.by_time):
            documents[time] = self.by_time[time].document(None, replayed.where(members[time]))
            if len(documents) == 1:  # the latest is the largest
                values = values_in(documents[time]) * len(self.by_time) / 2
                afford_scenario(values, "a fit for each reading date")
        documents = dict(reversed(documents.items()))
        self._share_network(list(documents.values()))
        if self._is_hotel and self.early is not None:
            documents[0.0]["segments"] = []
        return documents

    def _share_network(self, documents: list[Document]) -> None:
        """Give all the documents the same resources and products. Each keeps its own fares."""
        resources: dict[str, Document] = {}
        products: dict[str, Document] = {}
        for document in documents:
            resources |= _by_name(document["resources"])
            products |= _by_name(document["products"])
        if self._is_hotel:
            resource_order, product_order = sorted(resources), sorted(products)
        else:
            resource_order = list(resources)
            product_order = sorted(products, key=lambda name: -products[name]["fare"])
        for document in documents:
            priced = products | _by_name(document["products"])
            document["products"] = [priced[name] for name in product_order]
            document["resources"] = [resources[name] for name in resource_order]
            document["reading_dates"] = documents[-1]["reading_dates"]


def _by_name(entries: list[Document]) -> dict[str, Document]:
    return {entry["name"]: entry for entry in entries}


def _has_prices(rows: Rows, first: float, last: float) -> bool:
    return bool(np.any((rows.day >= first) & (rows.day <= last) & ~np.isnan(rows.price)))
