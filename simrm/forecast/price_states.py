"""The price model in each state of a shared demand factor whose states favour other segments.

Such states differ in their answer to price, so the prices at which sales came tell them apart.
"""

from dataclasses import replace

import numpy as np

from simrm.demand.arrivals.factors import Factors
from simrm.forecast.basis import Basis
from simrm.forecast.outlook import Outlook
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, floats, ratio
from simrm.support.numerics import special

# A price is known only roughly between two looks, so no sale may rule a state out.
_STRAYS = 0.01


class PriceStates:
    """This class weighs the states of an outlook by what each would have sold."""

    def __init__(self, outlook: Outlook) -> None:
        assert outlook.prices is not None
        factors, model = outlook.demand.factors, outlook.prices(0.0)
        self._models = [_changed(model, ratio(state, _mean(factors))) for state in factors.shared]
        self._standing = 1 - outlook.by_product.over_the_season().cancels

    @classmethod
    def of(cls, outlook: Outlook) -> "PriceStates | None":
        """Return None unless the outlook has prices, and states that name segments."""
        has_states = min(outlook.demand.factors.shared.shape) > 1
        return cls(outlook) if has_states and outlook.prices else None

    def evidence(self, prices: Floats, booked: Floats, since: float, until: float) -> Floats:
        """Return the units that each state expects, and their logarithm for each unit `booked`.

        That is (rows, 2, states, products), from `prices` and units by (row, product).
        """
        sales = np.stack([model.sales(prices, since, until) for model in self._models], axis=1)
        most = sales.max(axis=1, keepdims=True)
        fit = special.xlogy(booked[:, None], np.maximum(ratio(sales, most), _STRAYS))
        return np.stack([sales / self._standing, fit], axis=1)


def at_shared_factors(basis: Basis, factors: Floats, shared: Floats) -> Basis:
    """Return `basis.at_factors(factors)`, whose prices answer to the mix of segments as well.

    `shared` is the part of the `factors` that comes from the state, by its column.
    """
    laws = basis.demand.factors
    change = ratio(shared, _mean(laws))
    prices = basis.at_factors(factors / change[laws.column]).prices
    assert prices is not None
    return replace(basis.at_factors(factors), prices=lambda: _changed(prices(), change))


def _mean(factors: Factors) -> Floats:
    return floats(factors.states.probabilities @ factors.shared)


def _changed(model: PriceModel, by_column: Floats) -> PriceModel:
    at_fares = model.at_fares
    rates = at_fares.rates.times(by_column[model.factor_column])
    if at_fares.in_periods:
        rates = rates.capped(floats([at_fares.opens, at_fares.horizon]), np.ones(rates.segments))
    return replace(model, at_fares=replace(at_fares, rates=rates))
