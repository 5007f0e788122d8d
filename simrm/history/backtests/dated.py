"""A fit for each reading date, on the history as it stood that day."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simrm.history.bookings import BookingHistory, Rows
from simrm.history.builders.builder import ScenarioBuilder, afford_scenario, values_in
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Ints, members_of

Document = dict[str, Any]
# With fewer days behind them, a line's first readings look ahead, and say so.
_FEWEST_DAYS = 7


class DatedFits:
    """`latest` is the fit of all the dates up to the last one to plan on.

    A booking ahead goes into a class by the fit in force when it was made. Before any date has
    passed, a hotel's policies expect nobody. `early` is how many days ahead the first fit holds.
    """

    def __init__(
        self,
        history: BookingHistory,
        build: Callable[[BookingHistory, int | None], ScenarioBuilder],
        fitted: tuple[float, float],
        first: int,
    ) -> None:
        self.latest = latest = build(history.between(*fitted, "to plan on"), None)
        oldest = latest.history.rows.day.min() + (0 if history.hotel else _FEWEST_DAYS - 1)
        newest = latest.history.rows.day.max()
        self._fits: dict[float, ScenarioBuilder] = {}
        for time in latest.reading_dates:
            known = first - (latest.opens - time) - 1
            if known >= newest or time == latest.reading_dates[-1]:
                self._fits[time] = latest
                break
            if known >= oldest and _has_prices(history.rows, fitted[0], known):
                self._fits[time] = build(history.between(fitted[0], known, ""), latest.horizon)
        opening = min(self._fits)
        self.early = latest.opens - opening if opening else None
        self._blind = bool(opening) and history.hotel
        self._fits = {0.0: self._fits[opening]} | self._fits

    def names(self, rows: Rows) -> list[str]:
        """The product of each row."""
        names = np.empty(rows.day.size, object)
        for builder, members in zip(self._fits.values(), self._members(rows), strict=True):
            names[members] = builder.names(rows.where(members))
        return list(names)

    def _members(self, rows: Rows) -> list[Ints]:
        made = np.maximum(self.latest.due(rows) - rows.lead - 1, 0)
        return members_of(
            np.searchsorted(list(self._fits), made, side="right") - 1, len(self._fits)
        )

    def documents(self, ahead: Rows) -> dict[float, Document]:
        """By time. All have the same resources and products, but each its own fares."""
        documents: dict[float, Document] = {}
        for (time, builder), members in reversed(
            list(zip(self._fits.items(), self._members(ahead), strict=True))
        ):
            documents = {time: builder.document(None, ahead.where(members))} | documents
            if len(documents) == 1:  # the latest is the largest
                afford_scenario(
                    values_in(documents[time]) * len(self._fits) / 2, "a fit for each reading date"
                )
        last = documents[max(documents)]
        resources = {own["name"]: own for each in documents.values() for own in each["resources"]}
        products = {own["name"]: own for each in documents.values() for own in each["products"]}
        order = sorted(
            products, key=str if self.latest.history.hotel else lambda name: -products[name]["fare"]
        )
        for document in documents.values():
            own = products | {product["name"]: product for product in document["products"]}
            document["products"] = [own[name] for name in order]
            document["resources"] = (
                sorted(resources.values(), key=lambda own: own["name"])
                if self.latest.history.hotel
                else list(resources.values())
            )
            document["reading_dates"] = last["reading_dates"]
        if self._blind:
            documents[0.0] = documents[0.0] | {"segments": []}
        return documents


def _has_prices(rows: Rows, first: float, last: float) -> bool:
    return bool(np.any((rows.day >= first) & (rows.day <= last) & ~np.isnan(rows.price)))


def dated_scenario(documents: Mapping[float, Document], changes: Document) -> Scenario:
    """The last of them, whose policies believe in each from its time."""
    scenarios = {
        float(time): load_scenario({k: v for k, v in (own | changes).items() if v is not None})
        for time, own in documents.items()
    }
    return scenarios[max(scenarios)].with_dated_forecasts(scenarios)
