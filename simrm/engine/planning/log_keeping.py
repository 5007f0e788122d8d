"""How a seller logs its sales for a forecaster: by which classes, and in which timeframes."""

import math

from simrm.engine.planning.schedule import READINGS_TO_LEARN
from simrm.engine.supply import Supply
from simrm.errors import InputError, UnsupportedError, quote
from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasters.pickup import Mean
from simrm.forecast.forecasters.stated import Stated
from simrm.forecast.forecasts import Forecasts
from simrm.forecast.offers import NEEDS_OWN_SALES
from simrm.forecast.options import Learning
from simrm.forecast.prior import Edition
from simrm.forecast.rescaling import Rescaling
from simrm.forecast.sales_history import SalesHistory
from simrm.forecast.sales_log import SeasonSales
from simrm.policy.protocol import Policy
from simrm.policy.registry import own_learning
from simrm.support.arrays import floats

_MOST_DAILY = 400
_FEWEST_POOLED, _USUAL_POOLED, _MOST_POOLED = 8, 10, 12  # timeframes


class LogKeeping:
    """This class applies the options of `Learning` to one policy.

    Attributes:
        policy: The policy, with more reading dates if the options need them.
        edges: The times that bound the timeframes.
        reviser: The forecaster to ask at each reading date.
    """

    def __init__(self, supply: Supply, policy: Policy, learning: Learning) -> None:
        self._supply = supply
        self.learning = learning
        self.forecaster = forecaster = learning.forecaster()
        self.reviser: Forecaster = forecaster if forecaster.reads_season else Stated()
        if forecaster.reads_season and policy.pace:
            raise InputError(
                f"policy {quote(policy.label)}: its forecast reads the season's sales, and pace "
                "would count them again; leave pace out"
            )
        dates = supply.reading_times(None)
        if policy.readings is None and learning.daily:
            policy = policy.with_options(readings=min(max(round(supply.horizon), 1), _MOST_DAILY))
        elif policy.readings is None and forecaster.reads_season and len(dates) == 1:
            policy = policy.with_options(readings=READINGS_TO_LEARN)
        self.policy = policy

        if (learning.is_poisson and not learning.daily) or len(dates) == 1:
            dates = supply.reading_times(policy.readings)
        if learning.reads_offers:  # it pools timeframes itself, and each one more is slow
            dates = supply.reading_times(None)
            dates = dates if len(dates) >= _FEWEST_POOLED else supply.reading_times(_USUAL_POOLED)
            dates = dates[:: math.ceil(len(dates) / _MOST_POOLED)]
        self.edges = floats([*dates, supply.horizon])
        suits_legs = policy.by_leg and not learning.is_poisson and not forecaster.reads_season
        by_leg = suits_legs if learning.by == "auto" else learning.by == "leg"
        by_leg = by_leg and not learning.reads_offers
        make_classes = BookingClasses.of_legs if by_leg else BookingClasses.of_paths
        self.classes = make_classes(supply.network)

    def new_history(self, rescaling: Rescaling) -> SalesHistory:
        return SalesHistory(
            self.classes,
            rescaling,
            self._supply.closes,
            window=self.learning.window,
            unconstraining=self.learning.unconstrain,
        )

    def edition(self, since: float, history: SalesHistory, stated: Forecasts | None) -> Edition:
        """Return what the seller believes before it sees this season's sales.

        A forecaster that reads those starts from what is `stated`, or else from the past's mean.
        """
        if stated and self.learning.reads_offers:
            raise UnsupportedError(NEEDS_OWN_SALES.format(self.learning.forecast))
        if self.forecaster.reads_season and stated:
            return Edition(since, stated, history)
        forecaster = Mean() if self.forecaster.reads_season else self.forecaster
        network, opening = self._supply.network, self._supply.opening
        season = SeasonSales.none(network.fares, floats(opening.units(network.fares.size)))
        time = max(since, opening.time)
        return Edition(since, history.forecast(forecaster, time, season, stated), history)

    @property
    def notes(self) -> list[str]:
        """What a reader should know of these options."""
        notes = []
        if unread := sorted(self.learning.unread & own_learning(self.policy).keys()):
            notes.append(f"{' and '.join(unread)}: its forecast makes no use of that")
        if self.classes.by_leg and not self.policy.by_leg:
            notes.append("a forecast by leg: shares it among products as their past sales were")
        return notes
