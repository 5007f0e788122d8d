"""The state that a policy is shown when sales open."""

from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.policy.protocol import Policy
from simrm.policy.state import State
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


def opening_state(scenario: ScenarioLike, *, seed: int = 0) -> State:
    """The state that a policy is shown when sales open; for trying things out at a prompt.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        seed: From which `state.rng` follows.

    Returns:
        The `State` at time 0.

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> state.network.resources, state.until
    (('AB', 'BC'), 1000.0)
    """
    check_run(seed=seed)
    return Plan(Model(load_scenario(scenario)), Policy(), seed).opening_state(with_history=True)
