"""What a comparison of learning policies found."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from simrm.results.block import BlockSource
from simrm.results.comparison import Results
from simrm.results.metadata import Metadata
from simrm.support.arrays import Floats, Ints, ints

# Trajectories are kept in whole numbers of this part of a unit, so that they add up exactly.
_GRAIN = 2**-16


class LearningResults(Results):
    """The `Results` of `simrm.learn`. A replication is a series of departures.

    Its revenue is the mean of its departures after the burn-in.

    Attributes:
        departures: In each series.
        burn_in: The first ones, which are left out of the means.
        revenue_by_departure: By policy label, the mean over the series; (departures,).
        forecast_by_departure: Likewise, the demand that was planned on; (departures, products).

    >>> import simrm
    >>> results = simrm.learn("congested", ["emsr-b"], series=2, departures=6)
    >>> results.revenue_by_departure["emsr-b"].shape
    (6,)
    """

    def __init__(
        self, metadata: Metadata, blocks: BlockSource, departures: int, burn_in: int
    ) -> None:
        super().__init__(metadata, blocks, seasons=departures - burn_in)
        self.departures = departures
        self.burn_in = burn_in
        self.revenue_by_departure = self._by_label("earned")
        self.forecast_by_departure = self._by_label("forecast")

    def _by_label(self, key: str) -> dict[str, Floats]:
        means = self._totals[key] * _GRAIN / self.replications
        return {result.policy: own for result, own in zip(self, means, strict=True)}

    @property
    def _extent(self) -> str:
        return (
            f"{self.replications:,} series, departures {self.burn_in + 1:,} to {self.departures:,}"
        )

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict() | {"departures": self.departures, "burn_in": self.burn_in}
        for policy in cast(list[Any], document["policies"]):
            policy["revenue_by_departure"] = self.revenue_by_departure[policy["policy"]].tolist()
        return document


def in_grains(values: ArrayLike) -> Ints:
    """Amounts as counts for a block."""
    return ints(np.round(np.divide(values, _GRAIN)))
