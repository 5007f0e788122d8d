"""What the bookings in hand leave for a bound to sell. It is told at once which will last."""

from typing import NamedTuple

import numpy as np

from simrm.engine.truth import Truth
from simrm.forecast.denials import Denials
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.support.budget import afford


class Room(NamedTuple):
    """This is the mean room that is `left` on each resource, and the mean cost of `denials` there.

    Those are the denials that the bookings in hand bring about, even if nothing more is sold.
    """

    left: Floats
    denials: Floats

    @classmethod
    def of(cls, truth: Truth, overbooked: Flags) -> "Room":
        """A booking takes room if it stands or, on an `overbooked` resource, if it shows."""
        network, in_hand = truth.network, truth.in_hand
        usage = network.usage.take(in_hand.opening.product)
        units = usage.units * in_hand.opening.party[usage.product]
        left, denials = network.capacity.astype(float), np.zeros(usage.resources)
        costs, onset = Denials.of(network, truth.world.population.no_show_counts)
        for resource, entries in enumerate(usage.by_resource() if units.size else []):
            bookings, capacity = usage.product[entries], int(network.capacity[resource])
            shows, stands = in_hand.shows[bookings], 1 - in_hand.cancels[bookings]
            takes_room = shows if overbooked[resource] else stands
            left[resource] = _mean_left(capacity, units[entries], takes_room)
            for later in np.flatnonzero(onset[resource]).tolist():
                beyond = _mean_beyond(capacity + later, units[entries], shows)
                denials[resource] += costs[resource] * onset[resource, later] * beyond
        return cls(left, denials)

    @property
    def whole_units(self) -> Ints:
        """The room that is left, where every booking in hand is sure to last."""
        return ints(np.round(self.left))


def _mean_beyond(capacity: int, units: Ints, chances: Floats) -> float:
    """Return the mean of (S - capacity)+, which is S - capacity + (capacity - S)+."""
    if units.sum() <= capacity:
        return 0.0
    return max(float(units @ chances) - capacity + _mean_left(capacity, units, chances), 0)


def _mean_left(capacity: int, units: Ints, chances: Floats) -> float:
    """Return the mean of (capacity - S)+, where S has each of the `units` with its chance."""
    if units.sum() <= capacity or np.all(chances == 1):
        return max(float(capacity - units @ chances), 0)
    return mean_value(np.arange(capacity + 1.0), units[:, None], chances)


def mean_value(values: Floats, needs: Ints, chances: Floats) -> float:
    """Return the mean of `values` at the units that are left, once some bookings take their needs.

    `values` has an axis for each resource, and `needs` is (bookings, resources). Each booking
    takes its needs with its chance, or as much of them as is left.
    """
    afford("the fates of the bookings in hand", work=5.0 * chances.size * (values.size + 1000))
    for need, chance in zip(needs, chances, strict=True):
        after = (
            np.maximum(np.arange(size) - n, 0) for size, n in zip(values.shape, need, strict=True)
        )
        values = (1 - chance) * values + chance * values[np.ix_(*after)]
    return float(values.flat[-1])
