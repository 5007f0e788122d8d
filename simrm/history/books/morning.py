"""One morning's books, made ready to forecast and to plan on."""

from collections.abc import Iterable

import numpy as np

from simrm.history.bookings import BookingHistory
from simrm.history.books.capacities import Capacities
from simrm.history.books.events import Events
from simrm.history.books.forecaster import BooksForecaster, DateForecasts
from simrm.history.books.futures import Places
from simrm.history.books.layout import Layout
from simrm.history.books.overrides import Override, Overrides
from simrm.history.books.planner import Planner
from simrm.history.books.timeliness import day_of_the_books
from simrm.history.builders.builder import Capacity
from simrm.support.arrays import Ints


class Morning:
    """A morning is a history that has an `as_of`, with its forecaster.

    Attributes:
        today: The day that the books are of. It is `as_of`, unless the export is stale.
        warnings: What a reader must know of that.
    """

    def __init__(
        self,
        history: BookingHistory,
        capacity: Capacity,
        events: Events,
        overrides: Iterable[Override] = (),
    ) -> None:
        assert history.as_of is not None
        self.as_of = history.as_of
        self.today, self.warnings = day_of_the_books(history)
        self.history = history = history.priced()
        self.layout = layout = Layout(history)
        passed = history.rows.where(history.rows.day <= self.today)
        self.capacities = Capacities(capacity, layout, lambda: layout.most_used(passed))
        self.forecaster = BooksForecaster(history, layout, self.capacities.usual, events)
        coming = (override for override in overrides if override.date > self.as_of)
        self.overrides = Overrides(coming, layout, history.services)
        self.warnings += self.overrides.warnings
        self.planner = Planner(self.forecaster, self.overrides.dates)

    def forecast(self, first: int, last: int) -> DateForecasts:
        """Forecast these dates and a few around them, with any overrides."""
        forecasts = self.forecaster.forecast(self.today, first, last)
        return self.overrides.applied_to(forecasts, self.capacities.usual)

    def places(self, resources: Ints, first: int, last: int) -> Places:
        """Return each of these resources on each of these dates that is still to come."""
        dates = np.arange(max(first, self.today + 1), last + 1)
        capacity = self.capacities.on(dates)[resources]
        return Places(
            np.repeat(resources, dates.size), np.tile(dates, resources.size), capacity.ravel()
        )
