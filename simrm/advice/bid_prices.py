"""The bid price and authorization of every coming date, by the policy that a backtest runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simrm.history.books.forecaster import DateForecasts
from simrm.history.books.morning import Morning
from simrm.optimize.lp.hurdles import solve_hurdles
from simrm.support.arrays import Flags, Floats, Ints
from simrm.support.numerics import special

# A hotel's nights are priced in blocks, each with the nights around it.
_NIGHTS_TOGETHER = 56
_FAR_OUT = 4  # standard deviations


class Controls(NamedTuple):
    """These are tables of (resources, dates), for the window of some forecasts."""

    bid_price: Floats
    authorization: Ints


def controls_for(
    morning: Morning, forecasts: DateForecasts, last: int, denied_cost: float | None
) -> Controls:
    """Price the dates up to `last`. A date that no future can fill needs no program."""
    window, held, law = forecasts.evidence.window, forecasts.evidence.held, forecasts.law
    capacity = morning.capacities.on(window.dates)
    # With less trust, only the quieter futures count, so a date must be fuller to get a price.
    trust = morning.planner.trust(morning.today, np.arange(len(capacity))[:, None], window.dates)
    reach = np.minimum(special.ndtri(trust) + 0.5, _FAR_OUT)
    held_meanwhile = (held.booked + held.expected) / 2 + held.group * (1 - held.group_chance)
    most = held_meanwhile + forecasts.pickup + reach * law.sd + 1
    needs_program = forecasts.evidence.runs & ((most >= capacity) | (denied_cost is not None))
    controls = Controls(np.zeros(window.shape), capacity.copy())
    planner, margin = morning.planner, morning.planner.margin
    for first, ends in _blocks(morning, last):
        block = slice(first - window.first, min(ends, last) + 1 - window.first)
        if not needs_program[:, block].any():
            continue
        dates = first - margin, ends + margin
        nearby = morning.forecast(*dates)
        for resources in _sharing_bookings(morning, needs_program[:, block].any(axis=1)):
            places = morning.places(resources, *dates)
            futures = planner.futures(nearby, nearby.in_hand, places, dates)
            hurdles = solve_hurdles(futures, denied_cost)
            inside = (places.date >= first) & (places.date <= min(ends, last))
            cells = places.resource[inside], places.date[inside] - window.first
            controls.bid_price[cells] = hurdles.now[0, inside]
            controls.authorization[cells] = hurdles.authorization[0, inside]
    return controls


def _blocks(morning: Morning, last: int) -> Iterator[tuple[int, int]]:
    length = _NIGHTS_TOGETHER if morning.layout.is_hotel else 1
    for first in range(morning.as_of + 1, last + 1, length):
        yield first, first + length - 1


def _sharing_bookings(morning: Morning, is_wanted: Flags) -> Iterator[Ints]:
    """Yield the resources that must be priced together: a type of room, or a service's legs."""
    layout = morning.layout
    kind = np.arange(len(layout)) if layout.is_hotel else layout.service
    for number in np.unique(kind[is_wanted]):
        yield np.flatnonzero(kind == number)
