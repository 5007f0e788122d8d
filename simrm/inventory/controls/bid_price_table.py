"""Bid prices by resource, time and remaining capacity."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.inventory.controls.control import (
    Columns,
    Control,
    Parties,
    Ties,
    best_quantity,
    by_row,
    gather,
    level_columns,
    mean_cost,
    row_of,
    spread_out,
    step_at,
    step_times,
    tie_slack,
    times_and_levels,
    with_row_axis,
)
from simrm.inventory.expectation import Expectation, free_units
from simrm.inventory.fractions import span_cost
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints, floats
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet


class _Table(NamedTuple):
    times: Floats
    prices: Floats
    slack: float

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return best_quantity(self, inventory, query)

    def cost(self, inventory: InventoryState, query: AvailabilityQuery, sale: int) -> float:
        return _cost(inventory.expectation, self, inventory, query, sale)


@inline
def _cost(
    expectation: Expectation | None,
    rule: _Table,
    inventory: InventoryState,
    query: AvailabilityQuery,
    sale: int,
) -> float:
    """The sum of the bid prices of the units that a party's sale number `sale` takes."""
    usage = inventory.usage
    remaining = inventory.ledger.remaining
    row = row_of(rule.prices, query)
    top = rule.prices.shape[3]
    cost = 0.0
    for entry in range(usage.start[query.product], usage.start[query.product + 1]):
        resource = usage.resource[entry]
        units = usage.units[entry]
        if expectation is not None:
            span = query.weight * units
            free = free_units(expectation, remaining, query.replication, resource) - sale * span
            prices = rule.prices[row, resource, query.step]
            cost += span_cost(prices, free - span, free) / query.weight
            continue
        left = remaining[query.replication, resource] - sale * units
        beyond = min(max(left - top, 0), units)
        if beyond:
            cost += beyond * rule.prices[row, resource, query.step, top - 1]
        for level in range(left - units, left - beyond):
            cost += rule.prices[row, resource, query.step, level]
    return cost


@dataclass(frozen=True, eq=False)
class BidPriceTable(Control):
    """This control has bid prices that depend on the time, and on the units that remain.

    Attributes:
        prices: `prices[resource, step, x - 1]` is the price of a unit while x remain. The last
            price along x also holds for every larger x, so a width of 1 varies by time alone.
        times: When each step begins; (steps,). By default there is one step.
        ties: `accept` or `reject` a price that equals its cost.

    >>> import simrm
    >>> class KeepsTwo(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.BidPriceTable([[[999, 999, 0]]])
    >>> small = simrm.load_scenario("five-class").scaled(capacity=0.2)  # ten seats
    >>> simrm.compare(small, [KeepsTwo()], replications=10)[0].load_factor
    0.8
    """

    prices: ArrayLike
    times: ArrayLike | None = None
    ties: Ties = "accept"

    kind = "bid-price-table"

    def rule(self, network: Network, assigned: Assignment) -> _Table:
        times = step_times(self.times)
        if np.ndim(self.prices) < 3 or np.shape(self.prices)[-1] == 0:
            raise InputError("a bid-price table must have the axes resource, time and remaining")
        shape = len(network.resources), times.size, np.shape(self.prices)[-1]
        prices = by_row("a bid-price table", self.prices, shape, assigned)
        return _Table(times, prices, tie_slack(self.ties))

    def explain(
        self, rule: _Table, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        return mean_cost(rule, inventory, query)

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        prices, rows = with_row_axis(self.prices, 3, rows)
        levels = np.clip(remaining, 1, prices.shape[3]) - 1
        resources = np.arange(prices.shape[1])
        return floats(prices[rows[:, None], resources, step_at(self.times, time), levels])

    def table(self, network: Network) -> Columns:
        times, prices = self._arrays()
        columns = level_columns("resource", network.resources, times, prices)
        return columns | {"bid_price": prices.ravel().tolist()}

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        times, levels = times_and_levels(table)
        prices = gather(
            table, "bid_price", resource=network.resources, time=times, remaining=levels
        )
        return cls(prices, times, **settings)

    def summary(self, network: Network) -> Columns:
        return self.summary_by_party(network, [[1]] * network.fares.size)

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        """The mean price of the `units` that one sale takes, at some numbers remaining."""
        times, prices = self._arrays()
        usage, width = network.usage, prices.shape[2]
        taken: list[set[int]] = [set() for _ in network.resources]
        for resource, product, units in zip(
            usage.resource, usage.product, usage.units, strict=True
        ):
            taken[resource].update(int(party * units) for party in parties[product] if width > 1)
        tops = np.clip(network.capacity, 1, prices.shape[2])
        places = [
            (i, level + 1, units)
            for i, top in enumerate(tops)
            for level in spread_out(top, 5)[::-1]
            for units in sorted(taken[i]) or [1]
        ]
        columns: Columns = {"resource": [network.resources[i] for i, _, _ in places]}
        if width > 1:
            columns["remaining"] = [left for _, left, _ in places]
        if any(units > 1 for _, _, units in places):
            columns["units"] = [units for _, _, units in places]
        for step in spread_out(times.size, 6):
            columns[f"time {times[step]:.4g}"] = [
                float(prices[i, step, left - units : left].mean()) if units <= left else None
                for i, left, units in places
            ]
        return columns

    def _arrays(self) -> tuple[Floats, Floats]:
        prices = floats(self.prices)
        return step_times(self.times), prices.reshape(prices.shape[-3:])
