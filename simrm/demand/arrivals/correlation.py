"""Counts that move together, by system, market and kind of customer, as in PODS."""

from typing import NamedTuple

import numpy as np

from simrm.scenario.schema.random_quantities import Correlation
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.numerics import special
from simrm.support.streams import Purpose, stream_keys, uniform_draws


class Correlated(NamedTuple):
    """Segment s, if it is `given`, takes the standard normal draws numbered `draws[:, s]`."""

    given: Flags
    draws: Ints
    weights: Floats
    dispersion: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Correlated":
        spec = scenario.correlation or Correlation()
        numbers: dict[tuple[str, object], int] = {}
        draws = [
            [
                numbers.setdefault(shared, len(numbers))
                for shared in (
                    ("system", 0),
                    ("market", own.market or s),
                    ("kind", own.kind or s),
                    ("own", s),
                )
            ]
            for s, own in enumerate(scenario.segments)
        ]
        return cls(
            np.array([own.count == "correlated" for own in scenario.segments], np.bool_),
            ints(ints(draws).reshape(-1, 4).T),
            floats([spec.system, spec.market, spec.kind, spec.own]),
            spec.dispersion,
        )

    def counts(self, means: Floats, seed: int, replications: range) -> Ints:
        """From means by segment, or by replication and segment."""
        keys = stream_keys(seed, Purpose.CORRELATION, replications)
        shared = int(self.draws.max()) + 1
        each = shared + self.given.size
        levels = uniform_draws(np.repeat(keys, each), np.tile(np.arange(each), keys.size))
        normal = special.ndtri(np.maximum(levels, 1e-16)).reshape(keys.size, each)
        shift = sum(
            weight * normal[:, own] for weight, own in zip(self.weights, self.draws, strict=True)
        )
        mean = np.maximum(means * (1 + shift), 0)
        return ints(
            np.maximum(mean + np.sqrt(self.dispersion * mean) * normal[:, shared:], 0) + 0.5
        )
