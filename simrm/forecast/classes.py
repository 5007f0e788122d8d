"""The booking classes that a seller keeps its history by: its products, or fare classes by
resource."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrm.model.network import Network
from simrm.optimize.leg.proration import local_fares, prorate
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, sum_by
from simrm.support.compiler.jit import kernel


class BookingClasses(NamedTuple):
    """Sorted by family, then from the dearest. A sale of `product[k]` is `units[k]` of
    `member_of[k]`.

    By leg, k runs over the entries of the usage.
    """

    by_leg: bool
    fares: Floats
    family: Ints
    product: Ints
    member_of: Ints
    units: Floats

    @classmethod
    def of_paths(cls, network: Network) -> "BookingClasses":
        order = np.lexsort((-network.fares, network.itinerary))
        products = np.arange(order.size)
        return cls(
            False,
            network.fares[order],
            network.itinerary[order],
            products,
            np.argsort(order),
            np.ones(order.size),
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
            True,
            fares[order],
            family,
            usage.product,
            np.argsort(order)[member_of],
            floats(usage.units),
        )

    def total(self, by_product: NDArray[Any]) -> Floats:
        """(..., products) to (..., classes)."""
        totals = np.zeros((*by_product.shape[:-1], self.fares.size))
        _add_by_class(
            self,
            floats(by_product).reshape(-1, by_product.shape[-1]),
            totals.reshape(-1, self.fares.size),
        )
        return totals

    def any(self, by_product: NDArray[Any]) -> Flags:
        return self.total(by_product) > 0


def _fare_classes(network: Network) -> Ints:
    """A number for each product's class. Unless all name theirs, it is a fare's rank on its
    itinerary."""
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
