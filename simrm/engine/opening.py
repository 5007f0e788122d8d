"""The state that a policy is shown when sales open."""

from simrm.engine.plan import Plan
from simrm.engine.preparation import Model
from simrm.policy.protocol import Policy
from simrm.policy.state import State
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


def opening_state(scenario: ScenarioLike, *, seed: int = 0) -> State:
    check_run(seed=seed)
    return Plan(Model(load_scenario(scenario)), Policy(), seed).opening_state(with_history=True)
