"""This module makes the record of a cell that is about to run, from the cell's model."""

import importlib.metadata
from contextvars import ContextVar
from typing import Any

from simrm.bounds.swing import rarest_state, swing
from simrm.engine.preparation import Model
from simrm.results.bound import Bound
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.results.records.cell import (
    Asked,
    CellRecord,
    LearningRecord,
    NetworkRecord,
    PolicyEntry,
    SellersRecord,
    Setting,
)
from simrm.results.records.details import Details

# What started the run, such as a command, for the report to repeat.
started_by: ContextVar[str | None] = ContextVar("started_by", default=None)


def record_cell(
    model: Model,
    *,
    policies: list[PolicyEntry],
    seed: int,
    asked: Asked,
    point: dict[str, Any],
    bound: Bound | None = None,
    learning: LearningRecord | None = None,
    backtest: StaysRecord | DeparturesRecord | None = None,
) -> CellRecord:
    """Return a cell's record, without its details. `model` is that of the varied seller."""
    scenario = model.whole
    return CellRecord(
        scenario=scenario.name,
        seed=seed,
        point=point,
        asked=asked,
        network=_network_record(model),
        setting=Setting.of(scenario),
        policies=policies,
        bound=bound.record() if bound else None,
        details=Details.unknown(len(policies)),
        version=importlib.metadata.version("simrm"),
        command=started_by.get(),
        currency=backtest.currency if backtest else scenario.currency,
        remarks=backtest.remarks if backtest else model.remarks,
        swing=swing(model),
        rarest_state=rarest_state(scenario),
        sellers=_sellers_record(model) if scenario.sellers else None,
        learning=learning,
        earned=backtest.actual.revenue if backtest else None,
        backtest=backtest,
    )


def _network_record(model: Model) -> NetworkRecord:
    network = model.sellers.network
    usage = network.usage
    resources = model.whole.resources
    distances = [resource.distance for resource in resources if resource.distance is not None]
    return NetworkRecord(
        capacities=dict(zip(network.resources, network.capacity.tolist(), strict=True)),
        fares=dict(zip(network.products, network.fares.tolist(), strict=True)),
        usage=[usage.start.tolist(), usage.resource.tolist(), usage.units.tolist()],
        distances=distances if len(distances) == len(resources) else None,
    )


def _sellers_record(model: Model) -> SellersRecord:
    scenario = model.whole
    resource_owner, product_owner = scenario.owners()
    return SellersRecord(
        names=list(model.sellers.names),
        varied=model.seller,
        of_resource=resource_owner.tolist(),
        of_product=product_owner.tolist(),
        fare_class=[product.fare_class or product.name for product in scenario.products],
    )
