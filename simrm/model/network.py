"""The supply side as arrays: resources, products, and which uses which."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrm.errors import InputError, quote, unknown
from simrm.model.price_ranges import PriceRanges
from simrm.support.arrays import (
    Floats,
    Indices,
    Ints,
    floats,
    indices,
    ints,
    members_of,
    owners,
    shaped,
    spans,
    starts,
)
from simrm.support.budget import afford
from simrm.support.caching import cached_property

T = TypeVar("T")


class _Entries(NamedTuple):
    start: Indices
    resource: Indices
    units: NDArray[Any]  # whole, but for the expected use of an offer set
    resources: int


class Usage(_Entries):
    """Usage is the sparse matrix A of the units that each product takes of each resource.

    Each pair of a product and one of its resources is an entry.

    Attributes:
        start: Product j has the entries `start[j]:start[j + 1]`; (products + 1,).
        resource: The resource of each entry; (entries,).
        units: The units that one sale takes of it; (entries,).
        resources: How many resources there are.

    >>> from simrm import Usage
    >>> usage = Usage.from_matrix([[1, 0, 1], [0, 1, 1]])
    >>> usage.product.tolist(), usage.resource.tolist()
    ([0, 1, 2, 2], [0, 1, 0, 1])
    >>> usage.cost([100, 80]).tolist(), usage.load([5, 6, 1]).tolist()
    ([100.0, 80.0, 180.0], [6.0, 7.0])
    """

    # Not fields, because programs unpack the four that there are.
    _resource_rank: Ints | None = None
    _product_rank: Ints | None = None

    @classmethod
    def of(cls, products: Iterable[Mapping[int, int]], resources: int) -> "Usage":
        """From a map of resource number to units for each product."""
        products = list(products)
        return cls(
            starts([len(uses) for uses in products]),
            indices([resource for uses in products for resource in uses]),
            ints([units for uses in products for units in uses.values()]),
            resources,
        )

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> "Usage":
        """From a dense resources x products matrix of whole numbers."""
        dense = floats(matrix)
        if dense.ndim != 2 or not np.all((dense >= 0) & (dense == np.floor(dense))):
            raise InputError("usage must be a resources x products matrix of whole numbers >= 0")
        product, resource = np.nonzero(dense.T)
        lengths = np.count_nonzero(dense, axis=0)
        return cls(starts(lengths), indices(resource), ints(dense[resource, product]), len(dense))

    @classmethod
    def one_each(cls, resource: ArrayLike, resources: int, units: ArrayLike = 1) -> "Usage":
        """Product j uses `resource[j]` alone."""
        count = np.size(resource)
        units = ints(np.broadcast_to(units, count))
        return cls(indices(np.arange(count + 1)), indices(resource), units, resources)

    @property
    def products(self) -> int:
        """How many products there are."""
        return self.start.size - 1

    @cached_property
    def product(self) -> Ints:
        """The product of each entry."""
        return owners(self.start)

    def derived(self, make: Callable[["Usage"], T]) -> T:
        # `make(usage)`, which is worked out only once.
        cache: dict[Any, T] = vars(self).setdefault("_derived", {})
        if make not in cache:
            cache[make] = make(self)
        return cache[make]

    def one_state(self, capacity: ArrayLike) -> Ints:
        """`capacity` as whole units by resource, or an InputError. Kernels check no index."""
        units = shaped("capacity", capacity, self.resources, "resource")
        if units.ndim > 1:
            raise InputError("capacity must be that of one state; this method cannot be batched")
        if not np.all((units >= 0) & (units < 2**53) & (units == np.floor(units))):
            raise InputError(f"capacity must be whole numbers >= 0, not {quote(units.tolist())}")
        return ints(units)

    def cost(self, prices: ArrayLike) -> Floats:
        """What each product costs at these prices by resource: (..., resources) to products."""
        prices = shaped("prices", prices, self.resources, "resource")
        return self._times(prices, self.products, by_product=True)

    def load(self, sales: ArrayLike) -> Floats:
        """What these sales take from each resource: (..., products) to resources."""
        sales = shaped("sales", sales, self.products, "product")
        return self._times(sales, self.resources, by_product=False)

    def _times(self, values: Floats, width: int, by_product: bool) -> Floats:
        from simrm.support.numerics.sparse import multiply  # only now is the compiler needed

        rows = floats(values.reshape(math.prod(values.shape[:-1]), values.shape[-1]))
        sums = np.zeros((len(rows), width))
        multiply(self.start, self.resource, self.derived(_units_as_floats), rows, sums, by_product)
        return sums.reshape(*values.shape[:-1], width)

    def take(self, products: NDArray[Any]) -> "Usage":
        """The columns of these products, repeats included."""
        lengths = np.diff(self.start)[products]
        afford("the use of resources by these products", 8.0 * lengths.sum())
        entries = spans(self.start[products], lengths)
        taken = Usage(starts(lengths), self.resource[entries], self.units[entries], self.resources)
        return taken.ranked(self.resource_rank, self.product_rank[products])

    def ranked(self, resources: Ints, products: Ints) -> "Usage":
        """The same matrix, with the ranks that break ties among `resources` and `products`."""
        usage = Usage(*self)
        usage._resource_rank = resources
        usage._product_rank = products
        return usage

    @property
    def resource_rank(self) -> Ints:
        """Each resource's rank in a tie. It goes by name, so a file's order has no effect."""
        return np.arange(self.resources) if self._resource_rank is None else self._resource_rank

    @property
    def product_rank(self) -> Ints:
        """Each product's rank in a tie, which also goes by name."""
        return np.arange(self.products) if self._product_rank is None else self._product_rank

    @cached_property
    def in_rank_order(self) -> tuple["Usage", Ints, Ints]:
        """The matrix with its rows and columns in order of rank, and their old numbers."""
        rows = np.argsort(self.resource_rank, kind="stable")
        columns = np.argsort(self.product_rank, kind="stable")
        start, resource, units, resources = self.take(columns)
        renumbered = indices(np.argsort(rows)[resource])
        return Usage(start, renumbered, units, resources), rows, columns

    def distinct(self) -> tuple[Ints, Ints]:
        """One product of each itinerary (those with the same units); each product's itinerary."""
        examples, itinerary = self.derived(_itineraries)
        return examples.copy(), itinerary.copy()

    @cached_property
    def in_resource_order(self) -> tuple[Indices, Indices]:
        """The entries by resource, as a ragged array: its `start`, and the entries."""
        start = starts(np.bincount(self.resource, minlength=self.resources))
        return start, indices(np.argsort(self.resource, kind="stable"))

    def by_resource(self) -> list[Ints]:
        """The entries of each resource."""
        return members_of(self.resource, self.resources)

    def entries(self, product: int) -> range:
        """The entries of one `product`."""
        return range(self.start[product], self.start[product + 1])


def _itineraries(usage: Usage) -> tuple[Ints, Ints]:
    """Tell itineraries apart by a sum of 64-bit hashes of their entries, in whatever order."""
    entry = _scrambled(
        floats(usage.units).view(np.uint64) + _scrambled(usage.resource + np.uint64(1))
    )
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(entry)])
    _, first, which = np.unique(
        np.diff(running[usage.start]), return_index=True, return_inverse=True
    )
    return ints(np.sort(first)), ints(np.argsort(np.argsort(first))[which])


def _scrambled(numbers: NDArray[Any]) -> NDArray[np.uint64]:
    """The mixing function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = numbers.astype(np.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(31)


def _units_as_floats(usage: Usage) -> Floats:
    return floats(usage.units)


@dataclass(frozen=True, eq=False)
class Network:
    """A network is the resources and the products that use them, in the scenario's order.

    Attributes:
        resources: Their names.
        capacity: Units; (resources,).
        products: Their names.
        fares: (products,).
        usage: The `Usage`.
        refunds: The share of the price that a cancellation gets back; (products,).
        no_show_refunds: The share of the price that a no-show gets back; (products,).
        denied_costs: The cost of the first unit that is denied; (resources,).
        price_ranges: If any product has one: arrays `low`, `high` and `step`; (products,).
        fare_classes: Each product's `fare_class`, or None.
        unit_costs: What each unit that is sold costs when it is used; (products,).
        denied_steps: The cost of the first, second and further denied units; (resources, steps).
            The costs never fall, and the last repeats.

    >>> import simrm
    >>> network = simrm.opening_state("two-leg").network
    >>> number = network.product("AC-high")
    >>> float(network.fares[number]), network.route(number)
    (250.0, 'AB+BC')
    """

    resources: tuple[str, ...]
    capacity: Ints
    products: tuple[str, ...]
    fares: Floats
    usage: Usage
    refunds: Floats
    no_show_refunds: Floats
    denied_costs: Floats
    price_ranges: PriceRanges | None = None
    fare_classes: tuple[str | None, ...] = ()
    unit_costs: Floats = field(default_factory=lambda: np.zeros(0))
    denied_steps: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __post_init__(self) -> None:
        if not self.unit_costs.size:
            object.__setattr__(self, "unit_costs", np.zeros(self.fares.size))
        if self.denied_steps.shape[1] <= 1:
            object.__setattr__(self, "denied_steps", floats(self.denied_costs)[:, None])
        # Policies share these arrays; one that wrote to them would change the others' results.
        self.capacity.flags.writeable = self.fares.flags.writeable = False

    def resource(self, name: str) -> int:
        """The number of a resource."""
        return _look_up("resource", name, self._resource_numbers)

    def product(self, name: str) -> int:
        """The number of a product."""
        return _look_up("product", name, self._product_numbers)

    @property
    def ranges(self) -> PriceRanges:
        """`price_ranges`; or else each fare as a range of its own."""
        return self.price_ranges or PriceRanges.of(self.fares, self.fares, 0 * self.fares)

    def nearest_prices(self, prices: ArrayLike) -> Floats:
        """The permitted prices nearest to these `prices`; (..., products)."""
        return self.ranges.nearest(shaped("prices", prices, self.fares.size, "product"))

    def cost_of_denying(self, denied: ArrayLike) -> Floats:
        """What it costs in all to deny so many units of each resource; (..., resources)."""
        denied = shaped("denied", denied, self.capacity.size, "resource")
        rises = np.diff(self.denied_steps, prepend=0)
        return floats(
            sum(rise * np.maximum(denied - before, 0) for before, rise in enumerate(rises.T))
        )

    def route(self, product: int) -> str:
        """What a product uses, as in `AB+BC` or `2*lathe+mill`."""
        parts = []
        for entry in self.usage.entries(product):
            name = self.resources[self.usage.resource[entry]]
            units = self.usage.units[entry]
            parts.append(f"{units}*{name}" if units > 1 else name)
        return "+".join(parts)

    @cached_property
    def itinerary(self) -> Ints:
        """A number for each product, shared by those that use the same units."""
        return self.usage.distinct()[1]

    @cached_property
    def _resource_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.resources)}

    @cached_property
    def _product_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.products)}


def _look_up(kind: str, name: str, numbers: dict[str, int]) -> int:
    if name not in numbers:
        raise InputError(unknown(kind, name, numbers))
    return numbers[name]
