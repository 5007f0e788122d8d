"""Trying a control on training paths, in whole units."""

from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer, batch_of
from simrm.model.paths import Paths
from simrm.policy.state import State
from simrm.support.arrays import Floats


def evaluate(state: State, control: Control, paths: Paths) -> Floats:
    """What the control would earn on each path, from this state to departure."""
    server = InventoryServer(state.network, -1, range(paths.replications))
    server.ledger.remaining[:] = state.remaining
    server.set_control(control)
    server.serve(batch_of(paths)._replace(first=paths.before(state.time), end=paths.start[1:]))
    return server.ledger.revenue
