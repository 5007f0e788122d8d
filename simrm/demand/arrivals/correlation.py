"""Counts that move together, by system, market and kind of customer, as in PODS."""

from typing import NamedTuple

import numpy as np

from simrm.demand.population import Population
from simrm.scenario.schema.random_quantities import Correlation
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.support.numerics import special
from simrm.support.streams import Purpose, stream_keys, uniform_draws


class Correlated(NamedTuple):
    """This is the law of the counts of the segments that are `given` as correlated.

    Segment s takes four standard normal draws, numbered `draws[:, s]`, and segments that share a
    market or a kind share a number. Its mean is multiplied by 1 + `weights` @ those draws.
    """

    given: Flags
    draws: Ints
    weights: Floats
    dispersion: float

    @classmethod
    def of(cls, population: Population) -> "Correlated":
        spec = population.correlation or Correlation()
        numbers: dict[tuple[str, object], int] = {}
        draws = [
            [
                numbers.setdefault(shared, len(numbers))
                for shared in (
                    ("system", 0),
                    ("market", segment.market or s),
                    ("kind", segment.kind or s),
                    ("segment", s),
                )
            ]
            for s, segment in enumerate(population.segments)
        ]
        return cls(
            np.array([s.count == "correlated" for s in population.segments], np.bool_),
            ints(ints(draws).reshape(-1, 4).T),
            floats([spec.system, spec.market, spec.kind, spec.own]),
            spec.dispersion,
        )

    def counts(self, means: Floats, seed: int, replications: range) -> Ints:
        """Draw counts by replication and segment. `means` may be by segment alone."""
        keys = stream_keys(seed, Purpose.CORRELATION, replications)
        shared = int(self.draws.max()) + 1
        per_key = shared + self.given.size
        levels = uniform_draws(np.repeat(keys, per_key), np.tile(np.arange(per_key), keys.size))
        normal = special.ndtri(np.maximum(levels, 1e-16)).reshape(keys.size, per_key)
        shift = sum(
            weight * normal[:, draw] for weight, draw in zip(self.weights, self.draws, strict=True)
        )
        mean = np.maximum(means * (1 + shift), 0)
        return ints(
            np.maximum(mean + np.sqrt(self.dispersion * mean) * normal[:, shared:], 0) + 0.5
        )
