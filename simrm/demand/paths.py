"""Sample paths: the customers of a block of replications, as flat arrays."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from simrm.arrays import Flags, Floats, Indices, Ints, floats, indices, ints, starts
from simrm.jit import kernel


class Arrivals(NamedTuple):
    """Who comes when: ragged by replication, in order of time."""

    start: Ints
    time: Floats
    segment: Indices


class Paths(NamedTuple):
    """Replication r has the requests `start[r]:start[r + 1]`, in order of time.

    Request k ranks the products `choices[list_start[k]:list_start[k + 1]]`, best first. It wants
    `party[k]` units, takes fewer only if `splits[k]`, and pays `multiplier[k]` x fare for each.
    """

    start: Ints
    time: Floats
    segment: Indices
    list_start: Indices
    choices: Indices
    party: Indices
    splits: Flags
    multiplier: Floats

    @classmethod
    def of_singles(
        cls,
        time: ArrayLike,
        products: ArrayLike,
        replications: int = 1,
        party: ArrayLike = 1,
        multiplier: ArrayLike = 1.0,
    ) -> "Paths":
        """Requests for one product each, shared out evenly among the replications."""
        count = np.size(products)
        return cls(
            np.arange(replications + 1) * (count // replications),
            floats(np.full(count, time)),
            np.zeros(count, np.uint32),
            np.arange(count + 1, dtype=np.uint32),
            indices(products),
            indices(np.full(count, party)),
            np.zeros(count, np.bool_),
            floats(np.full(count, multiplier)),
        )

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        ragged = {"start": ints, "list_start": indices}
        columns = (
            ragged[name](starts(np.concatenate([np.diff(own) for own in column])))
            if name in ragged
            else np.concatenate(column)
            for name, column in zip(cls._fields, zip(*parts, strict=True), strict=True)
        )
        return cls._make(columns)

    @property
    def replications(self) -> int:
        return self.start.size - 1

    def only(self, replication: int) -> "Paths":
        """One replication's path."""
        first, end = self.start[replication : replication + 2]
        lists = self.list_start[first : end + 1]
        return Paths(
            ints([0, end - first]),
            self.time[first:end],
            self.segment[first:end],
            lists - lists[0],
            self.choices[lists[0] : lists[-1]],
            self.party[first:end],
            self.splits[first:end],
            self.multiplier[first:end],
        )

    def before(self, time: float) -> Ints:
        """For each replication, the end of its requests that come strictly before `time`."""
        ends = self.start[1:].copy()
        if time < np.inf:
            _pull_back(self.start, self.time, time, ends)
        return ends


class Sampler(Hashable, Protocol):
    @property
    def footprint(self) -> float:
        """About how many array entries one replication's path takes."""

    def sample(self, seed: int, replications: range) -> Paths:
        """The paths of these replications. Each depends on the seed and its number alone."""


@kernel
def _pull_back(start: Ints, times: Floats, time: float, ends: Ints) -> None:
    for r in range(ends.size):
        low = start[r]
        while low < ends[r]:
            middle = (low + ends[r]) >> 1
            if times[middle] < time:
                low = middle + 1
            else:
                ends[r] = middle
