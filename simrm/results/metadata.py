"""What results need beside the replications, as plain data that a folder can keep."""

from collections.abc import Sequence
from typing import Any

from simrm.bounds.swing import rarest_state, swing
from simrm.engine.preparation import Model
from simrm.results.bound import Bound

Metadata = dict[str, Any]


def cell_metadata(
    model: Model, policies: Sequence[dict[str, Any]], bound: Bound | None, seed: int
) -> Metadata:
    """`model` is that of the seller whose policy varies. Each policy has a `label` and `notes`."""
    scenario = model.whole
    network = model.sellers.network
    distances = [resource.distance for resource in scenario.resources]
    resource_owner, product_owner = scenario.owners()
    sellers = {
        "names": model.sellers.names,
        "varied": model.seller,
        "of_resource": resource_owner.tolist(),
        "of_product": product_owner.tolist(),
        "fare_class": [product.fare_class or product.name for product in scenario.products],
    }
    where_they_apply = {
        "remarks": model.remarks,
        "currency": scenario.currency,
        "distances": None if None in distances else distances,
        "sellers": sellers if scenario.sellers else None,
    }
    return {
        "scenario": scenario.name,
        "seed": seed,
        "policies": list(policies),
        "bound": bound and bound.stored(),
        "swing": swing(model),
        "rarest_state": rarest_state(scenario),
        "resources": dict(zip(network.resources, network.capacity.tolist(), strict=True)),
        "products": dict(zip(network.products, network.fares.tolist(), strict=True)),
        "usage": [column.tolist() for column in network.usage[:3]],
    } | {key: value for key, value in where_they_apply.items() if value}
