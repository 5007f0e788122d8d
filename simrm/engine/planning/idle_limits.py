"""Booking limits that were given, and that no sale can reach."""

from collections.abc import Iterator

from simrm.engine.planning.overbooking import Overbooking
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.controls.control import Control
from simrm.model.network import Network


def on_idle_limits(control: Control, network: Network, overbooking: Overbooking) -> Iterator[str]:
    """Yield a note if a limit is above its resource's authorization. A limit does not overbook."""
    if not isinstance(control, Limits):
        return
    levels = dict(zip(network.resources, overbooking.authorization.tolist(), strict=True))
    table = control.table(network)
    for nest, limit in zip(table["nest"], table["limit"], strict=True):
        # With no limit given, a product has the level as its limit.
        if nest in levels and limit > max(levels[nest], network.capacity[network.resource(nest)]):
            yield (
                f"a limit of {limit:,} on {nest}: sales stop at {levels[nest]:,}; to sell more, "
                "give the policy overbook, or the resource an authorization"
            )
            return
