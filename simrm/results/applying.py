"""What a reader must know to apply a plan's opening control as the policy does."""

from collections.abc import Iterator

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.inventory.control_files import PLANNING
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.controls.control import Control, Parties, spread_out
from simrm.support.arrays import Flags, Ints

_BLIND_TO_PRICES = ("limits", "admission")
_COUNTS = {"limit", "remaining", "capacity_left"}
_MOST_NAMED = 8
_MOST_PARTS = 10
IN_PYTHON = "the policy also judges each request itself, which no table holds"


def as_sold(plan: Plan) -> Control:
    """Return the opening control. Its highest limits are raised to where sales really stop."""
    control = plan.opening_control
    if not (isinstance(control, Limits) and _sells_past_level(plan)):
        return control
    remaining = plan.opening_state().remaining
    return control.raised(plan.network, remaining, plan.overbooking.past_level)


def _sells_past_level(plan: Plan) -> bool:
    return plan.counting.informs and bool(plan.overbooking.past_level.any())


def export_terms(plan: Plan) -> dict[str, str]:
    """Return what an export says beside the control, so that it is applied as it was planned."""
    overbooking, rule = plan.overbooking, plan.policy.overbook
    is_planned = {
        "counts": plan.counting.informs,
        "overbook": overbooking.prices_denial,
        "hazard": overbooking.counts_whole,
        "past_level": as_sold(plan) is not plan.opening_control,
    }
    terms = {key: PLANNING[key] for key, holds in is_planned.items() if holds}
    if rule is not None and not overbooking.prices_denial:
        terms["overbooking"] = str(rule)
    if plan.policy.decides_in_python:
        terms["differs"] = IN_PYTHON
    return terms


def parties_of(plan: Plan) -> Parties:
    """Return for each product the sizes of party that may ask for it, and the parts of them."""
    demand = plan.prior.outlooks[0].demand
    choices, orders = demand.choices, demand.orders
    sizes: list[set[int]] = [set() for _ in plan.network.products]
    options = zip(choices.segment.tolist(), choices.product.tolist(), strict=True)
    for segment, product in options if orders.has_parties else ():
        whole = {int(size) for size in orders.sizes.law(orders.law[segment]).values}
        sizes[product] |= whole
        if orders.splits[segment]:
            sizes[product] |= {1 + part for part in spread_out(max(whole), _MOST_PARTS)}
    return [sorted(of_product) or [1] for of_product in sizes]


def how_to_read(plan: Plan, columns: set[str]) -> Iterator[str]:
    """Yield sentences on what the figures of a summary with these `columns` stand for."""
    control, network = plan.opening_control, plan.network
    yield from control.guide()
    if columns & {"party", "units"} and control.kind not in _BLIND_TO_PRICES:
        row = "size of party" if "party" in columns else "number of units that a sale takes"
        yield f"There is a row for each {row}, and its figures are for each unit."
        if plan.prior.outlooks[0].demand.orders.splits.any():
            yield (
                "If a party accepts fewer units than it asked for, sell it the number of "
                "units that earns most above the figure for that number."
            )
    if plan.counting.informs and plan.counting.ages and columns & _COUNTS:
        yield (
            "A booking counts against limits and capacity only by its chance to be used: "
            "ten bookings that each have a 90% chance count as nine."
        )
    if control.kind in _BLIND_TO_PRICES or control.asks_prices:
        return
    net = network.fares - network.unit_costs
    if plan.counting.informs:
        forecast = plan.opening_state().forecast
        net = np.array([forecast.net_price(*sale) for sale in enumerate(network.fares.tolist())])
    if (differing := np.flatnonzero(~np.isclose(net, network.fares))).size:
        named = ", ".join(f"{network.products[j]} {net[j]:,.2f}" for j in differing[:_MOST_NAMED])
        more = ", and so on" if differing.size > _MOST_NAMED else ""
        yield (
            "Compare these figures not with the listed fare, but with what a unit brings "
            f"after refunds and costs: {named}{more}."
        )


def overbooking_notes(plan: Plan, columns: set[str]) -> Iterator[str]:
    """Yield notes on how far a plan overbooks, for a summary with these `columns`."""
    overbooking = plan.overbooking
    capacity, level, most = overbooking.capacity, overbooking.level, overbooking.authorization

    def listed(units: Ints, chosen: Flags) -> str:
        return ", ".join(
            f"{plan.network.resources[i]} {units[i]:,}" for i in np.flatnonzero(chosen)
        )

    if raised := listed(most, most != capacity):
        yield f"overbooking: the authorization levels are {raised}"
    if np.any(overbooking.follows_plan & (most > capacity)):
        yield (
            "overbooking: the authorization is not a number to aim for, but the most that this "
            "plan could come to hold, even in a very rare season"
        )
    if overbooking.prices_denial:
        yield "overbooking: the control weighs each sale against the cost of denied service"
    elif np.any(overbooking.flexible & (most > capacity)):
        test = "fit the service level" if overbooking.guard.risk else "cover its risk of denial"
        yield (
            f"overbooking: a sale beyond the capacity must also {test}, so cheaper bookings, and "
            "those more likely to show, may stop short of the authorization"
        )
    if overbooking.flexible.any() and (
        cheap := listed(most, overbooking.flexible & (most >= overbooking.ceiling))
    ):
        yield (
            "overbooking: denied service costs too little to stop every sale, so some sales may "
            f"go on up to the cap that simrm sets, {cheap}"
        )
    if columns & {"remaining", "capacity_left"} and (tops := listed(level, level != capacity)):
        yield (
            "overbooking: the units left in the control's tables are counted down from "
            f"{tops}, and not from the capacity"
        )
