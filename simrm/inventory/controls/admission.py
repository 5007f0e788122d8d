"""Admission probabilities: sell when a coin says so."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.inventory.controls.control import (
    Columns,
    Control,
    by_row,
    gather,
    row_of,
    spread_out,
    step_times,
)
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.support.arrays import Floats, floats
from simrm.support.compiler.jit import inline
from simrm.support.streams import substream, uniform
from simrm.tables.sheet import Sheet


class _Odds(NamedTuple):
    times: Floats
    probability: Floats

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        return query.most * (_coin(inventory, query) < _probability(self, query))  # takes no branch

    def answers_for_none(self) -> bool:
        return True


@inline
def _coin(inventory: InventoryState, query: AvailabilityQuery) -> float:
    return uniform(substream(inventory.coin_keys[query.replication], query.request), query.product)


@inline
def _probability(rule: _Odds, query: AvailabilityQuery) -> float:
    return float(rule.probability[row_of(rule.probability, query), query.step, query.product])


@dataclass(frozen=True, eq=False)
class Admission(Control):
    """This control sells when a coin says so. Probabilities of 0 and 1 make an offer set.

    Attributes:
        probabilities: Of a sale, or flags; (products,), or with `times`, (steps, products).
        times: When each step begins; (steps,).

    >>> import simrm
    >>> class DearOnly(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.Admission(state.network.fares >= 400)
    >>> sales = simrm.compare("five-class", [DearOnly()], replications=10)[0].sales
    >>> [sold > 0 for sold in sales.values()]
    [True, True, False, False, False]
    """

    probabilities: ArrayLike
    times: ArrayLike | None = None

    kind = "admission"
    setting_names = ()

    def rule(self, network: Network, assigned: Assignment) -> _Odds:
        times = step_times(self.times)
        products = len(network.products)
        shape = (products,) if self.times is None else (times.size, products)
        odds = by_row("admission probabilities", self.probabilities, shape, assigned)
        if odds.min() < 0 or odds.max() > 1:
            raise InputError("admission probabilities must lie between 0 and 1")
        return _Odds(times, odds.reshape(-1, times.size, products))

    def explain(
        self, rule: _Odds, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        with np.errstate(over="ignore"):  # the generator wraps around by design
            coin = _coin(inventory, query)
        return {"reason": "admission", "probability": _probability(rule, query), "coin": coin}

    def table(self, network: Network) -> Columns:
        times = step_times(self.times)
        columns: Columns = {"product": list(network.products) * times.size}
        if self.times is not None:
            columns["time"] = np.repeat(times, len(network.products)).tolist()
        return columns | {"probability": floats(self.probabilities).ravel().tolist()}

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        if not table.has("time"):
            return cls(gather(table, "probability", product=network.products))
        times = np.unique(table.numbers("time"))
        return cls(gather(table, "probability", time=times, product=network.products), times)

    def summary(self, network: Network) -> Columns:
        if self.times is None:
            return self.table(network)
        times = step_times(self.times)
        odds = floats(self.probabilities).reshape(times.size, -1)
        return {"product": list(network.products)} | {
            f"time {times[step]:.4g}": odds[step].tolist() for step in spread_out(times.size, 6)
        }
