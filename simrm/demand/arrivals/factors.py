"""Doubly stochastic demand: the random factors that multiply a replication's rates."""

from typing import NamedTuple

import numpy as np

from simrm.demand.laws import Law, Laws, afford_laws, factor_law, pick, points_of
from simrm.demand.population import Population
from simrm.errors import InputError
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Indices, Keys, indices
from simrm.support.compiler.jit import kernel
from simrm.support.streams import Purpose, stream_keys, uniform

DEMAND_POINTS = 1000


class Factors(NamedTuple):
    """These are the laws of the factors. Segment s has the product of two.

    One is `shared[state, column[s]]`, for a state that is drawn once for all segments. The other is
    drawn for the segment alone, from the `individual` law with the number `individual_law[s]`.
    """

    states: Laws
    shared: Floats
    column: Indices
    individual: Laws
    individual_law: Indices

    @classmethod
    def of(cls, population: Population) -> "Factors":
        named: dict[str | None, int] = {}
        if isinstance(population.demand_factor, tuple):
            mixture = [state for state in population.demand_factor if state.weight > 0]
            names = dict.fromkeys(name for state in mixture for name in state.segments)
            if len(names) * len(mixture) > size_limits.VALUES_IN_FILE:
                raise InputError("demand_factor: too many states that name different segments")
            named = {name: number for number, name in enumerate(names, 1)}
            shared = np.array(
                [[s.factor, *(s.segments.get(name, s.factor) for name in names)] for s in mixture]
            )
            states = Law.of(shared[:, 0], [state.weight for state in mixture])
        else:
            states = factor_law(population.demand_factor, DEMAND_POINTS)
            shared = states.values.reshape(-1, 1)
        kinds = list(dict.fromkeys(segment.demand_factor for segment in population.segments))
        afford_laws(
            "the segments' demand factors", sum(points_of(kind, DEMAND_POINTS) for kind in kinds)
        )
        numbers = {kind: number for number, kind in enumerate(kinds)}
        return cls(
            states=Laws.of([states]),
            shared=shared,
            column=indices([named.get(segment.name, 0) for segment in population.segments]),
            individual=Laws.of([factor_law(kind, DEMAND_POINTS) for kind in kinds]),
            individual_law=indices(
                [numbers[segment.demand_factor] for segment in population.segments]
            ),
        )

    @classmethod
    def fixed(cls, factors: Floats) -> "Factors":
        """Return factors that are not random, from one for each segment."""
        one = Laws.of([factor_law(None, 1)])
        segments = np.arange(factors.size)
        return cls(one, factors[None], indices(segments), one, indices(0 * segments))

    @property
    def random(self) -> bool:
        return len(self.shared) > 1 or self.individual.values.size >= self.individual.start.size

    @property
    def varies_alone(self) -> Flags:
        """By segment, whether its individual factor is random."""
        return np.diff(self.individual.start)[self.individual_law] > 1

    def individual_moment(self, power: int) -> Floats:
        return self.individual.expect(self.individual.values**power)[self.individual_law]

    def moment(self, power: int) -> Floats:
        """The mean of each segment's factor raised to a power."""
        shared = self.states.probabilities @ self.shared**power
        return shared[self.column] * self.individual_moment(power)

    def largest(self) -> Floats:
        peaks = np.maximum.reduceat(self.individual.values, self.individual.start[:-1])
        return np.asarray(self.shared.max(axis=0)[self.column] * peaks[self.individual_law])

    def draw(self, seed: int, replications: range) -> Floats:
        """Factors by replication and segment; a single row where they are not random."""
        if not self.random:
            return self.moment(1)[None, :]
        drawn = np.empty((len(replications), self.column.size))
        shared_keys = stream_keys(seed, Purpose.SHARED_FACTOR, replications)
        _draw(self, shared_keys, stream_keys(seed, Purpose.OWN_FACTOR, replications), drawn)
        return drawn


@kernel
def _draw(factors: Factors, shared_keys: Keys, individual_keys: Keys, drawn: Floats) -> None:
    for r in range(drawn.shape[0]):
        state = pick(factors.states, 0, uniform(shared_keys[r], 0))
        for segment in range(drawn.shape[1]):
            point = pick(
                factors.individual,
                factors.individual_law[segment],
                uniform(individual_keys[r], segment),
            )
            shared = factors.shared[state, factors.column[segment]]
            drawn[r, segment] = shared * factors.individual.values[point]
