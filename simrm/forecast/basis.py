"""What a forecast is computed from."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simrm.demand.sampling import Demand
from simrm.model.network import Network
from simrm.model.paths import Sampler
from simrm.model.requests import RequestTypes
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, floats, ints, ratio, spans
from simrm.support.budget import afford


class PriceLevels(NamedTuple):
    """These are the products at each unit price that their requests bring, by product and price.

    Without random fares or party discounts, they are the products themselves.
    """

    product: Ints
    price: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    """A basis is a demand, with what its sales are worth and all else that a `Forecast` reads."""

    demand: Demand
    network: Network
    worth: Floats
    """What a sale of each option of the demand's choices brings, as a share of its price."""
    costs: Floats
    """What comes off that, for a unit of each option."""
    types: RequestTypes
    levels: PriceLevels
    level_of_type: Ints
    prices: Callable[[], PriceModel] | None = None
    """Makes the price model, if there are prices to set."""
    menus: Callable[[], MenuModel] | None = None
    """Makes the menu model, if the demand is as a scenario states it."""
    trainer: Sampler | None = None
    """Draws the paths to train on, in place of the demand."""
    terminal: Floats | None = None
    survival: Floats | None = None
    """This and `terminal` are as in `RequestProcess`."""
    excess: Ints | int = 0
    """The units of each resource's level that are only there to be denied."""

    @classmethod
    def of(
        cls,
        demand: Demand,
        network: Network,
        worth: Floats | None = None,
        costs: Floats | None = None,
    ) -> "Basis":
        """With no `worth` and `costs`, a sale brings the price that is asked."""
        margins = network.fares if costs is None else network.fares - network.unit_costs
        worth = np.ones(demand.first_choices.size) if worth is None else worth
        costs = np.zeros(demand.first_choices.size) if costs is None else costs
        types = _request_types(demand, network, worth, costs)
        unwanted = np.setdiff1d(np.arange(demand.products), types.product)
        # A complex number sorts as a pair.
        pairs = np.append(types.product + 1j * types.price, unwanted + 1j * margins[unwanted])
        levels, level = np.unique(pairs, return_inverse=True)
        return cls(
            demand=demand,
            network=network,
            worth=worth,
            costs=costs,
            types=types,
            levels=PriceLevels(ints(levels.real), floats(levels.imag)),
            level_of_type=level[: types.product.size],
        )

    def at_factors(self, factors: Floats) -> "Basis":
        """Return the basis with these fixed factors by segment, in place of its random ones."""
        demand = self.demand.at_factors(factors)
        prices = self.prices and functools.partial(_scaled, self.prices, self.demand, demand)
        return replace(self, demand=demand, prices=prices, menus=None, trainer=None)

    def repriced(self, shares: Floats) -> "Basis":
        """Return the basis with each product's price worth this share of what it was."""
        worth = self.worth * shares[self.demand.choices.product]
        new = self.of(self.demand, self.network, worth, self.costs)
        return replace(
            self,
            worth=new.worth,
            types=new.types,
            levels=new.levels,
            level_of_type=new.level_of_type,
        )


def _scaled(prices: Callable[[], PriceModel], before: Demand, after: Demand) -> PriceModel:
    """Return the price model with each product's demand changed as from `before` to `after`."""
    season = floats([before.opens, before.horizon])
    old, new = before.units(season), after.units(season)
    return prices().scaled(season, ratio(new, old, otherwise=ratio(new.sum(), old.sum())))


def _request_types(demand: Demand, network: Network, worth: Floats, costs: Floats) -> RequestTypes:
    """Return a type for each first choice and order."""
    orders = demand.orders
    choices = demand.choices
    options = np.flatnonzero(demand.first_choices)
    law = orders.law[choices.segment[options]]
    lengths = np.diff(orders.sizes.start)[law]
    entries = lengths @ np.diff(network.usage.start)[choices.product[options]].astype(float)
    afford(
        f"{lengths.sum():,} types of request",
        entries=40.0 * lengths.sum() + 16 * entries,
        mend="give fare_factor fewer points, or have fewer segments or party sizes",
    )
    point = spans(orders.sizes.start[law], lengths)
    option = np.repeat(options, lengths)
    segment = choices.segment[option]
    product = ints(choices.product[option])
    return RequestTypes(
        segment=segment,
        share=demand.first_choices[option] * orders.sizes.probabilities[point],
        product=product,
        party=ints(orders.sizes.values[point]),
        splits=orders.splits[segment],
        price=network.fares[product] * (orders.multiplier[point] * worth[option]) - costs[option],
    )
