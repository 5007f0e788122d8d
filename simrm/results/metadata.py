"""What results need beside the replications, as plain data that a folder can keep."""

import importlib.metadata
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import asdict
from typing import Any

from simrm.bounds.swing import rarest_state, swing
from simrm.engine.preparation import Model
from simrm.results.bound import Bound
from simrm.scenario.overview import assumptions, entry_tables, time_unit, what_ifs
from simrm.scenario.schema.scenario import Scenario

Metadata = dict[str, Any]
# What started the run, such as a command, for the report to repeat.
started_by: ContextVar[str] = ContextVar("started_by", default="")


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
        "command": started_by.get(),
        "remarks": model.remarks,
        "currency": scenario.currency,
        "distances": None if None in distances else distances,
        "sellers": sellers if scenario.sellers else None,
    }
    return {
        "scenario": scenario.name,
        "seed": seed,
        "version": importlib.metadata.version("simrm"),
        "setting": setting_of(scenario),
        "policies": list(policies),
        "bound": bound and bound.stored(),
        "swing": swing(model),
        "rarest_state": rarest_state(scenario),
        "resources": dict(zip(network.resources, network.capacity.tolist(), strict=True)),
        "products": dict(zip(network.products, network.fares.tolist(), strict=True)),
        "usage": [column.tolist() for column in network.usage[:3]],
    } | {key: value for key, value in where_they_apply.items() if value}


def setting_of(scenario: Scenario) -> dict[str, Any]:
    """What a report says was assumed."""
    return {
        "description": scenario.description,
        "scales": scenario.scales,
        "what_ifs": what_ifs(scenario),
        "assumptions": assumptions(scenario),
        "tables": [asdict(table) for table in entry_tables(scenario)],
        "horizon": scenario.horizon,
        "time_unit": time_unit(scenario),
        "ends_with": "the last arrival"
        if any(own.due for own in scenario.segments)
        else "departure",
    }
