"""Bounds where prices are set. They also hold for a policy that asks the listed fares."""

import functools
from dataclasses import replace
from functools import cached_property

from simrm.bounds.validity import FLUID
from simrm.engine.preparation import Model
from simrm.forecast.price_demand import PriceDemand
from simrm.model.features import Feature
from simrm.optimize.dynamic.dp import dp_work, solve_dp
from simrm.optimize.pricing.fluid_prices import solve_fluid
from simrm.optimize.pricing.operator import PriceOperator
from simrm.optimize.pricing.price_model import PriceModel

_CHEAP_DP = 5e9
# With these a policy could do better by telling customers apart, in ways that no price shows.
_HIDDEN = (Feature.OWN_FARES, Feature.ATTRITION, Feature.GENERATED)
# With these it could learn, or see, which of a product's segments it faces.
_TELLING = (Feature.PARTIES, Feature.DEMAND_FACTORS, Feature.COUNT_LAWS)


class PriceBounds:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._demand = PriceDemand(model.whole, model.seller)
        self._telling = [str(own) for own in model.true_features if own in _TELLING]

    @cached_property
    def _prices(self) -> PriceModel:
        network = self._model.network
        return self._demand.model(
            replace(network, price_ranges=network.ranges.with_fares(network.fares))
        )

    def obstacle(self, method: str) -> str | None:
        """What makes a method's bound invalid, if anything does."""
        if method not in (*FLUID, "dp"):
            return "prices"
        found = [str(own) for own in self._model.true_features if own in _HIDDEN]
        if not self._demand.exact:
            found.append("lists of several products")
        if method == "dp":
            found += self._telling
            if not found and self._prices.is_mixed.any():
                found.append("segments that choose among the same products")
        return f"prices and {found[0]}" if found else None

    def tightest_cheap(self) -> tuple[str, float]:
        work = dp_work(self._prices.requests(), self._model.network.capacity)
        is_cheap = (
            not self.obstacle("dp") and work * PriceOperator(self._prices).effort <= _CHEAP_DP
        )
        return self.by("dp" if is_cheap else "fluid")

    def by(self, method: str) -> tuple[str, float]:
        prices = self._prices
        capacity = self._model.network.capacity
        if method == "dp":
            return "dp", solve_dp(
                prices.requests(), capacity, 1e-5, keep=False, operator=PriceOperator(prices)
            ).value
        # Prices for each segment alone can be found exactly, and earn no less.
        apart = prices.is_mixed | bool(self._telling)
        return "fluid", float(
            solve_fluid(prices.apart(apart) if apart.any() else prices, capacity, until=0).value
        )


@functools.lru_cache(maxsize=1)
def price_bounds(model: Model) -> PriceBounds:
    return PriceBounds(model)
