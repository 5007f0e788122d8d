"""Turning a forecast of units by timeframe and product into an outlook."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.sampling import Demand
from simrm.forecast.outlook import Outlook
from simrm.model.rates import Rates
from simrm.optimize.pricing.price_model import PriceModel
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Floats, Ints, ratio
from simrm.support.caching import cached_property


class Rescaling:
    """This class changes how many of an outlook's customers come, and nothing else about them.

    So their parties, choices, cancellations and answer to prices all stay. Demand for a product
    at a time when the outlook has none goes to single customers, who have the product's
    `attrition`. A seller who learns from its sales alone starts from an outlook with nobody.
    """

    def __init__(self, outlook: Outlook, edges: Floats, attrition: Attrition | None = None) -> None:
        self.outlook = outlook
        self.edges = edges
        self._attrition = attrition

    def to(self, units: Floats) -> Outlook:
        """Return the outlook in which so many units stand; (timeframes, products)."""
        demand = self.outlook.demand
        factors = demand.choices.by_segment(ratio(units, self.expected), demand.first_choices)
        rates = demand.season_rates.varied(self.edges, factors)
        unexpected = units * (self.expected <= 1e-12)
        if unexpected.any() or not demand.population.segments:
            demand, standing = self._with_singles
            single_rates = unexpected / np.diff(self.edges)[:, None] / standing
            rates = rates.followed_by(Rates.by_interval(self.edges, single_rates))
        if demand.in_periods:
            rates = rates.capped(self.edges, demand.factors.largest())
        prices = self.outlook.prices and _RescaledPrices(self.outlook.prices, self.edges, units)
        return Outlook(replace(demand, season_rates=rates).checked(), self.outlook.network, prices)

    @cached_property
    def expected(self) -> Floats:
        """The units that stand in the outlook itself; (timeframes, products)."""
        return self.outlook.demand.units(self.edges, self.outlook.attrition.lasting())

    def of_lists(self, lists: Sequence[Ints]) -> Callable[[Floats], Outlook]:
        """Return what makes an outlook of single customers with these lists of products, alone.

        It takes the rates at which they come; (timeframes, lists).
        """
        population = replace(self.outlook.demand.population, segments=self._singles(lists))
        return functools.partial(self._at_rates, Demand.of(population, self.outlook.network))

    def _at_rates(self, demand: Demand, by_list: Floats) -> Outlook:
        rates = Rates.by_interval(self.edges, by_list)
        if demand.in_periods:
            rates = rates.capped(self.edges, np.ones(rates.segments))
        demand = replace(demand, season_rates=rates).checked()
        units = demand.units(self.edges, demand.attrition.lasting())
        prices = self.outlook.prices and _RescaledPrices(self.outlook.prices, self.edges, units)
        return Outlook(demand, self.outlook.network, prices)

    @cached_property
    def _by_product(self) -> Attrition:
        return self._attrition or self.outlook.by_product.over_the_season()

    @property
    def standing(self) -> Floats:
        """The share of each product's bookings that are not cancelled."""
        return np.maximum(1 - self._by_product.cancels, 1e-3)

    def _singles(self, lists: Iterable[Iterable[int]]) -> tuple[Segment, ...]:
        """Return a segment with nobody for each list. It lasts as its first product does."""
        names = self.outlook.network.products
        cancels, no_shows = (chances.tolist() for chances in self._by_product[:2])
        segments = []
        for first, *further in lists:
            ranked = [names[product] for product in (first, *further)]
            wants: dict[str, Any] = {"prefers": ranked} if further else {"wants": ranked[0]}
            segments.append(
                Segment(**wants, rate=0, cancels=cancels[first], no_shows=no_shows[first])
            )
        return tuple(segments)

    @cached_property
    def _with_singles(self) -> tuple[Demand, Floats]:
        """The demand with a further segment for each product; and the units that one leaves."""
        network, population = self.outlook.network, self.outlook.demand.population
        singles = self._singles([product] for product in range(network.fares.size))
        demand = Demand.of(replace(population, segments=(*population.segments, *singles)), network)
        return demand, (1 - self._by_product.cancels) * demand.factors.moment(1)[-len(singles) :]


class _RescaledPrices:
    """This class gives price models that sell so many `units` at the listed fares."""

    def __init__(self, prices: Callable[[float], PriceModel], edges: Floats, units: Floats) -> None:
        self._prices = prices
        self._edges = edges
        self._units = units
        self._models: dict[float, PriceModel] = {}

    def __call__(self, show_rate: float) -> PriceModel:
        if show_rate not in self._models:
            expected = self._prices(0.0).sales_at_fares(self._edges)
            # A product that nobody would buy at its fare goes with the rest.
            overall = ratio(self._units[expected > 1e-12].sum(), expected.sum())
            factors = ratio(self._units, expected, otherwise=overall)
            self._models[show_rate] = self._prices(show_rate).scaled(self._edges, factors)
        return self._models[show_rate]
