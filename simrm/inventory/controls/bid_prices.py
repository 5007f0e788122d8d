"""Fixed bid prices: sell when the price covers the cost of what the product uses."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.inventory.controls.control import (
    Columns,
    Control,
    Ties,
    by_row,
    gather,
    nudged,
    row_of,
    step_times,
    tie_slack,
    with_row_axis,
)
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.support import size_limits
from simrm.support.arrays import Floats, Ints, floats
from simrm.tables.sheet import Sheet


class _Costs(NamedTuple):
    times: Floats
    cost: Floats
    slack: float

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        cost: float = self.cost[row_of(self.cost, query), query.product]
        return query.most * (nudged(query.price, self.slack) >= cost)  # no branch to mispredict

    def answers_for_none(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class BidPrices(Control):
    """This control sells when the price covers the sum of one bid price for each unit used.

    Attributes:
        prices: (resources,) or (states, resources).
        ties: `accept` or `reject` a price that equals its cost.

    >>> import simrm
    >>> class Fixed(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.BidPrices([100, 80], ties="reject")
    >>> simrm.compare("two-leg", [Fixed()], replications=10)[0].sales["AB-low"]
    0.0
    """

    prices: ArrayLike
    ties: Ties = "accept"

    kind = "bid-prices"

    def rule(self, network: Network, assigned: Assignment) -> _Costs:
        return _Costs(step_times(None), self._costs(network, assigned), tie_slack(self.ties))

    def _costs(self, network: Network, assigned: Assignment) -> Floats:
        prices = by_row("bid prices", self.prices, (len(network.resources),), assigned)
        return network.usage.cost(prices)

    def explain(
        self, rule: _Costs, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        cost = rule.cost[row_of(rule.cost, query), query.product]
        return {"reason": "bid price", "bid_price": float(cost)}

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        prices, rows = with_row_axis(self.prices, 1, rows)
        return prices[rows]

    def table(self, network: Network) -> Columns:
        prices = floats(self.prices).ravel()
        return {"resource": list(network.resources), "bid_price": prices.tolist()}

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        return cls(gather(table, "bid_price", resource=network.resources), **settings)


@dataclass(frozen=True, eq=False)
class Thresholds(BidPrices):
    """This control sells when the price covers the product's own threshold.

    Attributes:
        prices: The least that a unit must pay; (products,) or (states, products).
        ties: `accept` or `reject` a price that equals it.

    >>> import simrm
    >>> class AtLeast(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.Thresholds([110] * len(state.network.products))
    >>> simrm.compare("two-leg", [AtLeast()], replications=10)[0].sales["AB-low"]
    0.0
    """

    kind = "thresholds"

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        return Control.bid_prices(self, time, remaining, rows)

    def _costs(self, network: Network, assigned: Assignment) -> Floats:
        return by_row("thresholds", self.prices, (len(network.products),), assigned)

    def table(self, network: Network) -> Columns:
        # Files have no infinity, and no fare reaches this.
        prices = np.minimum(floats(self.prices).ravel(), size_limits.AMOUNT**2)
        return {"product": list(network.products), "threshold": prices.tolist()}

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        return cls(gather(table, "threshold", product=network.products), **settings)
