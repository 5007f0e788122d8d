"""What a seller believes of a season before it has seen any of that season's sales."""

import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasters.stated import Stated
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.outlook import Outlook
from simrm.forecast.sales_history import SalesHistory
from simrm.model.features import Feature
from simrm.model.opening import UNKNOWN_SEGMENT
from simrm.model.recorded import BookSource
from simrm.support.arrays import Floats, Ints
from simrm.support.caching import cached_property


class Edition(NamedTuple):
    """An edition is the `forecasts` that hold from a time, and the `history` known by then."""

    since: float
    forecasts: Forecasts
    history: SalesHistory


@dataclass(frozen=True, eq=False)
class Prior:
    """A prior is a seller's belief. It has one edition, unless it `is_dated`, as in a backtest.

    Attributes:
        may_be_wrong: Whether the scenario gives a forecast apart from its true demand.
        knows_segments: Whether the belief has the true segments, so that a customer's can be told.
        view_notes: What its outlooks simplify, and so every policy that plans on them.
        notes: What a reader should know of how it was made.
        reviser: The forecaster that is asked at each reading date, with the season's sales.
        books: In a backtest, the export's books, unless the policy was given another forecaster.
        has_rivals: Whether other sellers meet the same customers.
    """

    editions: tuple[Edition, ...]
    is_dated: bool = False
    may_be_wrong: bool = False
    knows_segments: bool = False
    view_notes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reviser: Forecaster = field(default_factory=Stated)
    books: BookSource | None = None
    has_rivals: bool = False

    @cached_property
    def _times(self) -> list[float]:
        return [edition.since for edition in self.editions]

    def edition_at(self, time: float) -> Edition:
        return self.editions[max(bisect.bisect_right(self._times, time) - 1, 0)]

    def outlook_at(self, time: float) -> Outlook:
        return self.edition_at(time).forecasts.outlook

    @cached_property
    def outlooks(self) -> list[Outlook]:
        return [edition.forecasts.outlook for edition in self.editions]

    @cached_property
    def features(self) -> list[Feature]:
        """The features that any edition has."""
        present = {f for o in self.outlooks for f in o.demand.features(o.network.usage)}
        return [feature for feature in Feature if feature in present]

    def attrition_of(self, first_choice: Ints, time: Floats, segment: Ints) -> Attrition:
        """Return the chances that each booking does not last, as believed when it was made."""
        if not self.knows_segments:
            segment = np.full(segment.size, UNKNOWN_SEGMENT)
        if len(self.editions) == 1:
            return self.outlooks[0].by_product.of_bookings(first_choice, time, segment)
        columns = np.zeros((3, time.size))
        edition = np.maximum(np.searchsorted(self._times, time, side="right") - 1, 0)
        for number in np.unique(edition):
            rows = edition == number
            by_product = self.outlooks[number].by_product
            columns[:, rows] = by_product.of_bookings(
                first_choice[rows], time[rows], segment[rows]
            )[:3]
        cancels, no_shows, due = columns
        return Attrition(cancels, no_shows, due, self.outlooks[0].attrition.timing)
