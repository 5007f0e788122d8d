"""How many of a resource's bookings will show, as far as its last sales can tell."""

from typing import NamedTuple

import numpy as np

from simrm.forecast.outlook import Outlook
from simrm.optimize.leg.class_demand import TAIL_WORK
from simrm.optimize.leg.overbooking import chance_of_filling
from simrm.support.arrays import Floats, Ints, floats, ints, ratio, sum_by
from simrm.support.budget import afford

_TIMES = 64
# Sales are over when what is to come is this share of the standard deviation of cancellations.
_FEW = 0.1
_SPREAD = 6  # standard deviations, past which a chance is 0 or 1
_AT_ONCE = np.ones((1, 1))


class Turnout(NamedTuple):
    """A turnout is the law of how many units show, by resource, for any number of bookings.

    Bookings are counted in units that show at the `show_rate`.

    A cancellation after the time `last` leaves a seat empty, as a no-show does, since too little
    demand is still to come. Units that stand then show with a `chance`, `clump` at a time.
    `late` is the share of all attrition that comes so late. A unit that stands at departure counts
    for `weight`, on average.

    The capacity fills by degrees, if there is an `onset` as in `Denials`.
    """

    show_rate: float
    chance: Floats
    clump: Floats
    last: Floats
    late: Floats
    weight: Floats
    onset: Floats = _AT_ONCE

    @classmethod
    def of(cls, outlook: Outlook, show_rate: float) -> "Turnout":
        outlook = outlook.whole_season  # the bookings in hand count too
        requests = outlook.gross.requests()
        usage = requests.usage
        resource = usage.resource
        segment = requests.types.segment[usage.product]
        believed = outlook.attrition.take(segment)
        cancels = believed.cancels
        units = requests.expected()[usage.product] * usage.units
        size = requests.types.party[usage.product] * usage.units

        def total(values: Floats) -> Floats:
            return sum_by(resource, values, usage.resources)

        last = _last_sales(outlook, _FEW * np.sqrt(total(units * size * cancels * (1 - cancels))))
        rates = requests.rates
        middles = rates.mass() * (rates.opens + rates.closes) / 2
        booked = ratio(sum_by(rates.segment, middles, rates.segments), rates.expected(), 0)[segment]
        standing = 1 - cancels * believed.share_cancelled(booked, last[resource])
        shows = (1 - cancels) * (1 - believed.no_shows)
        chance = ratio(total(units * shows), total(units * standing), show_rate)
        variance = total(units * size * shows * (1 - shows / standing))
        return cls(
            show_rate=show_rate,
            chance=chance,
            clump=np.maximum(ratio(variance, total(units * shows) * (1 - chance)), 0.1),
            last=last,
            late=ratio(total(units * (standing - shows)), total(units * (1 - shows))),
            weight=ratio(total(units * shows) / show_rate, total(units * (1 - cancels))),
        )

    @classmethod
    def binomial(cls, show_rate: float, resources: int) -> "Turnout":
        """Return the turnout of units that each show by themselves."""
        ones = np.ones(resources)
        return cls(
            show_rate, chance=show_rate * ones, clump=ones, last=ones, late=ones, weight=ones
        )

    def surely_full(self, capacity: Ints, spread: float = 4) -> Ints:
        """Return the bookings that fill a capacity, but for so many standard deviations."""
        if spread > 0:
            capacity = capacity + self.onset.shape[1] - 1
        noise = self.clump * (1 - self.chance)
        shows = capacity + spread * np.sqrt(capacity * noise) + spread * abs(spread) * noise
        return ints(np.maximum(np.ceil(shows / self.show_rate) + np.sign(spread), 0))

    def most_bookings(self, capacity: Ints, risk: Floats) -> Ints:
        """Return the fewest bookings that fill a capacity with a chance of at least `risk`."""
        first = self.surely_full(capacity, -_SPREAD)
        ends = self.surely_full(capacity, _SPREAD)
        _afford(ends - first)
        levels = [
            first[i]
            + np.searchsorted(self._filling(i, capacity[i], first[i], end), max(risk[i], 1e-9))
            for i, end in enumerate(ends)
        ]
        return ints(levels)

    def terminal(self, capacity: Ints, level: Ints, denied_costs: Floats) -> Floats:
        """Return minus the expected cost of denials, by resource and units left of its level."""
        first = np.minimum(self.surely_full(capacity, -_SPREAD), level)
        _afford(level - first)
        values = np.zeros((level.size, (level - first).max() + 1))
        for i, end in enumerate(level):
            denied = self.show_rate * np.cumsum(self._filling(i, capacity[i], first[i], end))
            values[i, : denied.size] = -denied_costs[i] * denied[::-1]
        return values

    def _filling(self, resource: int, capacity: int, first: int, end: int) -> Floats:
        """Return for each number of bookings the chance that the next one's show is denied."""
        chance = self.chance[resource]
        standing = (np.arange(first, end) + 0.5) * self.show_rate / chance - 0.5
        onset = self.onset[min(resource, len(self.onset) - 1)]
        filling = np.zeros(standing.size)
        for later in np.flatnonzero(onset).tolist():
            full = chance_of_filling(capacity + later, standing, chance, self.clump[resource])
            filling += onset[later] * full
        return filling

    def with_onset(self, onset: Floats) -> "Turnout":
        return self._replace(onset=onset)


def _afford(widths: Ints) -> None:
    afford(
        "the chances of denied service",
        3.0 * widths.size * widths.max() + 10 * widths.max(),
        TAIL_WORK * (float(widths.sum()) + 50 * widths.size),
        "give an authorization level, or overbook by a multiple of capacity",
    )


def _last_sales(outlook: Outlook, fewest: Floats) -> Floats:
    """Return by resource the last time after which so many units are still to be asked for."""
    requests = outlook.gross.requests()
    types = requests.types
    edges = np.linspace(0, requests.end, _TIMES + 1)
    last = np.full(fewest.size, edges[1])
    later = np.zeros(fewest.size)
    for step, customers in reversed(list(enumerate(requests.rates.between(edges)))):
        now = requests.usage.load(customers[types.segment] * types.share * types.party)
        crossed = (later <= fewest) & (later + now > fewest)
        part = (fewest - later)[crossed] / now[crossed]
        last[crossed] = edges[step + 1] - part * edges[1]
        later += now
    return floats(np.maximum(last, 1e-9 * requests.end))
