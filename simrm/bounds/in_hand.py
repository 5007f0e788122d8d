"""What the bookings in hand leave for a bound to sell. It is told at once which will last."""

from typing import NamedTuple

import numpy as np

from simrm.engine.truth import Truth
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
        left, denied = network.capacity.astype(float), np.zeros(usage.resources)
        for resource, entries in enumerate(usage.by_resource() if units.size else []):
            bookings, capacity = usage.product[entries], int(network.capacity[resource])
            shows, stands = in_hand.shows[bookings], 1 - in_hand.cancels[bookings]
            empty = _mean_left(capacity, units[entries], shows)
            # (S - c)+ = S - c + (c - S)+
            denied[resource] = max(units[entries] @ shows - capacity + empty, 0)
            left[resource] = (
                empty if overbooked[resource] else _mean_left(capacity, units[entries], stands)
            )
        is_over = truth.supply.in_hand > network.capacity
        return cls(left, denials=denied * is_over * network.denied_costs)

    @property
    def whole_units(self) -> Ints:
        """The room that is left, where every booking in hand is sure to last."""
        return ints(np.round(self.left))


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
