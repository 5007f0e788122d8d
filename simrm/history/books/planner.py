"""From a day's forecasts to the futures that a policy plans on."""

from collections.abc import Sequence

import numpy as np

from simrm.history.books.forecaster import BooksForecaster, DateForecasts
from simrm.history.books.futures import Places, draw_futures, futures_count
from simrm.history.books.in_hand import InHand
from simrm.history.books.requests import PastRequests
from simrm.model.futures import Futures
from simrm.support.arrays import Floats, Ints, floats, ints

MARGIN = 14
"""The days before and after some arrival dates whose guests may share a night with theirs."""
NO_GAIN = 0.0025
"""Where less than this share of past demand overflowed, the history shows no gain from control."""
# With no gain in the history, a refusal can only lose unless the date is unlike any before. So a
# date's bid price comes from this share of its futures, the quietest, and is 0 unless most fill it.
_LEAST_TRUST = 0.3
# From this share of overflow on, a bid price comes from all the futures.
_SURE_GAIN = 0.0125


class Planner:
    """A planner is a forecaster with the past requests that its futures are drawn from."""

    def __init__(self, forecaster: BooksForecaster, overridden: Sequence[int] | Ints = ()) -> None:
        self._overridden = ints(overridden)
        self.forecaster = forecaster
        self.layout = forecaster.layout
        self.margin = MARGIN if self.layout.is_hotel else 0
        self.past = PastRequests(forecaster)

    def futures(
        self,
        forecasts: DateForecasts,
        in_hand: InHand,
        places: Places,
        dates: tuple[int, int],
        *,
        states: int = 1,
        count: int | None = None,
    ) -> Futures:
        """Draw the futures of some places, of one service, from the requests for some `dates`."""
        today = forecasts.evidence.today
        service = int(self.layout.service[places.resource.max()])
        requests = self.past.to_come(forecasts, service, *dates)
        to_go = requests.rows.day - today
        booked_next = requests.rows._replace(lead=to_go - 1)  # today has ended
        day = self.forecaster.day(today)
        futures = draw_futures(
            requests,
            in_hand,
            places,
            layout=self.layout,
            show_chance=day.chances.of(booked_next, ints(np.ceil(requests.units))),
            count=count or futures_count(self.layout),
            states=states,
        )
        return futures._replace(trust=self.trust(today, places.resource, places.date))

    def trust(self, today: int, resources: Ints, dates: Ints) -> Floats:
        """Return the share of its futures that each resource is priced on, on each date.

        A whole year's overflow says nothing of the few dates of an event, so they get all of them.
        So do the `overridden` dates, whose demand a manager has vouched for.
        """
        overflow = self.forecaster.day(today).overflow[resources]
        usually = np.interp(overflow, (NO_GAIN, _SURE_GAIN), (_LEAST_TRUST, 1))
        is_unusual = self.forecaster.events.cover(dates) | np.isin(dates, self._overridden)
        return floats(np.where(is_unusual, 1, usually))
