"""What a comparison of learning policies found."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from simrm.results.block import BlockSource
from simrm.results.comparison import Results
from simrm.results.metadata import Metadata
from simrm.results.statistics import Moments
from simrm.support.arrays import Floats, Ints, ints

# Trajectories are kept in whole numbers of this part of a unit, so that they add up exactly.
_GRAIN = 2**-16
_BATCHES = 10
_SHORTEST_BATCH = 15


class LearningResults(Results):
    """The `Results` of `simrm.learn`. A replication is a series of departures.

    Its revenue is the mean of its departures after the burn-in.

    Attributes:
        departures: In each series.
        burn_in: The first ones, which are left out of the means.
        revenue_by_departure: By policy label, the mean over the series; (departures,).
        forecast_by_departure: Likewise, the demand that was planned on; (departures, products).
            With sellers and over 200,000 such figures, it has one column, their total.

    >>> import simrm
    >>> results = simrm.learn("congested", ["emsr-b"], series=2, departures=6)
    >>> results.revenue_by_departure["emsr-b"].shape
    (6,)
    """

    def __init__(self, metadata: Metadata, blocks: BlockSource) -> None:
        self.departures: int = metadata["learning"]["departures"]
        self.burn_in: int = metadata["learning"]["burn_in"]
        super().__init__(metadata, blocks, seasons=self.departures - self.burn_in)
        earned = self._by_label("earned")
        self.revenue_by_departure = {
            label: own[self._figures.varied] for label, own in earned.items()
        }
        self.forecast_by_departure = self._by_label("forecast")

    def _by_label(self, key: str) -> dict[str, Floats]:
        means = self._totals[key] * _GRAIN / self.replications
        return {result.policy: own for result, own in zip(self, means, strict=True)}

    @property
    def _in_batches(self) -> bool:
        return (
            self.replications == 1 and self.departures - self.burn_in >= _BATCHES * _SHORTEST_BATCH
        )

    def _moments_of(self, seller: int | None, known: Moments | None = None) -> Moments:
        """A single series is cut into batches, which are long enough to be nearly independent."""
        moments = super()._moments_of(seller, known)
        if not self._in_batches:
            return moments
        earned = self._totals["earned"][
            :, self._figures.varied if seller is None else seller, self.burn_in :
        ]
        means = np.column_stack(
            [own.mean(axis=1) for own in np.array_split(earned * _GRAIN, _BATCHES, axis=1)]
        )
        return Moments.of([means + (np.diag(moments.mean) - means.mean(axis=1))[:, None]])

    def _notes(self, scale: float) -> list[str]:
        batches = (
            f"With one series, ± is from {_BATCHES} batches of its departures; more series would "
            "be surer."
        )
        return [*super()._notes(scale), *[batches] * self._in_batches]

    @property
    def extent(self) -> str:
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
