"""The price model, which says how demand answers to prices over the season."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.choice_model import ChoiceModel
from simrm.model.price_ranges import PriceRanges
from simrm.model.requests import RequestProcess
from simrm.model.willingness import Willingness
from simrm.optimize.pricing.buyers import Buyers, add_sales
from simrm.optimize.pricing.curves import Curves
from simrm.optimize.pricing.responses import Answer, Responses, respond_to_all
from simrm.support.arrays import Flags, Floats, Ints, distinct_rows, floats, indices, ints, starts
from simrm.support.budget import afford
from simrm.support.caching import cached_property


@dataclass(frozen=True, eq=False)
class PriceModel:
    """A price model holds the segments' choices and rates `at_fares`, and how prices move them.

    `notes` say how it simplifies its scenario. `factor_column` is the column of the shared demand
    factor that each segment reads. The other fields are as in `Buyers`.
    """

    at_fares: ChoiceModel
    sensitivity: Floats
    willingness: Willingness
    worth: Floats
    ranges: PriceRanges
    notes: list[str] = field(default_factory=list)
    unit_costs: Floats = field(default_factory=lambda: np.zeros(0))
    factor_column: Ints = field(default_factory=lambda: ints([]))

    def __post_init__(self) -> None:
        if not self.unit_costs.size:
            object.__setattr__(self, "unit_costs", np.zeros(self.worth.size))

    def apart(self, segments: Flags) -> "PriceModel":
        """A model in which these segments buy copies of their products, priced separately."""
        model = self.at_fares
        options = np.flatnonzero(segments[model.choices.segment])
        copied = ints(np.append(np.arange(model.fares.size), model.choices.product[options]))
        product = model.choices.product.copy()
        product[options] = model.fares.size + np.arange(options.size)
        model = replace(
            model,
            choices=model.choices._replace(product=product),
            usage=model.usage.take(copied),
            fares=model.fares[copied],
        )
        return replace(
            self,
            at_fares=model,
            worth=self.worth[copied],
            ranges=self.ranges.take(copied),
            unit_costs=self.unit_costs[copied],
        )

    def scaled(self, edges: Floats, factors: Floats) -> "PriceModel":
        """The model with its demand between `edges` times `factors`; (intervals, products)."""
        choices = self.at_fares.choices
        rates = self.at_fares.rates.varied(edges, choices.by_segment(factors, choices.weight))
        if self.at_fares.in_periods:
            rates = rates.capped(edges, np.ones(rates.segments))
        return replace(self, at_fares=replace(self.at_fares, rates=rates))

    def sales(self, prices: Floats, since: float, until: float) -> Floats:
        """The units that each row of `prices` sells between two times. Infinity is off sale."""
        cuts = self.at_fares.edges
        edges = np.concatenate([[since], cuts[(cuts > since) & (cuts < until)], [until]])
        customers = self.customers(edges)
        mixes = self.responses.mix[self.cell_at(edges[:-1])][customers > 0]
        sales, chances = np.zeros(prices.shape), np.empty(prices.shape[1])
        buyers = self.responses.buyers
        add_sales(buyers, mixes, customers[customers > 0], floats(prices), chances, sales)
        return sales

    def sales_at_fares(self, edges: Floats) -> Floats:
        """The units sold between consecutive `edges` at the listed fares; (intervals, products)."""
        fares = self.at_fares.fares[None].copy()
        return np.vstack([self.sales(fares, *times) for times in itertools.pairwise(edges)])

    def requests(self, since: float = 0.0) -> RequestProcess:
        """The requests from `since`, for a dynamic program with a `PriceOperator`."""
        return self.at_fares.requests(since)

    def cell_at(self, time: ArrayLike) -> Ints:
        """The cell that a time falls in. Cells are the stretches in which no rate changes."""
        return ints(np.maximum(np.searchsorted(self.responses.times, time, "right") - 1, 0))

    def customers(self, edges: Floats) -> Floats:
        """The customers expected between these times; (intervals, groups)."""
        return self.at_fares.group_rates.between(edges)

    @cached_property
    def is_mixed(self) -> Flags:
        """By segment, whether it shares a group of several products with another at some time."""
        buyers = self.responses.buyers
        several_products = np.diff(buyers.first_product)[buyers.group] > 1
        several = several_products & (np.diff(buyers.first_segment) > 1)
        met = self.responses.mix[self.customers(self.at_fares.edges) > 0]
        return np.isin(self.at_fares.segment_group, buyers.group[met[several[met]]])

    def best_prices(self, costs: Floats, mixes: Ints) -> Floats:
        """The prices that earn most, by row of `costs`, row of `mixes` and product."""
        products = self.worth.size
        afford("these prices", 2.0 * len(costs) * len(mixes) * products)
        prices = np.empty((len(costs), len(mixes), products))
        respond_to_all(self.responses, ints(mixes), floats(costs), Answer.blank(products), prices)
        return prices

    @cached_property
    def responses(self) -> Responses:
        """The model as arrays for kernels, with each group's distinct mixes of segments."""
        model = self.at_fares
        customers = model.rates.between(model.edges)
        customers = np.vstack([customers, customers.sum(axis=0)])
        afford("the mixes of customers", 2.0 * len(customers) * model.groups)
        mix = np.empty((len(customers), model.groups), np.int64)
        groups = model.by_group()
        members: list[tuple[int, Ints, Floats]] = []
        for group, (_, segments) in enumerate(groups):
            expected = customers[:, segments]
            expected[~expected.any(axis=1)] = expected[-1]  # an empty cell gets the season's mix
            shares = np.round(
                expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300), 12
            )
            distinct, which = distinct_rows(
                np.column_stack([shares, np.ones(len(expected))]).view(np.int64)
            )
            mix[:, group] = len(members) + which
            rows = distinct.view(np.float64)[:, :-1]
            members += [(group, segments[row > 0], row[row > 0]) for row in rows]
        owner, segment, share = zip(*members, strict=True)
        buyers = Buyers(
            choices=model.choices,
            fares=floats(model.fares),
            sensitivity=self.sensitivity,
            willingness=self.willingness,
            worth=self.worth,
            unit_costs=self.unit_costs,
            ranges=self.ranges,
            first_product=starts([products.size for products, _ in groups]),
            products=indices(np.concatenate([products for products, _ in groups])),
            group=indices(owner),
            first_segment=starts(list(map(len, segment))),
            segment=indices(np.concatenate(segment)),
            share=floats(np.concatenate(share)),
        )
        return Responses(buyers, Curves.of(buyers), floats(model.edges[:-1]), mix[:-1], mix[-1])
