"""A trained agent as a policy."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.gym.interface import Interface, Observations
from simrm.gym.seasons import SteppedSeasons
from simrm.inventory.controls.control import Control
from simrm.policy.protocol import Policy
from simrm.policy.state import Request, State
from simrm.support.arrays import Floats


class _Agent(Policy):
    act: Any
    interface: Any

    plans = False

    def control(self, state: State) -> Control:
        interface: Interface = self.interface
        if (state.network.resources, state.network.products) != (
            interface.network.resources,
            interface.network.products,
        ):
            raise InputError("the agent's environment has other resources or products")
        if interface.action == "accept":
            return super().control(state)
        return interface.control(self._action(state))

    def _action(self, state: State, request: Sequence[ArrayLike] = (0, 0, 0)) -> Floats:
        interface: Interface = self.interface
        seen = interface.observe(state.time, state.remaining[None], request)
        return interface.checked(self.act(seen[0]), 1)


class _Accepting(_Agent):
    reoptimizes = False

    def accept(self, request: Request, state: State) -> bool:
        return bool(self._action(state, request)[0] >= 0.5)


class _Steering(_Agent):
    each_request = True


def as_policy(act: Callable[[Observations], Any], env: Any, label: str = "agent") -> Policy:
    """Return an agent as a policy, to compare with any other.

    Args:
        act: From one observation to an action. It must depend on nothing else.
        env: The environment that it was trained in. Wrappers are not applied, so do their work in
            `act`.
        label: Its name in the results.

    >>> import simrm.gym
    >>> env = simrm.gym.make("two-leg", by="reading")
    >>> agent = simrm.gym.as_policy(lambda observation: [100, 80], env)
    >>> simrm.compare("two-leg", ["dlp", agent], replications=10)["agent"].gain.mean
    0.0
    """
    seasons = getattr(getattr(env, "unwrapped", None), "seasons", None)
    if not (isinstance(seasons, SteppedSeasons) and callable(act)):
        raise InputError("give a function, and an environment from simrm.gym.make or make_vec")
    interface = seasons.interface
    by_request = _Accepting if interface.action == "accept" else _Steering
    kind = by_request if interface.by == "request" else _Agent
    return kind(act=act, interface=interface, readings=seasons.readings, label=label)
