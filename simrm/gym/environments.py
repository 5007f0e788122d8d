"""The environments: one season at a time, or a block of them."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from simrm.errors import InputError, SimrmError, UnsupportedError, counted, quote
from simrm.gym.interface import Action, Observations, Stepping
from simrm.gym.seasons import Step, SteppedSeasons, Steps
from simrm.policy.registry import PolicyLike
from simrm.scenario.load import ScenarioLike
from simrm.support.arguments import check_run
from simrm.support.arrays import Flags, Floats
from simrm.support.budget import FEWER_CUSTOMERS, afford, can_afford

_MOST_SEASONS = 100_000
_APART = (
    "for seasons of their own, use "
    'gymnasium.make_vec("simrm.gym:simrm/Season-v0", ..., vectorization_mode="sync")'
)


class _Episodes:
    """Episode k after a reset with seed s meets the customers of replication k of a run with s."""

    def __init__(self, seasons: SteppedSeasons, count: int) -> None:
        self._seasons = seasons
        self._count = count
        self._seed: int | None = None
        self._next = 0
        self._steps: Steps | None = None
        self._earned = np.zeros(count)
        self._last: Step | None = None

    @property
    def are_over(self) -> bool:
        return self._steps is None

    def reset(self, seed: int | None, rng: np.random.Generator) -> Step:
        if seed is not None or self._seed is None:
            self._seed = int(rng.integers(2**62)) if seed is None else seed
            check_run(seed=self._seed)
            self._next = 0
        self._steps = self._seasons.play(self._seed, range(self._next, self._next + self._count))
        self._next += self._count
        self._earned = np.zeros(self._count)
        self._last = next(self._steps)
        return self._last

    def step(self, actions: ArrayLike) -> tuple[Step, Floats]:
        """With the rewards."""
        if self._steps is None or self._last is None:
            raise SimrmError("the season is over, or has not begun; call reset")
        checked = self._seasons.interface.checked(actions, self._count)
        if not self._last.is_last:  # a season with no request still has one step
            self._last = self._steps.send(checked)
        step = self._last
        self._steps = None if step.is_last else self._steps
        reward = step.revenue - self._earned
        self._earned = step.revenue
        return step, reward


def _info(step: Step, rows: int | slice) -> dict[str, Any]:
    advice = {} if step.advice is None else {"advice": step.advice[rows]}
    return {"revenue": step.revenue[rows], **advice}


class SeasonEnv(gymnasium.Env[Observations, Any]):
    """An episode is a season, and rewards add up to its revenue. `make` gives one.

    >>> import simrm.gym
    >>> simrm.gym.make("two-leg").action_space
    Discrete(2)
    """

    def __init__(self, seasons: SteppedSeasons) -> None:
        self.seasons = seasons
        self.observation_space = seasons.interface.observation_space()
        self.action_space = seasons.interface.action_space()
        self._episodes = _Episodes(seasons, 1)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        step = self._episodes.reset(seed, self.np_random)
        return step.observation[0], _info(step, 0)

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        step, reward = self._episodes.step(action)
        return step.observation[0], float(reward[0]), step.is_last, False, _info(step, 0)


class SeasonVectorEnv(VectorEnv[Observations, Any, NDArray[Any]]):
    """Seasons that advance in one kernel call, and end together. `make_vec` gives one.

    >>> import simrm.gym
    >>> simrm.gym.make_vec("two-leg", 8).reset(seed=0)[0].shape
    (8, 11)
    """

    def __init__(self, seasons: SteppedSeasons, num_envs: int) -> None:
        if not (isinstance(num_envs, int) and 1 <= num_envs <= _MOST_SEASONS):
            raise InputError(f"num_envs must be from 1 to {_MOST_SEASONS:,}, not {quote(num_envs)}")
        entries = 12.0 * seasons.footprint
        mend = "take fewer" if can_afford(entries) else FEWER_CUSTOMERS
        afford(f"{counted(num_envs, 'season')} at once", num_envs * entries, mend=mend)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.seasons = seasons
        self.num_envs = num_envs
        self.single_observation_space = seasons.interface.observation_space()
        self.single_action_space = seasons.interface.action_space()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._episodes = _Episodes(seasons, num_envs)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        self._check_all_together(seed, (options or {}).get("reset_mask"))
        super().reset(seed=seed)
        step = self._episodes.reset(seed, self.np_random)
        return step.observation, self._infos(step)

    def _check_all_together(self, seed: object, mask: ArrayLike | None) -> None:
        """Refuse to treat seasons apart: they run under one clock, on the customers of one seed."""
        if np.ndim(seed):  # type: ignore[arg-type]
            raise UnsupportedError(
                f"seed: these seasons share one seed, so give one number, not a list; {_APART}"
            )
        if mask is None:
            return
        flags = np.asarray(mask)
        if flags.shape != (self.num_envs,) or flags.dtype != np.bool_:
            raise InputError(
                f"reset_mask: give True or False for each of the {self.num_envs:,} seasons, not "
                f"{quote(mask)}"
            )
        if not flags.all():
            raise UnsupportedError(
                f"reset_mask: these seasons share one clock, so all reset together; {_APART}"
            )

    def step(self, actions: Any) -> tuple[Observations, Floats, Flags, Flags, dict[str, Any]]:
        never = np.zeros(self.num_envs, np.bool_)
        if self._episodes.are_over:
            observation, infos = self.reset()
            return observation, np.zeros(self.num_envs), never, never.copy(), infos
        step, reward = self._episodes.step(actions)
        return step.observation, reward, never | step.is_last, never, self._infos(step)

    def _infos(self, step: Step) -> dict[str, Any]:
        infos = _info(step, slice(None))
        return infos | {f"_{key}": np.ones(self.num_envs, np.bool_) for key in infos}


def make(
    scenario: ScenarioLike,
    *,
    by: Stepping = "request",
    action: Action | None = None,
    readings: int | None = None,
    teacher: PolicyLike | None = None,
    seller: str | None = None,
) -> SeasonEnv:
    """A Gymnasium environment in which an agent sells a scenario's seasons.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        by: A step is a `request`, or a `reading` date.
        action: `accept`, `offer`, `bid-prices` or `prices`; by default, the one that suits.
        readings: Evenly spaced reading dates, in place of the scenario's.
        teacher: A policy, whose own action is given as `info["advice"]`.
        seller: With sellers, the one that the agent plays; by default the first.

    >>> import simrm.gym
    >>> env = simrm.gym.make("two-leg", by="reading", teacher="dlp")
    >>> observation, info = env.reset(seed=0)
    >>> observation.tolist(), info["advice"].tolist()
    ([0.0, 1.0, 1.0], [100.0, 80.0])
    """
    return SeasonEnv(SteppedSeasons(scenario, by, action, readings, teacher, seller))


def make_vec(
    scenario: ScenarioLike,
    num_envs: int,
    *,
    by: Stepping = "request",
    action: Action | None = None,
    readings: int | None = None,
    teacher: PolicyLike | None = None,
    seller: str | None = None,
) -> SeasonVectorEnv:
    """The same as `make`, with `num_envs` seasons at once. By request, one that has run out of
    customers waits for the rest, and its actions do nothing.

    `scenario`, `by`, `action`, `readings`, `teacher` and `seller` are as for `make`.

    >>> import simrm.gym
    >>> envs = simrm.gym.make_vec("two-leg", 100, by="reading")
    >>> _ = envs.reset(seed=0)
    >>> round(envs.step([[100, 80]] * 100)[1].mean(), -3).item()
    18000.0
    """
    return SeasonVectorEnv(
        SteppedSeasons(scenario, by, action, readings, teacher, seller), num_envs
    )
