"""What a customer orders: the size of the party, and the price of each unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.laws import ONE, Law, Laws, afford_laws, factor_law, pick, points_of
from simrm.errors import InputError
from simrm.model.paths import Arrivals
from simrm.scenario.schema.segment import Segment
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Indices, Keys, floats, indices
from simrm.support.compiler.jit import kernel
from simrm.support.streams import Purpose, stream_keys, uniform

# Each fare level is a column of the linear programs, so there are fewer than for a demand factor.
FARE_POINTS = 50


class Orders(NamedTuple):
    """These are the laws of what customers order. Segment s has the one numbered `law[s]`.

    Each point of a law is a party size, `sizes.values`, with its `multiplier` of the fare.
    """

    sizes: Laws
    multiplier: Floats
    law: Indices
    splits: Flags

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Orders":
        kinds = [repr((s.party, s.fare_factor)) for s in segments]
        examples = dict(zip(kinds, segments, strict=True))
        numbers = {kind: number for number, kind in enumerate(examples)}
        afford_laws(
            "the laws of the segments' orders",
            sum(
                points_of(s.fare_factor, FARE_POINTS) * (len(s.party.sizes) if s.party else 1)
                for s in examples.values()
            ),
        )
        joint = [_joint_law(segment) for segment in examples.values()]
        return cls(
            Laws.of([law for law, _ in joint]),
            np.concatenate([[], *(multiplier for _, multiplier in joint)]),
            indices([numbers[kind] for kind in kinds]),
            np.array([s.party is not None and s.party.split for s in segments], np.bool_),
        )

    @property
    def has_parties(self) -> bool:
        return bool(np.any(self.sizes.values != 1))

    @property
    def has_own_fares(self) -> bool:
        return bool(np.any(self.multiplier != 1))

    def size_moment(self, power: int) -> Floats:
        """The mean of each segment's party size raised to a power."""
        return self.sizes.expect(self.sizes.values**power)[self.law]

    def draw(self, seed: int, replications: range, arrivals: Arrivals) -> "Drawn":
        """Draw each customer's order. The arrays are empty if every order is a unit at its fare."""
        count = arrivals.segment.size if self.has_parties or self.has_own_fares else 0
        drawn = Drawn(np.empty(count, np.uint32), np.empty(count, np.bool_), np.empty(count))
        if count:
            _draw(self, stream_keys(seed, Purpose.ORDERS, replications), arrivals, drawn)
        return drawn


class Drawn(NamedTuple):
    party: Indices
    splits: Flags
    multiplier: Floats


def _joint_law(segment: Segment) -> tuple[Law, Floats]:
    party = segment.party
    fares = factor_law(segment.fare_factor, FARE_POINTS)
    sizes = Law.of(list(party.sizes), list(party.sizes.values())) if party else ONE
    if sizes.values.size * fares.values.size > size_limits.LAW_POINTS:
        raise InputError(
            f"a segment's party sizes times its fare levels pass the limit of "
            f"{size_limits.LAW_POINTS:,}; give fare_factor fewer points"
        )
    pays = party.pays if party else {}
    per_unit = floats([pays.get(int(size), size) / size for size in sizes.values])
    joint = Law(
        np.repeat(sizes.values, fares.values.size),
        np.outer(sizes.probabilities, fares.probabilities).ravel(),
    )
    return joint, np.outer(per_unit, fares.values).ravel()


@kernel
def _draw(orders: Orders, keys: Keys, arrivals: Arrivals, drawn: Drawn) -> None:
    for r in range(keys.size):
        first = arrivals.start[r]
        for request in range(first, arrivals.start[r + 1]):
            segment = arrivals.segment[request]
            point = pick(orders.sizes, orders.law[segment], uniform(keys[r], request - first))
            drawn.party[request] = orders.sizes.values[point]
            drawn.splits[request] = orders.splits[segment]
            drawn.multiplier[request] = orders.multiplier[point]
