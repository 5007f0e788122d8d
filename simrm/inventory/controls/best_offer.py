"""Offer sets chosen at each request: the one whose expected margin over bid prices is best."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from simrm.errors import InputError
from simrm.inventory.booking import fits
from simrm.inventory.controls.control import (
    Columns,
    Control,
    Parties,
    best_quantity,
    cost_of,
    gather,
    query_about,
    stacked,
    steps_within,
)
from simrm.inventory.controls.sale_costs import SaleCosts, costs_and_parts, costs_rule
from simrm.inventory.expectation import Expectation
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState, unit_cost
from simrm.model.choice_model import OfferSets
from simrm.model.network import Network
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints, owners, starts
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet


class _Offers(NamedTuple):
    """The rule gives group g the products `products[first_product[g]:first_product[g + 1]]`."""

    times: Floats
    costs: Any
    step: Indices  # at each of the `times`, the step of the costs
    cell: Indices  # and that of the offer sets
    offer_sets: OfferSets
    first_product: Indices
    products: Indices
    margin: Floats

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return _allow(self, inventory, query)


@inline
def _mean_fare(expectation: Expectation | None, inventory: InventoryState, product: int) -> float:
    if expectation is None:
        return float(inventory.fares[product]) - unit_cost(inventory, product)
    return float(expectation.fares[product])


@inline
def _best_set(rule: _Offers, inventory: InventoryState, query: AvailabilityQuery) -> int:
    """The best set for the group of the product asked for; -1 if none has a margin."""
    offer_sets = rule.offer_sets
    group = rule.offer_sets.group[query.product]
    for product in rule.products[rule.first_product[group] : rule.first_product[group + 1]]:
        rule.margin[product] = -1e300
        if fits(inventory.usage, inventory.ledger.remaining, query.replication, product, 1):
            candidate = query_about(query, rule.step[query.step], product)
            price = cost_of(rule.costs, inventory, candidate, 0)
            fare = _mean_fare(inventory.expectation, inventory, product)
            rule.margin[product] = fare * (1 + 1e-9) + 1e-9 - price
    collection = offer_sets.collection[rule.cell[query.step], group]
    best = -1
    best_margin = 0.0
    for offer in range(offer_sets.first_set[collection], offer_sets.first_set[collection + 1]):
        margin = 0.0
        for item in range(offer_sets.first_item[offer], offer_sets.first_item[offer + 1]):
            margin += offer_sets.probability[item] * rule.margin[offer_sets.product[item]]
        if margin > best_margin:
            best = int(np.int64(offer))
            best_margin = margin
    return best


@inline
def _allow(rule: _Offers, inventory: InventoryState, query: AvailabilityQuery) -> int:
    offer_sets = rule.offer_sets
    group = rule.offer_sets.group[query.product]
    offered = rule.first_product[group + 1] - rule.first_product[group] == 1  # no choice to steer
    offer = -1 if offered else _best_set(rule, inventory, query)
    for item in range(offer_sets.first_item[max(offer, 0)], offer_sets.first_item[offer + 1]):
        offered |= offer_sets.product[item] == query.product
    if not offered:
        return 0
    at_step = query_about(query, rule.step[query.step], query.product)
    return best_quantity(rule.costs, inventory, at_step)


@dataclass(frozen=True, eq=False)
class BestOffer(Control):
    """At each request, this control offers the set with the best expected margin over its costs.

    So it closes a product that has a margin, if its customers would mostly buy a better one.
    `simrm.optimize.ChoiceOperator` shows how to make one.

    Attributes:
        costs: A `BidPriceTable` or `ValueFunction`, which says what each sale gives up.
        offer_sets: The sets to choose among, from a `ChoiceOperator`.

    >>> import simrm
    >>> control = simrm.solve("parallel-flights", "decomposition").control
    >>> type(control).__name__, control.costs.kind
    ('BestOffer', 'bid-price-table')
    """

    costs: SaleCosts
    offer_sets: OfferSets

    kind = "best-offer"

    def rule(self, network: Network, assigned: Assignment) -> _Offers:
        if np.size(getattr(self.offer_sets, "group", ())) != len(network.products):
            raise InputError("give the offer_sets of a ChoiceOperator for this network")
        costs = costs_rule(self, self.costs, network, assigned)
        offer_sets = self.offer_sets
        times = np.union1d(costs.times, offer_sets.times)
        step = steps_within(costs.times, times)
        cell = steps_within(offer_sets.times, times)
        first_product = starts(np.bincount(offer_sets.group))
        order = indices(np.argsort(offer_sets.group))
        return _Offers(
            times, costs, step, cell, offer_sets, first_product, order, np.empty(order.size)
        )

    def explain(
        self, rule: _Offers, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        at_step = query._replace(step=rule.step[query.step])
        priced = self.costs.explain(rule.costs, inventory, at_step)
        steered = priced["bid_price"] <= query.price and not rule.allow(inventory, query)
        return priced | {"reason": "offer set"} if steered else priced

    @property
    def nbytes(self) -> int:
        return self.costs.nbytes + sum(array.nbytes for array in self.offer_sets)

    @property
    def settings(self) -> dict[str, str]:
        return self.costs.settings

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        return self.costs.bid_prices(time, remaining, rows)

    def summary(self, network: Network) -> Columns:
        return self.costs.summary(network)

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        return self.costs.summary_by_party(network, parties)

    def table(self, network: Network) -> Columns:
        return stacked(self.parts(network))

    def parts(self, network: Network) -> dict[str, Columns]:
        """The rows of the costs; of each product's menu from each time; and of each menu's sets.

        `menu` is the file format's word for a collection of offer sets.
        """
        offer_sets = self.offer_sets
        offer = owners(self.offer_sets.first_item)
        return {
            self.costs.kind: self.costs.table(network),
            "menu": {
                "time": np.repeat(offer_sets.times, offer_sets.group.size).tolist(),
                "product": list(network.products) * offer_sets.times.size,
                "menu": offer_sets.collection[:, offer_sets.group].ravel().tolist(),
            },
            "offer": {
                "menu": owners(offer_sets.first_set)[offer].tolist(),
                "offer": offer.tolist(),
                "product": [network.products[product] for product in offer_sets.product],
                "probability": offer_sets.probability.tolist(),
            },
        }

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        costs, parts = costs_and_parts(network, table, ["menu", "offer"], **settings)
        return cls(costs, offer_sets_from(network, *parts)[0])


def offer_sets_from(network: Network, listed: Sheet, offers: Sheet) -> tuple[OfferSets, Ints]:
    """Return the offer sets of an export, and the row of `offers` that each item is from."""
    times = np.unique(listed.numbers("time"))
    by_product = gather(listed, "menu", time=times, product=network.products)
    known, numbered = np.unique(by_product, return_inverse=True)
    collection, group = np.unique(numbered.reshape(by_product.shape), axis=1, return_inverse=True)
    owner = offers.numbers("menu")
    offer = offers.numbers("offer")
    order = np.lexsort((offer, owner))
    product = offers.places("product", network.products)[order]
    group = group.ravel()
    place = np.searchsorted(known, owner[order]).clip(0, known.size - 1)
    if not np.all(
        (known[place] == owner[order]) & np.any(collection[:, group[product]] == place, axis=0)
    ):
        raise InputError(f"{offers.source}: an offer holds a product that does not have its menu")
    sets, lengths = np.unique(np.column_stack([place, offer[order]]), axis=0, return_counts=True)
    offer_sets = OfferSets(
        times=times,
        group=indices(group),
        collection=indices(collection),
        first_set=starts(np.bincount(ints(sets[:, 0]), minlength=known.size)),
        first_item=starts(lengths),
        product=indices(product),
        probability=floats(offers.numbers("probability", least=0)[order]),
    )
    return offer_sets, order
