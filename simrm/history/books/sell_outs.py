"""Unconstraining the booking curves: what past dates would have picked up while they were full."""

from typing import NamedTuple

import numpy as np

from simrm.forecast.unconstraining import levels_and_rates
from simrm.history.books.curves import LONGEST_LEAD, Curves
from simrm.history.books.layout import Layout
from simrm.history.books.smoothing import around
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, ratio

# The bands do not follow the longest lead, since a later booking may be the one that has it.
_BAND_EDGES = ints([0, 1, 2, 4, 7, 11, 16, 22, 30, 45, 60, 90, 120, 180, 270, LONGEST_LEAD])
# Within this share of its limit, a date already refuses parties and long stays.
_NEARLY = 0.02
_NEIGHBOURS = 21  # days
# Busy dates often book earlier, so their late demand is not as far above the usual as their early.
_DAMPING = 0.5
_MOST_BUSY = 2.0
_NIGHTS_AROUND = 2
# Each estimate leans on a broader one, with the weight of so many units, open days or dates.
_PRIOR_UNITS = 30
_PRIOR_DAYS = 0.1
_PRIOR_SELL_OUTS = 2


class TurnedAway(NamedTuple):
    """These are the `units` that were turned away with fewer than `edges[k]` days to go.

    `units` is (resources, dates, edges). A date that sold out still ended a `shortfall` below its
    limit, for no-shows and late cancellations; that has a mean and a deviation by resource.
    """

    units: Floats
    edges: Ints
    shortfall: Floats
    shortfall_sd: Floats

    @classmethod
    def nobody(cls, curves: Curves) -> "TurnedAway":
        resources = len(curves.used)
        none = np.zeros(resources)
        units = np.broadcast_to(0.0, (*curves.used.shape, 2))
        return cls(units, ints([0, 1]), shortfall=none, shortfall_sd=none)

    @property
    def total(self) -> Floats:
        return self.units[..., -1]

    def within(self, curves: Curves, dates: Ints, days: Ints) -> Floats | float:
        """Return what was turned away with fewer than so many days to go, as `Curves.read` does."""
        if not self.total.any():
            return 0.0
        place = np.interp(days, self.edges, np.arange(self.edges.size))
        below, above = (curves.read(self.units, dates, ints(place) + k) for k in (0, 1))
        return floats(below + (above - below) * (place % 1)[:, None])


class NoSellOuts:
    """This class takes the recorded bookings for all the demand, as they are in a replay."""

    def __init__(self, curves: Curves, capacity: Ints) -> None:
        self._curves = curves

    def turned_away(self, usable: Flags) -> TurnedAway:
        return TurnedAway.nobody(self._curves)


class SellOuts(NoSellOuts):
    """This class finds the days on which each date was full, and estimates their demand.

    A date's limit is the capacity, or the fullest date so far if that was fuller. A day counts as
    closed if it began at the limit: in bookings that were later used or, for a house that has never
    overbooked, in all the bookings that stood.
    """

    def __init__(self, curves: Curves, capacity: Ints) -> None:
        super().__init__(curves, capacity)
        self._limit = np.maximum(np.maximum.accumulate(curves.used, axis=1), capacity[:, None])
        nearly = np.ceil((1 - _NEARLY) * np.maximum(self._limit, 1))
        peak = curves.on_books.max(axis=2)
        overbooks = np.maximum.accumulate(peak, axis=1) > self._limit

        resource, date = np.nonzero(np.where(overbooks, curves.used, peak) >= nearly)
        staying = curves.used[resource, date, None] - curves.pickup[resource, date]
        held = np.where(overbooks[resource, date, None], staying, curves.on_books[resource, date])
        days = min(curves.longest + _NIGHTS_AROUND, LONGEST_LEAD)  # a later night is further off
        is_full = np.zeros((*curves.used.shape, days), np.bool_)
        is_full[resource, date, : curves.longest] = held[:, 1:] >= nearly[resource, date, None]
        self._is_full = is_full
        self._booked = np.diff(curves.pickup[..., np.minimum(_BAND_EDGES, curves.longest)])
        self._closures = self._closures_of(slice(0, curves.used.shape[1]))

    def _closures_of(self, dates: slice) -> Floats:
        """Return the closed days, and the units booked on them; (2, resources, dates, bands).

        No date outside of these closes any of them.
        """
        is_closed = _with_neighbours(self._is_full[:, dates], self._curves.layout)
        resource, date = np.nonzero(is_closed.any(axis=2))
        days = is_closed.shape[2]
        booked = np.diff(self._curves.pickup[resource, dates.start + date])
        booked = np.pad(booked, ((0, 0), (0, days - self._curves.longest)))
        closed = is_closed[resource, date] * np.stack([np.ones_like(booked), booked])
        closures = np.zeros((2, *self._booked[:, dates].shape))
        edges = _BAND_EDGES[days > _BAND_EDGES]
        closures[:, resource, date, : edges.size] = np.add.reduceat(closed, edges, axis=2)
        return closures

    def _closures_known(self, passed: int) -> Floats:
        """Whether a night was full is known once it has passed; until then it closes no other."""
        closures = self._closures.copy()
        first, latest = max(passed - 2 * _NIGHTS_AROUND, 0), max(passed - _NIGHTS_AROUND, 0)
        of_late = self._closures_of(slice(first, passed))
        closures[:, :, latest:passed] = of_late[:, :, latest - first :]
        return closures

    def turned_away(self, usable: Flags) -> TurnedAway:
        """Return the estimate from the `usable` dates alone; those are by resource."""
        passed = int(np.flatnonzero(usable.any(axis=0)).max(initial=0)) + 1
        closed, booked_closed = self._closures_known(passed) * usable[..., None]
        if not closed.any():
            return TurnedAway.nobody(self._curves)
        added = np.zeros(closed.shape)
        for resource in np.flatnonzero(closed.any(axis=(1, 2))):
            dates = usable[resource]
            sold = booked_closed[resource, dates]
            wanted = closed[resource, dates] * _daily_demand(
                booked=self._booked[resource, dates] - sold,
                open_days=np.diff(_BAND_EDGES) - closed[resource, dates],
            )
            added[resource, dates] = wanted - sold
        units = np.pad(np.maximum(np.cumsum(added, axis=2), 0), ((0, 0), (0, 0), (1, 0)))

        short = self._limit - self._curves.used
        sold_out = units[..., -1] > np.maximum(short, 0.5)
        count = sold_out.sum(axis=1) + _PRIOR_SELL_OUTS
        mean = (short * sold_out).sum(axis=1) / count
        variance = ((short - mean[:, None]) ** 2 * sold_out).sum(axis=1) / count
        return TurnedAway(units, _BAND_EDGES, shortfall=mean, shortfall_sd=np.sqrt(variance))


def _with_neighbours(is_full: Flags, layout: Layout) -> Flags:
    """A full night also costs stays on the nights around it, and a full leg trips on the rest."""
    if not layout.is_hotel:
        by_service = np.zeros((layout.services, *is_full.shape[1:]), np.bool_)
        for service, full in zip(layout.service, is_full, strict=True):
            by_service[service] |= full
        return by_service[layout.service]
    is_closed = is_full.copy()
    for nights in range(1, _NIGHTS_AROUND + 1):
        is_closed[:, nights:, nights:] |= is_full[:, :-nights, :-nights]
        is_closed[:, :-nights, :-nights] |= is_full[:, nights:, nights:]
    return is_closed


def _daily_demand(booked: Floats, open_days: Floats) -> Floats:
    """Return the units a day that each date would book with room; (dates, bands).

    That is the band's rate on the dates around, times how busy the date itself was beside them.
    Where those dates were all closed too, the rate leans on that of the whole history.
    """
    by_date, by_band = booked.sum(axis=1) + 0.5, booked.sum(axis=0) + 1e-9
    level, rate = levels_and_rates(by_date, by_band, open_days + _PRIOR_DAYS)
    usual = rate * np.median(level)
    seen, expected = around(booked.T, _NEIGHBOURS), around((usual * open_days).T, _NEIGHBOURS)
    busy = ratio(seen.sum(axis=0), expected.sum(axis=0))
    prior = np.minimum(busy, busy**_DAMPING).clip(max=_MOST_BUSY)
    nearby = usual * ((seen + _PRIOR_UNITS * prior) / (expected + _PRIOR_UNITS)).T
    itself = (booked.sum(axis=1) + _PRIOR_UNITS) / ((nearby * open_days).sum(axis=1) + _PRIOR_UNITS)
    return floats(nearby * np.minimum(itself, _MOST_BUSY)[:, None])
