"""The results of the learning loop also follow revenue and the forecast by departure."""

from collections.abc import Callable
from typing import Any

from simrm.results.block import GRAIN, BlockSource
from simrm.results.comparison import Results
from simrm.results.records.cell import CellRecord
from simrm.results.records.details import Details
from simrm.support.arrays import Floats


class LearningResults(Results):
    """These are the `Results` of `simrm.learn`, in which a replication is a series of departures.

    The revenue of a series is the mean of its departures after the burn-in.

    Attributes:
        departures: How many each series has.
        burn_in: The first ones, which are left out of the means.
        revenue_by_departure: By policy label, the mean over the series; (departures,).
        forecast_by_departure: Likewise, the demand that was planned on; (departures, products).
            With sellers and over 200,000 such figures, it has one column, their total.

    >>> import simrm
    >>> results = simrm.learn("congested", ["emsr-b"], series=2, departures=6)
    >>> results.revenue_by_departure["emsr-b"].shape
    (6,)
    """

    def __init__(
        self,
        record: CellRecord,
        blocks: BlockSource,
        compute_details: Callable[[], Details] | None = None,
    ) -> None:
        assert record.learning is not None
        super().__init__(record, blocks, compute_details)
        self.departures = record.learning.departures
        self.burn_in = record.learning.burn_in
        self.revenue_by_departure = {
            label: by_seller[record.varied] for label, by_seller in self._by_label("earned").items()
        }
        self.forecast_by_departure = self._by_label("forecast")

    def _by_label(self, name: str) -> dict[str, Floats]:
        """Return the mean over the series of an amount that the blocks count in grains."""
        means = self._tally.totals[name] * GRAIN / self.replications
        return dict(zip((result.policy for result in self), means, strict=True))

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        document.update(departures=self.departures, burn_in=self.burn_in)
        for policy in document["policies"]:
            policy["revenue_by_departure"] = self.revenue_by_departure[policy["policy"]].tolist()
        return document
