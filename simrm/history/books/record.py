"""The forecaster's record: its past forecasts beside what happened, and what it learns from them.

Pickup is forecast as the like dates' times exp(signals . weights). The weights start from a prior,
and take one Newton step on the past errors. The spread is then scaled so that past ranges would
have held as often as they claim. Each past forecast is scored with the lessons of its own day.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.history.books.demand_law import NORMAL_REACH, RANGE, DemandLaw
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, sum_by

HORIZONS = ints([1, 7, 14, 30, 60, 90])
"""The first of the days ahead in each band of the record."""
LONGEST_HORIZON = 150

_PRIOR_WEIGHTS = floats([0.35, 0.25, 0.1, 0.0, 0.0])
_PRIOR_SD = 0.35
# The signals have a set of weights for each response band, which begins so many days ahead.
_RESPONSE_HORIZONS = ints([1, 11, 36])
# Neighbouring dates err alike, so in each of those bands this many errors count as one.
_ALIKE = floats([10, 20, 40])
_MOST_FACTOR = 3.0  # as a logarithm
_OUTLIER = 2  # standard deviations

_PRIOR_SCALE = 1.15
_PRIOR_ERRORS = 40
_SCORES = np.linspace(0, 6, 121)


class Cases(NamedTuple):
    """These are forecasts of single dates and resources, before anything is learned.

    Attributes:
        days: How far ahead the date was.
        doubt: The relative error of the level of pickup.
        clump: The variance for each unit of pickup. It grows with the size of parties, and where
            the like dates are few.
    """

    days: Ints
    held: Floats
    held_variance: Floats
    group: Floats
    group_chance: Floats
    like_pickup: Floats
    signals: Floats
    doubt: Floats
    clump: Floats

    def pickup(self, weights: Floats) -> Floats:
        change = (self.signals * weights).sum(axis=-1).clip(-_MOST_FACTOR, _MOST_FACTOR)
        return floats(self.like_pickup * np.exp(change))

    def pickup_variance(self, pickup: Floats) -> Floats:
        return pickup * self.clump + (self.doubt * pickup) ** 2

    def law(self, pickup: Floats, scale: Floats | float = 1.0) -> DemandLaw:
        sd = scale * np.sqrt(self.held_variance + self.pickup_variance(pickup) + 1e-4)
        return DemandLaw(self.held + pickup, sd, self.group, self.group_chance)


class Lessons(NamedTuple):
    """These are the `weights` of the signals by response band, and the `scale` of the spread by
    band of the record. A leading axis may give one for each of several days."""

    weights: Floats
    scale: Floats

    @classmethod
    def none(cls) -> "Lessons":
        weights = np.tile(_PRIOR_WEIGHTS, (_RESPONSE_HORIZONS.size, 1))
        return cls(weights, np.full(HORIZONS.size, _PRIOR_SCALE))

    def weights_at(self, days: Ints) -> Floats:
        return self.weights[band_of(days, _RESPONSE_HORIZONS)]

    def scale_at(self, days: Ints) -> Floats:
        return self.scale[band_of(days)]


def band_of(days: Ints, horizons: Ints = HORIZONS) -> Ints:
    return np.searchsorted(horizons, days, side="right") - 1


class Record:
    """A record is past forecasts with their `demand` as it turned out, in flat arrays.

    The forecasts were made on the `days`, which rise; `made` is the place of each one's day. The
    last of those days is the one on which the record is drawn up.

    Attributes:
        lessons: What is learned from all of it.
        law: Each forecast as it would have been given, with the lessons of its own day.
        held: The units in hand that each forecast expected to show.
    """

    def __init__(self, days: Sequence[int], made: Ints, cases: Cases, demand: Floats) -> None:
        self._count, self.held = len(days), cases.held
        self._known = np.searchsorted(days, ints(days)[made] + cases.days)
        response_band, band = band_of(cases.days, _RESPONSE_HORIZONS), band_of(cases.days)

        weights = self._weights(cases, demand, response_band)
        pickup = cases.pickup(weights[made, response_band])
        is_uncertain = cases.held_variance + pickup > 0.25
        scale = self._scales(np.abs(cases.law(pickup).score(demand)), band, is_uncertain)
        self.lessons = Lessons(weights[-1], scale[-1])
        self.law = cases.law(pickup, scale[made, band])

    def _so_far(self, cell: Ints, cells: int, values: Floats) -> Floats:
        """Add up the values that were known by each day; (..., days, cells)."""
        sums = sum_by(self._known * cells + cell, values, self._count * cells)
        return floats(np.cumsum(sums.reshape(*values.shape[:-1], self._count, cells), axis=-2))

    def _weights(self, cases: Cases, demand: Floats, band: Ints) -> Floats:
        """Return the weights by day, response band and signal."""
        pickup = cases.pickup(_PRIOR_WEIGHTS)
        variance = cases.law(pickup).sd ** 2 + (0.15 * pickup) ** 2 + 1
        variance += cases.group**2 * cases.group_chance * (1 - cases.group_chance)
        reach = _OUTLIER * np.sqrt(variance)
        error = np.clip(demand - cases.held - pickup, -reach, reach)
        slopes = (cases.signals * pickup[:, None]).T
        weighted = slopes / (variance * _ALIKE[band])
        gradient = self._so_far(band, _ALIKE.size, weighted * error)
        curvature = self._so_far(band, _ALIKE.size, weighted[:, None] * slopes)
        curvature = curvature.transpose(2, 3, 0, 1) + np.eye(_PRIOR_WEIGHTS.size) / _PRIOR_SD**2
        step = np.linalg.solve(curvature, gradient.transpose(1, 2, 0)[..., None])[..., 0]
        return floats(_PRIOR_WEIGHTS + step)

    def _scales(self, scores: Floats, band: Ints, is_uncertain: Flags) -> Floats:
        """Return the scale by day and band. A band with few errors leans on the nearer ones."""
        step = np.minimum(np.searchsorted(_SCORES, scores), _SCORES.size - 1)
        cells = HORIZONS.size * _SCORES.size
        tally = self._so_far(band * _SCORES.size + step, cells, floats(is_uncertain))
        within = np.cumsum(tally.reshape(self._count, HORIZONS.size, -1), axis=2)
        errors = within[..., -1]
        seen = _SCORES[np.argmax(within >= RANGE * errors[..., None], axis=2)] / NORMAL_REACH
        scale = np.empty(seen.shape)
        prior = np.full(self._count, _PRIOR_SCALE)
        for number in range(HORIZONS.size):
            trust = errors[:, number] / (errors[:, number] + _PRIOR_ERRORS)
            scale[:, number] = trust * seen[:, number] + (1 - trust) * prior
            prior = (np.maximum(scale[:, number], 1) + _PRIOR_SCALE) / 2
        return scale
