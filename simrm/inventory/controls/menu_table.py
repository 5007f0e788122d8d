"""A menu for every time and state: what to ask, and the least to accept from each size of party."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from simrm.errors import InputError
from simrm.inventory.controls.control import (
    Columns,
    Control,
    Parties,
    nudged,
    spread_out,
    stacked,
    step_times,
    tie_slack,
)
from simrm.inventory.controls.held_words import held_in_words
from simrm.inventory.controls.menu_table_files import table_of, tables_from
from simrm.inventory.controls.price_table import check_prices, if_asked
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network
from simrm.optimize.menus.holdings import Counts
from simrm.optimize.menus.program import MenuSolution
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.budget import afford
from simrm.support.caching import cached_property
from simrm.support.compiler.jit import inline
from simrm.tables.sheet import Sheet

_MOST_SHOWN = 60
_SHOWN_LOADS = 0, 0.3, 0.6, 0.8


class _Menus(NamedTuple):
    """The rule finds a state's row in `row_of`, at its counts times their `strides`.

    The ledger has the units of each product. `memory` has the rest, by replication: the parties
    under each count that holds them, and last the band of the dearest price paid.
    """

    times: Floats
    prices: Floats
    least: Floats
    bands: Floats
    multipliers: Floats
    parties: Ints
    by_party: Ints
    row_of: Ints
    stride_of_unit: Ints  # by product
    stride_of_party: Ints  # by count, what a party adds beyond what its units do
    unit_costs: Floats
    slack: float
    memory: Floats

    def ask(self, inventory: InventoryState, query: AvailabilityQuery) -> float:
        row = _row(self, inventory, query, 0)
        if row < 0:
            return np.inf
        band = int(self.memory[query.position, -1])
        return float(self.prices[query.step, row, band, query.product])

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        price = nudged(query.price + self.unit_costs[query.product], self.slack)
        best, best_margin = 0, 0.0
        for quantity in range(query.least, query.most + 1):
            margin = quantity * (price - _least(self, inventory, query, quantity))
            if margin >= best_margin:
                best, best_margin = quantity, margin
        return best

    def record(self, query: AvailabilityQuery, quantity: float) -> None:
        memory = self.memory[query.position]
        for place in range(self.parties.size):
            count = self.by_party[query.product, place]
            if count >= 0 and self.parties[place] == abs(quantity):
                memory[count] = max(memory[count] + np.sign(quantity), 0)
        price = nudged(query.price + self.unit_costs[query.product], self.slack)
        for band in range(self.bands.size if quantity > 0 else 0):
            if price >= self.bands[band]:
                memory[-1] = max(memory[-1], band)


@inline
def _row(rule: _Menus, inventory: InventoryState, query: AvailabilityQuery, further: int) -> int:
    """The row of the state after so many `further` units of the product; -1 if it has none."""
    place = further * rule.stride_of_unit[query.product]
    for product in range(rule.stride_of_unit.size):
        place += inventory.ledger.sold[query.replication, product] * rule.stride_of_unit[product]
    for count in range(rule.stride_of_party.size):
        place += int(rule.memory[query.position, count]) * rule.stride_of_party[count]
    return int(rule.row_of[place]) if 0 <= place < rule.row_of.size else -1


@inline
def _least(
    rule: _Menus, inventory: InventoryState, query: AvailabilityQuery, quantity: int
) -> float:
    """The least to accept for a unit. A party of a size that has no figure comes one by one."""
    place, sales = 0, quantity
    for listed in range(rule.parties.size):
        if rule.parties[listed] == quantity:
            place, sales = listed, 1
    total, band = 0.0, int(rule.memory[query.position, -1])
    for sale in range(sales):
        row = _row(rule, inventory, query, sale)
        if row < 0:
            return np.inf
        paid = query.price + rule.unit_costs[query.product]
        multiplier = paid / max(rule.prices[query.step, row, band, query.product], 1e-300)
        nearest = 0
        for column in range(1, rule.multipliers.size):
            nearest += 2 * multiplier > rule.multipliers[column - 1] + rule.multipliers[column]
        total += rule.least[query.step, row, band, query.product, place, nearest]
    return total / max(sales, 1)


@dataclass(frozen=True, eq=False)
class MenuTable(Control):
    """This control looks up what to ask and what to accept, by the time and the bookings held.

    Its attributes are those of a `simrm.optimize.MenuSolution`. Make it with `of`.

    Attributes:
        times: When each step begins; (steps,).
        counts: The counts of bookings that make up a state.
        held: Those counts in each state; (states, counts).
        bands: The lower ends of the bands of the dearest price paid so far.
        multipliers: The multiples of the price that have answers of their own.
        prices: What to ask; (steps, states, bands, products). Infinity is off sale.
        least: The least to accept for a unit. It has two more axes, for the size of the party and
            the nearest of the `multipliers`.
        start: The state in which the season opens, only for show.

    >>> import simrm
    >>> simrm.solve("five-class", "menu-dp").control.kind
    'menu-table'
    """

    times: Floats
    counts: Counts
    held: Ints
    bands: Floats
    multipliers: Floats
    prices: Floats
    least: Floats
    start: int = 0

    kind = "menu-table"
    asks_prices = True
    by_state = False
    setting_names = ()

    @classmethod
    def of(cls, solution: MenuSolution) -> Self:
        """The control that follows the `solution` of `simrm.optimize.solve_menus`."""
        return cls(*solution[1:], value=solution.value)

    def rule(self, network: Network, assigned: Assignment) -> _Menus:
        if self._checked.get("for") is not network:  # a lasting table is laid out for every batch
            self._check(network)
            self._checked["for"] = network
        counts, (strides, row_of) = self.counts, self._numbering
        stride_of_unit = ints(counts.by_unit @ strides)
        stride_of_party = np.zeros(strides.size, np.int64)
        product, place = np.nonzero(counts.by_party >= 0)
        count = counts.by_party[product, place]
        stride_of_party[count] = strides[count] - counts.parties[place] * stride_of_unit[product]
        return _Menus(
            times=step_times(self.times),
            prices=floats(self.prices),
            least=floats(self.least),
            bands=floats(self.bands),
            multipliers=floats(self.multipliers),
            parties=ints(counts.parties),
            by_party=ints(counts.by_party),
            row_of=row_of,
            stride_of_unit=stride_of_unit,
            stride_of_party=stride_of_party,
            unit_costs=floats(network.unit_costs),
            slack=tie_slack("accept"),
            memory=np.zeros((assigned.rows.size, strides.size + 1)),
        )

    @cached_property
    def _checked(self) -> dict[str, Network]:
        return {}

    def _check(self, network: Network) -> None:
        counts, products = self.counts, len(network.products)
        shape = len(self.times), len(self.held), len(self.bands), products
        is_whole = (
            self.prices.shape == shape
            and self.least.shape == (*shape, counts.parties.size, len(self.multipliers))
            and counts.by_unit.shape == (products, self.held.shape[1])
            and counts.by_party.shape == (products, counts.parties.size)
            and counts.by_party.max() < self.held.shape[1]
            and self.held.min() >= 0
            and counts.parties[0] == 1
        )
        if not is_whole:
            raise InputError("a menu table must be that of solve_menus for this network")
        check_prices(network, self.prices)

    @cached_property
    def _numbering(self) -> tuple[Ints, Ints]:
        sizes = (self.held.max(axis=0) + 1).tolist()
        afford("the states of a menu table", entries=float(math.prod(sizes)))
        strides = ints([math.prod(sizes[count + 1 :]) for count in range(len(sizes))])
        row_of = np.full(math.prod(sizes), -1)
        row_of[self.held @ strides] = np.arange(len(self.held))
        return strides, row_of

    def counters(self, rule: _Menus) -> Floats:
        return rule.memory

    def explain(
        self, rule: _Menus, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        least = _least(rule, inventory, query, query.least) - rule.unit_costs[query.product]
        if least == np.inf:
            return {"reason": "off sale"}
        return {"reason": "bid price", "bid_price": float(least)}

    def table(self, network: Network) -> Columns:
        arrays = {name: getattr(self, name) for name in MenuSolution._fields}
        return stacked(table_of(MenuSolution(**arrays), network))

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        return cls(*tables_from(network, table)[1:])

    def summary(self, network: Network) -> Columns:
        return self.summary_by_party(network, [self.counts.parties.tolist()] * network.fares.size)

    def summary_by_party(self, network: Network, parties: Parties) -> Columns:
        """In a few states: each price to ask, and the least to accept from each party."""
        steps = spread_out(len(self.times), 6)
        rows = [
            (network.products[product], state, *labels, *map(if_asked, by_step[steps]))
            for row, state in self._some_states(network).items()
            for product in range(min(network.fares.size, _MOST_SHOWN))
            for *labels, by_step in self._figures(network, row, product, parties[product])
        ]
        times = (f"time {self.times[step]:.4g}" for step in steps)
        names = "product", "held", "figure", "party", "pays", *times
        columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
        is_idle = {"party": self.counts.parties.size == 1, "pays": not any(columns["pays"])}
        return {name: column for name, column in columns.items() if not is_idle.get(name)}

    def _figures(
        self, network: Network, row: int, product: int, parties: Sequence[int]
    ) -> Iterator[tuple[str, str, str, Floats]]:
        """Yield a product's figures by step: what each is, and for which party paying what."""
        if network.ranges.low[product] < network.ranges.high[product]:
            yield "price to ask", "any", "", self.prices[:, row, 0, product]
        for place in np.flatnonzero(np.isin(self.counts.parties, parties)):
            party, least = str(self.counts.parties[place]), self.least[:, row, 0, product, place].T
            if np.all(least == least[0]):
                yield "least to accept", party, "", least[0]
                continue
            for multiplier, by_step in zip(self.multipliers.tolist(), least, strict=True):
                yield "least to accept", party, f"{multiplier:.0%} of the price", by_step

    def _some_states(self, network: Network) -> dict[int, str]:
        """Return a few rows, from the opening's to a nearly full one, each with its counts."""
        load = (self.held @ self.counts.need).sum(axis=1)
        later = np.flatnonzero(np.all(self.held >= self.held[self.start], axis=1))
        later = later[np.lexsort((self.held[later].max(axis=1), load[later]))]
        room = load[later].max() - load[self.start]
        loads = load[self.start] + ints(room * floats(_SHOWN_LOADS))
        states = {}
        for row in later[np.searchsorted(load[later], loads)].tolist():
            states[row] = held_in_words(self.counts, self.held[row].tolist())
        return states

    def guide(self) -> list[str]:
        sentences = [
            "Ask the price shown; where there is none, ask the listed fare. Accept an order if it "
            "pays at least the figure for each unit. A dash is off sale.",
            "The column 'held' has the units that are already booked.",
        ]
        if self.bands.size > 1:
            sentences.append(
                f"These figures hold until a unit has sold for {self.bands[1]:,.2f} or more."
            )
        return sentences
