"""What it is expected to cost when more units show than there is capacity."""

from typing import NamedTuple

import numpy as np

from simrm.demand.laws import Law
from simrm.model.network import Network
from simrm.support.arrays import Floats, floats, ints, ratio


class Denials(NamedTuple):
    """These are the `costs` by resource of a unit that is far beyond the capacity.

    The nearer units cost less: the first ones of a list of denied costs, and those that a table of
    no-shows may make room for. `onset[i, k]` is the share of the cost that begins with the unit
    k + 1 beyond the capacity. With a plain cost and no table, it is all 1 and has one column.
    """

    costs: Floats
    onset: Floats

    @classmethod
    def of(cls, network: Network, no_show_counts: Law | None) -> "Denials":
        costs = network.denied_steps[:, -1].copy()
        rises = np.diff(network.denied_steps, prepend=0)
        onset = ratio(rises, costs[:, None], otherwise=np.arange(rises.shape[1]) == 0)
        if no_show_counts:
            onset = floats([np.convolve(row, chances_of(no_show_counts)) for row in onset])
        return cls(costs, floats(onset))

    @property
    def steps(self) -> Floats:
        """The expected cost of the first, second and further units beyond each capacity."""
        return floats(self.costs[:, None] * np.cumsum(self.onset, axis=1))


def chances_of(no_show_counts: Law | None) -> Floats:
    """Return the chances that a table keeps 0, 1, 2 and more units away."""
    if no_show_counts is None:
        return np.ones(1)
    return floats(np.bincount(ints(no_show_counts.values), no_show_counts.probabilities))


def mean_absent(no_show_counts: Law, most: int) -> Floats:
    """Return the mean number that stay away, of 0, 1, ... `most` units that stand."""
    at_least = 1 - np.cumsum(chances_of(no_show_counts))[:-1]
    means = np.append(0, np.cumsum(at_least))
    return floats(means[np.minimum(np.arange(most + 1), at_least.size)])
