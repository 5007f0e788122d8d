"""The state that a policy is shown when sales open."""

from simrm.engine.briefing import Briefing
from simrm.policy.protocol import Policy
from simrm.policy.state import State
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


def opening_state(scenario: ScenarioLike, *, seed: int = 0) -> State:
    """Return the state that a policy is shown when sales open, for trying things out.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        seed: From which `state.rng` follows.

    Returns:
        The `State` at time 0, or at the scenario's `opening`.

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> state.network.resources, state.until
    (('AB', 'BC'), 1000.0)
    """
    check_run(seed=seed)
    return Briefing.of_one(load_scenario(scenario)).plan(Policy(), seed).opening_state()
