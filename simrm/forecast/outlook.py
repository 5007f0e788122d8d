"""What a seller believes of its customers: how many will come, and which of them will last."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.attrition_by_product import AttritionByProduct
from simrm.demand.laws import Law
from simrm.demand.sampling import Demand
from simrm.forecast.basis import Basis
from simrm.forecast.denials import Denials, mean_absent
from simrm.forecast.forecast import Forecast
from simrm.model.network import Network
from simrm.model.paths import Sampler
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, ints, spans
from simrm.support.caching import cached_property

# A booking that is sure to go would weigh nothing, and be worth its fee over nothing.
_MOST_LOST = 0.999


@dataclass(eq=False)
class Outlook:
    """An outlook is the demand that a seller believes in, from which its forecasts are made.

    Attributes:
        prices: If there are prices to set, gives the price model for a show rate, as in `net`.
        trainer: Draws the paths that policies train on, in place of the demand.
        menus: If the demand is as a scenario states it, gives the menu model for a show rate.
    """

    demand: Demand
    network: Network
    prices: Callable[[float], PriceModel] | None = None
    trainer: Sampler | None = None
    menus: Callable[[float], MenuModel] | None = None
    _net: dict[float, Forecast] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def attrition(self) -> Attrition:
        """The chances that each segment's bookings do not last."""
        stated = self.demand.attrition
        return stated._replace(
            cancels=np.minimum(stated.cancels, _MOST_LOST),
            no_shows=np.minimum(stated.no_shows, _MOST_LOST),
        )

    @cached_property
    def by_product(self) -> AttritionByProduct:
        return AttritionByProduct(self.demand, self.network.usage, self.attrition)

    @property
    def no_show_counts(self) -> Law | None:
        return self.demand.population.no_show_counts

    @cached_property
    def denials(self) -> Denials:
        return Denials.of(self.network, self.no_show_counts)

    @cached_property
    def absence_gains(self) -> tuple[Floats, Floats]:
        """By option and price, the cost that a no-show saves less its refund; and its weight."""
        choices, orders, network = self.demand.choices, self.demand.orders, self.network
        law = orders.law[choices.segment]
        lengths = np.diff(orders.sizes.start)[law]
        point = spans(orders.sizes.start[law], lengths)
        option = np.repeat(np.arange(law.size), lengths)
        product = choices.product[option]
        refunds = (network.fares * network.no_show_refunds)[product] * orders.multiplier[point]
        customers = self.demand.season_rates.expected()[choices.segment] * self.demand.first_choices
        weights = (customers[option] + 1e-9) * orders.sizes.probabilities[point]
        return network.unit_costs[product] - refunds, weights

    def with_absences(self, terminal: Floats | None, level: Ints, gain: float) -> Floats | None:
        """Add to the values at departure a `gain` for each booking that a table keeps away."""
        if self.no_show_counts is None or not gain:
            return terminal
        values = gain * mean_absent(self.no_show_counts, int(level[0]))[None, ::-1]
        if terminal is not None:
            values[:, : terminal.shape[1]] += terminal
        return values

    @cached_property
    def whole_season(self) -> "Outlook":
        """The outlook with the customers who came before a late opening, too."""
        return replace(self, demand=replace(self.demand, opens=0.0)) if self.demand.opens else self

    @cached_property
    def show_rate(self) -> float:
        """The share of the standing units that will show.

        In periods it is the surest segment's, so that no net rate is above its gross one.
        """
        demand = self.demand
        shows = 1 - self.attrition.no_shows
        units = demand.season_rates.expected() * demand.orders.size_moment(1)
        standing = units * (1 - self.attrition.cancels)
        if demand.in_periods or not standing.any() or not np.ptp(shows):
            return float(shows.max()) if shows.size else 1.0
        return float(np.average(shows, weights=standing))

    @cached_property
    def gross(self) -> Forecast:
        """The forecast of every request, at the prices asked."""
        return self._forecast(Basis.of(self.demand, self.network), show_rate=0.0)

    def net(self, show_rate: float = 0.0) -> Forecast:
        """Return the forecast of the bookings that last. Each brings the lost ones' takings too.

        Its prices are net of costs. With a `show_rate`, a booking counts for its chance to show,
        over that rate.
        """
        if not (self.attrition.any or self.network.unit_costs.any()):
            return self.gross
        if show_rate not in self._net:
            lasting = self.attrition.lasting(show_rate)
            choices = self.demand.choices
            sales = self.network, choices.segment, ints(choices.product)
            worth = np.round(self.attrition.kept(*sales) / lasting[choices.segment], 12)
            costs = np.round(self.attrition.unit_costs(*sales) / lasting[choices.segment], 9)
            basis = Basis.of(self.demand.lasting(lasting), self.network, worth, costs)
            self._net[show_rate] = self._forecast(basis, show_rate)
        return self._net[show_rate]

    def _forecast(self, basis: Basis, show_rate: float) -> Forecast:
        prices = self.prices and functools.partial(self.prices, show_rate)
        menus = self.menus and functools.partial(self.menus, show_rate)
        basis = replace(basis, prices=prices, menus=menus, trainer=self.trainer)
        return Forecast(self.network, basis)

    def units_at_prices(self, prices: Floats, since: float, until: float) -> Floats:
        """Return the units booked between two times, for each row of prices by product."""
        assert self.prices is not None
        return self.prices(0.0).sales(prices, since, until) / self._share_standing

    @cached_property
    def _share_standing(self) -> Floats:
        return 1 - self.by_product.over_the_season().cancels
