"""Doubly stochastic demand: the random factors that multiply a replication's rates."""

from typing import NamedTuple

import numpy as np

from simrm.demand.laws import Law, Laws, afford_laws, factor_law, pick, points_of
from simrm.errors import InputError
from simrm.scenario.schema.scenario import Scenario
from simrm.support import size_limits
from simrm.support.arrays import Floats, Indices, Keys, indices
from simrm.support.compiler.jit import kernel
from simrm.support.streams import Purpose, stream_keys, uniform

DEMAND_POINTS = 1000


class Factors(NamedTuple):
    """Segment s has the factor `shared[state, column[s]]` times a draw from law `own_law[s]`."""

    states: Laws
    shared: Floats
    column: Indices
    own: Laws
    own_law: Indices

    @classmethod
    def of(cls, scenario: Scenario) -> "Factors":
        named: dict[str | None, int] = {}
        if isinstance(scenario.demand_factor, tuple):
            mixture = [state for state in scenario.demand_factor if state.weight > 0]
            names = dict.fromkeys(name for state in mixture for name in state.segments)
            if len(names) * len(mixture) > size_limits.VALUES_IN_FILE:
                raise InputError("demand_factor: too many states that name different segments")
            named = {name: number for number, name in enumerate(names, 1)}
            shared = np.array(
                [[s.factor, *(s.segments.get(name, s.factor) for name in names)] for s in mixture]
            )
            states = Law.of(shared[:, 0], [state.weight for state in mixture])
        else:
            states = factor_law(scenario.demand_factor, DEMAND_POINTS)
            shared = states.values.reshape(-1, 1)
        kinds = list(dict.fromkeys(segment.demand_factor for segment in scenario.segments))
        afford_laws(
            "the segments' demand factors", sum(points_of(own, DEMAND_POINTS) for own in kinds)
        )
        numbers = {kind: number for number, kind in enumerate(kinds)}
        return cls(
            Laws.of([states]),
            shared,
            indices([named.get(segment.name, 0) for segment in scenario.segments]),
            Laws.of([factor_law(kind, DEMAND_POINTS) for kind in kinds]),
            indices([numbers[segment.demand_factor] for segment in scenario.segments]),
        )

    @classmethod
    def fixed(cls, factors: Floats) -> "Factors":
        """One for each segment."""
        one = Laws.of([factor_law(None, 1)])
        segments = np.arange(factors.size)
        return cls(one, factors[None], indices(segments), one, indices(0 * segments))

    @property
    def random(self) -> bool:
        return len(self.shared) > 1 or self.own.values.size >= self.own.start.size

    def own_moment(self, power: int) -> Floats:
        return self.own.expect(self.own.values**power)[self.own_law]

    def moment(self, power: int) -> Floats:
        """The mean of each segment's factor raised to a power."""
        return (self.states.probabilities @ self.shared**power)[self.column] * self.own_moment(
            power
        )

    def largest(self) -> Floats:
        own = np.maximum.reduceat(self.own.values, self.own.start[:-1])
        return np.asarray(self.shared.max(axis=0)[self.column] * own[self.own_law])

    def draw(self, seed: int, replications: range) -> Floats:
        """Factors by replication and segment; a single row where they are not random."""
        if not self.random:
            return self.moment(1)[None, :]
        drawn = np.empty((len(replications), self.column.size))
        shared_keys = stream_keys(seed, Purpose.SHARED_FACTOR, replications)
        _draw(self, shared_keys, stream_keys(seed, Purpose.OWN_FACTOR, replications), drawn)
        return drawn


@kernel
def _draw(factors: Factors, shared_keys: Keys, own_keys: Keys, drawn: Floats) -> None:
    for r in range(drawn.shape[0]):
        state = pick(factors.states, 0, uniform(shared_keys[r], 0))
        for segment in range(drawn.shape[1]):
            point = pick(factors.own, factors.own_law[segment], uniform(own_keys[r], segment))
            shared = factors.shared[state, factors.column[segment]]
            drawn[r, segment] = shared * factors.own.values[point]
