"""This module backtests a hotel, whose stays overlap, so that a period is a single season."""

from collections.abc import Sequence

import numpy as np

from simrm.errors import counted
from simrm.history.backtests.backtest import Backtest
from simrm.history.backtests.expected import Expected
from simrm.history.backtests.house import House
from simrm.history.backtests.mornings import ReplayedSeason
from simrm.history.backtests.period import Period
from simrm.history.backtests.recorded import Recorded
from simrm.history.books.futures import Places
from simrm.history.builders.stays import night_of
from simrm.model.network import Network
from simrm.results.records.backtest import BacktestRecord, StaysRecord, Totals
from simrm.results.statistics import fewest_draws
from simrm.results.text.notes import Notes, Weight
from simrm.support.arrays import Ints, ints

_WHOLE_STAYS = (
    "Revenue counts whole stays that begin on the dates replayed, even their later nights. "
    "Occupancy, average rate and RevPAR count only the nights of the dates replayed."
)


class Stays(Period):
    """This is a period of a hotel's arrivals. Guests who came earlier hold some of its rooms.

    The replications replay the same bookings, in other orders within each day.
    """

    _DATES = "arrivals"
    _UNITS = "room nights"
    _PER_SEASON = _EACH_SEASON = ""

    def __init__(self, backtest: Backtest, first: int, last: int) -> None:
        super().__init__(backtest, first, last)
        self.seasons = [self._replayed]
        self._house = house = House(
            backtest.history.priced(),
            self._resources,
            backtest.capacity,
            first=first,
            last=last,
            empty_start=backtest.empty_start,
        )
        self._capacity, self._in_use = house.rooms, house.held
        self._real_capacity = ints(house.real_rooms - house.really_held)
        self._has_other_capacity = bool(np.any(house.rooms != house.real_rooms))
        self._share_run = np.ones(len(self._resources))
        self.replications = 20
        if backtest.own_sales:
            # Each order then has its own forecasts, and so costs as much as all twenty. So there
            # are only as many as it takes to tell the policies apart.
            self.replications = fewest_draws(max(len(self._cell.policies) - 1, 1))

    def _replayed_seasons(self) -> list[ReplayedSeason]:
        nights, room_types = zip(*map(night_of, self._resources), strict=True)
        resources = ints(list(map(self._backtest.layout.parts.index, room_types)))
        capacity = self._capacity - self._in_use
        # A stay that goes on past the last arrival has that night too, so later ones seldom bind.
        on_last_night = {
            r: c for r, n, c in zip(resources, nights, capacity, strict=True) if n == self._last
        }
        is_slack = (ints(nights) > self._last) & (
            capacity >= list(map(on_last_night.get, resources))
        )
        places = Places(np.where(is_slack, -1, resources), ints(nights), capacity)
        opens = self._first + 1 - self._fits.latest.opens
        return [ReplayedSeason(self._replayed, self._first, self._last, opens, places)]

    def _record(
        self,
        shared: BacktestRecord,
        network: Network,
        seasons: Sequence[Recorded],
        expected: Expected,
    ) -> StaysRecord:
        return StaysRecord(
            **vars(shared),
            measured=self._house.measured(network),
            really=self._house.rooms_sold(self._replayed),
            by_date=self._house.by_night(self._replayed, expected),
            time_origin=int(self._first + 1 - self._fits.latest.opens),
        )

    def _about_capacity(self) -> str:
        house = self._house
        if len(house.by_type(house.rooms)) == 1:
            return (
                "The real capacity is taken as the fullest night of the history, "
                f"{house.real_rooms.max():,} rooms. The policies had {house.rooms.max():,}."
            )

        def listed(rooms: Ints) -> str:
            return ", ".join(f"{kind} {count:,}" for kind, count in house.by_type(rooms).items())

        return (
            "The real capacity is taken as the fullest night of each type of room: "
            f"{listed(house.real_rooms)}. The policies had {listed(house.rooms)}."
        )

    def _remarks(self, actual: Totals, forecast: Totals) -> Notes:
        remarks = self._about_forecast(actual, forecast)
        if self._fits.early is not None:
            sold_to_all = (
                f"More than {self._fits.early} days ahead, there was no past date to forecast "
                "from, so policies expected nobody and sold to all."
            )
            remarks[sold_to_all] = Weight.BEARING
        remarks[_WHOLE_STAYS] = Weight.STANDING
        remarks[self._about_capacity()] = Weight.BEARING
        held = self._house.held
        if held.any():
            is_scaled = np.any(held < self._house.really_held)
            scaled = ", in proportion to the capacity" if is_scaled else ""
            in_house = (
                f"Guests already in house hold {counted(int(held.sum()), 'room night')}{scaled}. "
                "A backtest with an empty start leaves them out."
            )
            remarks[in_house] = Weight.STANDING
        remarks["Replications differ only in the order of bookings within a day."] = Weight.STANDING
        return remarks
