"""A hotel's rooms over the nights of a backtest, and the guests who are in them already."""

from typing import Any

import numpy as np

from simrm.history.bookings import STAYED, BookingHistory, Rows, fullest_night
from simrm.history.builders.builder import Capacity, capacities
from simrm.history.builders.stays import night_of, room_types
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by
from simrm.tables.values.dates import iso


class House:
    """By resource: the `rooms` that there are, those `held` by earlier arrivals and what they
    `paid`, and whether the night is `asked` for. The real rooms are the most that were ever taken.
    """

    def __init__(
        self,
        history: BookingHistory,
        names: list[str],
        capacity: Capacity,
        dates: tuple[int, int],
        empty_start: bool,
    ) -> None:
        self._history = history
        rows = history.rows
        types = room_types(history)
        self._nights = [night_of(name) for name in names]
        most = {
            own: fullest_night(rows.where(types[rows.family] == own)) for own in set(types.tolist())
        }
        self.real = ints([most[own] for _, own in self._nights])
        kinds = {name: (own, most[own]) for name, (_, own) in zip(names, self._nights, strict=True)}
        self.rooms = ints(capacities(capacity, kinds, "room type or night"))
        self.asked = np.array([night <= dates[1] for night, _ in self._nights])
        earlier = rows.where((rows.day < dates[0]) & (rows.day + rows.nights > dates[0]))
        self.really_held, self.really_paid = self.taken(earlier)
        # A smaller hotel would have had fewer of them.
        share = np.minimum(self.rooms / np.maximum(self.real, 1), 0 if empty_start else 1)
        self.held = ints(np.minimum(np.floor(self.really_held * share + 0.5), self.rooms))
        self.paid = self.really_paid * self.held / np.maximum(self.really_held, 1)
        if empty_start:
            self.really_held = self.really_paid = floats(self.held)

    def taken(self, rows: Rows) -> tuple[Floats, Floats]:
        """The rooms that those who stayed took of each resource, and what they paid for them."""
        rows = rows.where(rows.status == STAYED)
        types = room_types(self._history)[rows.family]
        totals = np.zeros((2, len(self._nights)))
        for number, (night, room_type) in enumerate(self._nights):
            there = (rows.day <= night) & (night < rows.day + rows.nights) & (types == room_type)
            totals[:, number] = rows.party[there].sum(), rows.party[there] @ rows.price[there]
        return totals[0], totals[1]

    def by_type(self, rooms: Ints) -> dict[str, int]:
        """The most on any night."""
        most: dict[str, int] = {}
        for (_, room_type), own in zip(self._nights, rooms.tolist(), strict=True):
            most[room_type] = max(most.get(room_type, 0), own)
        return most

    def figures(self, ahead: Rows) -> dict[str, float]:
        """What really happened on the nights asked for."""
        taken, paid = self.taken(ahead)
        return {
            "available": float(self.real @ self.asked),
            "sold": float((taken + self.really_held) @ self.asked),
            "paid": float((paid + self.really_paid) @ self.asked),
        }

    def by_night(self, ahead: Rows, forecast: Floats) -> dict[str, Any]:
        """The rooms and revenue of each resource, really and as in the `forecast` of both."""

        def with_those_in_house(rooms: Floats, paid: Floats) -> dict[str, list[float]]:
            return {
                "revenue": (paid + self.really_paid).tolist(),
                "rooms": (rooms + self.really_held).tolist(),
            }

        nights = zip(self._nights, self.asked, strict=True)
        return {
            "dates": [iso(night) if asked else "" for (night, _), asked in nights],
            "actual": with_those_in_house(*self.taken(ahead)),
            "forecast": with_those_in_house(*forecast),
            "held_paid": self.paid.tolist(),
        }

    def metadata(self, network: Network) -> dict[str, Any]:
        """What results need to give the same for each policy."""
        usage = network.usage
        inside = sum_by(usage.product, self.asked[usage.resource], usage.products)
        return {
            "counted": floats(self.asked).tolist(),
            "held": self.held.tolist(),
            "held_paid": float(self.paid @ self.asked),
            "inside": (inside / np.diff(usage.start)).tolist(),
        }
