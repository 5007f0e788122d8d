"""The law of a date's final demand, and of the units that it then uses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.numerics import special

RANGE = 0.8
NORMAL_REACH = 1.2816  # standard deviations, either way, for that share
_HALVINGS = 14


class DemandLaw(NamedTuple):
    """Demand is normal, plus a `group` of units that all show with a `chance`, or else none do.

    `mean` includes the group, and `sd` does not.
    """

    mean: Floats
    sd: Floats
    group: Floats
    chance: Floats

    @property
    def _without_group(self) -> Floats:
        return self.mean - self.group * self.chance

    def below(self, units: ArrayLike) -> Floats:
        """Return the chance that demand is below so many units."""
        score = (floats(units) - self._without_group) / self.sd
        with_group = special.ndtr(score - self.group / self.sd)
        return floats((1 - self.chance) * special.ndtr(score) + self.chance * with_group)

    def score(self, units: Floats) -> Floats:
        """Return how far out so many units lie, in the standard deviations of a normal law."""
        return floats(special.ndtri(self.below(units).clip(1e-12, 1 - 1e-12)))

    def quantile(self, share: float) -> Floats:
        low = self._without_group + special.ndtri(share) * self.sd
        mixed = self.group > 0
        law = DemandLaw._make(part[mixed] for part in self)
        point, step = low[mixed], law.group.copy()
        for _ in range(_HALVINGS):
            step /= 2
            point += step * (law.below(point + step) < share)
        low[mixed] = point
        return floats(low)

    def sell_out_chance(self, capacity: Ints) -> Floats:
        return 1 - self.below(capacity - 0.5)

    def mean_within(self, limit: Floats | Ints, limit_sd: Floats) -> Floats:
        """Return the mean of the lesser of demand and a limit that is normal too (Clark, 1961)."""
        sd = np.hypot(self.sd, limit_sd)

        def overflow(demand: Floats) -> Floats:
            score = (demand - limit) / sd
            density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
            return floats(sd * (density + score * special.ndtr(score)))

        alone = self._without_group
        lost = (1 - self.chance) * overflow(alone) + self.chance * overflow(alone + self.group)
        return floats(self.mean - lost)

    def used(self, capacity: Ints, shortfall: Floats, shortfall_sd: Floats) -> "Used":
        """Return the units used, where a date that sells out ends a `shortfall` below capacity."""
        full = capacity - shortfall
        mean = np.clip(self.mean_within(full, shortfall_sd), 0, capacity).round(2)
        low = np.minimum(self.quantile((1 - RANGE) / 2), full - NORMAL_REACH * shortfall_sd)
        high = np.minimum(self.quantile((1 + RANGE) / 2), capacity)
        return Used(
            mean,
            low=ints(np.clip(np.ceil(low), 0, np.floor(mean))),
            high=ints(np.maximum(np.floor(high), np.ceil(mean))),
        )


class Used(NamedTuple):
    """This is a forecast of the units finally used: a `mean`, and a range of whole units."""

    mean: Floats
    low: Ints
    high: Ints

    def at_least(self, units: Ints) -> "Used":
        """Return the forecast, given that so many units are sure to be used."""
        return Used(
            floats(np.maximum(self.mean, units)),
            low=np.maximum(self.low, units),
            high=np.maximum(self.high, units),
        )
