"""Trying a control on training paths, in whole units."""

from dataclasses import replace

from simrm.errors import InputError
from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer, batch_of
from simrm.model.paths import Paths
from simrm.policy.state import State
from simrm.support.arrays import Floats, floats


def evaluate(state: State, control: Control, paths: Paths) -> Floats:
    """What a control would earn on training paths, in whole units, if it lasted to departure.

    Args:
        state: Selling starts from its time and remaining capacity. It must be one state.
        control: Any that asks the listed fares.
        paths: From `state.forecast.paths`.

    Returns:
        The margin by path, before any no-show refund or cost of denied service.

    >>> import simrm
    >>> from simrm.policy import evaluate
    >>> state = simrm.opening_state("two-leg")
    >>> paths = state.forecast.paths(state.rng, 200)
    >>> priced, free = simrm.BidPrices([100, 80]), simrm.BidPrices([0, 0])
    >>> bool(evaluate(state, priced, paths).mean() > evaluate(state, free, paths).mean())
    True
    """
    if control.asks_prices:
        raise InputError(
            "training paths are of customers who met the listed fares, so they cannot try prices"
        )
    paths.check_products(len(state.network.products))
    costs = state.forecast.unit_costs
    network = replace(state.network, unit_costs=costs)
    server = InventoryServer(network, seed=-1, replications=range(paths.replications))
    server.ledger.remaining[:] = state.network.usage.one_state(state.remaining)
    server.set_control(control)
    batch = batch_of(paths).in_bulk()
    server.serve(batch._replace(first=paths.before(state.time), end=paths.start[1:]))
    return floats(server.ledger.revenue - (server.ledger.sold * costs).sum(axis=1))
