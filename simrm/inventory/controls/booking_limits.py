"""Nested booking limits.

A nest is a set of classes that share units; by default each resource is one. Within a nest the
limits give the order: a class with a higher limit may use whatever a lower one may, and products
with equal limits form one bucket. Limits count the units sold since the control was set.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, quote, unknown
from simrm.inventory.controls.control import Columns, Control, by_row, choose, row_of, step_times
from simrm.inventory.records import Assignment, AvailabilityQuery, InventoryState
from simrm.model.network import Network, Usage
from simrm.support.arrays import Floats, Indices, Ints, floats, indices, ints, starts
from simrm.support.compiler.jit import inline, kernel
from simrm.support.numerics.sorting import shell_sort
from simrm.tables.sheet import Sheet

Nesting = Literal["standard", "theft"]

_UNLIMITED = 2.0**53
_COUNTED = 8  # the most limits for each class at which counting beats sorting


class Nests(NamedTuple):
    """Nests are sets of classes that share units, where those sets are not the resources.

    Attributes:
        names: One for each nest.
        usage: The units that a sale of each product counts in each nest.

    >>> import simrm
    >>> class FewCheap(simrm.Policy):
    ...     def control(self, state):
    ...         cheap = state.network.fares <= 100
    ...         nests = simrm.Nests(("dear", "cheap"), simrm.Usage.one_each(cheap, 2))
    ...         return simrm.Limits([5 if is_cheap else 999 for is_cheap in cheap], nests=nests)
    >>> sales = simrm.compare("two-leg", [FewCheap()], replications=10)[0].sales
    >>> round(sales["AB-low"] + sales["BC-low"])
    5
    """

    names: tuple[str, ...]
    usage: Usage


class _Buckets(NamedTuple):
    """The rule keeps what is `left` of each bucket's limit, by replication."""

    times: Floats
    nests: Usage
    first: Indices  # each nest's first bucket, which has its highest limit
    bucket: Indices  # by row and entry
    left: Floats
    theft: bool

    def allow(self, inventory: InventoryState, query: AvailabilityQuery) -> int:
        quantity = _available(self, query)
        return quantity if quantity >= query.least else 0

    def record(self, query: AvailabilityQuery, quantity: float) -> None:
        _record(self, query, quantity)


@inline
def _available(rule: _Buckets, query: AvailabilityQuery) -> int:
    """The sales that every limit from the top of each nest down to the product's still allows."""
    nests = rule.nests
    most = query.most
    for entry in range(nests.start[query.product], nests.start[query.product + 1]):
        bucket = rule.bucket[row_of(rule.bucket, query), entry]
        left = rule.left[query.position, bucket]
        for higher in range(rule.first[nests.resource[entry]], bucket):
            left = min(left, rule.left[query.position, higher])
        # Where bookings count by their chances, a limit is met to the nearest one.
        left += query.weight * 0.499
        if left < most * query.weight * nests.units[entry]:
            most = int(left / (query.weight * nests.units[entry])) if left > 0 else 0
    return most


@inline
def _record(rule: _Buckets, query: AvailabilityQuery, quantity: float) -> None:
    nests = rule.nests
    if quantity == 0:
        return
    for entry in range(nests.start[query.product], nests.start[query.product + 1]):
        nest = nests.resource[entry]
        sold_in = rule.bucket[row_of(rule.bucket, query), entry]
        end = rule.first[nest + 1] if rule.theft else np.uint32(sold_in + 1)
        for bucket in range(rule.first[nest], end):
            rule.left[query.position, bucket] -= quantity * nests.units[entry]


@kernel
def _recount(rule: _Buckets, assigned: Assignment, changes: Floats, sums: Floats) -> None:
    """Do what `_record` would for each change, but sum by bucket and pass up each nest once."""
    nests = rule.nests
    for position in range(assigned.replications.size):
        change = changes[assigned.replications[position]]
        bucket = rule.bucket[min(assigned.rows[position], len(rule.bucket) - 1)]
        for product in range(change.size):
            if change[product]:
                for entry in range(nests.start[product], nests.start[product + 1]):
                    sums[bucket[entry]] += change[product] * nests.units[entry]
        left = rule.left[position]
        for nest in range(rule.first.size - 1):
            first = np.int64(rule.first[nest])
            end = np.int64(rule.first[nest + 1])
            below = 0.0
            for number in range(end - 1, first - 1, -1):
                below += sums[np.uint64(number)]
                sums[np.uint64(number)] = 0
                left[np.uint64(number)] -= 0 if rule.theft else below
            for number in range(first, end if rule.theft else first):
                left[number] -= below


@kernel
def _rank(
    start: Indices,
    entries: Indices,
    limits: Floats,
    ranked: Floats,
    bucket: Indices,
    first: Indices,
    order: Indices,
) -> None:
    """Number each nest's buckets from its highest limit, into `bucket` and `first`.

    From `start[nest]`, `ranked` gets the buckets' limits, and then -1 if there is room.
    """
    for nest in range(start.size - 1):
        low = start[nest]
        high = start[nest + 1]
        first[nest + 1] = first[nest]
        for row in range(len(limits)):
            whole = ranked[row]
            buckets = bucket[row]
            highest = 0.0
            for place in range(low, high):
                limit = min(max(limits[row, entries[place]], 0.0), _UNLIMITED)
                whole[place] = np.floor(limit + 1e-9)
                highest = max(highest, whole[place])
            if highest < min(order.size, _COUNTED * (high - low)):
                count = _by_counting(
                    whole, entries, low, high, int(highest), first[nest], buckets, order
                )
            else:
                count = _by_sorting(whole, entries, low, high, first[nest], buckets, order)
            if low + count < high:
                whole[low + count] = -1
            first[nest + 1] = max(first[nest + 1], first[nest] + count)


@inline
def _by_counting(
    limits: Floats,
    entries: Indices,
    low: int,
    high: int,
    highest: int,
    first: int,
    bucket: Indices,
    table: Indices,
) -> int:
    """Rank one nest without sorting, by a table of its limits. Returns its number of buckets."""
    for limit in range(highest + 1):
        table[limit] = 0
    for place in range(low, high):
        bucket[entries[place]] = limits[place]
        table[bucket[entries[place]]] = 1
    count = 0
    for limit in range(highest, -1, -1):
        if table[limit]:
            table[limit] = first + count
            limits[low + count] = limit
            count += 1
    for place in range(low, high):
        bucket[entries[place]] = table[bucket[entries[place]]]
    return count


@inline
def _by_sorting(
    limits: Floats,
    entries: Indices,
    low: int,
    high: int,
    first: int,
    bucket: Indices,
    order: Indices,
) -> int:
    for place in range(low, high):
        order[place] = entries[place]
        limits[place] = -limits[place]
    shell_sort(limits, order, int(np.int64(low)), int(np.int64(high)), int(np.int64(high - low)))
    count = 0
    for place in range(low, high):
        limit = -limits[place]
        if count == 0 or limit != limits[low + count - 1]:
            limits[low + count] = limit
            count += 1
        bucket[order[place]] = first + count - 1
    return count


@kernel
def _fill(start: Indices, first: Indices, ranked: Floats, rows: Indices, left: Floats) -> None:
    for position in range(rows.size):
        limits = ranked[min(rows[position], len(ranked) - 1)]
        for nest in range(start.size - 1):
            for place in range(start[nest], start[nest + 1]):
                if limits[place] < 0:
                    break
                left[position, first[nest] + place - start[nest]] = limits[place]


@dataclass(frozen=True, eq=False)
class Limits(Control):
    """This control has nested booking limits, which count the units sold since it was set.

    Within a nest, a class with a higher limit may use whatever a lower one may, and classes with
    equal limits share them. `by_name` and `blocks` are other ways to make one.

    Attributes:
        limits: One for each entry of the nests' usage, so on one resource for each product;
            (entries,) or (states, entries).
        nesting: `standard` counts a sale against its own limit and those above it, so it uses up
            its class's protection. `theft` counts it against every limit, so protection stays.
        nests: The `Nests`; by default, each resource is one.

    >>> import simrm
    >>> class Capped(simrm.Policy):
    ...     def control(self, state):
    ...         return simrm.Limits.by_name(state.network, {"AB-low": 5})
    >>> simrm.compare("two-leg", [Capped()], replications=10)[0].sales["AB-low"]
    5.0
    """

    limits: ArrayLike
    nesting: Nesting = "standard"
    nests: Nests | None = None

    kind = "limits"
    by_state = False
    setting_names = ("nesting",)

    @classmethod
    def by_name(
        cls,
        network: Network,
        limits: Mapping[str, float | Mapping[str, float]],
        nesting: Nesting = "standard",
    ) -> Self:
        """From `{product: limit}` or `{resource: {product: limit}}`. The rest have no limit.

        A fare class may stand for all of its products. Later entries replace earlier ones.
        """
        usage = network.usage
        by_entry = floats(network.capacity[usage.resource])
        classes = np.array(network.fare_classes, object)
        class_names = set(network.fare_classes) - set(network.products)

        @functools.cache
        def entries_of(name: str) -> Ints:
            if name in class_names:
                return np.flatnonzero((classes == name)[usage.product])
            return ints(usage.entries(network.product(name)))

        for name, given in limits.items():
            if not isinstance(given, Mapping):
                by_entry[entries_of(name)] = given
                continue
            resource = network.resource(name)
            for product, limit in given.items():
                entries = entries_of(product)
                entries = entries[usage.resource[entries] == resource]
                if not entries.size:
                    raise InputError(f"product {quote(product)} does not use {quote(name)}")
                by_entry[entries] = limit
        return cls(by_entry, nesting)

    @classmethod
    def blocks(cls, network: Network, sizes: ArrayLike, **shown: Any) -> Self:
        """A block of sales for each product, which no other product may use."""
        count = len(network.products)
        nests = Nests(network.products, Usage.one_each(np.arange(count), count))
        return cls(sizes, nests=nests, **shown)

    @classmethod
    def from_table(cls, network: Network, table: Sheet, **settings: Any) -> Self:
        names = tuple(dict.fromkeys(table.texts("nest")))
        routes = map(network.route, range(network.fares.size))
        known = {*network.resources, *network.products, *routes}
        if strays := set(names) - known:  # a slip in one row would otherwise make a nest of its own
            raise InputError(f"{table.source}: {unknown('nest', min(strays), known)}")
        product = table.places("product", network.products)
        order = np.argsort(product, kind="stable")
        start = starts(np.bincount(product, minlength=len(network.products)))
        nest = table.places("nest", names)
        units = ints(table.numbers("units", whole=True, least=1))
        nests = Nests(names, Usage(start, indices(nest[order]), units[order], len(names)))
        return cls(table.numbers("limit", whole=True, least=0)[order], nests=nests, **settings)

    def raised(self, network: Network, remaining: Ints, extra: Ints) -> Self:
        """The same limits, with `extra` units by resource on each that allows all `remaining`."""
        if self.nests is not None:
            return self
        limits, resource = floats(self.limits), network.usage.resource
        is_top = (limits >= remaining[resource]) & (extra[resource] > 0)
        return replace(self, limits=np.where(is_top, (remaining + extra)[resource], limits))

    def cut_to(self, network: Network, remaining: Ints) -> Self:
        """The same limits, with none on a resource above what is `remaining` of it."""
        names, usage = self._nests(network)
        most = dict(zip(network.resources, remaining.tolist(), strict=True))
        tops = floats([most.get(name, np.inf) for name in names])
        return replace(self, limits=np.minimum(self.limits, tops[usage.resource]))

    def recount(self, rule: _Buckets, assigned: Assignment, changes: Floats) -> None:
        _recount(rule, assigned, changes, np.zeros(rule.left.shape[1]))

    def counters(self, rule: _Buckets) -> Floats:
        return rule.left

    def _nests(self, network: Network) -> Nests:
        return self.nests or Nests(network.resources, network.usage)

    def rule(self, network: Network, assigned: Assignment) -> _Buckets:
        names, usage = self._nests(network)
        if usage.products != len(network.products) or usage.resources != len(names):
            raise InputError("the nests must cover the network's products, and each have a name")
        limits = by_row("booking limits", self.limits, usage.resource.shape, assigned)
        start, entries = usage.in_resource_order
        bucket = np.empty(limits.shape, np.uint32)
        ranked = np.empty(limits.shape)
        first = np.zeros(start.size, np.uint32)
        _rank(start, entries, limits, ranked, bucket, first, np.empty_like(entries))
        left = np.zeros((assigned.rows.size, first[-1]))
        _fill(start, first, ranked, assigned.rows, left)
        theft = choose("nesting", self.nesting, Nesting) == "theft"
        return _Buckets(step_times(None), usage, first, bucket, left, theft)

    def explain(
        self, rule: _Buckets, inventory: InventoryState, query: AvailabilityQuery
    ) -> dict[str, Any]:
        available = _available(rule, query._replace(most=2**31))
        return {"reason": "booking limit", "available": int(available)}

    def table(self, network: Network) -> Columns:
        names, usage = self._nests(network)
        limits = ints(np.clip(floats(self.limits).ravel(), 0, _UNLIMITED) + 1e-9)
        order = np.lexsort((-network.fares[usage.product], -limits, usage.resource))
        nest, product, limits = usage.resource[order], usage.product[order], limits[order]
        return {
            "nest": [names[number] for number in nest],
            "product": [network.products[number] for number in product],
            "units": usage.units[order].tolist(),
            "limit": limits.tolist(),
            "protection_level": (limits[np.searchsorted(nest, nest)] - limits).tolist(),
        }
