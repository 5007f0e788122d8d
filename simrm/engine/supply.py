"""What one seller has to sell, and the rules that it sells under."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simrm.model.network import Network
from simrm.model.opening import Opening
from simrm.scenario.schema.cancellations import Overbook
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.supply import network_of
from simrm.support.arrays import Flags, Floats, Ints, floats, ints

NO_LEVEL = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class Supply:
    """A supply is a seller's part of a scenario, with nothing in it about demand.

    Resources and products go by the seller's own numbers. Units that are in use when the season
    opens are already taken off the capacity and the authorizations.
    """

    seller: int
    source: str
    """What error messages call the scenario."""
    network: Network
    opening: Opening
    horizon: float
    reading_times: Callable[[int | None], tuple[float, ...]]
    closes: Floats
    """When advance purchase takes each product off sale."""
    authorizations: Ints
    """The level that the scenario gives each resource, or `NO_LEVEL`."""
    has_denied_cost: Flags
    overbook: Overbook
    service_level: float
    may_overbook: bool

    @classmethod
    def of(
        cls, scenario: Scenario, seller: int, network: Network, opening: Opening, due: Floats
    ) -> "Supply":
        """`due` is when the service of each of the seller's products begins."""
        resource_owner, product_owner = scenario.owners()
        resources = list(itertools.compress(scenario.resources, resource_owner == seller))
        products = itertools.compress(scenario.products, product_owner == seller)
        advance = floats([product.advance_purchase for product in products])
        in_use = scenario.opening.in_use
        levels = [
            NO_LEVEL if r.authorization is None else max(r.authorization - in_use.get(r.name, 0), 0)
            for r in resources
        ]
        has_cost = [(r.denied_cost, scenario.denied_cost) != (None, None) for r in resources]
        return cls(
            seller=seller,
            source=scenario.source,
            network=network,
            opening=opening,
            horizon=scenario.horizon,
            reading_times=scenario.reading_times,
            closes=np.where(advance > 0, due - advance, np.inf),
            authorizations=ints(levels),
            has_denied_cost=np.array(has_cost, np.bool_),
            overbook=scenario.overbook,
            service_level=scenario.service_level,
            may_overbook=scenario.may_overbook_on(resources),
        )

    @property
    def in_hand(self) -> Ints:
        """The units of each resource that the bookings in hand take."""
        return self.opening.load(self.network.usage)


def network_on_sale(scenario: Scenario, seller: int | None = None) -> Network:
    """Return one seller's network, or that of them all, without the units that are in use."""
    resources, products = scenario.resources, scenario.products
    if seller is not None:
        resource_owner, product_owner = scenario.owners()
        resources = tuple(itertools.compress(resources, resource_owner == seller))
        products = tuple(itertools.compress(products, product_owner == seller))
    network = network_of(resources, products, scenario.denied_cost)
    in_use = ints([scenario.opening.in_use.get(name, 0) for name in network.resources])
    return replace(network, capacity=network.capacity - in_use)
