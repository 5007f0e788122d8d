"""The forecasting step of the learning loop: what it is shown, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.forecast.unconstraining import Unconstraining, unconstrained
from simrm.scenario.validation import Options
from simrm.support.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class PastSales:
    """All that a seller has seen of its latest departures, for every series of a block at once.

    A class is a product or, by leg, a fare class on one resource. A family is an itinerary or a
    resource; its classes lie together, from the dearest.

    Attributes:
        sales: Units that stood; (series, departures, timeframes, classes), from the oldest
            departure.
        open_share: The share of each timeframe for which the class was on sale, as far as snapshots
            show; likewise. Below 1, its sales are censored.
        barred: Where advance purchase keeps a class off sale; (timeframes, classes).
        fares: (classes,).
        family: The number of each class's family; (classes,).
        days_before: When each timeframe begins; (timeframes,).
        unconstraining: The method that `demand` uses.

    >>> import numpy as np
    >>> import simrm
    >>> sales = np.array([4.0, 2.0]).reshape(1, 2, 1, 1)
    >>> half_open = np.array([1, 0.5]).reshape(sales.shape)
    >>> one = np.zeros(1, int)
    >>> classes = {"barred": one[None] > 0, "fares": one + 99.0, "family": one}
    >>> how = {"days_before": one + 30.0, "unconstraining": "exposure"}
    >>> past = simrm.PastSales(sales, half_open, **classes, **how)
    >>> past.demand().ravel().tolist()
    [4.0, 4.0]
    """

    sales: Floats
    open_share: Floats
    barred: Flags
    fares: Floats
    family: Ints
    days_before: Floats
    unconstraining: Unconstraining = "em"

    def demand(self, weights: Floats | None = None) -> Floats:
        """The sales, unconstrained. `weights` are by departure; by default they are equal."""
        weights = np.ones(self.sales.shape[1]) if weights is None else weights
        return unconstrained(self.sales, self.open_share, weights, self.unconstraining)


class DemandForecast(NamedTuple):
    """What a `Forecaster` returns. Each array is (series, timeframes, classes).

    Attributes:
        mean: The units expected in each timeframe.
        variance: Of the units from each timeframe to departure; by default, that of Poisson
            arrivals.
        fares: What a sale in each timeframe is worth, if that is not its fare. The optimizer plans
            on these, and a control that looks at prices is shown them.

    >>> import numpy as np
    >>> import simrm
    >>> simrm.DemandForecast(mean=np.full((1, 3, 2), 5.0)).variance is None
    True
    """

    mean: Floats
    variance: Floats | None = None
    fares: Floats | None = None


class Forecaster(Options):
    """Turns past sales into a forecast. Subclass it, and give it as a policy's option `forecast`.

    Its options are annotated class attributes. `forecast` must depend on its argument alone, and
    treat each series by itself.

    >>> import simrm
    >>> class Latest(simrm.Forecaster):
    ...     def forecast(self, past):
    ...         return simrm.DemandForecast(past.demand()[:, -1])
    >>> policy = {"name": "emsr-b", "forecast": Latest(), "label": "latest"}
    >>> simrm.learn("congested", [policy], series=2, departures=6).best.policy
    'latest'
    """

    def forecast(self, past: PastSales) -> DemandForecast:
        """For the next departure."""
        raise NotImplementedError("a Forecaster needs a method forecast(self, past)")
