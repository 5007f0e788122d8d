"""Forecasts for customers who buy the lowest fare on sale, and the fares that go with them.

Sales in the cheapest open class are priceable: they are restated as demand at the family's lowest
fare, and shared out by the chance to sell up. The others are yieldable.
Fares are adjusted as in Fiig, Isler, Hopperstad and Belobaba (2010).
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from simrm.forecast.class_moments import to_come
from simrm.forecast.forecasters.frat5 import ratios_at
from simrm.forecast.forecasters.pickup import Pickup
from simrm.forecast.sales_log import DemandForecast, PastSales
from simrm.forecast.unconstraining import unconstrained, weighted_mean
from simrm.support.arrays import Flags, Floats, Ints, floats, ints

Adjustment = Literal["ki", "mr", "none"]
_DISPERSION = 2


class SellUp(Pickup):
    """This forecaster knows of sell-up, from a `frat5` curve or the share who `sell_up` a class.

    A `conditional` one regresses sales on what was on sale, where Q-forecasting averages them. A
    `hybrid` one forecasts the yieldable sales apart.
    """

    conditional: bool
    hybrid: bool
    frat5: dict[float, float] | None = None
    sell_up: float | None = None
    adjust: Adjustment = "ki"
    adjust_scale: float = 1.0
    max_cap: float = 10.0
    weigh_by_sell_up: bool = False

    def forecast(self, past: PastSales) -> DemandForecast:
        family = past.family
        first = np.flatnonzero(np.diff(family, prepend=-1))
        is_top = np.isin(np.arange(family.size), first)
        paying = self._paying(past, first)
        at_start = _cheapest((past.open_share > 0) & ~past.barred, first)
        at_end = _cheapest((past.open_share >= 1) & ~past.barred, first)
        priceable = (
            past.sales * (np.arange(family.size) >= at_end[..., family])
            if self.hybrid
            else past.sales
        )
        if self.conditional:
            timeframes = np.arange(len(paying))[:, None]
            on_sale = sum(paying[timeframes, at] * (at >= 0) for at in (at_start, at_end)) / 2
            mean, variance = self._regressed(
                past, np.add.reduceat(priceable, first, axis=-1), floats(on_sale)
            )
        else:
            restated = np.add.reduceat(
                priceable / np.maximum(paying, 1 / self.max_cap), first, axis=-1
            )
            mean, variance = self._averaged(past, restated, floats(at_end >= 0))

        reduction = self.adjust_scale * self._reduction(past, first, paying) * ~is_top
        share = (paying - np.roll(paying, 1, axis=1) * ~is_top) * ~past.barred
        would_buy = mean[..., family] * share
        worthwhile = reduction <= past.fares
        mean = would_buy * worthwhile
        variance = to_come(variance[..., family] * share * worthwhile)
        of_priceable: Floats | float = 1.0
        if self.hybrid:
            yieldable = super().forecast(replace(past, sales=past.sales - priceable))
            loyal = to_come(yieldable.mean)
            of_priceable = _share(to_come(would_buy), loyal)
            mean = mean + yieldable.mean
            variance += loyal if yieldable.variance is None else yieldable.variance
        fares = np.broadcast_to(past.fares - reduction * of_priceable, mean.shape)
        return DemandForecast(mean, variance, None if self.adjust == "none" else fares)

    def _paying(self, past: PastSales, first: Ints) -> Floats:
        """Return the share of a family's customers who would pay each fare, by timeframe."""
        last = (np.append(first[1:], past.family.size) - 1)[past.family]
        if self.frat5 is None:
            steps = np.cumsum(np.diff(past.fares, prepend=0) != 0)
            return np.tile((self.sell_up or 0.0) ** (steps[last] - steps), (len(past.barred), 1))
        ratio = ratios_at(self.frat5, past.days_before)[:, None]
        return floats(
            0.5
            ** ((past.fares - past.fares[last]) / np.maximum(past.fares[last], 1e-9) / (ratio - 1))
        )

    def _averaged(
        self, past: PastSales, restated: Floats, open_share: Floats
    ) -> tuple[Floats, Floats]:
        """Return the Q forecast by timeframe and family. Only a family that closed is censored."""
        weights = self.weights(past)
        demand = unconstrained(restated, open_share, None, past.unconstraining)
        mean = weighted_mean(demand, weights)
        freedom = 1 - np.sum((weights / weights.sum()) ** 2)
        spread = weighted_mean((demand - mean[:, None]) ** 2, weights)
        return mean, spread / freedom if freedom > 1e-9 else _DISPERSION * mean

    def _regressed(self, past: PastSales, sales: Floats, on_sale: Floats) -> tuple[Floats, Floats]:
        """Return the least-squares fit of the sales to the share who would pay what was on sale."""
        weights = self.weights(past)
        weighted = floats(on_sale > 0) if self.weigh_by_sell_up else on_sale
        squares = weighted_mean(weighted * on_sale, weights)
        mean = np.divide(
            weighted_mean(weighted * sales, weights),
            squares,
            out=0 * squares,
            where=squares > 1e-12,
        )
        return mean, _DISPERSION * mean

    def _reduction(self, past: PastSales, first: Ints, paying: Floats) -> Floats:
        """Return what opening each class costs in buy-down, for each sale that it adds."""
        fares = past.fares
        if self.adjust == "none":
            return np.zeros(paying.shape)
        if self.adjust == "mr":
            lowest = np.minimum.reduceat(fares, first)[past.family]
            return floats(
                lowest * (ratios_at(self.frat5 or {}, past.days_before)[:, None] - 1) / math.log(2)
            )
        above = np.roll(paying, 1, axis=1)
        lost = above * (np.roll(fares, 1) - fares)
        return floats(np.divide(lost, paying - above, out=1e9 * (lost > 0), where=paying > above))


def _cheapest(is_open: Flags, first: Ints) -> Ints:
    """Return the place of each family's cheapest open class, or -1."""
    places = np.where(is_open, np.arange(is_open.shape[-1], dtype=np.int32), np.int32(-1))
    return ints(np.maximum.reduceat(places, first, axis=-1))


def _share(part: Floats, rest: Floats) -> Floats:
    return floats(np.divide(part, part + rest, out=np.ones(part.shape), where=part + rest > 1e-9))
