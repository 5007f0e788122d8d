"""Asking a policy such as `auto` which others it would run."""

from simrm.engine.preparation import Model
from simrm.errors import PolicyError, quote
from simrm.policy.protocol import Policy, Situation
from simrm.policy.state import State


def candidates(model: Model, policy: Policy, seed: int) -> list[Policy]:
    """From the one that it prefers. Most policies are their own only candidate."""
    if type(policy).choose is Policy.choose:
        return [policy]
    scenario = model.scenario
    network = model.network
    dates = scenario.reading_times(policy.readings)
    forecast = model.outlooks[-1].net()  # the others may be too early to show the size of the job
    state = State(
        network, forecast, 0.0, scenario.horizon, network.capacity.copy(), seed, None, dates
    )
    situation = Situation(
        state,
        tuple(model.believed_features),
        model.may_be_wrong,
        model.is_dated,
        scenario.overbook,
        scenario.may_overbook,
    )
    chosen = list(policy.choose(situation))
    if not (chosen and all(isinstance(own, Policy) for own in chosen)):
        raise PolicyError(f"choose must give one simrm.Policy or more, not {quote(chosen)}")
    return chosen
