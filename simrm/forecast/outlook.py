"""What a seller believes of its customers: how many will come, and which of them will last."""

import functools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.sampling import Demand
from simrm.forecast.forecast import Forecast
from simrm.forecast.price_demand import PriceDemand
from simrm.model.network import Network
from simrm.optimize.pricing.price_model import PriceModel
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, Ints, floats, ints, spans, sum_by

# A booking that is sure to go would weigh nothing, and be worth its fee over nothing.
_MOST_LOST = 0.999


class Outlook:
    """`gross` is the forecast of every request, at the prices asked.

    For a seller who may set prices, `priced` is the scenario as it was stated, and that seller's
    number.
    """

    def __init__(
        self,
        believed: Scenario,
        demand: Demand,
        network: Network,
        priced: tuple[Scenario, int] | None = None,
    ) -> None:
        self._priced = priced
        self._price_models: dict[float, PriceModel] = {}
        self.believed = believed
        self.demand = demand
        self.network = network
        self.gross = Forecast(demand, network, prices=self._prices(0.0))
        own = demand.attrition
        self.attrition = own._replace(
            cancels=np.minimum(own.cancels, _MOST_LOST),
            no_shows=np.minimum(own.no_shows, _MOST_LOST),
        )
        self._net: dict[float, Forecast] = {}

    @cached_property
    def show_rate(self) -> float:
        """Of the bookings that stand. In periods it is the best segment's, so that no rate of the
        net demand is above its gross one."""
        shows = 1 - self.attrition.no_shows
        demand = self.demand
        standing = (
            demand.rates.expected() * demand.orders.size_moment(1) * (1 - self.attrition.cancels)
        )
        if demand.in_periods or not standing.any() or not np.ptp(shows):
            return float(shows.max()) if shows.size else 1.0
        return float(np.average(shows, weights=standing))

    def net(self, show_rate: float = 0.0) -> Forecast:
        """Of the bookings that last, each worth the takings of those that it stands for.

        With a `show_rate`, each counts for its own chance to show, over that rate.
        """
        if not self.attrition.any:
            return self.gross
        if show_rate not in self._net:
            cancels, no_shows, *_ = self.attrition
            lasts = (1 - cancels) * ((1 - no_shows) / show_rate if show_rate else 1)
            choices = self.demand.choices
            takings = self.attrition.kept(self.network, choices.segment, ints(choices.product))
            worth = np.round(takings / lasts[choices.segment], 12)
            demand = Demand(self.believed.net(lasts.tolist()), self.network)
            self._net[show_rate] = Forecast(
                demand, self.network, worth=worth, prices=self._prices(show_rate)
            )
        return self._net[show_rate]

    def _prices(self, show_rate: float) -> Callable[[], PriceModel] | None:
        return functools.partial(self._price_model, show_rate) if self._priced else None

    def _price_model(self, show_rate: float) -> PriceModel:
        assert self._priced is not None
        if show_rate not in self._price_models:
            self._price_models[show_rate] = PriceDemand(*self._priced).model(
                self.network, show_rate
            )
        return self._price_models[show_rate]

    def of_segments(self, segment: Ints) -> Attrition:
        cancels, no_shows, due, timing = self.attrition
        return Attrition(cancels[segment], no_shows[segment], due[segment], timing)

    def of_requests(self, product: Ints, time: Floats) -> Attrition:
        """Where the segment is not known: the mean of those that want that product at that time."""
        keys, sums = self._sums_over_time
        own = sums[np.searchsorted(keys, product + 1j * time, side="right")]
        own = np.where(own[:, :1] > 1e-9, own, self._sums_by_product[product])
        customers, cancels, no_shows, due = own.T
        return Attrition(
            np.round(cancels / customers, 9).clip(0, _MOST_LOST),
            np.round(no_shows / (customers - cancels), 9).clip(0, _MOST_LOST),
            np.round(due / customers, 6),
            self.attrition.timing,
        )

    @cached_property
    def due_by_product(self) -> Floats:
        """The earliest of its resources'; a resource's is the latest of those who may use it."""
        usage = self.network.usage
        choices = self.demand.choices
        wanted = usage.take(choices.product)
        latest = np.zeros(usage.resources)
        np.maximum.at(latest, wanted.resource, self.attrition.due[choices.segment[wanted.product]])
        latest[latest == 0] = self.demand.horizon
        return floats(np.minimum.reduceat(latest[usage.resource], usage.start[:-1]))

    @cached_property
    def _by_option(self) -> Floats:
        """What one customer of a segment adds to the sums of each product that they may want."""
        cancels, no_shows, due, _ = self.of_segments(self.demand.choices.segment)
        parts = np.column_stack([np.ones(due.size), cancels, (1 - cancels) * no_shows, due])
        return floats(parts * self.demand.first_choices[:, None])

    @cached_property
    def _sums_over_time(self) -> tuple[Floats, Floats]:
        rates = self.demand.rates
        choices = self.demand.choices
        lengths = np.diff(rates.start)[choices.segment]
        piece = spans(rates.start[choices.segment], lengths)
        option = np.repeat(np.arange(lengths.size), lengths)
        rises = self._by_option[option] * rates.rate[piece, None]
        # A complex number sorts as a pair. Each product's sums end at 0, so one series serves all.
        keys = np.tile(choices.product[option], 2) + 1j * np.append(
            rates.opens[piece], rates.closes[piece]
        )
        order = np.argsort(keys, kind="stable")
        steps = np.vstack([np.zeros(4), np.vstack([rises, -rises])[order]])
        return keys[order], np.cumsum(steps, axis=0)

    @cached_property
    def _sums_by_product(self) -> Floats:
        """A product that nobody is expected to want first takes the mean of all customers."""
        choices = self.demand.choices
        parts = self._by_option * self.demand.rates.expected()[choices.segment, None]
        sums = sum_by(choices.product, parts.T, self.demand.products).T
        usual = parts.sum(axis=0)
        unwanted = sums[:, 0] <= 1e-9
        sums[unwanted] = usual / usual[0] if usual[0] else [1, 0, 0, 0]
        sums[unwanted, 3] = self.due_by_product[unwanted]
        return sums
