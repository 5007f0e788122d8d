"""Bounds where prices are set. They also hold for a policy that asks the listed fares."""

import functools
from dataclasses import replace

import numpy as np

from simrm.bounds.in_hand import Room
from simrm.bounds.validity import FLUID
from simrm.engine.truth import Truth
from simrm.forecast.price_demand import PriceDemand
from simrm.model.features import Feature
from simrm.optimize.dynamic.dp import dp_work, solve_dp
from simrm.optimize.pricing.fluid_prices import solve_fluid
from simrm.optimize.pricing.operator import PriceOperator

_CHEAP_DP = 5e9
# With these a policy could do better by telling customers apart, in ways that no price shows.
_HIDDEN = (Feature.OWN_FARES, Feature.ATTRITION, Feature.GENERATED)
# With these it could learn, or see, which of a product's segments it faces.
_TELLING = (Feature.PARTIES, Feature.DEMAND_FACTORS, Feature.COUNT_LAWS)


class PriceBounds:
    """This class gives the bounds of a seller who sets prices, and does not overbook."""

    def __init__(self, truth: Truth) -> None:
        self._features = truth.features
        self._telling = [str(feature) for feature in truth.features if feature in _TELLING]
        network, world = truth.network, truth.world
        self._room = Room.of(truth, overbooked=np.zeros(network.capacity.size, np.bool_))
        with_fares = replace(network, price_ranges=network.ranges.with_fares(network.fares))
        self._demand = PriceDemand(
            world.population, whole=world.network, seller=truth.seller, network=with_fares
        )

    def obstacle(self, method: str) -> str | None:
        """Return what makes a method's bound invalid, if anything does."""
        if method not in (*FLUID, "dp"):
            return "prices"
        obstacles = [str(feature) for feature in self._features if feature in _HIDDEN]
        if self._demand.simplifications:
            obstacles.append("lists of several products")
        if method == "dp":
            obstacles += self._telling
            if not obstacles and self._demand.model().is_mixed.any():
                obstacles.append("segments that choose among the same products")
        return f"prices and {obstacles[0]}" if obstacles else None

    @property
    def is_dp_cheap(self) -> bool:
        model = self._demand.model()
        work = dp_work(model.requests(), self._room.whole_units)
        return work * PriceOperator(model).effort <= _CHEAP_DP

    def by(self, method: str) -> tuple[str, float]:
        model, capacity = self._demand.model(), self._room.whole_units
        denials = float(self._room.denials.sum())
        if method == "dp":
            operator = PriceOperator(model)
            dp = solve_dp(model.requests(), capacity, 1e-5, keep=False, operator=operator)
            return "dp", dp.value - denials
        # Prices for each segment alone can be found exactly, and earn no less.
        apart = model.is_mixed | bool(self._telling)
        fluid = solve_fluid(model.apart(apart) if apart.any() else model, capacity, until=0)
        return "fluid", float(fluid.value) - denials


@functools.lru_cache(maxsize=1)
def price_bounds(truth: Truth) -> PriceBounds:
    return PriceBounds(truth)
