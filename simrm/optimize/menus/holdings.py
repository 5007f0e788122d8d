"""The states of the exact program: how many bookings of each kind the seller holds.

Where bookings always last, the units sold of each resource are the whole state. Otherwise the
state counts the bookings that would go together: by itinerary, chances to last, and size of party.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.optimize.menus.lifetimes import Lifetimes
from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Floats, Ints, floats, ints, spans
from simrm.support.caching import cached_property
from simrm.support.numerics import special

_MOST_STATES = 200_000
_MOST_IN_BOX = 10_000_000
# The ways in which more bookings than this can last would overflow a float.
_MOST_THINNED = 1000


class Counts(NamedTuple):
    """These are the counts that make up a state, with their `names`.

    A unit of a product adds its row of `by_unit`. But a party of `parties[k]` units adds one to the
    count `by_party[product, k]`, unless that is -1. One of each count takes its row of `need`.
    """

    names: tuple[str, ...]
    need: Ints
    by_unit: Ints
    parties: Ints
    by_party: Ints

    def of_sale(self, product: int, quantity: int) -> Ints:
        """Return what a sale of so many units adds to each count."""
        counts = self.by_party[product, self.parties == quantity]
        if counts.size and counts[0] >= 0:
            return ints(np.arange(len(self.names)) == counts[0])
        return ints(quantity * self.by_unit[product])


def party_sizes(model: MenuModel) -> Ints:
    """Return the numbers of units that a sale can be for. One is always among them."""
    orders = [market.orders for market in model.markets]
    sizes = {q for of in orders for kind in range(of.size.size) for q in of.quantities(kind)}
    return ints(sorted({1, *sizes}))


def _need(model: MenuModel) -> Ints:
    usage = model.network.usage
    need = np.zeros((usage.products, usage.resources), np.int64)
    need[usage.product, usage.resource] = usage.units
    return need


def counts_by_resource(model: MenuModel) -> Counts:
    network, parties = model.network, party_sizes(model)
    whole = np.full((network.fares.size, parties.size), -1)
    each = np.eye(network.capacity.size, dtype=np.int64)
    return Counts(network.resources, each, _need(model), parties, whole)


def counts_by_kind(model: MenuModel, kind: Ints, by_party: bool) -> Counts:
    """Count the units of each `kind` of product; with `by_party`, each size of party apart."""
    network, parties, need = model.network, party_sizes(model), _need(model)
    _, example, kind = np.unique(kind, return_index=True, return_inverse=True)
    names = [
        "/".join(network.products[product] for product in np.flatnonzero(kind == number))
        for number in range(example.size)
    ]
    needs = list(need[example])
    party_count = np.full((example.size, parties.size), -1)
    for market in model.markets if by_party else []:
        orders = market.orders
        sizes = {q for order in range(orders.size.size) for q in orders.quantities(order)} - {1}
        for number in np.unique(kind[market.products]):
            for place in np.searchsorted(parties, sorted(sizes)):
                if party_count[number, place] < 0:
                    party_count[number, place] = len(names)
                    names.append(f"{names[number]} in parties of {parties[place]}")
                    needs.append(parties[place] * needs[number])
    by_unit = np.eye(len(names), dtype=np.int64)[kind]
    return Counts(tuple(names), ints(needs), by_unit, parties, party_count[kind])


@dataclass(frozen=True, eq=False)
class Holdings:
    """These are all the states in which the `counts` fit the `level` of each resource."""

    model: MenuModel
    counts: Counts
    level: Ints
    lifetimes: Lifetimes

    @cached_property
    def sizes(self) -> Ints:
        """By count, how many values it can have."""
        need = self.counts.need
        fits = np.where(need > 0, self.level // np.maximum(need, 1), self.level.max())
        return ints(fits.min(axis=1) + 1)

    @cached_property
    def held(self) -> Ints:
        """The counts in each state; (states, counts)."""
        is_small = math.prod(self.sizes.tolist()) <= _MOST_IN_BOX
        may_go = min(self.lifetimes.survival.min(initial=1), self.lifetimes.show_rate.min()) < 1
        is_small &= not may_go or self.sizes.max() <= _MOST_THINNED
        held, load = np.zeros((1, 0), np.int64), np.zeros((1, self.level.size), np.int64)
        for size, need in zip(self.sizes, self.counts.need, strict=True):
            if not is_small or len(held) * size > 5 * _MOST_STATES:
                raise UnsupportedError(
                    "too large: the exact program has too many states; use menu-decomposition"
                )
            loads = load[:, None] + np.arange(size)[:, None] * need
            state, count = np.nonzero(np.all(loads <= self.level, axis=2))
            held, load = np.column_stack([held[state], count]), loads[state, count]
        return ints(held)

    @cached_property
    def _in_box(self) -> Ints:
        return ints(np.ravel_multi_index(tuple(self.held.T), self.sizes))

    def _number_of(self, held: Ints) -> Ints:
        """Return the number of each row's state, or -1 if it does not fit."""
        fits = np.all(held @ self.counts.need <= self.level, axis=1)
        in_box = np.ravel_multi_index(tuple(held.T), self.sizes, mode="clip")
        return np.where(fits, np.searchsorted(self._in_box, in_box), -1)

    def after(self, product: int, quantity: int) -> Ints:
        """Return by state the state after a sale, or -1 if there is no room for it."""
        return self._number_of(self.held + self.counts.of_sale(product, quantity))

    @cached_property
    def start(self) -> int:
        units = self.model.opening.units(len(self.counts.by_unit))
        return int(self._number_of((units @ self.counts.by_unit)[None])[0])

    @cached_property
    def _product_of_count(self) -> Ints:
        """A product whose bookings each count holds."""
        counts = self.counts
        product = counts.by_unit.argmax(axis=0)
        rows, places = np.nonzero(counts.by_party >= 0)
        product[counts.by_party[rows, places]] = rows
        return ints(product)

    def thinned(self, values: Floats, lasting: Floats, forward: bool = False) -> Floats:
        """Return the mean of `values`, (..., states), once some bookings have gone.

        Each lasts with its product's chance. Going `forward`, the values are chances of states.
        """
        chances = lasting[self._product_of_count]
        flat = values.reshape(-1, values.shape[-1]).T
        for count in np.flatnonzero(chances < 1).tolist():
            moves, pairs = self._losses(count)
            moves.data = _binomial(int(self.sizes[count]), float(chances[count])).ravel()[pairs]
            flat = (moves.T if forward else moves) @ flat
        return floats(flat.T).reshape(values.shape)

    @cached_property
    def _losses(self) -> Callable[[int], tuple[Any, Ints]]:
        """For a count, gives a sparse matrix from each state to those with fewer under that count;
        and for each of its entries, the place of its chance in `_binomial`."""
        from scipy import sparse

        @functools.cache
        def losses(count: int) -> tuple[Any, Ints]:
            held, size = self.held[:, count], int(self.sizes[count])
            state, left = np.repeat(np.arange(held.size), held + 1), spans(0 * held, held + 1)
            stride = math.prod(self.sizes[count + 1 :].tolist())
            after = np.searchsorted(
                self._in_box, self._in_box[state] - (held[state] - left) * stride
            )
            rows = np.zeros(after.size), after, np.append(0, np.cumsum(held + 1))
            return sparse.csr_array(rows, (held.size, held.size)), held[state] * size + left

        return losses

    @property
    def losses(self) -> float:
        """How many ways there are, over all states, for one count to fall."""
        return float((self.held + 1).sum())

    def at_departure(self) -> Floats:
        """Return minus the expected cost of denied service, in each state."""
        network = self.model.network
        excess = self.held @ self.counts.need - network.capacity
        absent, chances = self.model.no_show_counts or (np.zeros(1), np.ones(1))
        denied = np.maximum(excess - absent[:, None, None], 0)
        costs = chances @ network.cost_of_denying(denied).sum(axis=2)
        # Each sale has allowed for a full house's share of a table's no-shows. This is the rest.
        on_hand = excess[:, 0] + network.capacity[0]
        allowed = max((market.absent_share for market in self.model.markets), default=0) * on_hand
        refund = np.mean(network.fares * network.no_show_refunds - network.unit_costs)
        costs += refund * (chances @ np.minimum(absent[:, None], on_hand) - allowed)
        return self.thinned(-costs, self.lifetimes.show_rate)


def _binomial(size: int, chance: float) -> Floats:
    """Row n has the chances that 0, 1 and so on of n bookings last."""
    ways, gone = _ways(size)
    counts = np.arange(size)
    return floats(ways * chance**counts * ((1 - chance) ** counts)[gone])


@functools.lru_cache(maxsize=32)
def _ways(size: int) -> tuple[Floats, Ints]:
    """Return at [n, k] in how many ways k of n bookings can last, and n - k."""
    held = np.arange(size)
    gone = (held[:, None] - held).clip(0)
    log_factorials = special.gammaln(held + 1)
    return np.tril(np.exp(log_factorials[:, None] - log_factorials - log_factorials[gone])), gone
