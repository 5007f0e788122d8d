"""What a forecaster is shown, and what it returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.offers import OwnSales
from simrm.forecast.unconstraining import Unconstraining, at_listed_fares, unconstrained
from simrm.support.arrays import Flags, Floats, Ints, floats

NO_STATES = np.zeros(0)


@dataclass(frozen=True, eq=False)
class PastSales:
    """These are the sales of a seller's latest departures, for every series of a block at once.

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
    >>> zero = np.zeros(1, int)
    >>> classes = {"barred": zero[None] > 0, "fares": zero + 99.0, "family": zero}
    >>> how = {"days_before": zero + 30.0, "unconstraining": "exposure"}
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
        """Return the sales, unconstrained. `weights` are by departure, and equal by default."""
        return unconstrained(self.sales, self.open_share, weights, self.unconstraining)


class SeasonSales(NamedTuple):
    """These are this season's totals since it opened. Each array is (series, products or classes).

    Attributes:
        booked: The units booked, whether or not they still stand.
        cancelled: The units cancelled, with those of the bookings that were in hand at the opening.
        on_books: The units that stand, likewise.
        exposure: The units that the `prior` would have had booked, given what was on sale and at
            what price. So `booked / exposure` is the pace of demand, unconstrained.
        price: What is asked for a unit now.
        by_state: For `pace`, what these sales say of each state of the demand factor. It is empty
            unless prices are set, and the states name segments.

    >>> import numpy as np
    >>> import simrm
    >>> simrm.SeasonSales.none(fares=np.array([200.0, 100.0])).booked.tolist()
    [[0.0, 0.0]]
    """

    booked: Floats
    cancelled: Floats
    on_books: Floats
    exposure: Floats
    price: Floats
    by_state: Floats = NO_STATES

    @classmethod
    def none(cls, fares: Floats, on_books: Floats | float = 0.0) -> "SeasonSales":
        """Return the totals of a season that has just opened, with these `fares` and `on_books`."""
        zeros = np.zeros((1, fares.size))
        return cls(zeros, zeros, on_books=zeros + on_books, exposure=zeros, price=zeros + fares)


@dataclass(frozen=True, eq=False, kw_only=True)
class SalesLog(PastSales):
    """A sales log is all that a seller has seen: its past sales, and this `season` so far.

    It has the `sales`, `open_share`, `barred`, `fares`, `family`, `days_before` and
    `unconstraining` of `PastSales`.

    Attributes:
        cancelled: The units cancelled in each timeframe, which `sales` are net of; shaped likewise.
        price: The mean price that was asked; likewise.
        price_effect: What those prices were expected to sell, as a multiple of what the listed
            fares would; likewise. It is 1 where the fares were asked.
        days_to_go: The time from now to departure.

    >>> import simrm
    >>> class Hopeful(simrm.Forecaster):
    ...     def forecast(self, log: simrm.SalesLog):
    ...         return simrm.DemandForecast(1.2 * log.prior)
    >>> round(simrm.solve("two-leg", {"name": "dlp", "forecast": Hopeful()}).value)
    21480
    """

    cancelled: Floats
    price: Floats
    price_effect: Floats
    days_to_go: float
    _time: float = field(repr=False)
    _edges: Floats = field(repr=False)
    _classes: BookingClasses = field(repr=False)
    _by_product: SeasonSales = field(repr=False)
    _belief: Forecasts | None = field(repr=False)
    _own: OwnSales = field(repr=False)

    def demand(self, weights: Floats | None = None) -> Floats:
        """Return the sales, unconstrained and at the listed fares. `weights` are by departure."""
        if self.unconstraining == "none" or np.all(self.price_effect == 1):
            return super().demand(weights)
        return at_listed_fares(self.sales, self.open_share, self.price_effect, weights)

    @property
    def prior(self) -> Floats:
        """What the seller would expect without this forecaster; (series, timeframes, classes).

        That is the scenario's forecast, or a backtest's fit. In the learning loop it is the mean
        of `demand()`.
        """
        if self._belief is None:
            return floats(self.demand().mean(axis=1))
        expected = self._classes.total(self._belief.units(self._edges))
        return np.broadcast_to(expected, (len(self.sales), *expected.shape[1:])).copy()

    @property
    def season(self) -> SeasonSales:
        """This season's `SeasonSales`, by class."""
        *totals, price, by_state = self._by_product
        classes = self._classes
        return SeasonSales._make([*map(classes.total, totals), classes.price(price), by_state])


class DemandForecast(NamedTuple):
    """This is what a `Forecaster` returns. Each array is (series, timeframes, classes).

    Attributes:
        mean: The units expected to be booked in each timeframe and to stand, at the listed fares.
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
