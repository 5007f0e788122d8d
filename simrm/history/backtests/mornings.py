"""This module gives a backtest's policies the futures that advice would have drawn each morning."""

import bisect
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from simrm.history.bookings import BookingHistory, Rows
from simrm.history.books.events import Events
from simrm.history.books.forecaster import BooksForecaster, KnownBooks
from simrm.history.books.futures import Places
from simrm.history.books.in_hand import InHand
from simrm.history.books.layout import Layout
from simrm.history.books.planner import Planner
from simrm.history.books.sell_outs import NoSellOuts, SellOuts
from simrm.model.futures import Futures
from simrm.model.recorded import Standing
from simrm.support.arrays import Ints, ints, members_of
from simrm.support.caching import cached_property

# With up to so many days to go, advice is taken on every so-manyth morning.
_DAYS_TO_GO, _EVERY = (7, 30, 90, 180, 300), (1, 2, 4, 8, 16, 48)


@dataclass(frozen=True, eq=False, kw_only=True)
class Knowledge:
    """This is the export that a policy learns from, with the arguments of its forecaster.

    If it is only the seller's `own_sales`, it lacks the dates that are replayed, and the demand
    that was turned away must be estimated. Otherwise it holds every request of the replay.
    """

    history: BookingHistory
    layout: Layout
    capacity: Ints
    events: Events
    fitted: tuple[float, float]
    own_sales: bool

    @cached_property
    def planner(self) -> Planner:
        sell_outs = SellOuts if self.own_sales else NoSellOuts
        return Planner(
            BooksForecaster(
                self.history, self.layout, self.capacity, self.events, sell_outs, self.fitted
            )
        )

    @cached_property
    def digest(self) -> str:
        settings = repr((self.capacity.tolist(), list(self.events), self.fitted, self.own_sales))
        columns = (column.tobytes() for column in self.history.rows)
        return hashlib.sha256(b"".join([settings.encode(), *columns])).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        """A worker makes its own planner, which is quicker than to send one."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


class ReplayedSeason(NamedTuple):
    """This is one season of a replay: its `rows`, for the dates `first` to `last`, and its places.

    The scenario's time 0 is the start of the day `opens`.
    """

    rows: Rows
    first: int
    last: int
    opens: int
    places: Places


class Mornings:
    """This is the `BookSource` of a backtest. The seasons take turns, a replication each.

    A season is planned with the last `knowledge` whose date is not after its first.
    """

    def __init__(
        self, seasons: Sequence[ReplayedSeason], knowledge: dict[float, Knowledge]
    ) -> None:
        self._seasons = [
            season._replace(
                rows=season.rows.standing_again(np.ones(season.rows.day.size, np.bool_))
            )
            for season in seasons
        ]
        self._knowledge = knowledge

    @cached_property
    def reading_dates(self) -> tuple[float, ...]:
        _, first, last, opens, _ = self._seasons[0]
        days = np.arange(opens, last + 1)
        every = np.take(_EVERY, np.searchsorted(_DAYS_TO_GO, first - days))
        every = np.maximum(every, math.ceil((last - first + 1) / 28))
        # A hotel's periods take the same mornings, so that they share what is learned on them.
        count = days if last > first else first - days
        return tuple(float(day - opens) for day in days[(count % every == 0) | (days == opens)])

    def futures(self, time: float, standing: Standing) -> list[Futures]:
        count = len(standing.replications)
        season = self._seasons[0]
        if len(self._seasons) == 1 and not self._knowledge_for(season).own_sales:
            return [self._futures(season, time, standing.place, standing.row, states=count)]
        futures = []
        for number, sold in zip(
            standing.replications, members_of(standing.row, count), strict=True
        ):
            season = self._seasons[number % len(self._seasons)]
            futures.append(self._futures(season, time, standing.place[sold], 0 * sold, states=1))
        return futures

    def _knowledge_for(self, season: ReplayedSeason) -> Knowledge:
        since = list(self._knowledge)
        return self._knowledge[since[bisect.bisect_right(since, season.first) - 1]]

    def _futures(
        self, season: ReplayedSeason, time: float, sold: Ints, books: Ints, states: int
    ) -> Futures:
        knowledge = self._knowledge_for(season)
        planner, forecaster = knowledge.planner, knowledge.planner.forecaster
        today = season.opens + math.floor(time) - 1
        first, last = season.first - planner.margin, season.last + planner.margin
        in_hand = season.rows.where(ints(sold))
        known = None
        if knowledge.own_sales:
            earlier = forecaster.standing(today, first - planner.margin, season.first - 1)
            whole_from = 0 if planner.layout.is_hotel else season.first
            known = KnownBooks(earlier.followed_by(in_hand), whole_from, season.last)
        chances = forecaster.day(today).chances
        return planner.futures(
            forecaster.forecast(today, first, last, known),
            InHand.of(in_hand, chances, planner.layout.is_hotel, books),
            season.places,
            (season.first, season.last),
            states=states,
        )
