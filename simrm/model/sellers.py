"""Who sells what: the whole network, divided among its sellers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.support.arrays import Indices, Ints, indices, members_of


class Sellers(NamedTuple):
    """Product j is number `own_number[j]` among those of `seller_of[j]`. A lone seller has no
    name."""

    names: tuple[str, ...]
    network: Network
    seller_of: Indices
    own_number: Indices
    resources: list[Ints]
    products: list[Ints]

    @classmethod
    def of(
        cls, names: Sequence[str], network: Network, resource_owner: Ints, product_owner: Ints
    ) -> "Sellers":
        count = max(len(names), 1)
        products = members_of(product_owner, count)
        own_number = np.empty(product_owner.size, np.uint32)
        for own in products:
            own_number[own] = np.arange(own.size)
        return cls(
            tuple(names),
            network,
            indices(product_owner),
            own_number,
            members_of(resource_owner, count),
            products,
        )

    def own_paths(self, paths: Paths, seller: int) -> Paths:
        """With a rival's products left off every list, and the rest by the seller's own numbers."""
        is_own = self.seller_of[paths.choices] == seller
        kept = np.append(0, np.cumsum(is_own))
        own = paths.with_choices(np.diff(kept[paths.list_start]), is_own)
        return own._replace(choices=self.own_number[own.choices])
