"""What every kind of control has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, quote
from simrm.inventory.booking import ONE_SELLER, serve_requests
from simrm.inventory.records import (
    Assignment,
    AvailabilityQuery,
    InventoryState,
    RequestBatch,
    SellerSide,
)
from simrm.model.network import Network
from simrm.support.arrays import Floats, Indices, Ints, floats, indices
from simrm.support.compiler.jit import inline, method
from simrm.tables.sheet import Sheet

Columns = dict[str, list[Any]]
Parties = Sequence[Sequence[int]]
"""For each product, the numbers of it that one request may buy."""
Ties = Literal["accept", "reject"]

# Duals carry rounding error, so a price this close to its cost, in relative terms, is a tie.
_TIE = 1e-9
# `cost_of(rule, inventory, query, sale)` is what a party's sale gives up, counting sales from 0.
cost_of = method("cost")


@dataclass(frozen=True, eq=False)
class Control(ABC):
    """A control is plain data that decides what is on sale. A policy returns a subclass of it.

    A control's arrays may have one more axis in front, with a row for each state of a batch. The
    server checks capacity itself, so no control can oversell.

    Attributes:
        value: The optimizer's objective, only for show.
        allocation: Its planned sales by product, only for show.

    >>> import simrm
    >>> control = simrm.solve("two-leg", "dlp").control
    >>> isinstance(control, simrm.Control), control.kind
    (True, 'bid-prices')
    """

    kind: ClassVar[str]
    by_state: ClassVar[bool] = True
    """Whether its answers depend on time and remaining capacity alone."""
    asks_prices: ClassVar[bool] = False
    setting_names: ClassVar[tuple[str, ...]] = ("ties",)
    value: ArrayLike | None = field(default=None, kw_only=True)
    allocation: ArrayLike | None = field(default=None, kw_only=True)

    @abstractmethod
    def rule(self, network: Network, assigned: Assignment) -> Any:
        """Check the control against the network, and lay it out for the booking loop.

        The rule is a named tuple with the `times` of its steps and the method `allow`. It also has
        `record` if it counts sales, and `ask` if it sets prices. If it `answers_for_none`, it may
        be asked when nothing fits: `most` is then 0, and it must read no table by the units left.
        """

    def serve(
        self, rule: Any, assigned: Assignment, inventory: InventoryState, batch: RequestBatch
    ) -> None:
        """Run the booking loop for a lone seller, compiled together with this rule."""
        side = SellerSide.of(rule, assigned, inventory, batch)
        serve_requests((side,), ONE_SELLER, assigned.replications)

    @abstractmethod
    def explain(
        self, rule: Any, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        """The figures that decide a request, under the name of the `reason`."""

    @abstractmethod
    def table(self, network: Network) -> Columns:
        """The whole control, as columns of equal length."""

    @classmethod
    @abstractmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        """The control that `table` wrote."""

    def recount(self, rule: Any, assigned: Assignment, changes: Floats) -> None:  # noqa: B027
        """Add to its counts what ageing has added to the bookings; (replications, products)."""

    def counters(self, rule: Any) -> Floats:
        """The array in which the rule counts sales, if it does."""
        return np.zeros(0)

    def bid_prices(self, time: float, remaining: Ints, rows: Ints) -> Floats:
        """The price of a unit of each resource in these states, if the control has such a thing."""
        return np.full(remaining.shape, np.nan)

    def summary(self, network: Network) -> Columns:
        """As much of the control as a person wants to read."""
        return self.table(network)

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        """The summary, with a figure for each size of party if the size changes it."""
        return self.summary(network)

    def guide(self) -> list[str]:
        """Sentences on how to follow the summary, where its headers do not say."""
        return []

    @property
    def settings(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in self.setting_names}

    @property
    def nbytes(self) -> int:
        return sum(getattr(getattr(self, f.name), "nbytes", 0) for f in fields(self))


def by_row(what: str, values: ArrayLike, shape: tuple[int, ...], assigned: Assignment) -> Floats:
    """`values` as (rows, *shape), with each row assigned. A single row serves them all."""
    try:
        array = floats(values)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, not {quote(values)}") from None
    array = array[None] if array.shape == shape else array
    if array.shape[1:] != shape or 1 < len(array) != assigned.rows.max(initial=0) + 1:
        raise InputError(f"{what} must have the shape {shape}, not {np.shape(values)}")
    if array.size and getattr(values, "dtype", None) != np.int64 and math.isnan(array.min()):
        raise InputError(f"{what} must not hold NaN")
    return array


@inline
def row_of(values: Floats | Ints | Indices, query: AvailabilityQuery) -> int:
    """The row of an array from `by_row` that answers a query."""
    return min(query.row, len(values) - 1)


def gather(
    table: Sheet, values: str, optional: bool = False, /, **axes: Sequence[str] | Floats
) -> Floats:
    """A column as an array, with an axis for each other column named: its names or its numbers."""
    if not len(table):
        raise InputError(f"{table.source}: there are no rows with a {values}")
    shape = tuple(len(labels) for labels in axes.values())
    places = [
        np.searchsorted(labels, table.numbers(name))
        if isinstance(labels, np.ndarray)
        else table.places(name, labels)
        for name, labels in axes.items()
    ]
    slots = np.ravel_multi_index(places, shape)
    if slots.size != math.prod(shape) or np.bincount(slots).max() > 1:
        raise InputError(
            f"{table.source}: needs exactly one row for each {' and '.join(axes)}, "
            f"{math.prod(shape):,} in all, and has {slots.size:,}; one is missing or repeated"
        )
    gathered = np.empty(slots.size)
    gathered[slots] = table.numbers(values, optional=optional)
    return gathered.reshape(shape)


def times_and_levels(table: Sheet) -> tuple[Floats, Floats]:
    """The axes of a table by `time` and `remaining`."""
    levels = np.unique(table.numbers("remaining"))
    if levels.size == 0 or levels[0] != 1 or levels[-1] != levels.size:
        raise InputError(f"{table.source}: remaining must run 1, 2, 3 and so on")
    return np.unique(table.numbers("time")), levels


def level_columns(axis: str, names: Sequence[str], times: Floats, prices: Floats) -> Columns:
    """The columns that say which name, time and units remaining each of the `prices` is for."""
    owner, step, level = np.indices(prices.shape).reshape(3, -1)
    return {
        axis: [names[number] for number in owner],
        "time": times[step].tolist(),
        "remaining": (level + 1).tolist(),
    }


def stacked(parts: dict[str, Columns]) -> Columns:
    """Several tables as one, with a column that names each row's `part`."""
    lengths = {part: len(next(iter(columns.values()))) for part, columns in parts.items()}
    names = dict.fromkeys(name for columns in parts.values() for name in columns)
    return {"part": [part for part in parts for _ in range(lengths[part])]} | {
        name: [cell for part in parts for cell in parts[part].get(name, [""] * lengths[part])]
        for name in names
    }


def steps_within(step_starts: Floats, times: Floats) -> Indices:
    """The number of the step that holds at each of these times."""
    return indices(np.searchsorted(step_starts, times, "right").clip(1) - 1)


@inline
def query_about(query: AvailabilityQuery, step: int, product: int) -> AvailabilityQuery:
    """`query._replace(step=step, product=product)`, which compiled code cannot call."""
    position, r, row, _, request, _, price, least, most, weight = query
    return AvailabilityQuery(position, r, row, step, request, product, price, least, most, weight)


def step_times(times: ArrayLike | None) -> Floats:
    """When each step of a control begins. The first also holds before its time."""
    if times is None:
        return np.zeros(1)
    steps = floats(times)
    if steps.ndim != 1 or steps.size == 0 or not np.all(np.diff(steps) > 0):
        raise InputError("a control's times must be a list of rising numbers")
    return steps


def step_at(times: ArrayLike | None, time: float) -> int:
    return max(int(np.searchsorted(step_times(times), time, side="right")) - 1, 0)


def with_row_axis(values: ArrayLike, axes: int, rows: Ints) -> tuple[Floats, Ints]:
    """`values` with an axis of rows before its last `axes`, and where to read `rows` in it."""
    array = floats(values)
    array = array.reshape(-1, *array.shape[array.ndim - axes :])
    return array, np.minimum(rows, len(array) - 1)


def spread_out(count: int, most: int) -> list[int]:
    """At most `most` of the numbers below `count`, evenly spread, the first and last among them."""
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, most))})


def choose(what: str, value: str, choices: Any) -> str:
    if value not in choices.__args__:
        raise InputError(
            f"{what} must be one of {', '.join(get_args(choices))}, not {quote(value)}"
        )
    return value


def tie_slack(ties: Ties) -> float:
    return _TIE if choose("ties", ties, Ties) == "accept" else -_TIE


@inline
def nudged(price: float, slack: float) -> float:
    """A price moved just enough to win its ties, or to lose them."""
    return price + slack * (price + 1)


def covers(price: float, cost: float, ties: Ties = "accept", units: int = 1) -> bool:
    """Whether a sale covers its cost, by the rule that the controls use for ties.

    Args:
        price: Of one unit.
        cost: Of the whole sale.
        ties: `accept` or `reject` a price within a relative 1e-9 of its cost.
        units: The size of the party.

    >>> from simrm.policy import covers
    >>> covers(0.3, 0.1 + 0.2), covers(100, 100, ties="reject")
    (True, False)
    """
    return bool(nudged(price, tie_slack(ties)) * units >= cost)


@inline
def best_quantity(rule: Any, inventory: InventoryState, query: AvailabilityQuery) -> int:
    """The quantity with the largest margin over the cost of each sale, unless that is negative."""
    price = nudged(query.price, rule.slack)
    margin = 0.0
    best_margin = 0.0
    best = 0
    for sale in range(query.most):
        margin += price - cost_of(rule, inventory, query, sale)
        if sale + 1 >= query.least and margin >= best_margin:
            best_margin = margin
            best = sale + 1
    return best


def mean_cost(rule: Any, inventory: InventoryState, query: AvailabilityQuery) -> dict[str, Any]:
    """The explanation that goes with `best_quantity`."""
    total = sum(cost_of(rule, inventory, query, sale) for sale in range(query.least))
    return {"reason": "bid price", "bid_price": float(total / query.least)}
