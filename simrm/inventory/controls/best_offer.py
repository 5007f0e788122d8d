"""Offer sets chosen at each request: the one whose expected margin over bid prices is best."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from simrm.errors import InputError
from simrm.inventory.booking import (
    Ask,
    Desk,
    Members,
    Queue,
    fits,
    record_nothing,
    serve_requests,
)
from simrm.inventory.controls import bid_price_table, value_function
from simrm.inventory.controls.bid_price_table import BidPriceTable
from simrm.inventory.controls.control import Columns, Control, best_quantity, gather
from simrm.inventory.controls.value_function import ValueFunction
from simrm.model.choice_model import Menus
from simrm.model.network import Network
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints, owners, starts
from simrm.support.jit import inline, kernel
from simrm.tables.sheet import Sheet

Cost = Callable[[Any, Desk, Ask, int], float]


class _Offers(NamedTuple):
    """Group g has the products `members[first_member[g]:first_member[g + 1]]`."""

    times: Floats
    costs: Any
    step: Indices
    cell: Indices
    menus: Menus
    first_member: Indices
    members: Indices
    margin: Floats


@inline
def _about(ask: Ask, step: int, product: int) -> Ask:
    # Compiled code has no `_replace`.
    return Ask(
        ask.member,
        ask.replication,
        ask.row,
        step,
        ask.request,
        product,
        ask.price,
        ask.least,
        ask.most,
    )


@inline
def _best_set(cost: Cost, rule: _Offers, desk: Desk, ask: Ask) -> int:
    """The best set for the group of the product asked for; -1 if none has a margin."""
    menus, group = rule.menus, rule.menus.group[ask.product]
    for product in rule.members[rule.first_member[group] : rule.first_member[group + 1]]:
        rule.margin[product] = -1e300
        if fits(desk.usage, desk.ledger.remaining, ask.replication, product, 1):
            price = cost(rule.costs, desk, _about(ask, rule.step[ask.step], product), 0)
            rule.margin[product] = desk.fares[product] * (1 + 1e-9) + 1e-9 - price
    menu, best, best_margin = menus.menu[rule.cell[ask.step], group], -1, 0.0
    for offer in range(menus.first_set[menu], menus.first_set[menu + 1]):
        margin = 0.0
        for item in range(menus.first_item[offer], menus.first_item[offer + 1]):
            margin += menus.probability[item] * rule.margin[menus.product[item]]
        if margin > best_margin:
            best, best_margin = int(np.int64(offer)), margin
    return best


@inline
def _allow(cost: Cost, rule: _Offers, desk: Desk, ask: Ask) -> int:
    menus, group = rule.menus, rule.menus.group[ask.product]
    offered = rule.first_member[group + 1] - rule.first_member[group] == 1  # no choice to steer
    offer = -1 if offered else _best_set(cost, rule, desk, ask)
    for item in range(menus.first_item[max(offer, 0)], menus.first_item[offer + 1]):
        offered |= menus.product[item] == ask.product
    if not offered:
        return 0
    return best_quantity(cost, rule.costs, desk, _about(ask, rule.step[ask.step], ask.product))


_table_cost, _value_cost = bid_price_table.sale_cost, value_function.sale_cost


@inline
def _allow_by_table(rule: _Offers, desk: Desk, ask: Ask) -> int:
    return _allow(_table_cost, rule, desk, ask)


@inline
def _allow_by_values(rule: _Offers, desk: Desk, ask: Ask) -> int:
    return _allow(_value_cost, rule, desk, ask)


@kernel
def _serve_by_table(rule: _Offers, members: Members, desk: Desk, queue: Queue) -> None:
    serve_requests(_allow_by_table, record_nothing, rule, members, desk, queue)


@kernel
def _serve_by_values(rule: _Offers, members: Members, desk: Desk, queue: Queue) -> None:
    serve_requests(_allow_by_values, record_nothing, rule, members, desk, queue)


@dataclass(frozen=True, eq=False)
class BestOffer(Control):
    """Closes a product that has a margin, if its customers would mostly buy a better one."""

    costs: BidPriceTable | ValueFunction
    menus: Menus

    kind = "best-offer"

    @property
    def _by_table(self) -> bool:
        return isinstance(self.costs, BidPriceTable)

    def serve(self, rule: _Offers, members: Members, desk: Desk, queue: Queue) -> None:
        (_serve_by_table if self._by_table else _serve_by_values)(rule, members, desk, queue)

    def rule(self, network: Network, members: Members) -> _Offers:
        costs, menus = self.costs.rule(network, members), self.menus
        times = np.union1d(costs.times, menus.times)
        step, cell = (
            indices(np.searchsorted(t, times, "right").clip(1) - 1)
            for t in (costs.times, menus.times)
        )
        first_member, order = starts(np.bincount(menus.group)), indices(np.argsort(menus.group))
        return _Offers(times, costs, step, cell, menus, first_member, order, np.empty(order.size))

    def explain(self, rule: _Offers, desk: Desk, ask: Ask) -> dict[str, Any]:
        priced = self.costs.explain(rule.costs, desk, ask._replace(step=rule.step[ask.step]))
        allow = _allow_by_table if self._by_table else _allow_by_values
        steered = priced["bid_price"] <= ask.price and not allow(rule, desk, ask)
        return priced | {"reason": "offer set"} if steered else priced

    @property
    def nbytes(self) -> int:
        return self.costs.nbytes + sum(array.nbytes for array in self.menus)

    @property
    def settings(self) -> dict[str, str]:
        return self.costs.settings

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        return self.costs.bid_prices(time, remaining, rows)

    def summary(self, network: Network) -> Columns:
        return self.costs.summary(network)

    def table(self, network: Network) -> Columns:
        """The rows of the costs; of each product's menu from each time; and of each menu's sets."""
        menus, offer = self.menus, owners(self.menus.first_item)
        parts: dict[str, Columns] = {
            self.costs.kind: self.costs.table(network),
            "menu": {
                "time": np.repeat(menus.times, menus.group.size).tolist(),
                "product": list(network.products) * menus.times.size,
                "menu": menus.menu[:, menus.group].ravel().tolist(),
            },
            "offer": {
                "menu": owners(menus.first_set)[offer].tolist(),
                "offer": offer.tolist(),
                "product": [network.products[product] for product in menus.product],
                "probability": menus.probability.tolist(),
            },
        }
        lengths = {part: len(next(iter(columns.values()))) for part, columns in parts.items()}
        names = dict.fromkeys(name for columns in parts.values() for name in columns)
        return {"part": [part for part in parts for _ in range(lengths[part])]} | {
            name: [cell for part in parts for cell in parts[part].get(name, [""] * lengths[part])]
            for name in names
        }

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        part = table.places("part", [BidPriceTable.kind, ValueFunction.kind, "menu", "offer"])
        kind: Any = BidPriceTable if np.any(part == 0) else ValueFunction
        costs = kind.from_table(network, table.where(part < 2), **settings)
        return cls(costs, _menus(network, table.where(part == 2), table.where(part == 3)))


def _menus(network: Network, listed: Sheet, offers: Sheet) -> Menus:
    times = np.unique(listed.numbers("time"))
    by_product = gather(listed, "menu", time=times, product=network.products)
    known, numbered = np.unique(by_product, return_inverse=True)
    menu, group = np.unique(numbered.reshape(by_product.shape), axis=1, return_inverse=True)
    owner, offer = offers.numbers("menu"), offers.numbers("offer")
    order = np.lexsort((offer, owner))
    product, group = offers.places("product", network.products)[order], group.ravel()
    place = np.searchsorted(known, owner[order]).clip(0, known.size - 1)
    if not np.all(
        (known[place] == owner[order]) & np.any(menu[:, group[product]] == place, axis=0)
    ):
        raise InputError(f"{offers.source}: an offer holds a product that does not have its menu")
    sets, lengths = np.unique(np.column_stack([place, offer[order]]), axis=0, return_counts=True)
    first_set = starts(np.bincount(ints(sets[:, 0]), minlength=known.size))
    probability = floats(offers.numbers("probability", least=0)[order])
    return Menus(
        times,
        indices(group),
        indices(menu),
        first_set,
        starts(lengths),
        indices(product),
        probability,
    )
