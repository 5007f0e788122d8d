"""How demand answers to prices, over the season."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.choice_model import ChoiceModel
from simrm.model.price_ranges import PriceRanges
from simrm.model.requests import RequestProcess
from simrm.model.willingness import Willingness
from simrm.optimize.pricing.buyers import Buyers
from simrm.optimize.pricing.curves import Curves
from simrm.optimize.pricing.responses import Answer, Responses, respond_to_all
from simrm.support.arrays import Flags, Floats, Ints, distinct_rows, floats, indices, ints, starts
from simrm.support.budget import afford


@dataclass(frozen=True, eq=False)
class PriceModel:
    """`at_fares` has the segments' choices and rates; the rest is as in `Buyers`.

    `notes` say how it simplifies the scenario that it was made from.
    """

    at_fares: ChoiceModel
    sensitivity: Floats
    willingness: Willingness
    worth: Floats
    ranges: PriceRanges
    notes: list[str] = field(default_factory=list)

    def apart(self, segments: Flags) -> "PriceModel":
        """With these segments asked prices of their own, for copies of their products."""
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
            self, at_fares=model, worth=self.worth[copied], ranges=self.ranges.take(copied)
        )

    def requests(self, since: float = 0.0) -> RequestProcess:
        """For the dynamic programs, with a `PriceOperator`."""
        return self.at_fares.requests(since)

    def cell_at(self, time: ArrayLike) -> Ints:
        """Cells are the stretches in which no rate changes."""
        return ints(np.maximum(np.searchsorted(self.responses.times, time, "right") - 1, 0))

    def customers(self, edges: Floats) -> Floats:
        """Expected between these times, by interval and group."""
        return self.at_fares.group_rates.between(edges)

    @cached_property
    def is_mixed(self) -> Flags:
        """By segment, whether it shares a group of several products with another at some time."""
        buyers = self.responses.buyers
        several = (np.diff(buyers.first_product)[buyers.group] > 1) & (
            np.diff(buyers.first_segment) > 1
        )
        met = self.responses.mix[self.customers(self.at_fares.edges) > 0]
        return np.isin(self.at_fares.segment_group, buyers.group[met[several[met]]])

    def best_prices(self, costs: Floats, mixes: Ints) -> Floats:
        """By row of `costs`, row of `mixes` and product."""
        products = self.worth.size
        afford("these prices", 2.0 * len(costs) * len(mixes) * products)
        prices = np.empty((len(costs), len(mixes), products))
        respond_to_all(self.responses, ints(mixes), floats(costs), Answer.blank(products), prices)
        return prices

    @cached_property
    def responses(self) -> Responses:
        model = self.at_fares
        customers = model.rates.between(model.edges)
        customers = np.vstack([customers, customers.sum(axis=0)])
        afford("the mixes of customers", 2.0 * len(customers) * model.groups)
        mix = np.empty((len(customers), model.groups), np.int64)
        groups = model.by_group()
        members: list[tuple[int, Ints, Floats]] = []
        for group, (_, segments) in enumerate(groups):
            own = customers[:, segments]
            own[~own.any(axis=1)] = own[-1]
            shares = np.round(own / np.maximum(own.sum(axis=1, keepdims=True), 1e-300), 12)
            distinct, which = distinct_rows(
                np.column_stack([shares, np.ones(len(own))]).view(np.int64)
            )
            mix[:, group] = len(members) + which
            rows = distinct.view(np.float64)[:, :-1]
            members += [(group, segments[row > 0], row[row > 0]) for row in rows]
        owner, segment, share = zip(*members, strict=True)
        buyers = Buyers(
            model.choices,
            floats(model.fares),
            self.sensitivity,
            self.willingness,
            self.worth,
            self.ranges,
            starts([products.size for products, _ in groups]),
            indices(np.concatenate([products for products, _ in groups])),
            indices(owner),
            starts(list(map(len, segment))),
            indices(np.concatenate(segment)),
            floats(np.concatenate(share)),
        )
        return Responses(buyers, Curves.of(buyers), floats(model.edges[:-1]), mix[:-1], mix[-1])
