"""Admission probabilities: sell when a coin says so."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.inventory.booking import Ask, Desk, Members, Queue, record_nothing, serve_requests
from simrm.inventory.controls.control import (
    Columns,
    Control,
    by_row,
    gather,
    row_of,
    spread_out,
    step_times,
)
from simrm.model.network import Network
from simrm.support.arrays import Floats, floats
from simrm.support.jit import inline, kernel
from simrm.support.streams import substream, uniform
from simrm.tables.sheet import Sheet


class _Odds(NamedTuple):
    times: Floats
    probability: Floats


@inline
def _coin(desk: Desk, ask: Ask) -> float:
    return uniform(substream(desk.coin_keys[ask.replication], ask.request), ask.product)


@inline
def _probability(rule: _Odds, ask: Ask) -> float:
    return float(rule.probability[row_of(rule.probability, ask), ask.step, ask.product])


@inline
def _allow(rule: _Odds, desk: Desk, ask: Ask) -> int:
    return ask.most * (_coin(desk, ask) < _probability(rule, ask))


@kernel
def _serve(rule: _Odds, members: Members, desk: Desk, queue: Queue) -> None:
    serve_requests(_allow, record_nothing, rule, members, desk, queue)


@dataclass(frozen=True, eq=False)
class Admission(Control):
    """The probability of admitting a request, by product; or by step and product, with `times`.

    Probabilities of 0 and 1, or False and True, make an offer set.
    """

    probabilities: ArrayLike
    times: ArrayLike | None = None

    kind = "admission"
    setting_names = ()
    serve = staticmethod(_serve)

    def rule(self, network: Network, members: Members) -> _Odds:
        times, products = step_times(self.times), len(network.products)
        shape = (products,) if self.times is None else (times.size, products)
        odds = by_row("admission probabilities", self.probabilities, shape, members)
        if odds.min() < 0 or odds.max() > 1:
            raise InputError("admission probabilities must lie between 0 and 1")
        return _Odds(times, odds.reshape(-1, times.size, products))

    def explain(self, rule: _Odds, desk: Desk, ask: Ask) -> dict[str, Any]:
        with np.errstate(over="ignore"):  # the generator wraps around by design
            coin = _coin(desk, ask)
        return {"reason": "admission", "probability": _probability(rule, ask), "coin": coin}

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
