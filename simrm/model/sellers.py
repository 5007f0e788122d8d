"""Who sells what: the whole network, divided among its sellers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.support.arrays import Indices, Ints, indices, members_of


class Sellers(NamedTuple):
    """Sellers divide the whole network's resources and products. A lone seller has no name."""

    names: tuple[str, ...]
    network: Network
    seller_of: Indices  # by product
    own_number: Indices  # each product's number among its seller's
    resources: list[Ints]
    products: list[Ints]

    @classmethod
    def of(
        cls, names: Sequence[str], network: Network, resource_owner: Ints, product_owner: Ints
    ) -> "Sellers":
        count = max(len(names), 1)
        products = members_of(product_owner, count)
        own_number = np.empty(product_owner.size, np.uint32)
        for members in products:
            own_number[members] = np.arange(members.size)
        resources = members_of(resource_owner, count)
        return cls(tuple(names), network, indices(product_owner), own_number, resources, products)

    def own_paths(self, paths: Paths, seller: int) -> Paths:
        """The paths with only this seller's products on each list, by that seller's numbers."""
        is_own = self.seller_of[paths.choices] == seller
        kept = np.append(0, np.cumsum(is_own))
        paths = paths.with_choices(np.diff(kept[paths.list_start]), is_own)
        return paths._replace(choices=self.own_number[paths.choices])
