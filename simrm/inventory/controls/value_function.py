"""A value function: sell when the price covers the value that the sale gives up."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.inventory.controls.control import (
    Columns,
    Control,
    Parties,
    Ties,
    best_quantity,
    by_row,
    gather,
    mean_cost,
    row_of,
    spread_out,
    step_at,
    step_times,
    tie_slack,
    with_row_axis,
)
from simrm.inventory.expectation import Expectation, free_units
from simrm.inventory.fractions import overlap, unit_at
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet


class _Values(NamedTuple):
    """The rule numbers a state as remaining . strides, so a sale of j lowers it by `shift[j]`."""

    times: Floats
    values: Floats
    tops: Ints
    strides: Ints
    shift: Ints
    slack: float

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return best_quantity(self, inventory, query)

    def cost(self, inventory: InventoryState, query: AvailabilityQuery, sale: int) -> float:
        return _cost(inventory.expectation, self, inventory, query, sale)


@inline
def _cost(
    expectation: Expectation | None,
    rule: _Values,
    inventory: InventoryState,
    query: AvailabilityQuery,
    sale: int,
) -> float:
    """V(x) - V(x - A_j), where x is what remains after a party's first `sale` sales of j."""
    if expectation is not None:
        return _cost_between_units(expectation, rule, inventory, query, sale)
    values = rule.values[row_of(rule.values, query), query.step]
    shift = rule.shift[query.product]
    state = -sale * shift
    for resource in range(rule.strides.size):
        state += inventory.ledger.remaining[query.replication, resource] * rule.strides[resource]
    return float(values[state] - values[state - shift])


@inline
def _cost_between_units(
    expectation: Expectation,
    rule: _Values,
    inventory: InventoryState,
    query: AvailabilityQuery,
    sale: int,
) -> float:
    """The cost along each of the product's resources in turn, with the others at whole units."""
    values = rule.values[row_of(rule.values, query), query.step]
    usage = inventory.usage
    remaining = inventory.ledger.remaining
    first = usage.start[query.product]
    end = usage.start[query.product + 1]
    cost = 0.0
    for entry in range(first, end):
        axis = usage.resource[entry]
        state = 0
        high = 0.0
        for resource in range(rule.strides.size):
            free = free_units(expectation, remaining, query.replication, resource)
            for other in range(first, end):
                if usage.resource[other] == resource:
                    free -= (sale + (other < entry)) * query.weight * usage.units[other]
            if resource == axis:
                high = free
            else:
                state += unit_at(free + 0.5, rule.tops[resource] + 1) * rule.strides[resource]
        low = high - query.weight * usage.units[entry]
        units = rule.tops[axis]
        if units == 0:
            return np.inf
        for unit in range(unit_at(low, units), unit_at(high, units) + 1):
            below = state + unit * rule.strides[axis]
            price = values[below + rule.strides[axis]] - values[below]
            cost += overlap(unit, units, low, high) * price
    return cost / query.weight


@dataclass(frozen=True, eq=False)
class ValueFunction(Control):
    """This control sells when the price covers the fall in what the remaining units will earn.

    Attributes:
        values: `values[step, x1, x2, ...]` is what those units will earn after the step's request.
            Each x runs from 0 to its resource's capacity.
        times: When each step begins; (steps,). By default there is one step.
        ties: `accept` or `reject` a price that equals the fall.

    >>> import numpy as np
    >>> import simrm
    >>> class Linear(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.ValueFunction([450 * np.arange(state.network.capacity[0] + 1)])
    >>> sales = simrm.compare("five-class", [Linear()], replications=10)[0].sales
    >>> [sold > 0 for sold in sales.values()]
    [True, False, False, False, False]
    """

    values: ArrayLike
    times: ArrayLike | None = None
    ties: Ties = "accept"

    kind = "value-function"

    def rule(self, network: Network, assigned: Assignment) -> _Values:
        times = step_times(self.times)
        sizes = (network.capacity + 1).tolist()
        values = by_row("a value function", self.values, (times.size, *sizes), assigned)
        strides = ints(values.strides[2:]) // values.itemsize
        flat = values.reshape(len(values), times.size, -1)
        tops, shift = ints(network.capacity), ints(network.usage.cost(strides))
        return _Values(times, flat, tops, strides, shift, tie_slack(self.ties))

    def explain(
        self, rule: _Values, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        return mean_cost(rule, inventory, query)

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        values, rows = with_row_axis(self.values, 1 + remaining.shape[1], rows)
        now = values[:, step_at(self.times, time)]
        units = np.eye(remaining.shape[1], dtype=int)
        less_one = [now[rows, *np.maximum(remaining - unit, 0).T] for unit in units]
        return floats((now[rows, *remaining.T] - less_one).T)

    def table(self, network: Network) -> Columns:
        times = step_times(self.times)
        states = _state_names(network)
        return {
            "time": [time for time in times.tolist() for _ in states],
            "remaining": states * times.size,
            "value": floats(self.values).ravel().tolist(),
        }

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        times = np.unique(table.numbers("time"))
        sizes = network.capacity + 1
        # A table too short for the network fails on its first unknown state.
        states = _state_names(network, most=len(table) + 1)
        values = gather(table, "value", time=times, remaining=states)
        return cls(values.reshape(times.size, *sizes), times, **settings)

    def summary(self, network: Network) -> Columns:
        return self.summary_by_party(network, [[1]] * network.fares.size)

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        """What each unit must pay at full capacity, and at half and a tenth of it."""
        times = step_times(self.times)
        usage = network.usage
        values = floats(self.values).reshape(times.size, *network.capacity + 1)
        steps = spread_out(times.size, 6)
        columns: Columns = {"product": [], "remaining": [], "party": []}
        sales = [(product, party) for product, sizes in enumerate(parties) for party in sizes]
        for share, (product, party) in itertools.product((1, 0.5, 0.1), sales):
            state = ints(np.ceil(network.capacity * share))
            after = state.copy()
            entries = usage.entries(product)
            after[usage.resource[entries]] -= party * usage.units[entries]
            columns["product"].append(network.products[product])
            columns["remaining"].append(_state_name(network, state.tolist()))
            columns["party"].append(party)
            for step in steps:
                cost = values[step, *state] - values[step, *after] if after.min() >= 0 else None
                columns.setdefault(f"time {times[step]:.4g}", []).append(
                    cost and float(cost) / party
                )
        if max(columns["party"]) == 1:
            del columns["party"]
        return columns


def _state_name(network: Network, state: list[int] | tuple[int, ...]) -> str:
    return " ".join(f"{name}={units}" for name, units in zip(network.resources, state, strict=True))


def _state_names(network: Network, most: int | None = None) -> list[str]:
    levels = (range(min(units + 1, most or units + 1)) for units in network.capacity.tolist())
    return [_state_name(network, x) for x in itertools.islice(itertools.product(*levels), most)]
