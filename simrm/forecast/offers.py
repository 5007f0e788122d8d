"""What was on offer and what was booked, in short slices of one departure's season."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simrm.forecast.rescaling import Rescaling
from simrm.support.arrays import Floats, Ints, floats, ints

T = TypeVar("T")
NEEDS_OWN_SALES = "forecast={} learns from what the seller itself had on offer; use simrm learn"


@dataclass(frozen=True, eq=False, kw_only=True)
class Offers:
    """These are one departure's offers and bookings. Arrays are (series, slices, products).

    Attributes:
        edges: The times that bound the slices.
        booked: The units booked, whether or not they stood.
        at_start: The price that was asked as each slice began; infinity for what was off sale.
        at_end: Likewise as it ended.
    """

    edges: Floats
    booked: Floats
    at_start: Floats
    at_end: Floats
    _tallies: dict[Callable[["Offers"], Any], Any] = field(default_factory=dict, repr=False)

    @property
    def middles(self) -> Floats:
        return floats((self.edges[:-1] + self.edges[1:]) / 2)

    def first_slices(self, edges: Floats) -> Ints:
        """Return the first slice of each timeframe, whose `edges` are among those of the slices."""
        return ints(np.searchsorted(self.edges, edges[:-1]))

    def tallied(self, tally: Callable[["Offers"], T]) -> T:
        """Return `tally(self)`. It is kept, since each later departure asks for it again."""
        if tally not in self._tallies:
            self._tallies[tally] = tally(self)
        kept: T = self._tallies[tally]
        return kept


class OwnSales(NamedTuple):
    """This is what a seller has for a forecaster that learns from what was on offer.

    Attributes:
        offers: Those of its latest departures. Any earlier departure of the log is a forecast.
        departures: How many it has sold in all.
        has_forecast: Whether it began with a stated forecast.
        rescaling: What it makes outlooks from.
    """

    offers: tuple[Offers, ...]
    departures: int
    has_forecast: bool
    rescaling: Rescaling

    @property
    def boldness(self) -> float:
        """How many deviations from its estimates the seller plans, in order to learn.

        It falls, as an early lesson pays for longest. It never ends, as old sales are dropped.
        """
        return max(2.5 / (1 + self.departures / 8), 0.5)
