"""Prices set at each request: those with the best expected margin over what a sale gives up."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from simrm.errors import InputError
from simrm.inventory.booking import fits
from simrm.inventory.controls.control import (
    Columns,
    Control,
    cost_of,
    stacked,
    step_times,
    steps_within,
)
from simrm.inventory.controls.price_model_tables import MODEL_PARTS, model_from, model_tables
from simrm.inventory.controls.price_table import PriceTable, prices_by_capacity_left
from simrm.inventory.controls.sale_costs import SaleCosts, costs_and_parts, costs_rule
from simrm.inventory.controls.value_function import ValueFunction
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.optimize.pricing.buyers import places_in
from simrm.optimize.pricing.price_model import PriceModel
from simrm.optimize.pricing.responses import Answer, Responses, respond
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet

_NO_ROOM = 1e300
_MOST_TABULATED = 20_000_000


class _Pricing(NamedTuple):
    """The rule keeps its last `answer`, which has the best prices for the mix `answered[0]`."""

    times: Floats
    costs: Any
    step: Indices  # at each of the `times`, the step of the costs
    cell: Indices  # and that of the responses
    group: Ints
    responses: Responses
    answer: Answer
    answered: Ints

    def ask(self, inventory: InventoryState, query: AvailabilityQuery) -> float:
        return _ask(self, inventory, query)

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return query.most * (_ask(self, inventory, query) < np.inf)


@inline
def _ask(rule: _Pricing, inventory: InventoryState, query: AvailabilityQuery) -> float:
    mix = rule.responses.mix[rule.cell[query.step], rule.group[query.product]]
    is_known = rule.answered[0] == mix  # a list asks about the same group again and again
    for product in rule.responses.buyers.products[places_in(rule.responses.buyers, mix)]:
        cost = _NO_ROOM
        if fits(inventory.usage, inventory.ledger.remaining, query.replication, product, 1):
            r, step = query.replication, rule.step[query.step]
            unit = AvailabilityQuery(query.position, r, query.row, step, 0, product, 0.0, 1, 1, 1.0)
            cost = cost_of(rule.costs, inventory, unit, 0)
        is_known &= rule.answer.cost[product] == cost
        rule.answer.cost[product] = cost
    if not is_known:
        respond(rule.responses, mix, rule.answer)
        rule.answered[0] = mix
    return float(rule.answer.price[query.product])


@dataclass(frozen=True, eq=False)
class BestPrice(Control):
    """At each request, this control asks the prices with the best expected margin over its costs.

    `simrm.optimize.PriceOperator` shows how to make one.

    Attributes:
        costs: A `BidPriceTable` or `ValueFunction`, which says what each sale gives up.
        price_model: From `state.forecast.price_model`.

    >>> import simrm
    >>> state = simrm.opening_state("coach")
    >>> control = simrm.BestPrice(simrm.BidPriceTable([[[10]]]), state.forecast.price_model)
    >>> control.simplest(state.network).kind
    'price-table'
    """

    costs: SaleCosts
    price_model: PriceModel

    kind = "best-price"
    asks_prices = True
    setting_names = ()

    def rule(self, network: Network, assigned: Assignment) -> _Pricing:
        model = self.price_model
        if not (isinstance(model, PriceModel) and np.array_equal(model.ranges, network.ranges)):
            raise InputError("give the price_model of a forecast for this network")
        costs = costs_rule(self, self.costs, network, assigned)
        responses = model.responses
        times = np.union1d(costs.times, responses.times)
        return _Pricing(
            times=times,
            costs=costs,
            step=steps_within(costs.times, times),
            cell=steps_within(responses.times, times),
            group=model.at_fares.group,
            responses=responses,
            answer=Answer.blank(model.worth.size),
            answered=ints([-1]),
        )

    def simplest(self, network: Network) -> Control:
        """The same prices as a `PriceTable`, if all products of the `network` use one unit of one
        resource, and the table is not too large; or else itself."""
        costs = self.costs
        if network.capacity.size > 1 or network.usage.units.max() > 1 or not network.capacity[0]:
            return self
        cost_times = step_times(costs.times)
        if isinstance(costs, ValueFunction):
            by_unit = np.diff(floats(costs.values))
        else:
            by_unit = floats(costs.prices)[0]
        responses = self.price_model.responses
        times = np.union1d(cost_times, responses.times[responses.times > cost_times[0]])
        products = len(network.products)
        if by_unit.ndim != 2 or times.size * by_unit.shape[1] * products > _MOST_TABULATED:
            return self
        steps, cells = steps_within(cost_times, times), steps_within(responses.times, times)
        by_step = []
        for step, cell in zip(steps, cells, strict=True):
            cost = np.outer(by_unit[step], np.ones(products))
            by_step.append(self.price_model.best_prices(cost, responses.mix[cell, None])[:, 0])
        return PriceTable(floats(np.transpose(by_step, (2, 0, 1))), times, value=self.value)

    def explain(
        self, rule: _Pricing, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        at_step = query._replace(step=rule.step[query.step])
        priced = self.costs.explain(rule.costs, inventory, at_step)
        return priced | {"reason": "price" if rule.allow(inventory, query) else "off sale"}

    @property
    def nbytes(self) -> int:
        return self.costs.nbytes

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        return self.costs.bid_prices(time, remaining, rows)

    def summary(self, network: Network) -> Columns:
        """The first products' prices with all of the capacity left, and with half and a tenth."""
        rule = self.rule(network, Assignment(indices([0]), indices([0])))
        return prices_by_capacity_left(rule, network, shares=(1, 0.5, 0.1))

    def table(self, network: Network) -> Columns:
        """The rows of the costs, and those of the customers that the prices are set for."""
        return stacked(
            {self.costs.kind: self.costs.table(network)} | model_tables(self.price_model, network)
        )

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        costs, parts = costs_and_parts(network, table, MODEL_PARTS)
        return cls(costs, model_from(network, *parts))
