"""The classes that a seller keeps its sales by: its products, or fare classes by resource."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrm.model.network import Network
from simrm.optimize.leg.proration import local_fares, prorate
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, ratio, sum_by
from simrm.support.compiler.jit import kernel


class BookingClasses(NamedTuple):
    """These are a seller's classes, in order of `family` and then from the dearest.

    A sale of `product[k]` is `units[k]` of the class `member_of[k]`. By path, k runs over the
    products, and a family is an itinerary. By leg, k runs over the entries of the usage, and a
    family is a resource.
    """

    by_leg: bool
    fares: Floats
    family: Ints
    product: Ints
    member_of: Ints
    units: Floats
    product_fares: Floats

    @classmethod
    def of_paths(cls, network: Network) -> "BookingClasses":
        order = np.lexsort((-network.fares, network.itinerary))
        products = np.arange(order.size)
        return cls(
            by_leg=False,
            fares=network.fares[order],
            family=network.itinerary[order],
            product=products,
            member_of=np.argsort(order),
            units=np.ones(order.size),
            product_fares=network.fares.copy(),
        )

    @classmethod
    def of_legs(cls, network: Network) -> "BookingClasses":
        """A class is worth its local fare; with none, the mean share of its connecting fares."""
        usage = network.usage
        named = _fare_classes(network)[usage.product]
        keys, member_of = np.unique(
            ints(usage.resource) * (named.max() + 1) + named, return_inverse=True
        )
        worth = prorate(usage, network.fares, local_fares(usage, network.fares)) / usage.units
        weight = np.where(np.diff(usage.start)[usage.product] == 1, 1, 1e-12)
        fares = np.round(
            sum_by(member_of, worth * weight, keys.size) / sum_by(member_of, weight, keys.size), 6
        )
        resource = keys // (named.max() + 1)
        order = np.lexsort((-fares, resource))
        family = np.unique(resource[order], return_inverse=True)[1]
        return cls(
            by_leg=True,
            fares=fares[order],
            family=family,
            product=usage.product,
            member_of=np.argsort(order)[member_of],
            units=floats(usage.units),
            product_fares=network.fares.copy(),
        )

    def total(self, by_product: NDArray[Any]) -> Floats:
        """Add up an array of (..., products) to one of (..., classes)."""
        totals = np.zeros((*by_product.shape[:-1], self.fares.size))
        _add_by_class(
            self,
            floats(by_product).reshape(-1, by_product.shape[-1]),
            totals.reshape(-1, self.fares.size),
        )
        return totals

    def any(self, by_product: NDArray[Any]) -> Flags:
        return self.total(by_product) > 0

    def price(self, by_product: Floats) -> Floats:
        """Return each class's fare, changed as its products' prices have from their fares."""
        return self.fares * ratio(self.total(by_product), self.total(self.product_fares))

    def by_product(self, by_class: Floats) -> Floats:
        """Return for each product the mean over the classes that it is in."""
        by_entry = by_class[..., self.member_of]
        if not self.by_leg:
            return by_entry
        count = np.bincount(self.product)
        return sum_by(self.product, by_entry, count.size) / count


def _fare_classes(network: Network) -> Ints:
    """Number each product's class: by name if all have one, or else by rank on its itinerary."""
    if all(network.fare_classes):
        return ints(np.unique(np.array(network.fare_classes), return_inverse=True)[1])
    levels = np.unique(network.itinerary - 1j * network.fares, return_inverse=True)
    itinerary = levels[0].real
    return ints((np.arange(itinerary.size) - np.searchsorted(itinerary, itinerary))[levels[1]])


@kernel
def _add_by_class(classes: BookingClasses, by_product: Floats, totals: Floats) -> None:
    for row in range(len(totals)):
        for k in range(classes.product.size):
            totals[row, classes.member_of[k]] += (
                by_product[row, classes.product[k]] * classes.units[k]
            )
