"""How a seller turns its past sales into a forecast."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrm.forecast.unconstraining import Unconstraining, estimate_demand, smoothing_weights
from simrm.scenario.fields import AnyCase, Count, Positive
from simrm.scenario.validation import Options
from simrm.support.arrays import Floats


class Learning(Options):
    """The options that `learn` takes beside a policy's own."""

    unconstrain: AnyCase[Unconstraining] = "em"
    forecast: AnyCase[Literal["mean", "smoothing"]] = "mean"
    alpha: Annotated[Positive, Field(le=1)] = 0.15
    window: Annotated[Count, Field(le=1000)] = 52

    def estimate(self, sales: Sequence[Floats], open_share: Sequence[Floats]) -> Floats:
        """Demand by reading interval and product, from the latest departures."""
        seen = np.array(sales[-self.window :])
        shares = np.array(open_share[-self.window :])
        smoothed = self.forecast == "smoothing"
        weights = smoothing_weights(len(seen), self.alpha) if smoothed else np.ones(len(seen))
        return estimate_demand(seen, shares, weights, self.unconstrain)
