"""Prices by product, time and remaining capacity."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, quote
from simrm.inventory.controls.control import (
    Columns,
    Control,
    by_row,
    gather,
    level_columns,
    row_of,
    spread_out,
    step_times,
    times_and_levels,
)
from simrm.inventory.expectation import Expectation, free_units
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState, Ledger
from simrm.model.network import Network
from simrm.support.arrays import Floats, floats, ints
from simrm.support.caching import cached_property
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet

_MOST_SHOWN = 60


class _Prices(NamedTuple):
    times: Floats
    prices: Floats

    def ask(self, inventory: InventoryState, query: AvailabilityQuery) -> float:
        return _ask(inventory.expectation, self, inventory, query)

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return query.most * (_ask(inventory.expectation, self, inventory, query) < np.inf)


@inline
def _ask(
    expectation: Expectation | None,
    rule: _Prices,
    inventory: InventoryState,
    query: AvailabilityQuery,
) -> float:
    """The table's price for the number of sales that would still fit."""
    usage = inventory.usage
    remaining = inventory.ledger.remaining
    sales = rule.prices.shape[3]
    for entry in range(usage.start[query.product], usage.start[query.product + 1]):
        resource = usage.resource[entry]
        left = remaining[query.replication, resource]
        if expectation is not None:
            left = int(free_units(expectation, remaining, query.replication, resource) + 0.5)
        if left < sales * usage.units[entry]:
            sales = left if usage.units[entry] == 1 else left // usage.units[entry]
    row = row_of(rule.prices, query)
    return float(rule.prices[row, query.product, query.step, max(sales, 1) - 1])


@dataclass(frozen=True, eq=False)
class PriceTable(Control):
    """This control asks a price that depends on the time, and on how many more sales would fit.

    Attributes:
        prices: `prices[product, step, x - 1]` is asked while x more fit; the last along x also
            holds for every larger x. Without `times`, (products,) will do. Each must be in its
            product's `price_range` or be its fare; infinity takes it off sale.
        times: When each step begins; (steps,). By default there is one step.

    >>> import simrm
    >>> class LastFiveDearer(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.PriceTable([[[60] * 5 + [30]]])
    >>> simrm.compare("coach", [LastFiveDearer()], replications=10)[0].revenue.mean > 0
    True
    """

    prices: ArrayLike
    times: ArrayLike | None = None

    kind = "price-table"
    asks_prices = True
    setting_names = ()

    def rule(self, network: Network, assigned: Assignment) -> _Prices:
        times = step_times(self.times)
        products = len(network.products)
        is_flat = self.times is None and np.ndim(self.prices) < 3
        levels = 1 if is_flat else max((1, *np.shape(self.prices)[-1:]))
        shape = products, times.size, levels
        prices = by_row("prices", self.prices, shape[:1] if is_flat else shape, assigned)
        prices = prices.reshape(-1, *shape)
        if self._checked.get("for") is not network:  # a lasting table is laid out for every batch
            check_prices(network, np.moveaxis(prices, 1, -1))
            self._checked["for"] = network
        return _Prices(times, prices)

    @cached_property
    def _checked(self) -> dict[str, Network]:
        return {}

    def explain(
        self, rule: _Prices, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        return {"reason": "price" if rule.allow(inventory, query) else "off sale"}

    def _arrays(self, network: Network) -> tuple[Floats, Floats]:
        times = step_times(self.times)
        return times, floats(self.prices).reshape(len(network.products), times.size, -1)

    def table(self, network: Network) -> Columns:
        """A product that is off sale has no price."""
        times, prices = self._arrays(network)
        cells = [price if price < np.inf else "" for price in prices.ravel().tolist()]
        return level_columns("product", network.products, times, prices) | {"price": cells}

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        times, levels = times_and_levels(table)
        prices = gather(
            table, "price", True, product=network.products, time=times, remaining=levels
        )
        return cls(np.where(np.isnan(prices), np.inf, prices), times)

    def summary(self, network: Network) -> Columns:
        times, prices = self._arrays(network)
        usage = network.usage
        fit = np.minimum.reduceat(network.capacity[usage.resource] // usage.units, usage.start[:-1])
        tops = np.clip(fit, 1, prices.shape[2])
        places = [(j, level) for j, top in enumerate(tops) for level in spread_out(top, 5)[::-1]]
        columns: Columns = {"product": [network.products[j] for j, _ in places]}
        if prices.shape[2] > 1:
            columns["remaining"] = [level + 1 for _, level in places]
        for step in spread_out(times.size, 6):
            name = f"time {times[step]:.4g}" if times.size > 1 else "price"
            columns[name] = [if_asked(prices[j, step, x]) for j, x in places]
        return columns


def prices_by_capacity_left(rule: Any, network: Network, shares: tuple[float, ...]) -> Columns:
    """What a rule asks for the first products, with these shares of every resource left."""
    columns: Columns = {"product": [], "capacity_left": []}
    for share in shares:
        remaining = ints(np.ceil([network.capacity * share]))
        ledger = Ledger.opening(network, 1)._replace(remaining=remaining)
        inventory = InventoryState(
            network.usage, network.fares, network.refunds, np.zeros(1, np.uint64), ledger
        )
        for product, name in enumerate(network.products[:_MOST_SHOWN]):
            columns["product"].append(name)
            columns["capacity_left"].append(f"{share:.0%}")
            for step in spread_out(rule.times.size, 6):
                price = rule.ask(inventory, AvailabilityQuery.lone(product, units=1, step=step))
                columns.setdefault(f"time {rule.times[step]:.4g}", []).append(if_asked(price))
    return columns


def if_asked(price: float) -> float | None:
    return float(price) if price < np.inf else None


def check_prices(network: Network, prices: Floats) -> None:
    """Raise an `InputError` unless these prices may be asked; (..., products)."""
    permitted = network.ranges.permits(prices) | (prices == network.fares)
    if permitted.all():
        return
    place = np.unravel_index(permitted.argmin(), prices.shape)
    low, high, step = (column[place[-1]] for column in network.ranges)
    steps = f", in steps of {step:g}" if step else ""
    may = f"its range is {low:g} to {high:g}{steps}" if low < high else f"it can only be {low:g}"
    raise InputError(
        f"{prices[place]:g} cannot be asked for {quote(network.products[place[-1]])}; {may}. "
        "network.nearest_prices gives prices that can"
    )
