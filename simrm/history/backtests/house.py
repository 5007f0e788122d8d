"""This module counts a hotel's rooms over a backtest, and the guests who are in them already."""

import numpy as np

from simrm.history.backtests.expected import Expected
from simrm.history.bookings import STAYED, BookingHistory, Rows, fullest_night
from simrm.history.builders.builder import Capacity, capacities
from simrm.history.builders.stays import night_of, room_types
from simrm.model.network import Network
from simrm.results.records.backtest import MeasuredNights, NightlyFigures, RoomsSold
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by
from simrm.tables.values.dates import iso


class House:
    """A house is a hotel's rooms by resource, which is one type of room on one night.

    Attributes:
        real_rooms: The rooms that there really were, taken as the most that were ever used.
        really_held: Those of them that guests who arrived before `first` took.
        really_paid: What those guests paid for them.
        rooms: The rooms of the hotel that the policies run.
        held: Those of them that earlier guests hold. A smaller hotel has fewer such guests.
        paid: What those guests paid for them.
        asked: Whether the night is among those asked for, and not only the end of a long stay.
    """

    def __init__(
        self,
        history: BookingHistory,
        resources: list[str],
        capacity: Capacity,
        *,
        first: int,
        last: int,
        empty_start: bool,
    ) -> None:
        rows = history.rows
        self._type_of_family = room_types(history)
        self._nights = [night_of(name) for name in resources]
        self.asked = np.array([night <= last for night, _ in self._nights])

        type_of_row = self._type_of_family[rows.family]
        most = {
            room_type: fullest_night(rows.where(type_of_row == room_type))
            for room_type in set(self._type_of_family.tolist())
        }
        self.real_rooms = ints([most[room_type] for _, room_type in self._nights])
        defaults = {
            name: (room_type, most[room_type])
            for name, (_, room_type) in zip(resources, self._nights, strict=True)
        }
        self.rooms = ints(capacities(capacity, defaults, "room type or night"))

        self.really_held = self.really_paid = np.zeros(len(resources))
        if not empty_start:
            in_house = rows.where((rows.day < first) & (rows.day + rows.nights > first))
            self.really_held, self.really_paid = self._taken(in_house)
        share = np.minimum(self.rooms / np.maximum(self.real_rooms, 1), 1)
        self.held = ints(np.minimum(np.floor(self.really_held * share + 0.5), self.rooms))
        self.paid = self.really_paid * self.held / np.maximum(self.really_held, 1)

    def _taken(self, rows: Rows) -> tuple[Floats, Floats]:
        """Return the rooms that those who stayed took of each resource, and what they paid."""
        rows = rows.where(rows.status == STAYED)
        type_of_row = self._type_of_family[rows.family]
        rooms = np.zeros(len(self._nights))
        paid = np.zeros(len(self._nights))
        for resource, (night, room_type) in enumerate(self._nights):
            stays_that_night = (rows.day <= night) & (night < rows.day + rows.nights)
            there = stays_that_night & (type_of_row == room_type)
            rooms[resource] = rows.party[there].sum()
            paid[resource] = rows.party[there] @ rows.price[there]
        return rooms, paid

    def by_type(self, rooms: Ints) -> dict[str, int]:
        """Return the most of these rooms that each type has on any night."""
        most: dict[str, int] = {}
        for (_, room_type), count in zip(self._nights, rooms.tolist(), strict=True):
            most[room_type] = max(most.get(room_type, 0), count)
        return most

    def rooms_sold(self, replayed: Rows) -> RoomsSold:
        """Return what really happened on the nights asked for."""
        rooms, paid = self._taken(replayed)
        return RoomsSold(
            available=float(self.real_rooms @ self.asked),
            sold=float((rooms + self.really_held) @ self.asked),
            paid=float((paid + self.really_paid) @ self.asked),
        )

    def by_night(self, replayed: Rows, expected: Expected) -> NightlyFigures:
        """Return the rooms and revenue of each resource, really and as they were expected."""

        def with_those_in_house(rooms: Floats, paid: Floats) -> dict[str, list[float]]:
            return {
                "revenue": (paid + self.really_paid).tolist(),
                "rooms": (rooms + self.really_held).tolist(),
            }

        nights = zip(self._nights, self.asked, strict=True)
        return NightlyFigures(
            dates=[iso(night) if asked else "" for (night, _), asked in nights],
            actual=with_those_in_house(*self._taken(replayed)),
            forecast=with_those_in_house(expected.units, expected.paid),
            held_paid=self.paid.tolist(),
        )

    def measured(self, network: Network) -> MeasuredNights:
        """Return what results need to measure each policy on the nights asked for."""
        usage = network.usage
        nights_asked = sum_by(usage.product, self.asked[usage.resource], usage.products)
        return MeasuredNights(
            counted=floats(self.asked).tolist(),
            held=self.held.tolist(),
            held_paid=float(self.paid @ self.asked),
            inside=(nights_asked / np.diff(usage.start)).tolist(),
        )
