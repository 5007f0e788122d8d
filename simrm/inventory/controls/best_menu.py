"""Menus chosen at each request: the one with the best margin over what its sales give up."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from simrm.errors import InputError
from simrm.inventory.booking import fits
from simrm.inventory.controls.best_offer import BestOffer, offer_sets_from
from simrm.inventory.controls.bid_price_table import BidPriceTable
from simrm.inventory.controls.control import Columns, Parties, best_quantity, cost_of, query_about
from simrm.inventory.controls.price_table import check_prices, prices_by_capacity_left
from simrm.inventory.controls.sale_costs import costs_and_parts
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.optimize.menus.decomposing import MenuTables
from simrm.support.arrays import Floats, floats, indices, owners
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet

_NO_ROOM = 1e200


class _Menus(NamedTuple):
    """The rule is that of the `offers`, with each item's price and each menu's takings."""

    times: Floats
    offers: Any
    prices: Floats
    takings: Floats

    def ask(self, inventory: InventoryState, query: AvailabilityQuery) -> float:
        return _ask(self, inventory, query)

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        if _ask(self, inventory, query) == np.inf:
            return 0
        at_step = query_about(query, self.offers.step[query.step], query.product)
        return best_quantity(self.offers.costs, inventory, at_step)


@inline
def _ask(rule: _Menus, inventory: InventoryState, query: AvailabilityQuery) -> float:
    """The product's price on the best menu of its market; infinity if it is not on that menu."""
    offers, sets = rule.offers, rule.offers.offer_sets
    market, cost = sets.group[query.product], rule.offers.margin
    r, step = query.replication, offers.step[query.step]
    for product in offers.products[offers.first_product[market] : offers.first_product[market + 1]]:
        cost[product] = _NO_ROOM
        if fits(inventory.usage, inventory.ledger.remaining, r, product, 1):
            unit = AvailabilityQuery(query.position, r, query.row, step, 0, product, 0.0, 1, 1, 1.0)
            cost[product] = cost_of(offers.costs, inventory, unit, 0)
    collection = sets.collection[offers.cell[query.step], market]
    best_margin, best_price = 0.0, np.inf
    for menu in range(sets.first_set[collection], sets.first_set[collection + 1]):
        margin, price = rule.takings[menu], np.inf
        for item in range(sets.first_item[menu], sets.first_item[menu + 1]):
            margin -= sets.probability[item] * cost[sets.product[item]]
            if sets.product[item] == query.product:
                price = rule.prices[item]
        if margin > best_margin:
            best_margin, best_price = margin, price
    return float(best_price)


@dataclass(frozen=True, eq=False)
class BestMenu(BestOffer):
    """At each request, this control shows the menu with the best expected margin over its costs.

    It is a `BestOffer` whose sets have prices. A party is accepted if it covers its own costs too.
    Make it with `of`.

    Attributes:
        costs: A `BidPriceTable` or `ValueFunction`, which says what each sale gives up.
        offer_sets: The products of each menu, and the chance that each is bought and lasts.
        prices: The price of each of those items.
        takings: What each menu takes from a customer.

    >>> import simrm
    >>> simrm.solve("parallel-flights", "menu-decomposition").control.kind
    'best-menu'
    """

    prices: Floats
    takings: Floats

    kind = "best-menu"
    asks_prices = True

    @classmethod
    def of(cls, tables: MenuTables) -> Self:
        """The control that follows the `tables` of `simrm.optimize.decompose_menus`."""
        return cls(BidPriceTable(tables.bid_prices, tables.times), *tables[2:])

    def rule(self, network: Network, assigned: Assignment) -> Any:
        offers, sets = super().rule(network, assigned), self.offer_sets
        prices, takings = floats(self.prices), floats(self.takings)
        if prices.shape != sets.product.shape or takings.size != sets.first_item.size - 1:
            raise InputError("a best menu needs a price for each item, and takings for each set")
        ranges = network.ranges.take(sets.product.astype(np.int64))
        for item in np.flatnonzero(~ranges.permits(prices))[:1000]:
            is_item = np.arange(network.fares.size) == sets.product[item]
            check_prices(network, np.where(is_item, prices[item], np.inf))
        return _Menus(offers.times, offers, prices, takings)

    def explain(
        self, rule: Any, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        at_step = query._replace(step=rule.offers.step[query.step])
        priced = self.costs.explain(rule.offers.costs, inventory, at_step)
        return priced | {"reason": "off sale"} if rule.ask(inventory, query) == np.inf else priced

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        return self.summary(network)

    def summary(self, network: Network) -> Columns:
        """The first products' prices with all of the capacity left, and with less."""
        rule = self.rule(network, Assignment(indices([0]), indices([0])))
        return prices_by_capacity_left(rule, network, shares=(1, 0.6, 0.3, 0.1))

    def guide(self) -> list[str]:
        return [
            "These are the prices to ask; a dash is off sale. A party must also cover the bid "
            "prices of all the units that it takes, which an export holds."
        ]

    def parts(self, network: Network) -> dict[str, Columns]:
        parts = super().parts(network)
        takings = self.takings[owners(self.offer_sets.first_item)]
        parts["offer"] |= {"price": self.prices.tolist(), "value": takings.tolist()}
        return parts

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        costs, (menus, offers) = costs_and_parts(network, table, ["menu", "offer"], **settings)
        sets, order = offer_sets_from(network, menus, offers)
        takings = offers.numbers("value")[order][sets.first_item[:-1]]
        return cls(costs, sets, floats(offers.numbers("price", least=0)[order]), floats(takings))
