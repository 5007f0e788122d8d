"""This module makes the record of a cell that is about to run, from its world."""

import importlib.metadata
from contextvars import ContextVar
from typing import Any

from simrm.bounds.swing import rarest_state, swing
from simrm.engine.briefing import Briefing
from simrm.engine.world import World
from simrm.results.bound import Bound
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.results.records.cell import (
    Asked,
    CellRecord,
    InHandRecord,
    LearningRecord,
    NetworkRecord,
    OpeningRecord,
    PolicyEntry,
    SellersRecord,
    Setting,
)
from simrm.results.records.details import Details

# What started the run, such as a command, for the report to repeat.
started_by: ContextVar[str | None] = ContextVar("started_by", default=None)


def record_cell(
    briefing: Briefing,
    *,
    policies: list[PolicyEntry],
    seed: int,
    asked: Asked,
    point: dict[str, Any],
    bound: Bound | None = None,
    learning: LearningRecord | None = None,
    backtest: StaysRecord | DeparturesRecord | None = None,
) -> CellRecord:
    """Return a cell's record, without its details. `briefing` is the varied seller's."""
    world, seller = briefing.world, briefing.supply.seller
    scenario = world.scenario
    return CellRecord(
        scenario=scenario.name,
        seed=seed,
        point=point,
        asked=asked,
        network=_network_record(world),
        setting=Setting.of(scenario),
        policies=policies,
        bound=bound,
        details=Details.unknown(len(policies)),
        version=importlib.metadata.version("simrm"),
        command=started_by.get(),
        currency=backtest.currency if backtest else scenario.currency,
        remarks=backtest.remarks if backtest else world.remarks,
        swing=swing(briefing.truth),
        rarest_state=rarest_state(scenario),
        sellers=_sellers_record(world, seller) if scenario.sellers else None,
        learning=learning,
        opening=None if backtest or scenario.opening.is_empty else _opening_record(world),
        earned=backtest.actual.revenue if backtest else None,
        backtest=backtest,
    )


def _network_record(world: World) -> NetworkRecord:
    network = world.network
    usage = network.usage
    resources = world.scenario.resources
    distances = [resource.distance for resource in resources if resource.distance is not None]
    counted = [resource.counted for resource in resources]
    return NetworkRecord(
        capacities=dict(zip(network.resources, network.capacity.tolist(), strict=True)),
        fares=dict(zip(network.products, network.fares.tolist(), strict=True)),
        usage=[usage.start.tolist(), usage.resource.tolist(), usage.units.tolist()],
        distances=distances if len(distances) == len(resources) else None,
        counted=None if all(counted) else counted,
        fare_classes={
            product.name: product.fare_class
            for product in world.scenario.products
            if product.fare_class
        },
    )


def _opening_record(world: World) -> OpeningRecord:
    books = world.scenario.opening
    in_hand = []
    for supply in world.supplies:
        opening = supply.opening
        expected = world.in_hand_of(supply.seller).expected_takings(supply.network)
        units, value = int(opening.party.sum()), float(opening.party @ opening.price)
        in_hand.append(InHandRecord(opening.bookings, units, value, expected_revenue=expected))
    in_use = [books.in_use.get(name, 0) for name in world.network.resources]
    return OpeningRecord(time=books.time, in_hand=in_hand, in_use=in_use)


def _sellers_record(world: World, varied: int) -> SellersRecord:
    scenario = world.scenario
    resource_owner, product_owner = scenario.owners()
    return SellersRecord(
        names=list(world.sellers.names),
        varied=varied,
        of_resource=resource_owner.tolist(),
        of_product=product_owner.tolist(),
        fare_class=[product.fare_class or product.name for product in scenario.products],
    )
