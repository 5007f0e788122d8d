"""How many bookings to hold for one resource, when each shows up independently."""

import bisect
import math

import numpy as np

from simrm.errors import InputError
from simrm.support.arrays import Floats, Ints, floats
from simrm.support.numerics import special


def overbooking_level(
    capacity: int,
    show_rate: float,
    *,
    fare: float | None = None,
    denied_cost: float | None = None,
    service_level: float | None = None,
    most: int | None = None,
) -> int:
    """How many bookings to hold for one resource, when each shows up independently.

    Give either `fare` and `denied_cost`, or `service_level`.

    Args:
        capacity: The units that can be served.
        show_rate: The probability that a booking is used.
        fare: What a booking is expected to pay. It is taken if that covers the expected cost of
            the denied service that it adds.
        denied_cost: The cost of each unit that shows up beyond the capacity.
        service_level: The least probability that nobody is denied.
        most: The highest level to consider.

    Returns:
        The authorization level.

    Source: the static binomial model in Talluri and van Ryzin (2004), chapter 4.

    >>> from simrm.optimize import overbooking_level
    >>> overbooking_level(100, 0.9, fare=200, denied_cost=600)
    110
    >>> overbooking_level(100, 0.9, service_level=0.95)
    106
    """
    by_cost = fare is not None and denied_cost is not None and service_level is None
    by_service = fare is None and denied_cost is None and 0 < (service_level or 0) <= 1
    if not ((by_cost or by_service) and capacity >= 0 and 0 <= show_rate <= 1):
        raise InputError(
            "give a capacity, a show rate from 0 to 1, and either fare and denied_cost, "
            "or a service_level above 0 and up to 1"
        )

    def at_least(shows: int, bookings: int) -> float:
        if not 0 < shows <= bookings:
            return float(shows <= 0)
        return float(special.betainc(shows, bookings - shows + 1, show_rate))

    def too_many(bookings: int) -> bool:
        if service_level is not None:
            return at_least(capacity + 1, bookings) > 1 - service_level
        return (denied_cost or 0) * show_rate * at_least(capacity, bookings - 1) >= (fare or 0)

    reach = most if most is not None else math.ceil((capacity + 50) * 4 / max(show_rate, 1e-6))
    extra = bisect.bisect_left(range(capacity + 1, reach + 1), True, key=too_many)
    if most is None and capacity + extra == reach:
        raise InputError("no number of bookings is too many: denied service costs too little")
    return capacity + extra


def chance_of_filling(
    capacity: int | Ints, bookings: Floats, show_rate: float | Floats, clump: float | Ints = 1
) -> Floats:
    """The chance that `bookings` fill the capacity, if units show `clump` at a time."""
    needed = (capacity - 0.5) / clump + 0.5
    spare = bookings / clump - needed + 1
    is_certain = np.less_equal(capacity, 0) | np.greater_equal(show_rate, 1)
    if_certain = floats(np.clip(bookings - capacity + 1, 0, 1))
    if is_certain.all():
        return if_certain
    tail = special.betainc(np.maximum(needed, 1e-9), np.maximum(spare, 1e-9), show_rate)
    return floats(np.where(is_certain, if_certain, np.where(spare > 0, tail, 0)))
